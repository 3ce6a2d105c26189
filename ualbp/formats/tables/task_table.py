"""A task table as people type it: task, time, predecessors and perhaps a cost rate, under a title."""

import re
from contextlib import suppress

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, Draft, at
from ualbp.formats.tables.amounts import Amounts, put_setting, read_settings
from ualbp.formats.tables.columns import Header, find_header
from ualbp.formats.tables.grid import HEADER_DEPTH, Grid, Row, label, unit
from ualbp.formats.tables.task_lists import TaskNames
from ualbp.formats.tables.task_rows import split_rows
from ualbp.problem.instance import Task
from ualbp.problem.validation import MAX_ARCS, MAX_TASKS

# Readers may stop here: a table this long has too many tasks whatever stands around them.
MAX_ROWS = MAX_TASKS + 2 * HEADER_DEPTH


def parse_task_table(grid: Grid, amounts: Amounts, blank_times: bool = False) -> Draft:
    """`blank_times` lets a time be blank, for tasks that may have times on tools instead."""
    header = _checked_header(grid)
    draft = Draft(doubts=[*header.doubts, *_unread_costs(grid, header)])
    head, (time_column,) = grid.rows[header.depth], header.columns["time"]
    with at(grid.place(head)):
        amounts.note_unit(unit(head[time_column]))
    rows, footer = split_rows(grid, header, amounts, draft.doubts)
    for row in [*grid.rows[: header.depth], *footer]:
        with at(grid.place(row)):
            read_settings(row, draft.settings, amounts)
    ids = _ids(grid, rows, _id_column(head, header, rows, draft.doubts))
    predecessors = _predecessors(grid, header, rows, ids)
    draft.doubts += _slipped_lists(grid, header, rows, ids)
    (rate_column,) = header.columns.get("cost rate", [None])
    for row, name in zip(rows, ids, strict=True):
        with at(grid.place(row)):
            cell = row[time_column]
            if blank_times and cell == "":
                draft.untimed.append(name)
                cell = 0
            time = amounts.time(cell, f"the time of task {name!r}")
            cell = 0 if row[rate_column] in ("", "-", "–", "—") else row[rate_column]
            rate = amounts.numbers.amount(cell, f"the cost rate of task {name!r}")
            for key in AMOUNTS:
                for column in header.columns.get(key, ()):
                    if row[column] != "":
                        put_setting(draft.settings, key, head[column], row[column], amounts)
        draft.add(Task(name, predecessors[name], time, rate), grid.place(row))
    with at(grid.place(head)):
        amounts.require_rate_unit(head[rate_column])
    return draft


def _checked_header(grid: Grid) -> Header:
    header = find_header(grid)
    if len(header.missing) == 3:
        raise InputError(
            "this is not JSON, .alb or .IN2, and no row is the header of a task table, "
            "which names the columns task, time and predecessors"
        )
    head = grid.rows[header.depth]
    with at(grid.place(head)):
        if header.missing:
            titles = ", ".join(repr(cell) for cell in head.cells[:12] if isinstance(cell, str) and cell)
            raise InputError(f"no column is headed {header.missing[0]!r}; the headers are {titles:.200}")
        for name in ("time", "cost rate"):
            if len(columns := header.columns.get(name, [])) > 1:
                first, second = (head[column] for column in columns[:2])
                raise InputError(f"both {first!r} and {second!r} may hold the {name}; rename one of them")
    if len(grid.rows) >= MAX_ROWS:
        raise InputError(f"there are more than {MAX_TASKS:,} tasks, which is the limit")
    return header


def _unread_costs(grid: Grid, header: Header) -> list[str]:
    known = {column for columns in header.columns.values() for column in columns}
    return [
        f"the column {cell!r} is not read; a table's only cost column is 'cost rate'"
        for column, cell in enumerate(grid.rows[header.depth].cells)
        if column not in known and re.search(r"\b(cost|wage|rate|price|tool|equipment)s?\b", label(cell))
    ]


def _id_column(head: Row, header: Header, rows: list[Row], doubts: list[str]) -> int:
    """Of several columns such as "No" and "Task", the one that the lists of tasks refer to."""
    columns = header.columns["task"][:5]
    if len(columns) == 1:
        return columns[0]
    arcs = {column: _arcs_found(header, rows, column) for column in columns}
    best, second, *_ = sorted(columns, key=lambda column: -len(arcs[column]))
    if len(arcs[best]) == len(arcs[second]) and arcs[best] != arcs[second]:
        doubts.append(f"predecessors may refer to {head[best]!r} or {head[second]!r}; the first is taken")
    return best


def _arcs_found(header: Header, rows: list[Row], id_column: int) -> list[tuple[int, int]]:
    """The pairs of rows that the lists of tasks link, if the ids are in this column."""
    numbers = {str(row.cells[id_column]): row.number for row in rows if id_column < len(row.cells)}
    names = TaskNames(numbers)
    arcs = []
    for row in rows:
        with suppress(InputError):
            for column in sorted(row.filled & header.lists.keys()):
                arcs += [(row.number, numbers[name]) for name in names.listed(row[column])]
        if len(arcs) > MAX_ARCS:
            break
    return arcs


def _ids(grid: Grid, rows: list[Row], column: int) -> list[str]:
    ids = []
    for row in rows:
        with at(grid.place(row)):
            ids.append(row.name(column, "task's id"))
    return ids


def _predecessors(grid: Grid, header: Header, rows: list[Row], ids: list[str]) -> dict[str, list[str]]:
    names, lists = TaskNames(ids), header.lists
    predecessors: dict[str, list[str]] = {name: [] for name in ids}
    arcs = 0
    for row, name in zip(rows, ids, strict=True):
        with at(f"{grid.place(row)}: task {name!r}"):
            for column in sorted(row.filled & lists.keys()):
                for other in names.listed(row[column], lists[column].removesuffix("s")):
                    before, after = (other, name) if lists[column] == "predecessors" else (name, other)
                    predecessors[after].append(before)
                    arcs += 1
        if arcs > MAX_ARCS:
            raise InputError(f"there are more than {MAX_ARCS:,} precedence relations, which is the limit")
    return predecessors


def _slipped_lists(grid: Grid, header: Header, rows: list[Row], ids: list[str]) -> list[str]:
    """Without quotes, the B of `A,B` lands in the next column, unnoticed if that one may be blank."""
    known, after = set(ids), max(header.lists) + 1
    if grid.separator not in (",", ";") or after in header.columns["time"]:
        return []
    filled = [row for row in rows if row[after] != ""]
    slipped = [row for row in filled if row[after] in known and row[after - 1] in known]
    if not slipped or len(filled) == len(rows):
        return []
    place, name = grid.place(slipped[0]), slipped[0][after]
    return [f"{place}: if {name!r} in column {after + 1} is meant as a predecessor, put the list in quotes"]
