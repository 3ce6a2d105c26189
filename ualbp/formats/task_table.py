"""A task table as people type it: task, time, predecessors and perhaps a cost rate, under a title."""

import re
from contextlib import suppress

from ualbp.errors import InputError
from ualbp.formats.amounts import Amounts, put_setting, read_settings
from ualbp.formats.columns import Header, find_header
from ualbp.formats.draft import AMOUNTS, Draft, at
from ualbp.formats.grid import HEADER_DEPTH, Grid, Row, label, unit
from ualbp.formats.task_lists import TaskNames
from ualbp.formats.task_rows import split_rows
from ualbp.problem.instance import Task
from ualbp.problem.validation import MAX_TASKS

# Readers may stop here: a table this long has too many tasks whatever stands around them.
MAX_ROWS = MAX_TASKS + 2 * HEADER_DEPTH


def parse_task_table(grid: Grid, amounts: Amounts, blank_times: bool = False) -> Draft:
    """`blank_times` lets a time be blank, for tasks that may have times on tools instead."""
    draft = Draft()
    header = _checked_header(grid, draft.doubts)
    head, (time_column,) = grid.rows[header.depth], header.columns["time"]
    with at(grid.place(head)):
        amounts.note_unit(unit(head[time_column]))
    rows, footer = split_rows(grid, header, amounts, draft.doubts)
    for row in [*grid.rows[: header.depth], *footer]:
        with at(grid.place(row)):
            read_settings(row, draft.settings, amounts)
    id_column = max(header.columns["task"], key=lambda column: _rows_understood(grid, header, rows, column))
    ids = _ids(grid, rows, id_column)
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
            rate = amounts.numbers.amount(row[rate_column] or 0, f"the cost rate of task {name!r}")
            for key in AMOUNTS:
                for column in header.columns.get(key, ()):
                    if row[column] != "":
                        put_setting(draft.settings, key, head[column], row[column], amounts)
        draft.add(Task(name, predecessors[name], time, rate), grid.place(row))
    return draft


def _checked_header(grid: Grid, doubts: list[str]) -> Header:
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
    known = {column for columns in header.columns.values() for column in columns}
    for column, cell in enumerate(head.cells):
        if column not in known and re.search(r"\b(cost|wage|price|tool|equipment)s?\b", label(cell)):
            doubts.append(f"the column {cell!r} is not read; a table's only cost column is 'cost rate'")
    return header


def _rows_understood(grid: Grid, header: Header, rows: list[Row], id_column: int) -> int:
    """How many lists of tasks make sense if the ids are in this column."""
    if len(header.columns["task"]) == 1:
        return 0
    names = TaskNames(str(row.cells[id_column]) for row in rows if id_column < len(row.cells))
    columns = header.columns.get("predecessors", []) + header.columns.get("successors", [])
    understood = 0
    for row in rows:
        with suppress(InputError):
            understood += sum(bool(names.listed(row[column])) for column in columns)
    return understood


def _ids(grid: Grid, rows: list[Row], column: int) -> list[str]:
    ids = []
    for row in rows:
        with at(grid.place(row)):
            ids.append(row.name(column, "task's id"))
    return ids


def _predecessors(grid: Grid, header: Header, rows: list[Row], ids: list[str]) -> dict[str, list[str]]:
    names, lists = TaskNames(ids), header.lists
    predecessors: dict[str, list[str]] = {name: [] for name in ids}
    for row, name in zip(rows, ids, strict=True):
        with at(f"{grid.place(row)}: task {name!r}"):
            for column in range(len(row.cells)):
                if lists.get(column) == "predecessors":
                    predecessors[name] += names.listed(row[column])
                elif column in lists:
                    for successor in names.listed(row[column], "successor"):
                        predecessors[successor].append(name)
    return predecessors


def _slipped_lists(grid: Grid, header: Header, rows: list[Row], ids: list[str]) -> list[str]:
    """Without quotes, the B of `A,B` lands in the next column, unnoticed if that is one for remarks."""
    known, after = set(ids), max(header.lists) + 1
    if grid.separator not in (",", ";") or any(after in columns for columns in header.columns.values()):
        return []
    filled = [row for row in rows if row[after] != ""]
    slipped = [row for row in filled if row[after] in known and row[after - 1] in known]
    if not slipped or len(filled) == len(rows):
        return []
    place, name = grid.place(slipped[0]), slipped[0][after]
    return [f"{place}: {name!r} in column {after + 1} is not read; if it is a predecessor, quote the list"]
