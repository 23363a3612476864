"""What a caller can say about a file that the file does not say itself."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import InputError

Source = str | Path

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = (".", ",")
METRICS = ("euclidean", "cosine")


class ReadWarning(UserWarning):
    """A file was read, on an assumption that its owner should know of."""


def _warn(message: str) -> None:
    warnings.warn(message, ReadWarning, stacklevel=2)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Settles what a file leaves open. One set of options can serve several files.

    Attributes:
        encoding: The code page of files that are not Unicode, such as ``cp1251``.
        date_order: ``dmy``, ``mdy`` or ``ymd``, for dates such as 03/04/1985.
        decimal: ``.`` or ``,``, for numbers such as 1,234.
        sheet: The sheet of a workbook.
        columns: Concord's name for a column, mapped to the file's.
        repeats: Whether a participant's later ratings of a pair are repeats, not mistakes.
        metric: The distance between embeddings: ``euclidean`` (by default) or ``cosine``.
        notify: Receives a sentence for each assumption made. By default it is a `ReadWarning`.
    """

    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    repeats: bool = False
    metric: str | None = None
    notify: Callable[[str], object] = _warn

    def __post_init__(self) -> None:
        for what, value, choices in (
            ("date order", self.date_order, DATE_ORDERS),
            ("decimal mark", self.decimal, DECIMALS),
            ("metric", self.metric, METRICS),
        ):
            if value and value not in choices:
                allowed = " or ".join(f'"{choice}"' for choice in choices)
                raise InputError(f'There is no {what} "{value}". Use {allowed}.')
        try:
            "a".encode(self.encoding or "utf-8").decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise InputError(
                f'There is no encoding "{self.encoding}". Use a name such as cp1252 or shift_jis.'
            ) from None


DEFAULTS = ReadOptions()
