"""Rows of cells, the common form of CSV files, worksheets and DataFrames, and what their headers mean."""

import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import islice
from numbers import Integral, Real
from typing import Any

from ualbp.errors import InputError
from ualbp.formats.draft import Columns
from ualbp.problem.validation import MAX_TASKS

# How far down a header may stand, in rows that are not empty.
HEADER_DEPTH = 50
# Readers may stop here: a table this long has too many tasks whatever stands around them.
MAX_ROWS = MAX_TASKS + 2 * HEADER_DEPTH
UNREAD = "unread"  # In place of the header of a column that the user has been warned of.

_UNITS = {
    "seconds": "s sec secs second seconds sek sekunden seg segundos",
    "minutes": "min mins minute minutes minuten minutos",
    "hours": "h hr hrs hour hours stunden",
    "days": "day days",
    "milliseconds": "ms",
    "TMU": "tmu",
}
UNITS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_ESCAPED_SPACE = re.compile(r"_x000([9AD])_", re.IGNORECASE)  # How a workbook stores a line break.


@dataclass(frozen=True)
class Unreadable:
    """A cell whose content cannot be used, which is a fault only if the cell is needed."""

    reason: str


Cell = str | int | float | Unreadable


@dataclass(frozen=True)
class Row:
    """`number` is what the user sees beside the row. Empty cells are ""."""

    number: int
    cells: Sequence[Cell]

    def cell(self, column: int | None) -> Cell:
        return "" if column is None or column >= len(self.cells) else self.cells[column]

    def __getitem__(self, column: int | None) -> str | int | float:
        """The cell, which is needed."""
        cell = self.cell(column)
        if isinstance(cell, Unreadable):
            raise InputError(f"column {(column or 0) + 1} holds {cell.reason}")
        return cell

    @property
    def titles(self) -> str:
        """The first cells, for a message."""
        return ", ".join([repr(cell) for cell in self.cells if isinstance(cell, str) and cell][:12])[:200]

    @cached_property
    def filled(self) -> set[int]:
        """The columns that are not empty."""
        return {column for column, cell in enumerate(self.cells) if cell != ""}

    def text(self, column: int | None) -> str:
        """The cell as a name. A spreadsheet's 3.0 is "3"."""
        cell = self[column]
        return cell if isinstance(cell, str) else f"{cell:.15g}" if isinstance(cell, float) else str(cell)

    def name(self, column: int, what: str) -> str:
        """The cell as a name that must be there."""
        if not (text := self.text(column)):
            raise InputError(f"the {what} is missing")
        return text


@dataclass(frozen=True)
class ModelColumns:
    """The name of the model in each of a table's columns, its rows as they were typed, and its prices."""

    names: dict[int, str]
    rows: dict[int, Row]  # By number.
    prices: Row | None  # If they stand above the header or within it.

    def typed(self, row: Row) -> Row:
        """The row of the folded table, with its times on all models."""
        return self.rows.get(row.number, row)


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. `separator` and `ends_abruptly` (with no line end) are for text files.

    `chosen` are the columns that the user has named, and `warnings` what was guessed in making the rows.
    """

    rows: list[Row] = field(default_factory=list)
    sheet: str = ""
    separator: str = ""
    ends_abruptly: bool = False
    chosen: Columns = ()
    warnings: tuple[str, ...] = ()
    models: ModelColumns | None = None

    def place(self, row: Row) -> str:
        return f"sheet {self.sheet!r}, row {row.number}" if self.sheet else f"row {row.number}"


def plain_cell(value: Any) -> Cell:
    """The cell for a value from openpyxl or pandas."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, datetime.date):
        return Unreadable(f"a date ({value}); type it as a plain number, or as text")
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return str(value)
    # Through its text, a float32 0.1 stays 0.1.
    return (
        int(value) if isinstance(value, Integral) else float(str(value) if hasattr(value, "dtype") else value)
    )


def filled_rows(numbered: Iterable[tuple[int, Iterable[Cell]]], limit: int) -> list[Row]:
    """The first `limit` rows that are not empty, with their text trimmed."""
    rows = (
        Row(number, [trim(cell) if isinstance(cell, str) else cell for cell in cells])
        for number, cells in numbered
    )
    return list(islice((row for row in rows if row.filled), limit))


def trim(text: str) -> str:
    """The text without spaces around it, and without the signs that nobody sees."""
    if "_x0" in text:
        text = _ESCAPED_SPACE.sub(lambda match: " " if match[1] == "9" else "\n", text)
    return (text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))).strip()


def words(cell: Cell) -> list[str]:
    """The words of a header, without case, accents or punctuation. `TaskID` has two."""
    if not isinstance(cell, str) or len(cell) > 100:
        return []
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", cell).replace("#", " no ").casefold()
    bare = "".join(sign for sign in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(sign))
    return re.findall(r"[^\W\d_]+", bare)


@lru_cache(4096)
def label(cell: Cell) -> str:
    """A header without its unit or remark: "Duration (min)" and "duration in min" are both "duration"."""
    found = words(re.sub(r"[(\[].*", "", cell[:101]) if isinstance(cell, str) else cell)
    while len(found) > 1 and (found[-1] in UNITS or found[-1] in ("in", "per", "unit", "piece", "pc")):
        found.pop()
    return " ".join(found)


def unit(cell: Cell) -> str | None:
    """The unit of time that a header or a value names. A clock's h:mm:ss is read as seconds."""
    if isinstance(cell, str) and re.search(r"\b(m+|min) ?: ?(s+|sec)\b", cell[:100], re.IGNORECASE):
        return "seconds"
    return next((UNITS[word] for word in reversed(words(cell)) if word in UNITS), None)


def table(grid: Grid, headers: Sequence[Collection[str]]) -> tuple[list[int], Row, list[Row]]:
    """The column of each header, which is given by its possible labels, their row, and the rows below it."""
    for depth, row in enumerate(grid.rows[:HEADER_DEPTH]):
        labels = [label(cell) for cell in row.cells]
        found = [[column for column, each in enumerate(labels) if each in names] for names in headers]
        if all(len(columns) == 1 for columns in found):
            return [columns[0] for columns in found], row, grid.rows[depth + 1 :]
    wanted = ", ".join(next(iter(names)) for names in headers)
    raise InputError(f"sheet {grid.sheet!r} needs a header row that names each of these once: {wanted}")
