"""Loading stimulus sets, and storing and serving their audio."""
