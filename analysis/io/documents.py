"""Rows of a JSON file: a list of objects, or one of the lists in a study's export."""

import json
from collections.abc import Iterator

from analysis.errors import InputError
from analysis.io import limits
from analysis.io.cells import as_cell
from analysis.io.delimited import Row
from analysis.io.messages import quote
from analysis.io.text import Text

EXPORT_FORMAT = "concord-export"
EXPORT_VERSION = 1
_EMPTY_EXPORT = ["participant", "stimulus_a", "stimulus_b", "question", "scale", "rating", "kind"]


class Document:
    """A parsed JSON file."""

    def __init__(self, text: Text) -> None:
        self._name = name = text.file.name
        limits.check_limit(name, text.file.size, limits.JSON_BYTES, "bytes of JSON")
        try:
            with text.lines() as lines:
                self._content = json.load(lines)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name} is not valid JSON: {error}.") from None
        self._parts = self._content if isinstance(self._content, dict) else {}
        self._is_export = self._parts.get("format") == EXPORT_FORMAT
        version = self._parts.get("format_version")
        if self._is_export and version != EXPORT_VERSION:
            raise InputError(
                f"{name} has format version {quote(version)}; this Concord reads version "
                f"{EXPORT_VERSION}. Upgrade Concord to read it."
            )

    def has(self, subject: str) -> bool:
        return bool(self._parts.get(subject))

    def rows(self, subject: str) -> Iterator[Row]:
        """The keys as row 0, then the objects from 1."""
        records = self._parts.get(subject, self._content)
        if not isinstance(records, list) or not all(isinstance(row, dict) for row in records):
            raise InputError(
                f"{self._name} holds no {subject}. JSON must be a study's export, "
                "or a list with an object for each row."
            )
        keys = list(dict.fromkeys(key for record in records for key in record))
        limits.check_limit(self._name, len(keys) * len(records), limits.CELLS, "cells")
        if keys or self._is_export:
            yield 0, keys or _EMPTY_EXPORT
        for number, record in enumerate(records, start=1):
            yield number, [as_cell(record.get(key)) for key in keys]
