"""Checks within one run, member by member and lead by lead."""
