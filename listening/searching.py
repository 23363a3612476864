"""Finding rows by the text that someone typed, alike on both databases."""

import re
from collections.abc import Iterable

from django.db.models import Q


def containing(text: str, columns: Iterable[str]) -> Q:
    """Rows that have the text, in any letter case, in one of the columns."""
    # SQLite's LIKE knows the cases of ASCII letters only.
    lookup, value = ("icontains", text) if text.isascii() else ("iregex", re.escape(text))
    return Q(*((f"{name}__{lookup}", value) for name in columns), _connector=Q.OR)
