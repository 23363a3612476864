"""The names that people give to sets, models and predictions."""

from analysis.errors import InputError


def checked_name(name: str, what: str, *, longest: int = 200) -> str:
    name = name.strip()
    if not 0 < len(name) <= longest or not name.isprintable():
        raise InputError(f"{what} is {name[:60]!r}; it takes 1 to {longest} printable characters.")
    return name


def checked_set_name(name: str) -> str:
    return checked_name(name, "The set's name", longest=100)
