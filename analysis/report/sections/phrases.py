"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Sequence

from analysis.report.cells import cell_text, number
from analysis.stats import Result, Undefined

_MAX_LISTED = 4


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(names: Sequence[str]) -> str:
    """Names joined by commas and "and", cut short if there are many."""
    items = list(names)
    if len(items) > _MAX_LISTED + 1:
        items = [*items[:_MAX_LISTED], f"{len(items) - _MAX_LISTED} others"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def stated(result: Result, spec: str = ".2f") -> str:
    """An estimate with its interval in brackets."""
    return cell_text(result, spec)


def p_stated(p: float | Undefined) -> str:
    if isinstance(p, Undefined):
        return "p is undefined"
    text = number(p, "p")
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def known(value: float) -> float | None:
    """A number for a table's cell, which stays empty for NaN."""
    return None if math.isnan(value) else float(value)
