"""The rows under a header: their numbers, their sums, and how each differs from what the tasks are like."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ualbp.errors import InputError
from ualbp.formats.tables.amounts import Amounts
from ualbp.formats.tables.columns import Header
from ualbp.formats.tables.grid import Cell, Grid, Row, Unreadable, label, words
from ualbp.formats.tables.numerals import CLOCK, is_amount
from ualbp.formats.tables.task_lists import names_none

TOTALS = ("total", "totals", "sum", "grand total", "total time", "total work", "summe", "gesamt")
PRICE = r"prices?|costs?|investment|preise?|kosten|prix|precios?|precos?|prezz[oi]"
_ONLY_PRICE = re.compile(
    rf"((purchase|purchasing|unit|robot|model|equipment|tool|{PRICE}) )?({PRICE})( in \w+| eur| usd| gbp)?"
)
MANY = 5  # So many times hardly add up to another one by chance.
_ROUNDING = 0.01  # A sheet shows its times rounded, but adds them up in full.

Sums = list[tuple[Row, list[Row]]]  # Each row that is a sum, and its terms.


def heads_prices(cell: Cell) -> bool:
    return bool(_ONLY_PRICE.fullmatch(label(cell)))


@dataclass(frozen=True)
class Body:
    """`linked` are the numbers of the rows that have an arc."""

    grid: Grid
    header: Header
    rows: list[Row]
    id_column: int
    linked: set[int]
    amounts: Amounts

    @cached_property
    def times(self) -> dict[int, float]:
        """By row number, where there is one. With models, it is the first model's."""
        found = ((row.number, self._time(self.time_cell(row))) for row in self.rows)
        return {number: time for number, time in found if time is not None}

    def _time(self, cell: Cell) -> float | None:
        if isinstance(cell, Unreadable):
            return None
        if (clock := CLOCK.fullmatch(str(cell))) and clock["hours"] is None:
            cell = f"0:{cell}"  # As mm:ss or as h:mm, the same rows add up.
        try:  # On a copy, since the unit of a row that is no task does not count.
            return Amounts(self.amounts.numbers, self.amounts.time_unit).time(cell, "")
        except InputError:
            return None

    def name(self, row: Row) -> Cell:
        return row.cell(self.id_column)

    def time_cell(self, row: Row) -> Cell:
        return row.cell(self.header.columns["time"][0])

    def model_cells(self, row: Row) -> list[Cell]:
        models = self.grid.models
        return [models.typed(row).cell(column) for column in models.names] if models else []

    def model_times(self, row: Row) -> list[float]:
        return [self._time(cell) or 0 for cell in self.model_cells(row)]

    def texts(self, row: Row) -> list[str]:
        """The cells that have words, the id first."""
        columns = row.filled.difference(self.header.columns["time"])
        cells = (row.cells[each] for each in sorted(columns, key=lambda each: (each != self.id_column, each)))
        return [cell for cell in cells if isinstance(cell, str) and not is_amount(cell) and words(cell)]

    def own_texts(self, row: Row) -> list[str]:
        """Without what all tasks say too, such as an article's number or a unit."""
        tasks = self.typical if len(self.typical) > 1 else []
        return [
            text for text in self.texts(row) if not tasks or any(text not in each.cells for each in tasks)
        ]

    def words(self, row: Row) -> set[str]:
        return {word for text in self.texts(row) for word in words(text)}

    def is_free(self, row: Row) -> bool:
        """Whether the row has no arc, nor a mistyped one."""
        return row.number not in self.linked and all(names_none(row.cell(each)) for each in self.header.lists)

    def is_isolated(self, row: Row) -> bool:
        """Whether it has no arc where most rows have."""
        return row.number not in self.linked and 2 * len(self.linked) > len(self.rows)

    def sums(self, rows: list[Row]) -> Sums:
        """Each row without arcs that is the sum of all tasks before it, or of those since the last sum."""
        found: Sums = []
        tasks: list[Row] = []
        since, whole, part, everything = 0, 0.0, 0.0, 0.0
        for place, row in enumerate(rows):
            if self._is_sum(row, tasks, range(len(tasks)), whole):
                found.append((row, tasks[:]))
            elif since and self._is_sum(row, tasks, range(since, len(tasks)), part):
                found.append((row, tasks[since:]))
            elif found and self._is_sum(row, rows, range(place), everything):
                # The earlier sums were chance, since this one counts them as tasks.
                found, tasks, whole = [(row, rows[:place])], rows[:place], everything
            time = self.times[row.number]
            everything += time
            if found and found[-1][0] is row:
                since, part = len(tasks), 0
            else:
                tasks.append(row)
                whole, part = whole + time, part + time
        return found

    def _is_sum(self, row: Row, rows: list[Row], terms: range, total: float) -> bool:
        """Of those rows, whose times add up to `total`. With models, it must be so on most of them."""
        tolerance = _ROUNDING if len(terms) >= MANY else 1e-3
        if not (
            total and math.isclose(self.times[row.number], total, rel_tol=tolerance) and self.is_free(row)
        ):
            return False
        if len(terms) == 1:  # The subtotal of a single task is known only by the lack of what tasks have.
            return terms[0] > 0 and len(row.filled) < len(rows[terms[0]].filled)
        sums = map(math.fsum, zip(*(self.model_times(rows[each]) for each in terms), strict=True))
        matches = [
            math.isclose(*pair, rel_tol=tolerance) for pair in zip(self.model_times(row), sums, strict=True)
        ]
        return not matches or 2 * sum(matches) > len(matches)

    @cached_property
    def typical(self) -> list[Row]:
        """Rows that are surely tasks: those with arcs, or else those that are neither sums nor at an end."""
        rows = [row for row in self.rows if row.number in self.times]
        if self.linked:
            return [row for row in rows if row.number in self.linked]
        rows = [row for row in rows if label(self.name(row)) not in TOTALS]
        sums = {row.number for way in (rows, rows[1:], rows[::-1]) for row, _ in self.sums(way)}
        end = max((each for each in sums if each > rows[len(rows) // 2].number), default=math.inf)
        rows = [row for row in rows if row.number < end and row.number not in sums]
        return rows[1 : -max(1, len(rows) // 4)] or rows

    @cached_property
    def usual_columns(self) -> set[int]:
        """Those that every task fills, the times and the lists of tasks aside."""
        filled = [row.filled for row in self.typical] or [set()]
        return set.intersection(*filled) - {*self.header.lists, *self.header.columns["time"]}

    @cached_property
    def _series(self) -> set[str]:
        """The shapes of the ids, if those are codes and not names."""
        shapes = {_shape(self.name(row)) for row in self.typical}
        numbered = all("9" in each for each in shapes) and 2 * len(shapes) <= len(self.typical)
        return shapes if numbered or all(map(_is_bare, shapes)) else set()

    def in_series(self, row: Row) -> bool:
        return self.name(row) != "" and _shape(self.name(row)) in self._series

    def has_other_id(self, row: Row) -> bool:
        """A name among codes. Another code, such as 4a among numbers, is none."""
        return bool(self._series) and not _is_bare(_shape(self.name(row))) and not self.in_series(row)

    def differences(self, row: Row) -> Iterator[str]:
        """What sets the row apart from the tasks, its numbers aside."""
        if self.has_other_id(row):
            yield "its name is unlike the tasks' ids"
        if not row.filled >= self.usual_columns:
            yield "it leaves blank what the tasks fill in"
        if self.words(row).intersection(TOTALS):
            yield "its label speaks of a total"

    def has_no_label(self, row: Row) -> bool:
        """Whether it says only what tasks say: a code, or a machine or the like that they have too."""
        texts = self.own_texts(row)
        columns = [each for each in row.filled if row.cells[each] in texts and each != self.id_column]
        known = [[task.cell(each) for task in self.typical if task is not row] for each in columns]
        if self.in_series(row) and all(len(set(cells)) < len(cells) for cells in known):
            return True
        return any(row.cells[each] in cells for each, cells in zip(columns, known, strict=True))


def _shape(name: Cell) -> str:
    """What the ids of a series have in common: B7 and OP12 are both A9. Longer words stay as they are."""
    text = re.sub(r"\d+(\.\d+)?", "9", str(name))
    return re.sub(r"(?<![^\W\d])([a-zA-Z]{1,2}|[\u0410-\u044f])(?![^\W\d])", "A", text)


def _is_bare(shape: str) -> bool:
    return not shape.strip("A9 .-_/")
