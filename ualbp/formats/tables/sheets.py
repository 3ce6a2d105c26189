"""Grids from the sheets of an .xlsx workbook."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import repeat
from typing import Any
from warnings import catch_warnings

from ualbp.errors import InputError
from ualbp.formats.draft import Columns
from ualbp.formats.tables.grid import Cell, Grid, Unreadable, filled_rows, plain_cell

MAX_UNPACKED_BYTES = 100_000_000
_MAX_SHEETS = 200
_MAX_CELLS = 10_000_000  # The empty ones left of a filled one count.
_LAST_ROW = 1_048_576
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*<(?:\w+:)?v>([^<]+)")
_CALCULATE_ON_LOAD = re.compile(rb"fullCalcOnLoad=.(1|true)")
_RECALCULATE = (
    "open the workbook in a spreadsheet, recalculate it (in LibreOffice, Ctrl+Shift+F9) and save it"
)

Numbered = Iterator[tuple[int, list[Cell]]]
Merges = dict[int, list[tuple[int, int]]]


class Sheets:
    """A workbook whose sheets are read on demand, so that a large one beside the tasks costs nothing."""

    def __init__(self, data: bytes, chosen: Columns = ()) -> None:
        self.data, self.chosen = data, chosen
        with _damage_reported(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than the size that an entry declares.
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"it unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB, which is the limit"
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("this is an archive or another kind of document; save it as .xlsx or CSV")
            # openpyxl reports this flag as set where it is absent.
            self.uncalculated = bool(_CALCULATE_ON_LOAD.search(archive.read("xl/workbook.xml")))
            self.book = self._open(values=True)
        if len(self.book.worksheets) > _MAX_SHEETS:
            raise InputError(f"there are more than {_MAX_SHEETS} sheets, which is the limit")
        self.titles: list[str] = [sheet.title for sheet in self.book.worksheets]
        self.visible = [sheet.title for sheet in self.book.worksheets if sheet.sheet_state == "visible"]

    def grid(self, title: str, limit: int) -> Grid:
        """The first `limit` rows that are not empty."""
        with _damage_reported():
            with self.book[title]._get_source() as source:
                xml = source.read()
            warnings: list[str] = []
            numbered = self._unmerged(self._rows(title, xml, warnings), _merges(xml), warnings)
            rows = filled_rows(numbered, limit)
        placed = tuple(f"sheet {title!r}: {warning}" for warning in dict.fromkeys(warnings))
        return Grid(rows, sheet=title, chosen=self.chosen, warnings=placed)

    def _unmerged(
        self, rows: Numbered, merges: Merges, warnings: list[str]
    ) -> Iterator[tuple[int, list[Cell]]]:
        """A cell that is merged downwards counts in each of its rows, though only the first stores it."""
        running: list[tuple[int, int, Cell]] = []
        for number, cells in rows:
            running = [merge for merge in running if merge[1] >= number]
            for column, _, value in running if any(cell != "" for cell in cells) else ():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
                if not isinstance(value, str):
                    warnings.append("a merged cell counts in full in each of its rows")
            running += [
                (each, last, cells[each]) for each, last in merges.get(number, ()) if each < len(cells)
            ]
            yield number, cells

    def _open(self, values: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self.data), read_only=True, data_only=values, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._open(values=False)

    def _rows(self, title: str, xml: bytes, warnings: list[str]) -> Numbered:
        """A program that writes formulas stores no result, or 0, and neither may pass for a value."""
        results = [set(result) <= set(b"0.") for result in _RESULT.findall(xml)]
        zeros_are_void = self.uncalculated and all(results)
        if not zeros_are_void and (any(results) if self.uncalculated else len(results) > 1 and all(results)):
            warnings.append(f"formulas give 0; if they were never calculated, {_RECALCULATE}")
        # openpyxl gives a cell's formula or its stored result, never both.
        sources = _iter_rows(self._formulas[title]) if _FORMULA.search(xml) else repeat(())
        seen = 0
        for number, (row, formulas) in enumerate(zip(_iter_rows(self.book[title]), sources, strict=False), 1):
            seen += len(row)
            if seen > _MAX_CELLS or number > _LAST_ROW:
                raise InputError(f"sheet {title!r} is too large; the limit is {_MAX_CELLS:,} cells")
            cells = [_sheet_cell(cell) for cell in row]
            for column, source in enumerate(formulas):
                # A formula whose result is empty text has the type "str".
                void = row[column].data_type != "str" if row[column].value is None else zeros_are_void
                if source.data_type == "f" and void:
                    cells[column] = Unreadable(f"a formula that was never calculated; {_RECALCULATE}")
            yield number, cells


def _iter_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs declare a sheet smaller than it is.
    return sheet.iter_rows()


def _merges(xml: bytes) -> Merges:
    """The column and last row of each merged cell, by its first row. Read-only openpyxl skips them."""
    from openpyxl.utils import column_index_from_string

    merges: Merges = {}
    for letters, first, last in _MERGE.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        merges.setdefault(int(first), []).append((column, int(last)))
    return merges


def _sheet_cell(cell: Any) -> Cell:
    if cell.data_type == "e":
        return Unreadable(f"the error {cell.value}")
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # Shown as 07, so called 07.
    if isinstance(cell.value, datetime.time | datetime.timedelta) and "s" not in cell.number_format.lower():
        return Unreadable(f"{cell.value}, where minutes may be meant for hours; format it as h:mm:ss")
    return plain_cell(cell.value)


@contextmanager
def _damage_reported() -> Iterator[None]:
    """On a damaged file, zipfile, the XML parser and openpyxl raise errors of nearly every type."""
    try:
        with catch_warnings(action="ignore"):  # They are about styles and other things that are not read.
            yield
    except InputError:
        raise
    except Exception as fault:
        raise InputError(f"the workbook is cut off or damaged ({fault!s:.100})") from None
