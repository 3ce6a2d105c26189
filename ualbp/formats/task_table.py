"""A task table as people type it: task, time, predecessors and perhaps a cost rate, under a title."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ualbp.errors import InputError
from ualbp.formats.columns import Header, find_header, role
from ualbp.formats.draft import AMOUNTS, Draft, at, require_known_format
from ualbp.formats.grid import HEADER_DEPTH, UNITS, Grid, Row, label, unit
from ualbp.formats.numerals import Numbers
from ualbp.formats.task_lists import TaskNames
from ualbp.problem.instance import Task
from ualbp.problem.validation import MAX_TASKS

# Readers may stop here: a table this long has too many tasks whatever stands around them.
MAX_ROWS = MAX_TASKS + 2 * HEADER_DEPTH
_TOTALS = ("", "total", "totals", "sum", "grand total", "total time", "total work", "summe", "gesamt")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")


@dataclass
class Amounts:
    """Reads a file's numbers, and sees to it that all its times are in one unit."""

    numbers: Numbers
    time_unit: str | None = None

    def note_unit(self, found: str | None) -> None:
        if found and self.time_unit and found != self.time_unit:
            raise InputError(f"times are given in both {self.time_unit} and {found}; use one unit")
        self.time_unit = self.time_unit or found

    def time(self, cell: str | float, what: str) -> float:
        self.note_unit(None if _without_unit(cell) == cell else unit(cell))
        return self.numbers.amount(_without_unit(cell), what)


def amounts_of(grids: list[Grid], decimal: str | None) -> Amounts:
    """Lists of tasks such as `1,2` and ids such as `1.2` say nothing about the decimal mark."""
    cells: list[object] = []
    for grid in grids:
        header = find_header(grid)
        numeric = [each for name in ("time", "cost rate", *AMOUNTS) for each in header.columns.get(name, ())]
        for depth, row in enumerate(grid.rows):
            whole = header.missing or depth < header.depth
            cells += row.cells if whole else [row.cells[each] for each in numeric if each < len(row.cells)]
    usual = {",": ".", ";": ","}.get(grids[0].separator)
    return Amounts(Numbers(map(_without_unit, cells), decimal, usual))


def parse_task_table(grid: Grid, amounts: Amounts, blank_times: bool = False) -> Draft:
    """`blank_times` lets a time be blank, for tasks that may have times on tools instead."""
    draft = Draft()
    header = _checked_header(grid, draft.doubts)
    head, (time_column,) = grid.rows[header.depth], header.columns["time"]
    with at(grid.place(head)):
        amounts.note_unit(unit(head[time_column]))
    rows, footer = _body(grid, header, amounts, draft.doubts)
    for row in [*grid.rows[: header.depth], *footer]:
        with at(grid.place(row)):
            read_setting(row, draft.settings, amounts)
    id_column = max(header.columns["task"], key=lambda column: _rows_understood(grid, header, rows, column))
    ids = _ids(grid, rows, id_column)
    predecessors = _predecessors(grid, header, rows, ids)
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
                        _set(draft.settings, key, head[column], row[column], amounts)
        draft.add(Task(name, predecessors[name], time, rate), grid.place(row))
    return draft


def read_setting(row: Row, settings: dict[str, Any], amounts: Amounts) -> bool:
    """Take a row such as `cycle time | 60` or `Cycle time: 60 s` into `settings`; False if it is none."""
    if not (found := _setting(row)):
        return False
    key, title, column = found
    value = row[column] if isinstance(column, int) else column
    if key == "format":
        require_known_format(amounts.numbers.amount(value, "the format version"))
    elif key == "name":
        settings[key] = row.text(column) if isinstance(column, int) else column
    elif value != "":
        beside = row.cells[column + 1 : column + 2] if isinstance(column, int) else []
        _set(settings, key, " ".join([title, *(cell for cell in beside if cell in UNITS)]), value, amounts)
    return True


def _setting(row: Row) -> tuple[str, str, int | str] | None:
    """The setting's key, its title, and its value's column, or the value if it shares the title's cell."""
    column, first = next((column, cell) for column, cell in enumerate(row.cells) if cell != "")
    if not isinstance(first, str):
        return None
    title, *value = re.split(r"\s*[:=]\s*", first[:200], maxsplit=1)
    key = {"name": "name", "ualbp format": "format"}.get(label(title)) or role(title)
    if key not in ("name", "format", *AMOUNTS):
        return None
    later = (each for each in range(column + 1, len(row.cells)) if row.cells[each] != "")
    return key, title, value[0] if any(value) else next(later, column + 1)


def _set(settings: dict[str, Any], key: str, title: str | float, cell: str | float, amounts: Amounts) -> None:
    what = f"the {key.replace('_', ' ')}"
    if key == "cycle_time":
        amounts.note_unit(unit(title))
    value = amounts.time(cell, what) if key == "cycle_time" else amounts.numbers.amount(cell, what)
    if settings.setdefault(key, value) != value:
        raise InputError(f"{what} is given as both {settings[key]} and {value}")


def _without_unit(cell: Any) -> Any:
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 100 else None
    return match[1] if match and match[2].casefold() in UNITS else cell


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


def _body(grid: Grid, header: Header, amounts: Amounts, doubts: list[str]) -> tuple[list[Row], list[Row]]:
    """The rows of tasks, and the settings, notes and total below them."""
    head = grid.rows[header.depth]
    rows = [row for row in grid.rows[header.depth + 1 :] if row.cells != head.cells]
    (time_column,) = header.columns["time"]
    lists = _list_columns(grid, header)
    footer: list[Row] = []
    while len(rows) > 1 and len(footer) < HEADER_DEPTH and _is_footnote(rows, time_column, lists):
        footer.insert(0, rows.pop())
        if not _setting(footer[0]):
            doubts.append(f"{grid.place(footer[0])} is taken for a note and skipped")
    if len(rows) > 1 and _is_total(grid, header, rows, amounts, doubts):
        rows.pop()
    if grid.separator:
        _require_whole_rows(grid, header, rows)
    return rows, footer


def _is_footnote(rows: list[Row], time_column: int, lists: dict[int, str]) -> bool:
    """Whether the last row is a setting or a remark. A remark is so marked, or a sentence set apart."""
    filled = [cell for cell in rows[-1].cells if cell != ""]
    apart = any(row.number + 1 < after.number for row, after in zip(rows[-6:], rows[-5:], strict=False))
    if (found := _setting(rows[-1])) and found[0] in AMOUNTS:
        return apart or found[0] == "cycle_time"
    used = [column for column, cell in enumerate(rows[-1].cells) if cell != ""]
    if len(filled) > 1 or not isinstance(filled[0], str) or used[0] == time_column or used[0] in lists:
        return False
    return bool(re.match(r"[#*]|\w+:", filled[0])) or (apart and len(filled[0].split()) > 3)


def _is_total(grid: Grid, header: Header, rows: list[Row], amounts: Amounts, doubts: list[str]) -> bool:
    """Whether the last row sums the others, as opposed to being a task."""
    *tasks, last = rows
    (column,) = header.columns["time"]
    sums = {column, *header.columns.get("cost rate", ())}
    others = [cell for each, cell in enumerate(last.cells) if each not in sums and cell not in ("", "-")]
    if len(others) > 1 or any(not label(cell) or label(cell) not in _TOTALS for cell in others):
        return False
    try:
        total = math.fsum(amounts.time(row[column] or 0, "") for row in tasks)
    except InputError:
        return bool(others)  # The row at fault is reported later.
    with suppress(InputError):
        if math.isclose(amounts.time(last[column], ""), total, rel_tol=1e-3):
            return True
        if others:
            stated = last[column]
            doubts.append(f"{grid.place(last)} is skipped as a total, but says {stated} for {total:g}")
    return bool(others)


def _require_whole_rows(grid: Grid, header: Header, rows: list[Row]) -> None:
    """Text files can have cells that slid sideways, or a last row that broke off."""
    head = grid.rows[header.depth]
    width = max(column for column, cell in enumerate(head.cells) if cell != "") + 1
    (time_column,) = header.columns["time"]
    spills = width in _list_columns(grid, header)
    for row in rows:
        if any(row.cells[width:]):
            decimals = grid.separator == "," and row.text(time_column + 1).isdigit()
            if not spills or decimals:
                raise InputError(
                    f"{grid.place(row)}: there are more cells than headers, which is ambiguous; "
                    f"put quotes around a cell that holds {grid.separator!r}"
                )
    lengths = [len(row.cells) for row in rows]
    if grid.ends_abruptly and len(rows) > 1 and rows[-1] is grid.rows[-1]:
        dangling = rows[-1].text(lengths[-1] - 1).endswith((",", ";"))
        if dangling or lengths[-1] < min(width, *lengths[:-1]):
            raise InputError(f"{grid.place(rows[-1])}: the last row is incomplete; the file may be cut off")


def _list_columns(grid: Grid, header: Header) -> dict[int, str]:
    """The columns that name other tasks. A list in the last column may run on into the cells beside it."""
    lists = {each: name for name in ("predecessors", "successors") for each in header.columns.get(name, ())}
    last = max(column for column, cell in enumerate(grid.rows[header.depth].cells) if cell != "")
    if last in lists:
        widest = max(len(row.cells) for row in grid.rows)
        lists |= dict.fromkeys(range(last + 1, widest), lists[last])
    return lists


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
    names, lists = TaskNames(ids), _list_columns(grid, header)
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
