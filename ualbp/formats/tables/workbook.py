"""The workbook: a task table, and beside it the sheets Problem, Equipment and Tool times for the costs."""

import dataclasses
import re
from contextlib import suppress
from typing import Any

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, FORMAT, Draft, Hints, at, option
from ualbp.formats.tables.amounts import Amounts, amounts_of, read_settings, settings_in
from ualbp.formats.tables.columns import ID_LABELS, find_header, is_positional, role
from ualbp.formats.tables.grid import HEADER_DEPTH, MAX_ROWS, Grid, Row, label, table, unit
from ualbp.formats.tables.model_columns import fold_models
from ualbp.formats.tables.precedence import MAX_PRECEDENCE_ROWS, has_header, is_matrix, link
from ualbp.formats.tables.sheets import Sheets
from ualbp.formats.tables.task_lists import TaskNames, list_text
from ualbp.formats.tables.task_table import checked_header, parse_task_table
from ualbp.problem.instance import Instance

MAX_SHEET_ROWS = 300_000
_PROBLEM, _TASKS, _EQUIPMENT, _TIMES = "Problem", "Tasks", "Equipment", "Tool times"
_PRECEDENCE_TITLE = re.compile(r"\b(preced|predec|success|depend|relations|arcs|edges|vorrang)")
Times = dict[str, dict[str, dict[str, float]]]


def workbook_sheets(instance: Instance) -> dict[str, list[list[Any]]]:
    """The rows of each sheet."""
    prices = [[tool, *pair] for tool, by_model in instance.equipment.items() for pair in by_model.items()]
    times = [
        [task.id, tool, *pair]
        for task in instance.tasks
        for tool, by_model in task.times.items()
        for pair in by_model.items()
    ]
    return {
        _PROBLEM: [["setting", "value"], ["ualbp format", FORMAT], *setting_rows(instance)],
        _TASKS: task_rows(instance),
        _EQUIPMENT: [["tool", "model", "price"], *prices],
        _TIMES: [["task", "tool", "model", "time"], *times],
    }


def setting_rows(instance: Instance) -> list[list[Any]]:
    values = {key: getattr(instance, key) for key in ("name", *AMOUNTS, "stations")}
    return [[key.replace("_", " "), value] for key, value in values.items() if value is not None]


def task_rows(instance: Instance) -> list[list[Any]]:
    rows = [[task.id, task.time, list_text(task.predecessors), task.cost_rate] for task in instance.tasks]
    return [["task", "time", "predecessors", "cost rate"], *rows]


def parse_workbook(data: bytes, hints: Hints) -> Draft:
    sheets, decimal = Sheets(data, hints.columns), hints.decimal
    by_label = {label(title): title for title in reversed(sheets.titles)}
    extras = {
        name: dataclasses.replace(sheets.grid(by_label[label(name)], MAX_SHEET_ROWS + 1), chosen=())
        for name in (_PROBLEM, _EQUIPMENT, _TIMES)
        if label(name) in by_label
    }
    if _PROBLEM in extras:
        extras[_PROBLEM] = _setting_then_value(extras[_PROBLEM])
    # A newer format may lay out its sheets in another way, so its version is looked at first.
    ours = False
    for row in extras.get(_PROBLEM, Grid()).rows[:HEADER_DEPTH]:
        if "ualbp format" in map(label, row.cells):
            ours = True
            with at(extras[_PROBLEM].place(row)):
                read_settings(row, {}, amounts_of([Grid([row])], decimal))
    tasks = fold_models(sheets.grid(_task_sheet(sheets, hints), MAX_ROWS), hints.model_columns)
    if tasks.models and _TIMES in extras and extras[_TIMES].sheet != tasks.sheet and extras[_TIMES].rows[1:]:
        raise InputError(f"give the models' times either in columns or on the sheet {_TIMES!r}, not both")
    extras = {name: grid for name, grid in extras.items() if grid.rows and grid.sheet != tasks.sheet}
    for grid in extras.values():
        if len(grid.rows) > MAX_SHEET_ROWS:
            raise InputError(
                f"sheet {grid.sheet!r} has more than {MAX_SHEET_ROWS:,} rows, which is the limit"
            )
    amounts = amounts_of([tasks, *extras.values()], decimal)
    taken = {grid.sheet for grid in (tasks, *extras.values())}
    others = [] if hints.linked else [title for title in sheets.visible if title not in taken]
    linked = dataclasses.replace(hints, linked=hints.linked or bool(others))
    draft = parse_task_table(tasks, amounts, linked, blank_times=_TIMES in extras, ours=ours)
    draft.warnings += [warning for grid in extras.values() for warning in grid.warnings]
    if len(sheets.visible) > 1:
        draft.sources["tasks"] += f" in sheet {tasks.sheet!r}"
    if others and not any(task.predecessors for task in draft.tasks):
        if title := _precedence_sheet(sheets, others, draft):
            link(draft, sheets.grid(title, MAX_PRECEDENCE_ROWS), f"sheet {title!r}")
        else:
            checked_header(tasks, linked=False)
    elif unread := [title for title in others if _PRECEDENCE_TITLE.search(label(title))]:
        draft.warnings.append(f"the sheet {unread[0]!r} is not read, since the tasks have their predecessors")
    if _PROBLEM in extras:
        _read_problem(extras[_PROBLEM], draft, amounts)
    if tasks.models:
        if extras.get(_EQUIPMENT, Grid()).rows[1:]:
            draft.warnings.append(f"the sheet {_EQUIPMENT!r} is not read; put the prices in a row 'price'")
    elif _TIMES in extras:
        equipment = _prices(extras[_EQUIPMENT], amounts) if _EQUIPMENT in extras else {}
        times = _times(extras[_TIMES], TaskNames(draft.places), equipment, amounts)
        draft.settings["equipment"] = equipment
        draft.tasks = [dataclasses.replace(task, times=times.get(task.id, {})) for task in draft.tasks]
        for name in draft.untimed:
            if name not in times:
                raise InputError(
                    f"{draft.places[name]}: task {name!r} has neither a time nor tool times", name
                )
    elif _EQUIPMENT in extras and _PROBLEM in extras:
        raise InputError(f"there is a sheet {_EQUIPMENT!r}, but the sheet {_TIMES!r} is missing")
    elif _EQUIPMENT in extras:
        draft.warnings.append(f"the sheet {_EQUIPMENT!r} is not read, since there is no sheet {_TIMES!r}")
    return draft


def _task_sheet(sheets: Sheets, hints: Hints) -> str:
    chosen = hints.sheet
    titles = ", ".join(map(repr, sheets.titles))
    if chosen is not None:
        if chosen not in sheets.titles:
            raise InputError(f"there is no sheet {chosen!r}; the sheets are {titles:.200}")
        return chosen
    if not sheets.visible:
        raise InputError("there is no visible worksheet")
    tops = {title: sheets.grid(title, HEADER_DEPTH) for title in sheets.visible}
    for title, top in tops.items():
        with suppress(InputError):  # The fault comes up again if this sheet is the likeliest.
            tops[title] = fold_models(top, hints.model_columns)
    ranks = {title: _rank(top) for title, top in tops.items()}
    best = [title for title in ranks if ranks[title] == min(ranks.values())]
    if len(best) > 1 and not ranks[best[0]][0]:
        raise InputError(f"both {best[0]!r} and {best[1]!r} hold a task table; choose with {option('sheet')}")
    return _TASKS if _TASKS in best else best[0]


def _rank(top: Grid) -> tuple[int, int, bool]:
    """Lowest for the sheet that is likeliest to hold the tasks and their times."""
    missing = find_header(top).missing
    if (
        top.chosen
        and has_header(top)
        and "time" in find_header(Grid(top.rows)).missing
        and is_positional(top.chosen)
    ):
        missing = ["time"]  # Any pairs of numbers fit the positions of tasks and times.
    other_use = label(top.sheet) in map(label, (_PROBLEM, _EQUIPMENT, _TIMES)) and bool(missing or top.chosen)
    return len({"task", "time"} & set(missing)), len(missing), other_use


def link_workbook(draft: Draft, data: bytes, hints: Hints, source: str) -> None:
    """Give the draft the precedence that another workbook holds."""
    sheets = Sheets(data, hints.columns)
    title = _precedence_sheet(sheets, sheets.visible, draft) or next(iter(sheets.titles))
    link(draft, sheets.grid(title, MAX_PRECEDENCE_ROWS), source)


def _precedence_sheet(sheets: Sheets, titles: list[str], draft: Draft) -> str | None:
    """The sheet whose header or name shows precedence, or else an only sheet with nothing but tasks."""
    names = TaskNames(draft.places)
    tops = [sheets.grid(title, len(names.ids) + HEADER_DEPTH) for title in titles]
    if "predecessors" in draft.sources:  # Then a sheet with times of its own is another product.
        tops = [top for top in tops if "time" in find_header(Grid(top.rows)).missing]
    found = [top.sheet for top in tops if has_header(top) or is_matrix(top, names)]
    found = found or [top.sheet for top in tops if top.rows and _PRECEDENCE_TITLE.search(label(top.sheet))]
    if len(found) > 1:
        raise InputError(
            f"both {found[0]!r} and {found[1]!r} may hold the precedence; hide one of the sheets"
        )
    if not found and len(tops) == 1 and "predecessors" not in draft.sources and len(tops[0].rows) > 1:
        head, *body = tops[0].rows
        if not any(map(role, head.cells)) and all(
            names.understands(str(cell)) for row in body for cell in row.cells
        ):
            return tops[0].sheet
    return found[0] if found else None


def _setting_then_value(grid: Grid) -> Grid:
    """Under the headers setting and value, columns may stand in any order, and others hold remarks."""
    try:
        columns, _, rows = table(grid, [["setting"], ["value"]])
    except InputError:
        return grid
    pairs = [Row(row.number, [row.cells[each] for each in columns if each < len(row.cells)]) for row in rows]
    return Grid(pairs, grid.sheet)


def _read_problem(grid: Grid, draft: Draft, amounts: Amounts) -> None:
    """A row with a number that is no known setting is likely a typing slip, and would leave a cost at 0."""
    for row in grid.rows:
        with at(grid.place(row)):
            filled = [cell for cell in row.cells if cell != ""]
            read_settings(row, draft.settings, amounts)
            stated = {key for key, _, value in settings_in(row) if value[0] != ""}
            if "stations" in stated - draft.settings.keys():
                raise InputError("stations must be a whole number of at least 1")
            if not any(settings_in(row)) and any(isinstance(cell, int | float) for cell in filled[1:2]):
                names = ", ".join(key.replace("_", " ") for key in (*AMOUNTS, "stations"))
                raise InputError(f"unknown setting {filled[0]!r:.60}; the settings are name, {names}")


def _prices(grid: Grid, amounts: Amounts) -> dict[str, dict[str, float]]:
    columns, _, rows = table(grid, [["tool", "equipment"], ["model"], ["price", "cost"]])
    equipment: dict[str, dict[str, float]] = {}
    for row in rows:
        with at(grid.place(row)):
            tool, model = row.name(columns[0], "tool"), row.name(columns[1], "model")
            what = f"the price of model {model!r} of tool {tool!r}"
            _put(equipment.setdefault(tool, {}), model, amounts.numbers.amount(row[columns[2]], what), what)
    return equipment


def _times(grid: Grid, names: TaskNames, equipment: dict[str, dict[str, float]], amounts: Amounts) -> Times:
    columns, head, rows = table(grid, [ID_LABELS, ["tool", "equipment"], ["model"], ["time", "duration"]])
    with at(grid.place(head)):
        amounts.note_unit(unit(head[columns[3]]))
    times: Times = {}
    for row in rows:
        with at(grid.place(row)):
            typed, tool, model = map(row.name, columns, ("task", "tool", "model"))
            name = names.find(typed)
            if name is None:
                raise InputError(f"unknown task {typed!r}")
            if model not in equipment.get(tool, {}):
                raise InputError(f"model {model!r} of tool {tool!r} has no price on the sheet {_EQUIPMENT!r}")
            what = f"the time of task {name!r} on model {model!r} of tool {tool!r}"
            _put(
                times.setdefault(name, {}).setdefault(tool, {}),
                model,
                amounts.time(row[columns[3]], what),
                what,
            )
    return times


def _put(by_model: dict[str, float], model: str, value: float, what: str) -> None:
    if model in by_model:
        raise InputError(f"{what} is given twice")
    by_model[model] = value
