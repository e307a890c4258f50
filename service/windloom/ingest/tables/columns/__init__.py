"""Finds what each column holds, and reads its values."""
