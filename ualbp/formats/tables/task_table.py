"""A task table as people type it: task, time, predecessors and perhaps a cost rate, under a title."""

import dataclasses
import re
from contextlib import suppress

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, ONLY_TOOL, Draft, Hints, at, option
from ualbp.formats.tables.amounts import Amounts, put_setting, read_settings, settings_in
from ualbp.formats.tables.body import Body
from ualbp.formats.tables.columns import LISTS, Header, find_header, is_positional, is_setting
from ualbp.formats.tables.grid import HEADER_DEPTH, MAX_ROWS, Cell, Grid, ModelColumns, Row, unit
from ualbp.formats.tables.model_columns import require_all_times
from ualbp.formats.tables.numerals import CLOCK
from ualbp.formats.tables.other_rows import OtherRows
from ualbp.formats.tables.precedence import link, set_apart
from ualbp.formats.tables.shape import (
    has_several_times,
    models_advice,
    require_one_block,
    require_titled_times,
    require_upright,
    unread_columns,
)
from ualbp.formats.tables.task_lists import TaskNames
from ualbp.formats.tables.task_rows import require_whole_rows, split_rows
from ualbp.problem.instance import Task
from ualbp.problem.validation import MAX_ARCS, MAX_TASKS, require_at_most


def _columns_option() -> str:
    return f"{option('columns')} as TASK,TIME,PREDECESSORS, by header or by position from 1"


def parse_task_table(
    grid: Grid, amounts: Amounts, hints: Hints, blank_times: bool = False, ours: bool = False
) -> Draft:
    """`blank_times` is for tasks with times on tools. In a file that is `ours`, any row may be a task."""
    grid, precedence = set_apart(grid)
    linked = hints.linked or precedence is not None
    header = checked_header(grid, linked)
    draft = Draft(warnings=[*grid.warnings, *header.warnings])
    head, (time_column,) = header.head, header.columns["time"]
    require_titled_times(grid, header)
    with at(grid.place(head)):
        amounts.note_unit(unit(head[time_column]))
    rows, footer = split_rows(grid, header, amounts, draft.warnings)
    rows, unwanted = _wanted_rows(rows, hints.rows)
    footer += [row for row in unwanted if is_setting(row)]
    ours = _read_settings(grid, [*header.above, *footer], draft, amounts) or ours
    id_column = _id_column(head, header, rows, draft.warnings)
    draft.sources = _sources(header, id_column)
    if hints.rows:
        others = OtherRows(Body(grid, header, unwanted, id_column, set(), amounts))
        others.told.clear()  # Only the prices are sought.
    else:
        with_arcs = {number for arc in _arcs_found(header, rows, id_column) for number in arc}
        others = OtherRows(Body(grid, header, rows, id_column, with_arcs, amounts))
        others.find(guess=not ours and not blank_times, blank_times=blank_times)
    _read_body(others, rows, draft, linked, blank_times)
    if precedence:
        link(draft, precedence, "the second table")
    return draft


def _read_body(others: OtherRows, rows: list[Row], draft: Draft, linked: bool, blank_times: bool) -> None:
    """Give the draft the tasks among the rows, and say what became of all other numbers."""
    grid, header = others.body.grid, others.body.header
    tasks = [row for row in rows if row.number not in others.skipped]
    require_at_most(len(tasks), MAX_TASKS, "tasks")
    draft.warnings += unread_columns(grid, header, tasks)
    if grid.separator:
        require_whole_rows(grid, header, tasks)
    aside = others.could_be_tasks() if linked else set()
    rows = [row for row in rows if row.number not in others.skipped or row.number in aside]
    if grid.models:
        require_all_times(grid, grid.models, rows)
    _read_tasks(others.body, rows, draft, blank_times)
    if grid.models:
        _read_models(others.body, grid.models, rows, others.prices, draft)
    names = {row.number: task.id for row, task in zip(rows, draft.tasks, strict=True)}
    if guessed := others.told.keys() & others.skipped:
        others.told[max(guessed)] += (
            f"; if a skipped row is a task, give the tasks' rows with {option('rows')}"
        )
    told = sorted(others.told.items())
    draft.doubts = {names[number]: warning for number, warning in told if number in names}
    draft.warnings += [warning for number, warning in told if number not in names]
    draft.set_aside({names[number] for number in aside})


def _wanted_rows(rows: list[Row], wanted: tuple[range, ...]) -> tuple[list[Row], list[Row]]:
    """The rows that the user has named as tasks, or else all, and the others."""
    if not wanted:
        return rows, []
    for span in wanted:
        if not any(row.number in span for row in rows):
            named = f"row {span[0]}" if len(span) == 1 else f"rows {span[0]}-{span[-1]}"
            raise InputError(f"there is no task in {named}; see {option('rows')}")
    inside = {row.number for row in rows if any(row.number in span for span in wanted)}
    return [row for row in rows if row.number in inside], [row for row in rows if row.number not in inside]


def _read_tasks(body: Body, rows: list[Row], draft: Draft, blank_times: bool) -> None:
    grid, header, amounts = body.grid, body.header, body.amounts
    head, (time_column,) = header.head, header.columns["time"]
    ids = _ids(grid, rows, body.id_column)
    if not header.lists:
        _require_distinct(grid, rows, ids)
    predecessors = _predecessors(grid, header, rows, ids)
    draft.warnings += _slipped_lists(grid, header, rows, ids)
    (rate_column,) = header.columns.get("cost rate", [None])
    for row, name, cell in zip(
        rows, ids, _time_cells(grid, head[time_column], rows, time_column), strict=True
    ):
        with at(grid.place(row)):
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


def checked_header(grid: Grid, linked: bool) -> Header:
    header = find_header(grid)
    require_upright(grid, header)
    if missing := [name for name in header.missing if name != "predecessors" or not linked]:
        raise _no_header(grid, header, missing)
    with at(grid.place(header.head)):
        require_one_block(header)
        for name in ("time", "cost rate", *(["task"] if grid.chosen else [])):
            if len(columns := header.columns.get(name, [])) > 1:
                first, second = (header.head[column] for column in columns[:2])
                cause = f"both {first!r} and {second!r} may hold the {name}"
                if name == "cost rate":
                    raise InputError(f"{cause}; rename one of them")
                or_models = f", or {models_advice()}" if name == "time" else ""
                raise InputError(f"{cause}; choose with {_columns_option()}{or_models}")
    if len(grid.rows) >= MAX_ROWS:
        raise InputError(f"there are more than {MAX_TASKS:,} tasks, which is the limit")
    return header


def _no_header(grid: Grid, header: Header, missing: list[str]) -> InputError:
    if is_positional(grid.chosen) and "time" in missing:
        return InputError(
            f"no row has an id in column {grid.chosen[0]} and a time in column {grid.chosen[1]}"
        )
    head = header.head
    if len(header.missing) > 1:
        rows = [row for row in grid.rows[:HEADER_DEPTH] if not any(settings_in(row))]
        head = max(rows, key=lambda row: (len(row.filled) > 1, min(3, len(row.cells))), default=head)
    wanted = dict(zip(("task", "time", "predecessors"), grid.chosen, strict=False)).get(
        missing[0], missing[0]
    )
    found = f"no column is headed {wanted!r}; the headers are {head.titles or 'numbers or blank'}"
    if grid.separator and len(head.filled) < 2:
        found = f"this is not JSON, .alb or .IN2, and as a table, {found}"
    cause, advice = f"{grid.place(head)}: {found}", f"name them with {_columns_option()}"
    orders = (
        f"use {option('order', 'listed')} if the tasks are done one after another, "
        f"or {option('order', 'any')} if their order is free"
    )
    if missing == ["predecessors"] and len(grid.chosen) < 3:
        elsewhere = (
            f"or else name the column with {option('columns')}, or a table with {option('precedence')}"
        )
        return InputError(f"{cause}; {orders}; {elsewhere}")
    if "predecessors" in missing and len(grid.chosen) < 3:
        advice += f"; if there are no predecessors, name TASK,TIME and {orders}"
    if "time" in missing and has_several_times(grid):
        if missing == ["time"]:
            return InputError(f"{cause}; {models_advice()}, or else {advice}")
        advice += f"; {models_advice()}"
    if len(head.filled) > max(5, len(grid.rows)):
        advice += "; if the tasks run across the columns, transpose the table"
    return InputError(f"{cause}; {advice}")


def _read_settings(grid: Grid, rows: list[Row], draft: Draft, amounts: Amounts) -> bool:
    """Tells whether ualbp wrote the table."""
    for row in rows:
        with at(grid.place(row)):
            read_settings(row, draft.settings, amounts)
    # Beside a cycle time, a number of stations on someone's own sheet is their answer, not their question.
    ours = any(key == "format" for row in rows for key, _, _ in settings_in(row))
    if not ours and draft.settings.keys() >= {"cycle_time", "stations"}:
        stations = draft.settings.pop("stations")
        draft.warnings.append(
            f"the {stations} stations are not read, since there is a cycle time; see {option('stations')}"
        )
    return ours


def _sources(header: Header, id_column: int) -> dict[str, str]:
    shown = {"time": "times", "cost rate": "cost rates"} | {name: name for name in LISTS}
    columns = {"tasks": [id_column]} | {
        shown[name]: each for name, each in header.columns.items() if name in shown
    }
    titles = {name: [header.head.cell(column) for column in each] for name, each in columns.items()}
    return {name: " and ".join(f"{title!r:.60}" for title in each) for name, each in titles.items()}


def _read_models(body: Body, models: ModelColumns, rows: list[Row], priced: Row | None, draft: Draft) -> None:
    """Give the tasks their times on each model of the one tool, in place of a manual time."""
    grid, amounts, title = body.grid, body.amounts, body.header.head[body.header.columns["time"][0]]
    typed = [models.typed(row) for row in rows]
    times: list[dict[str, float]] = [{} for _ in rows]
    prices: dict[str, float] = dict.fromkeys(models.names.values(), 0)
    for column, model in models.names.items():
        cells = _time_cells(grid, title, typed, column)
        for task, by_model, cell in zip(draft.tasks, times, cells, strict=True):
            with at(draft.places[task.id]):
                by_model[model] = amounts.time(cell, f"the time of task {task.id!r} on model {model!r}")
        if priced:
            with at(grid.place(priced)):
                prices[model] = amounts.numbers.amount(
                    models.typed(priced)[column], f"the price of {model!r}"
                )
    draft.tasks = [
        dataclasses.replace(task, time=0, times={ONLY_TOOL: by_model})
        for task, by_model in zip(draft.tasks, times, strict=True)
    ]
    draft.settings["equipment"] = {ONLY_TOOL: prices}
    draft.sources["times"] = "the models " + ", ".join(map(repr, prices))[:200]
    if priced:
        draft.sources["prices"] = grid.place(priced)


def _time_cells(grid: Grid, title: str | float, rows: list[Row], column: int) -> list[str | float]:
    """A header may say that `1:30` is mm:ss. Among clock times, a plain number has no clear unit."""
    title = str(title)
    minutes_first = re.search(r"(?<![:\w])(m+|min):(s+|sec)\b", title, re.IGNORECASE)
    clocked = any(CLOCK.fullmatch(str(row.cell(column))) for row in rows)
    cells = []
    for row in rows:
        with at(grid.place(row)):
            cell = row[column]
            clock = CLOCK.fullmatch(str(cell))
            if (
                clocked
                and not clock
                and cell not in ("", "0", 0)
                and not unit(cell)
                and (":" in title or not unit(title))
            ):
                raise InputError(f"the time {cell!r:.60} stands among clock times; write them all alike")
        cells.append(f"0:{cell}" if clock and minutes_first and clock["hours"] is None else cell)
    return cells


def _id_column(head: Row, header: Header, rows: list[Row], warnings: list[str]) -> int:
    """Of several columns such as "No" and "Task", the one that the lists of tasks refer to."""
    columns = header.columns["task"][:5]
    if len(columns) == 1:
        return columns[0]
    arcs = {column: _arcs_found(header, rows, column) for column in columns}
    # With no arcs to tell, an operation's name may well be repeated where its number is not.
    repeated = {
        each: _has_repeats([row.cell(each) for row in rows if each in row.filled]) for each in columns
    }
    best, second, *_ = sorted(columns, key=lambda column: (-len(arcs[column]), repeated[column]))
    if len(arcs[best]) == len(arcs[second]) and arcs[best] != arcs[second]:
        warnings.append(f"predecessors may refer to {head[best]!r} or {head[second]!r}; the first is taken")
    return best


def _has_repeats(cells: list[Cell]) -> bool:
    return not cells or len(set(cells)) < len(cells)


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


def _require_distinct(grid: Grid, rows: list[Row], ids: list[str]) -> None:
    """A list of operations may have "Iron" twice, and numbers under a header that is not known."""
    first: dict[str, Row] = {}
    for row, name in zip(rows, ids, strict=True):
        if first.setdefault(name, row) is not row:
            raise InputError(
                f"{grid.place(row)}: the id {name!r} is repeated; it is first used at "
                f"{grid.place(first[name])}; if another column numbers the tasks, name it and the times "
                f"with {option('columns')}"
            )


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
    known, after = set(ids), max(header.lists, default=-1) + 1
    if not after or grid.separator not in (",", ";") or after in header.columns["time"]:
        return []
    filled = [row for row in rows if row[after] != ""]
    slipped = [row for row in filled if row[after] in known and row[after - 1] in known]
    if not slipped or len(filled) == len(rows):
        return []
    place, name = grid.place(slipped[0]), slipped[0][after]
    return [f"{place}: if {name!r} in column {after + 1} is meant as a predecessor, put the list in quotes"]
