"""Researchers' and admins' accounts, and their API tokens."""
