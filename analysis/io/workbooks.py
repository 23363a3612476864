"""Rows of an XLSX workbook."""

import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from analysis.errors import InputError
from analysis.io import limits
from analysis.io.archives import DAMAGE
from analysis.io.cells import as_cell
from analysis.io.columns import column_key, count_known
from analysis.io.delimited import SAMPLE_ROWS, Row
from analysis.io.messages import listing, quote
from analysis.io.text import File

_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>""")


class Workbook:
    """A workbook that is known to be within the limits."""

    def __init__(self, file: File) -> None:
        self._file = file
        try:
            _check_size(file)
            file.stream.seek(0)
            self._book = CalamineWorkbook.from_filelike(file.stream)
        except InputError:
            raise
        except (CalamineError, *DAMAGE, RuntimeError, OSError) as error:
            raise self._damaged(error) from error
        self.sheets = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]

    def named(self, name: str) -> str | None:
        """The sheet of this name, in any case or spacing."""
        names = self._book.sheet_names
        alike = (sheet for sheet in names if column_key(sheet) == column_key(name))
        return name if name in names else next(alike, None)

    def choose(self, subject: str, asked: str | None) -> str:
        """The sheet asked for, else the one named for the subject, else the only likely one."""
        if len(self._book.sheet_names) == 1:
            return self._book.sheet_names[0]
        if sheet := self.named(asked or subject):
            return sheet
        known = {} if asked else self._count_known()
        likely = [sheet for sheet, count in known.items() if count > 1] or list(known)
        if len(likely) == 1:
            return likely[0]
        fault = f"no sheet {quote(asked)}" if asked else "no one sheet to read"
        raise InputError(
            f"{self._file.name} has {fault}. "
            f"Choose among {listing(map(quote, self.sheets))} with --sheet."
        )

    def rows(self, sheet: str) -> Iterator[Row]:
        """Every row of a sheet that is not blank."""
        try:
            cells = self._book.get_sheet_by_name(sheet)
        except CalamineError as error:
            raise self._damaged(error) from error
        for number, values in enumerate(cells.iter_rows() if cells.start else (), start=1):
            if values.count("") < len(values):
                row = [value if isinstance(value, str) else as_cell(value) for value in values]
                if "".join(row).strip():
                    yield number, row

    def _count_known(self) -> dict[str, int]:
        tops = {sheet: list(islice(self.rows(sheet), SAMPLE_ROWS)) for sheet in self.sheets}
        return {
            sheet: max(count_known(cells, self._file.options) for _, cells in top)
            for sheet, top in tops.items()
            if top
        }

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self._file.name} is a damaged workbook ({error}). Save it again as XLSX or CSV."
        )


def _check_size(file: File) -> None:
    with zipfile.ZipFile(file.stream) as archive:
        parts = archive.infolist()
        if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
            raise InputError(
                f"{file.name} is a ZIP archive but no XLSX workbook. Save the table as XLSX or CSV."
            )
        size = sum(part.file_size for part in parts)
        limits.check_limit(file.name, size, limits.WORKBOOK_BYTES, "bytes when unpacked")
        limits.check_expansion(file.name, size, file.size)
        for part in parts:
            with archive.open(part) as xml:
                _check_area(file.name, xml)


def _check_area(name: str, xml: IO[bytes]) -> None:
    """A sheet is held as a full rectangle, so two far corners could exhaust memory."""
    width = height = 0
    tail = b""
    while chunk := xml.read(1 << 20):
        if cells := _FILLED_CELL.findall(tail + chunk):
            letters, digits = map(set, zip(*cells, strict=True))
            width = max(width, *map(_column_number, letters))
            height = max(height, *map(int, digits))
            limits.check_limit(name, width * height, limits.WORKBOOK_CELLS, "cells in a sheet")
        tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
