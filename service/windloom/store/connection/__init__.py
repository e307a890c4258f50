"""Engines, locks and bulk statements for SQLite and PostgreSQL."""
