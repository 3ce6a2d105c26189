"""Precedence that is kept apart from the times: as pairs, as lists or as a 0/1 matrix."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ualbp.errors import InputError
from ualbp.formats.draft import Columns, Draft, at
from ualbp.formats.tables.body import TOTALS
from ualbp.formats.tables.columns import LISTS, find_header, title_role
from ualbp.formats.tables.grid import HEADER_DEPTH, Grid, Row, label, words
from ualbp.formats.tables.numerals import values_by_mark
from ualbp.formats.tables.task_lists import TaskNames, names_none
from ualbp.problem.validation import MAX_ARCS, require_at_most

Arc = tuple[str, str]  # The task before, and the task after.

MAX_PRECEDENCE_ROWS = MAX_ARCS + HEADER_DEPTH
_FROM = "(task )?(from|source|before|von|de|desde)( task| node| id)*"
_TO = "(task )?(to|target|after|nach|vers|hasta|para)( task| node| id)*"
_TICKS = ("x", "true", "yes", "✓")


@dataclass(frozen=True)
class _Ends:
    """In each row of `body`, the tasks in the columns `before` precede those in the columns `after`.

    The column `own` holds the row's own task, which may not be left blank to mean "as above".
    """

    body: list[Row]
    before: list[int]
    after: list[int]
    own: int
    head: Row | None


def link(draft: Draft, grid: Grid, source: str) -> None:
    """Give the draft's tasks the precedence in the grid, in place of their own."""
    draft.take_back(_named(grid, draft))
    names, warnings = TaskNames(draft.places), list(grid.warnings)
    arcs, form = _matrix(grid, names, warnings) or _headed(grid, names) or _unheaded(grid, names, warnings)
    predecessors: dict[str, list[str]] = {name: [] for name in draft.places}
    for before, after in arcs:
        predecessors[after].append(before)
    if any(set(task.predecessors) - set(predecessors[task.id]) for task in draft.tasks):
        warnings.append("it replaces the predecessors that the tasks had")
    draft.tasks = [dataclasses.replace(task, predecessors=predecessors[task.id]) for task in draft.tasks]
    for name in {name for arc in arcs for name in arc}:
        draft.doubts.pop(name, None)
    draft.sources.pop("successors", None)
    draft.sources["predecessors"] = f"{form} in {source}"
    draft.warnings += [f"{source}: {warning}" for warning in warnings]


def _named(grid: Grid, draft: Draft) -> set[str]:
    """The rows that were set aside as totals or the like, but which the precedence shows to be tasks."""
    names = TaskNames([*draft.places, *draft.aside])
    cells = {str(cell) for row in grid.rows for cell in row.cells} if draft.aside else ()
    return {
        name
        for cell in cells
        if not names_none(cell) and names.understands(cell)
        for name in names.listed(cell)
    }


def has_header(grid: Grid) -> bool:
    """Whether a row says what precedes what."""
    return any(_columns(row, grid.chosen) for row in grid.rows[:HEADER_DEPTH])


def is_matrix(grid: Grid, names: TaskNames) -> bool:
    return _labels(grid, names) is not None


def set_apart(grid: Grid) -> tuple[Grid, Grid | None]:
    """The table of times, and a table of precedence that stands beside or below it, if there is one."""
    timeless = "time" in find_header(grid).missing  # Then no part of it has times either.
    for times, precedence in () if timeless else _cuts(grid):
        if has_header(precedence) and find_header(times).missing == ["predecessors"]:
            return times, dataclasses.replace(precedence, warnings=())
    return grid, None


def _cuts(grid: Grid) -> Iterator[tuple[Grid, Grid]]:
    """Each way to cut the grid in two: at an empty column, or where a second header starts."""

    def part(rows: Sequence[Row]) -> Grid:
        return dataclasses.replace(grid, rows=[row for row in rows if row.filled])

    header = find_header(grid)
    table = [header.head, *header.body]
    used = set().union(*(row.filled for row in table))
    labels = [label(cell) for cell in header.head.cells[:100]]
    for cut in range(1, min(max(used, default=0), 100)):
        title = labels[cut] if cut < len(labels) else ""
        starts_anew = (title and title in labels[:cut]) or re.fullmatch(_FROM, title)
        # Cutting all rows of a long table takes seconds, so the top is tried first.
        may_cut = cut - 1 in used and (cut not in used or starts_anew)
        if may_cut and any(has_header(part(half)) for half in _halves(table[: 2 * HEADER_DEPTH], cut)):
            left, right = _halves(table, cut)
            yield part(header.above + left), part(right)
            yield part(header.above + right), part(left)
    for depth, row in enumerate(table if header.missing else ()):
        if depth > 1 and _columns(row, grid.chosen):
            titled = len(table[depth - 1].filled) == 1 and label(table[depth - 1].cells[0]).startswith("prec")
            yield part(header.above + table[: depth - titled]), part(table[depth:])
            break


def _halves(rows: list[Row], cut: int) -> tuple[list[Row], list[Row]]:
    left = [Row(row.number, row.cells[:cut]) for row in rows]
    return left, [Row(row.number, [""] * cut + list(row.cells[cut:])) for row in rows]


def _columns(row: Row, chosen: Columns) -> dict[str, list[int]]:
    """The columns of each role, if the row is a header that names both ends of an arc."""
    found: dict[str, list[int]] = {}
    for column, cell in enumerate(row.cells[:100]):
        end = "from" if re.fullmatch(_FROM, label(cell)) else "to" if re.fullmatch(_TO, label(cell)) else None
        for name in end, title_role(cell, chosen) or title_role(cell):
            if name:
                found.setdefault(name, []).append(column)
    if len(found.get("from", ())) == len(found.get("to", ())) == 1:
        return {name: found[name] for name in ("from", "to")}
    found = {name: found[name] for name in ("task", *LISTS) if name in found}
    return found if len(found) > 1 else {}


def _headed(grid: Grid, names: TaskNames) -> tuple[list[Arc], str] | None:
    """Pairs such as from, to; or each task with its predecessors or successors."""
    for depth, head in enumerate(grid.rows[:HEADER_DEPTH]):
        if columns := _columns(head, grid.chosen):
            body = [row for row in grid.rows[depth + 1 :] if row.cells != head.cells]
            ends = _Ends(body, *_before_and_after(grid, columns, body, names), head)
            titles = (repr(head.cells[each]) for each in sorted([*ends.before, *ends.after]))
            return _arcs(grid, ends, names), " and ".join(titles)
    return None


def _before_and_after(
    grid: Grid, columns: dict[str, list[int]], body: list[Row], names: TaskNames
) -> tuple[list[int], list[int], int]:
    if "from" in columns:
        return columns["from"], columns["to"], columns["from"][0]
    before, after = columns.get("predecessors", []), columns.get("successors", [])
    if before and after:
        # Some task has no predecessor, so where every row has both ends, a column "No" only counts the pairs.
        lone = [row for row in body if names_none(row.cell(before[0])) or names_none(row.cell(after[0]))]
        if not lone:
            return before, after, before[0]
        if "task" not in columns:
            raise InputError(f"{grid.place(lone[0])}: a pair needs both a predecessor and a successor")
    found = {column: [names.find(str(row.cell(column))) for row in body] for column in columns["task"]}
    best = min(found, key=lambda column: found[column].count(None))
    if any(None not in each and each != found[best] for each in found.values()):
        raise InputError("two columns may hold the task; rename or remove one of them")
    return (before, [best], best) if before else ([best], after, best)


def _unheaded(grid: Grid, names: TaskNames, warnings: list[str]) -> tuple[list[Arc], str]:
    """With no header that is known, one task on each side is a pair, and all else a list of predecessors."""
    named = (any(names.find(str(cell)) for cell in row.cells[:100]) for row in grid.rows[:HEADER_DEPTH])
    depth = next((depth for depth, found in enumerate(named) if found), None)
    if depth is None:
        raise InputError("no row names any of the tasks")
    body, head = grid.rows[depth:], grid.rows[depth - 1] if depth else None
    first = min(min(row.filled) for row in body)
    ends = _Ends(body, [first], [first + 1], first, head)
    arcs, form = _arcs(grid, ends, names), "pairs"
    if len(arcs) != len(body) or any(names_none(row.cell(first + 1)) for row in body):
        arcs, form = [(after, before) for before, after in arcs], "lists"
    if not arcs or depth > 2:
        raise InputError(f"{grid.place(grid.rows[0])}: this is neither a pair of tasks, a list nor a matrix")
    titles = f"the headers {head.titles} are not known" if head else "there is no header"
    meaning = "a task and its successor" if form == "pairs" else "a task and its predecessors"
    remedy = "head the columns from, to or task, predecessors or task, successors"
    _require_forward(arcs, names, f"{titles}, and the rows may not be {meaning}; {remedy}")
    warnings.append(f"{titles}, so each row is taken for {meaning}")
    return arcs, form


def _arcs(grid: Grid, ends: _Ends, names: TaskNames) -> list[Arc]:
    """The last column of a table may run on into those beside it that have no header."""
    titled = ends.head.filled if ends.head else set()
    last = max(*ends.before, *ends.after)
    used = set().union(*(row.filled for row in ends.body))
    beyond: list[int] = []
    while (column := last + len(beyond) + 1) in used - titled:
        beyond.append(column)
    arcs: list[Arc] = []
    for row in ends.body:
        with at(grid.place(row)):
            before, after = (
                [
                    name
                    for each in side + (beyond if last in side else [])
                    for name in names.listed(row[each], what)
                ]
                for side, what in ((ends.before, "predecessor"), (ends.after, "successor"))
            )
            if len(before) > 1 and len(after) > 1:
                raise InputError("there are several tasks on both sides, which is ambiguous")
            if ends.own not in row.filled and before + after:
                raise InputError("the task is missing; if this is a matrix, it needs all tasks on both sides")
        arcs += [(first, second) for first in before for second in after]
        require_at_most(len(arcs), MAX_ARCS, "precedence relations")
    return arcs


def _labels(grid: Grid, names: TaskNames) -> tuple[int, dict[int, str]] | None:
    """The depth of a matrix's first row of marks, and the task of each column."""
    count = len(names.ids)
    for depth, row in enumerate(grid.rows[: min(HEADER_DEPTH, max(0, len(grid.rows) - count))]):
        labels = {each: name for each in sorted(row.filled) if (name := names.find(str(row.cells[each])))}
        if len(set(labels.values())) == len(labels) == count > 1 and (count > 2 or len(grid.rows) == 3):
            return depth + 1, labels
    if len(grid.rows) == count and len(filled := grid.rows[0].filled) in (count, count + 1):
        columns = sorted(filled)[-count:]
        if all(str(row.cell(each)) in ("0", "1", "0.0", "1.0") for row in grid.rows for each in columns):
            return 0, dict(zip(columns, names.order, strict=True))
    return None


def _matrix(grid: Grid, names: TaskNames, warnings: list[str]) -> tuple[list[Arc], str] | None:
    """A mark says that its row precedes its column, unless the corner says otherwise."""
    if not (found := _labels(grid, names)):
        return None
    depth, labels = found
    body, first = grid.rows[depth:], min(labels)
    if depth and not first and all(len(row.cells) == max(labels) + 2 and row.cells[-1] != "" for row in body):
        labels, first = {column + 1: name for column, name in labels.items()}, 1  # No corner was typed.
    sides = [column for column in range(first) if any(names.find(str(row.cell(column))) for row in body)]
    if sides and len(body) > len(labels) and label(body[-1].cell(sides[-1])) in TOTALS:
        body = body[:-1]
    if not sides and len(body) != len(labels):
        raise InputError(f"the matrix has {len(labels)} columns but {len(body)} rows")
    if sides and not depth:  # Columns with no header are in the order of the rows.
        labels = {column: row.text(sides[-1]) for column, row in zip(labels, body, strict=True)}
        labels = {column: names.find(name) or name for column, name in labels.items()}
    arcs: list[Arc] = []
    for place, row in enumerate(body):
        with at(grid.place(row)):
            name = names.find(row.text(sides[-1])) if sides else labels[sorted(labels)[place]]
            if name is None:
                raise InputError(f"unknown task {row.text(sides[-1])!r:.60}")
            if grid.separator.startswith(" ") and not row.filled >= labels.keys():
                raise InputError("a cell is blank, and spaces do not show which; type 0 there")
            arcs += [(name, other) for other in _ticked(row, labels, name)]
        require_at_most(len(arcs), MAX_ARCS, "precedence relations")
    corner = words(grid.rows[depth - 1].cell(sides[-1])) if sides and depth else []
    if corner[:1] == ["to"] or (corner[:1] == ["task"] and title_role(corner[-1]) == "predecessors"):
        return [(after, before) for before, after in arcs], "a matrix"
    if corner[:1] != ["from"]:
        remedy = "type from\\to in its corner if rows precede columns, or else to\\from"
        if not _require_forward(arcs, names, f"the matrix may be read in two directions; {remedy}"):
            warnings.append("a mark is taken to say that its row precedes its column")
    return arcs, "a matrix"


def _ticked(row: Row, labels: dict[int, str], name: str) -> Iterator[str]:
    for column in sorted(row.filled & labels.keys()):
        mark = row.text(column)
        values = {int(mark)} if mark in ("0", "1") else set(values_by_mark(mark).values())
        if values == {1} or mark.casefold() in _TICKS:
            if labels[column] != name:
                yield labels[column]
        elif values != {0} and mark.casefold() not in ("false", ".") and not names_none(mark):
            raise InputError(f"column {column + 1} holds {mark!r:.60}, but a matrix holds 0 or 1")


def _require_forward(arcs: list[Arc], names: TaskNames, fault: str) -> bool:
    """Tasks are mostly listed or numbered after their predecessors, which tests a guess at the direction.

    Tells whether all of them are.
    """
    orders = [names.order]
    if all(re.fullmatch(r"[^\W\d]|\D{0,5}\d+", name) for name in names.order):
        orders.append(sorted(names.order, key=lambda name: (len(name), name)))
    leads = []  # Of the arcs that run forward over those that run backward.
    for order in orders:
        places = {name: place for place, name in enumerate(order)}
        leads.append(sum(1 if places[before] <= places[after] else -1 for before, after in arcs))
    if arcs and max(leads) <= -min(leads):
        raise InputError(fault)
    return max(leads) == len(arcs)
