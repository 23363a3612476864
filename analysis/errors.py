"""The error that every layer shows to people as it is."""

__all__ = ["InputError"]


class InputError(ValueError):
    """A file, option or value cannot be used.

    The message says where, what was found and what would do. Commands print it without a
    traceback, the console shows it, and the API returns it with status 400.
    """
