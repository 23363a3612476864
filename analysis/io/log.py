"""What a reader notes while it reads one file, from which the file's account is made."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from analysis.account import Account, Doubt, DoubtKind
from analysis.io.messages import listing, quote
from analysis.io.options import ReadOptions


@dataclass
class Log:
    """The notes on one file. As the options' ``notify`` it reaches every part of a reader.

    Attributes:
        forward: The caller's own ``notify``.
        prefix: What messages put before the options that describe one file.
        unused_columns: The names of the columns that were left out.
        unanswered: For a noun such as "system", the names in rows that have no answer.
        clips: In one of several files, the clip's full name for each system and item. Whether
            those can be shortened shows only in all the files together. None in a single file.
    """

    forward: Callable[[str], object]
    prefix: str = "--"
    layout: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    direction: str = ""
    contents: str = ""
    left_out: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    unused_columns: set[str] = field(default_factory=set)
    unanswered: dict[str, set[str]] = field(default_factory=dict)
    clips: dict[tuple[str, str], str] | None = None

    def __call__(self, assumption: str) -> None:
        if assumption not in self.assumptions:
            self.assumptions.append(assumption)
            self.forward(assumption)

    def doubt(self, kind: DoubtKind, text: str) -> None:
        self.doubts.append(Doubt(kind, text))

    def leave_rows(self, numbers: Iterable[int], why: str) -> None:
        """Note rows that are not used. ``why`` follows their numbers."""
        if rows := list(numbers):
            named = f"row {rows[0]}" if len(rows) == 1 else f"{len(rows):,} rows"
            which = "" if len(rows) == 1 else f" ({listing(rows, most=4)})"
            self.left_out.append(f"{named}{which} {why}")

    def leave_columns(self, names: Iterable[str]) -> None:
        """Note columns that are not used. Without a header they are called "column 3" and so on."""
        named = list(filter(None, names))
        self.unused_columns.update(named)
        numbers = ((re.fullmatch(r"column (\d+)", name), name) for name in named)
        if quoted := [number[1] if number else quote(name) for number, name in numbers]:
            self.left_out.append(f"column{'s' * (len(quoted) > 1)} {listing(quoted, most=12)}")

    def account(self, source: str) -> Account:
        return Account(
            source=source,
            layout=self.layout,
            columns=dict(self.columns),
            direction=self.direction,
            contents=self.contents,
            left_out=tuple(dict.fromkeys(self.left_out)),
            assumptions=tuple(self.assumptions),
            doubts=tuple(dict.fromkeys(self.doubts)),
        )


def with_log(options: ReadOptions, prefix: str = "--") -> ReadOptions:
    """The options, with a new log in place of their ``notify``."""
    return replace(options, notify=Log(options.notify, prefix))


def log_of(options: ReadOptions) -> Log:
    """The options' log. Readers that give no account, such as a manifest's, get one to discard."""
    return options.notify if isinstance(options.notify, Log) else Log(options.notify)


def announce(account: Account, options: ReadOptions) -> None:
    """Hand a finished account, and then each of its doubts, to the caller."""
    if options.on_read:
        options.on_read(account)
    for doubt in account.doubts:
        options.notify(doubt.text)
