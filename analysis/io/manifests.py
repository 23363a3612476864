"""Manifests: a row a stimulus, with its file and its labels."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.errors import InputError
from analysis.identifiers import default_ids
from analysis.io.cells import is_missing
from analysis.io.dates import ChartDate, find_order, has_short_year, parse_date
from analysis.io.messages import listing, quote
from analysis.io.numbers import column_numbers
from analysis.io.options import DEFAULTS, ReadOptions, Source
from analysis.io.table import Table, read_subject

_LABELS = ("title", "artist", "album", "genre", "version")
_NO_LABEL = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL"}
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)|(\d+(?:[.,]\d+)?) ?s(?:ec)?")


@dataclass(frozen=True)
class ManifestEntry:
    """One stimulus.

    Attributes:
        id: Its name in ratings and predictions.
        file: Its audio, relative to the manifest. A manifest of labels alone has none.
        labels: ``title``, ``artist``, ``album``, ``genre`` and any other column that has a value.
        chart_date: When it entered the chart.
        start_s: Where its excerpt starts.
        duration_s: How long its excerpt is.
        row: Its row in the manifest; 0 for audio that no manifest lists.
    """

    id: str
    file: str | None = None
    labels: dict[str, str] = field(default_factory=dict)
    chart_date: ChartDate | None = None
    start_s: float | None = None
    duration_s: float | None = None
    row: int = 0


def read_manifest(
    source: Source, *, options: ReadOptions = DEFAULTS, name: str | None = None
) -> list[ManifestEntry]:
    """Read a manifest. Ids default to the file's name, or else to "artist - title"."""
    table = read_subject(source, "manifest", options, name)
    entries, clashes = distinct_entries(manifest_entries(table), table.header.source)
    if clashes:
        more = f" {len(clashes) - 1:,} more rows repeat an id." if clashes[1:] else ""
        raise InputError(clashes[0] + more)
    return entries


def distinct_entries(
    entries: Sequence[ManifestEntry], source: str
) -> tuple[list[ManifestEntry], list[str]]:
    """The first entry with each id, and a sentence on each of the others."""
    firsts: dict[str, ManifestEntry] = {}
    clashes = [
        f"{source}, row {entry.row}: the id {quote(entry.id)} is already that of row {first.row}. "
        "Remove one row, or give each its own value in an id column."
        for entry in entries
        if (first := firsts.setdefault(entry.id, entry)) is not entry
    ]
    return list(firsts.values()), clashes


def manifest_entries(table: Table) -> list[ManifestEntry]:
    """An entry a row, whether or not their ids differ."""
    header = table.header
    if all(header.find(ours) is None for ours in ("file", "id", "title")):
        raise header.lacks("file", "A manifest names each stimulus by file or by id. ")
    if not len(table):
        raise InputError(f"{header.source} has a header but lists no stimuli.")
    header.note_unmapped("file", "id", "chart_date", "start", "duration", *_LABELS)
    files = [file.replace("\\", "/") for file in _texts(table, "file")]
    labels = _labels(table)
    fields = zip(
        _ids(table, files, labels),
        [file or None for file in files],
        labels,
        _dates(table),
        _seconds(table, "start"),
        _seconds(table, "duration"),
        table.rows.tolist(),
        strict=True,
    )
    return [ManifestEntry(*values) for values in fields]


def label_for(column: str) -> str:
    """The label that a column gives: "Source Repo" is ``source_repo``."""
    return re.sub(r"[\s_-]+", "_", column.lower())


def _texts(table: Table, ours: str) -> list[str]:
    column = table.column(ours)
    return [""] * len(table) if column is None else column.tolist()


def _ids(table: Table, files: list[str], labels: list[dict[str, str]]) -> list[str]:
    ids = [a or b for a, b in zip(_texts(table, "id"), default_ids(files), strict=True)]
    if table.header.find("file") is None and table.header.find("id") is None:
        ids = [" - ".join(row[key] for key in ("artist", "title") if key in row) for row in labels]
    table.refuse(np.array(ids, dtype=object) == "", lambda _: "there is neither a file nor an id.")
    return ids


def _labels(table: Table) -> list[dict[str, str]]:
    header = table.header
    keys = {i: label_for(name) for i, name in enumerate(header.names)}
    for ours in _LABELS:
        if (position := header.find(ours)) is not None:
            keys = {i: key for i, key in keys.items() if key != ours} | {position: ours}
    used = {header.find(ours) for ours in ("file", "id", "start", "duration")}
    used.update(header.find_all("chart_date")[:1])
    keys = {i: key for i, key in sorted(keys.items()) if key and i not in used}
    if twice := [key for key, count in Counter(keys.values()).items() if count > 1]:
        raise InputError(
            f"{header.source}, row {header.row}: more than one column is named "
            f"{listing(map(quote, twice))}. Rename or remove one."
        )
    return [
        {
            key: row[i]
            for i, key in keys.items()
            if row[i] not in _NO_LABEL or (key == "title" and row[i])
        }
        for row in table.cells.tolist()
    ]


def _dates(table: Table) -> list[ChartDate | None]:
    """Each row's date, from the best-named column that has one."""
    dates: list[ChartDate | None] = [None] * len(table)
    for position in table.header.find_all("chart_date"):
        texts = table.cells[:, position].tolist()
        wanted = [i for i, text in enumerate(texts) if not dates[i] and not is_missing(text)]
        first_at = {texts[i]: i for i in reversed(wanted)}
        order = table.header.options.date_order or find_order(first_at)
        parsed = {}
        for text, index in sorted(first_at.items(), key=lambda item: item[1]):
            try:
                parsed[text] = parse_date(text, order=order)
            except InputError as error:
                raise table.error(index, f"{table.header.names[position]} {error}") from None
        if short := next(filter(has_short_year, parsed), None):
            table.header.options.notify(
                f"{table.header.source} has years without a century; "
                f"{quote(short)} was read as {parsed[short].day}."
            )
        for index in wanted:
            dates[index] = parsed[texts[index]]
    return dates


def _seconds(table: Table, ours: str) -> list[float | None]:
    position = table.header.find(ours)
    if position is None:
        return [None] * len(table)
    values, words = column_numbers(table, position)
    for index in np.flatnonzero(words):
        clock = _CLOCK.fullmatch(table.cells[index, position])
        parts = [float(part.replace(",", ".")) for part in clock.groups("0")] if clock else None
        values[index] = np.dot(parts, (3600, 60, 1, 1)) if parts else -1
    table.refuse(
        (values < 0) | np.isinf(values) | ((values == 0) & (ours == "duration")),
        lambda i: f"{ours} is {quote(table.cells[i, position])}; give seconds, as 12.5 or 1:30.",
    )
    return [None if math.isnan(value) else value for value in values.tolist()]
