"""Backups: one ZIP that restores to either database and either storage."""
