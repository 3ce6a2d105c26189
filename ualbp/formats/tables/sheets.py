"""Grids from the sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from ualbp.errors import InputError
from ualbp.formats.tables.grid import Cell, Grid, Unreadable, filled_rows, plain_cell

MAX_UNPACKED_BYTES = 100_000_000
_MAX_SHEETS = 200
_MAX_CELLS = 10_000_000  # The empty ones left of a filled one count.
_LAST_ROW = 1_048_576
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


class Sheets:
    """A workbook whose sheets are read on demand, so that a large one beside the tasks costs nothing."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.doubts: dict[str, str] = {}  # By sheet.
        with _damage_reported(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than the size that an entry declares.
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"it unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB, which is the limit"
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("this is an archive or another kind of document; save it as .xlsx or CSV")
            self.book = self._open(values=True)
        if len(self.book.worksheets) > _MAX_SHEETS:
            raise InputError(f"there are more than {_MAX_SHEETS} sheets, which is the limit")
        self.titles: list[str] = [sheet.title for sheet in self.book.worksheets]
        self.visible = [sheet.title for sheet in self.book.worksheets if sheet.sheet_state == "visible"]

    def grid(self, title: str, limit: int) -> Grid:
        """The first `limit` rows that are not empty."""
        with _damage_reported():
            return Grid(filled_rows(self._unmerged(title), limit), sheet=title)

    def _unmerged(self, title: str) -> Iterator[tuple[int, list[Cell]]]:
        """A cell that is merged downwards counts in each of its rows, though only the first stores it."""
        merges = self._merges(title)
        running: list[tuple[int, int, Cell]] = []
        for number, cells in self._rows(title):
            running = [merge for merge in running if merge[1] >= number]
            for column, _, value in running if any(cell != "" for cell in cells) else ():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
                if not isinstance(value, str):
                    self.doubts[title] = f"sheet {title!r}: a merged cell counts in full in each of its rows"
            running += [
                (each, last, cells[each]) for each, last in merges.get(number, ()) if each < len(cells)
            ]
            yield number, cells

    def _merges(self, title: str) -> dict[int, list[tuple[int, int]]]:
        """The column and last row of each merged cell, by its first row. Read-only openpyxl skips them."""
        from openpyxl.utils import column_index_from_string

        with self.book[title]._get_source() as source:
            found = _MERGE.findall(source.read())
        merges: dict[int, list[tuple[int, int]]] = {}
        for letters, first, last in found:
            column = column_index_from_string(letters.decode()) - 1
            merges.setdefault(int(first), []).append((column, int(last)))
        return merges

    def _open(self, values: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self.data), read_only=True, data_only=values, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._open(values=False)

    def _rows(self, title: str) -> Iterator[tuple[int, list[Cell]]]:
        # openpyxl gives a cell's formula or its stored result, never both, and a formula without a result
        # must not pass for an empty cell.
        values, formulas = self.book[title], self._formulas[title]
        # Some programs declare a sheet smaller than it is.
        values.reset_dimensions()
        formulas.reset_dimensions()
        sources = enumerate(formulas.iter_rows(values_only=True), 1)
        seen = 0
        for number, row in enumerate(values.iter_rows(), 1):
            seen += len(row)
            if seen > _MAX_CELLS or number > _LAST_ROW:
                raise InputError(f"sheet {title!r} is too large; the limit is {_MAX_CELLS:,} cells")
            cells = [_sheet_cell(cell) for cell in row]
            blank = [each for each, cell in enumerate(row) if _may_lack_result(cell)]
            if blank:
                source = next(source for at_row, source in sources if at_row == number)
                for column in blank:
                    if source[column] is not None:
                        cells[column] = Unreadable(
                            "a formula with no stored result; open and save the workbook in a spreadsheet"
                        )
            yield number, cells


def _may_lack_result(cell: Any) -> bool:
    """A formula whose result is empty text has the type "str"; a cell that is not in the file has no row."""
    return cell.value is None and hasattr(cell, "row") and cell.data_type != "str"


def _sheet_cell(cell: Any) -> Cell:
    if cell.data_type == "e":
        return Unreadable(f"the error {cell.value}")
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # Shown as 07, so called 07.
    return plain_cell(cell.value)


@contextmanager
def _damage_reported() -> Iterator[None]:
    """On a damaged file, zipfile, the XML parser and openpyxl raise errors of nearly every type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and other things that are not read.
            yield
    except InputError:
        raise
    except Exception as fault:
        raise InputError(f"the workbook is cut off or damaged ({fault!s:.100})") from None
