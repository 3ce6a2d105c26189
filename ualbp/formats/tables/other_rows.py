"""Rows that stand among the tasks and are none: totals, prices, headings and the figures under a total.

Their labels may be in any language, so a row is judged by its numbers, and by how it differs from the tasks.
A row with an arc is a task. Any other is skipped on two signs that it is none, and doubted on one.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator

from ualbp.errors import InputError
from ualbp.formats.tables.body import MANY, PRICE, TOTALS, Body, Sums, heads_prices
from ualbp.formats.tables.grid import Row, label, words
from ualbp.formats.tables.numerals import is_amount

_EDGE = 15  # Rows that are looked at, from the top and from the bottom.


class OtherRows:
    """The numbers of the rows that are `skipped`, and what the user is `told` of these and of others."""

    def __init__(self, body: Body) -> None:
        self.body, self.models = body, body.grid.models
        self.skipped: set[int] = set()
        self.told: dict[int, str] = {}
        self.prices = self.models.prices if self.models else None
        self._totals: list[int] = []
        self._take_prices()

    def find(self, guess: bool, blank_times: bool) -> None:
        """Without `guess`, a row that has an id and a time is skipped only for its label."""
        self._skip_by_label()
        if not blank_times:
            self._skip_headings()
        self._skip_sums(guess)
        if guess:  # An odd row at either end may have been in the way of a sum.
            if odd := self._skip_edge(self._left()):
                self._skip_sums(guess, without=odd)
            if self._skip_edge(self._left()[::-1]):
                self._skip_sums(guess)

    def could_be_tasks(self) -> set[int]:
        """The rows that were skipped on a guess, and have an id of their own and all their times."""
        body = self.body
        uses = Counter(map(body.name, body.rows))
        guessed = (
            self.told.keys() & self.skipped & body.times.keys() - {self.prices.number if self.prices else 0}
        )
        rows = (row for row in body.rows if row.number in guessed and body.name(row) != "")
        return {
            row.number
            for row in rows
            if uses[body.name(row)] == 1 and all(map(is_amount, body.model_cells(row)))
        }

    def _left(self) -> list[Row]:
        return [row for row in self.body.rows if row.number not in self.skipped]

    def _skip(self, row: Row, what: str, tell: bool = True) -> None:
        self.skipped.add(row.number)
        self.told.pop(row.number, None)
        if tell:
            self._tell(row, what)

    def _tell(self, row: Row, what: str) -> None:
        title = "".join(f" ({text!r:.60})" for text in self.body.own_texts(row)[:1])
        self.told[row.number] = f"{self.body.grid.place(row)}{title} {what}"

    def _take_prices(self) -> None:
        """The row that is headed "price". It may have a currency where the tasks have predecessors."""
        body = self.body
        for place, row in enumerate(body.rows if self.models else ()):
            headed = row.number not in body.linked and any(map(heads_prices, body.texts(row)[:1]))
            if headed and any(map(is_amount, body.model_cells(row))):
                if self.prices:
                    raise InputError(f"{body.grid.place(row)}: this is a second row of prices")
                self.prices = row
                self._skip(row, "is taken for the prices", tell=1 < place < len(body.rows) - 2)

    def _skip_by_label(self) -> None:
        """A row that says only "Total" is one, whatever its number. That number checks the tasks above it."""
        body, since = self.body, 0
        above: list[float] = []
        for row in self._left():
            texts, time = body.texts(row) if body.is_free(row) else [], body.times.get(row.number)
            if above and len(texts) == 1 and label(texts[0]) in TOTALS:
                sums = math.fsum(above), math.fsum(above[since:])
                wrong = time is not None and not any(math.isclose(time, each, rel_tol=1e-3) for each in sums)
                self._skip(row, f"is skipped as a total, but says {time or 0:g} for {sums[0]:g}", tell=wrong)
                self._totals.append(row.number)
                since = len(above)
            else:
                above.append(time or 0)

    def _skip_headings(self) -> None:
        """A row with no time may be a task whose time was forgotten, so it must differ in more than that."""
        body = self.body
        if body.grid.separator.startswith(" "):  # There it may be the rest of a row that was wrapped.
            return
        first, last = min(body.times, default=0), max(body.times, default=0)
        for row in self._left():
            cell = body.time_cell(row)
            worded = row.number < first and isinstance(cell, str) and not re.search(r"\d", cell)
            if (cell == "" or worded) and row.number < last and body.is_free(row):
                alone = len(row.filled) == 1 and len(body.usual_columns) > 1 and not body.in_series(row)
                if alone or body.name(row) == "" or body.has_other_id(row):
                    self._skip(row, "has no time, and is skipped as a heading or a row of units")

    def _skip_sums(self, guess: bool, without: Collection[int] = ()) -> None:
        """Totals stand below their tasks, or else above them."""
        rows = [row for row in self._left() if row.number in self.body.times and row.number not in without]
        for way, side in (rows, "above"), (rows[::-1], "below"):
            found = self.body.sums(way)
            for row, terms in found:
                said = f"the sum of {len(terms)} row{'s' if terms[1:] else ''} {side} it"
                closing = row is way[-1] or (way is rows and len(terms) >= max(MANY, len(rows) / 2))
                signs = self._signs_of_total(row, terms, found, closing)
                if signs > 1 and (guess or self.body.name(row) == ""):
                    bare = len(row.filled) == 1 and row is rows[-1] and len(found) == 1
                    self._skip(row, f"is skipped as a total, since it is {said} and has no arcs", not bare)
                    self._totals.append(row.number)
                elif len(terms) > 2 or (signs > 0 and (row is rows[-1] or found[1:])):
                    self._tell(row, f"is read as a task, though it is {said}; if it is a total, delete it")
            if any(row.number in self.skipped for row, _ in found):
                return

    def _signs_of_total(self, row: Row, terms: list[Row], found: Sums, closing: bool) -> int:
        """How many things show that a sum is no chance. The surest count as two."""
        body = self.body
        others = [(each, its) for each, its in found[:_EDGE] if each is not row]
        # Subtotals are called alike, and the tasks are not called so.
        alike = body.words(row) & {word for each, _ in others for word in body.words(each)}
        alike -= {word for _, its in found[:_EDGE] for each in its[:_EDGE] for word in body.words(each)}
        if body.name(row) == "" or (alike and not body.in_series(row)):
            return 2
        differences = len(list(body.differences(row)))
        if not differences and body.has_no_label(row):
            return 0
        if len(set(body.model_times(row))) > 1 or (closing and len(terms) >= MANY):
            return 2
        in_parts = any(len(its) > 2 for _, its in others)
        signs = [len(terms) > 2, closing, in_parts, body.is_isolated(row), body.has_other_id(row)]
        described = not differences and (body.in_series(row) or len(body.own_texts(row)) > 1)
        return sum(signs) + differences - described

    def _skip_edge(self, rows: list[Row]) -> list[int]:
        """From one end of the table, up to the first row that is like a task. Gives the odd rows."""
        odd = []
        pricing = "; if it holds the prices, head it 'price'" if self.models and not self.prices else ""
        for row in rows[: min(_EDGE, len(rows) - 1)]:
            signs = list(self._oddities(row)) if self.body.is_free(row) else []
            if not signs:
                break
            odd.append(row.number)
            reasons = " and ".join(signs[:2])
            if len(signs) < 2 or self.body.in_series(row):
                self._tell(
                    row, f"is read as a task, though {reasons}{pricing or '; if it is none, delete it'}"
                )
            elif self.models and not self.prices and self._may_be_prices(row):
                self.prices = row
                self._skip(row, f"is taken for the prices, since {reasons}")
            else:
                self._skip(row, f"is skipped, since {reasons}{pricing}")
        return odd

    def _oddities(self, row: Row) -> Iterator[str]:
        body, left = self.body, self._left()
        odd = {
            each.number
            for each in (*left[:_EDGE], *left[-_EDGE:])
            if body.is_free(each) and any(body.differences(each))
        }
        others = [
            each for each in left if each.number in body.times and each is not row and each.number not in odd
        ]
        # Between two totals there may be more tasks, or an allowance.
        totals = self._totals if row.number in odd else sorted(self._totals)[-1:]
        total = max((each for each in totals if each < row.number), default=0)
        below_total = total > 0 and 2 * sum(each.number < total for each in others) >= len(others)
        timed = row.number in body.times and "" not in body.model_cells(row)
        if below_total:
            yield "it stands below the total"
        elif not timed:  # The missing time is reported later.
            return
        if not timed:
            yield "it has no time"
        if self._may_be_prices(row):
            yield "it looks like a row of prices"
        yield from body.differences(row)
        if (below_total or self.models) and body.is_isolated(row) and not body.has_no_label(row):
            yield "it has no arcs"
        if timed:
            yield from self._odd_numbers(row, [body.times[each.number] for each in others])

    def _may_be_prices(self, row: Row) -> bool:
        """By a currency sign, by a word of its label, or for want of any label."""
        texts, cells = self.body.texts(row)[:1], self.body.model_cells(row)
        worded = any(re.fullmatch(PRICE, word) for text in texts for word in words(text))
        unlabelled = bool(cells) and not texts and self.body.name(row) == ""
        coined = re.search("[$€£¥₹]", "".join(map(str, [*texts, *cells])))
        return all(map(is_amount, cells)) and bool(worded or unlabelled or coined)

    def _odd_numbers(self, row: Row, others: list[float]) -> Iterator[str]:
        body = self.body
        time, own = body.times[row.number], body.model_times(row)
        tasks = [body.model_times(each) for each in body.typical[:50] if own and each is not row]
        shorter, longest = [each for each in others if each < time], max(map(min, tasks), default=0)
        # A long time on one model alone says that this model cannot do the task.
        outlasts = min(own, default=time) > longest and time > 0.9 * math.fsum(shorter)
        if outlasts and len(shorter) >= MANY and 2 * len(shorter) > len(others):
            yield "it is about as long as all the tasks together, or longer"
        elif longest and min(own) > 10 * longest:
            yield "its numbers are far larger than the tasks' times"
        elif body.in_series(row) or len(set(others)) < 2:
            return  # What follows may be chance.
        elif len(others) >= MANY and math.isclose(time * len(others), math.fsum(others), rel_tol=1e-3):
            yield "it is the mean of the others"
        if len(tasks) > 2 and _ranks_in_reverse(own, tasks):
            yield "its numbers are largest on the fastest model"


def _ranks_in_reverse(own: list[float], tasks: list[list[float]]) -> bool:
    """Whether the numbers rise from the slowest model to the fastest, as prices do and few tasks' times."""
    work = [math.fsum(column) for column in zip(*tasks, strict=True)]
    slow, fast = work.index(max(work)), work.index(min(work))
    return own[fast] > own[slow] and 10 * sum(each[fast] >= each[slow] for each in tasks) < len(tasks)
