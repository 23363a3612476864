"""The Django application: everything that has a database or a request. None of it is public."""
