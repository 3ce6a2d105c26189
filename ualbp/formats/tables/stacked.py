"""Tables pasted with a cell on each line. Each width is tried, and must give sound tasks throughout."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from ualbp.errors import InputError
from ualbp.formats.draft import Columns
from ualbp.formats.tables.amounts import Amounts
from ualbp.formats.tables.body import TOTALS
from ualbp.formats.tables.columns import LISTS, find_header, is_positional, roles_by_position, title_role
from ualbp.formats.tables.grid import HEADER_DEPTH, MAX_ROWS, Grid, Row, label, trim
from ualbp.formats.tables.numerals import Numbers, is_amount, without_unit
from ualbp.formats.tables.spaced import setting_cells
from ualbp.formats.tables.task_lists import TaskNames
from ualbp.problem.validation import MAX_TASKS

_WIDEST = 12  # Columns.
Roles = list[str | None]


def stacked_grid(texts: list[str], chosen: Columns) -> Grid | None:
    """The table that has a cell on each line. An empty cell is an empty line, or has left no trace."""
    top = list(islice(filter(None, map(trim, texts)), HEADER_DEPTH))
    headers = list(_stacked_headers(top, chosen))
    if not headers:
        return None
    if sum(1 for text in texts if text.strip()) > MAX_ROWS * max(len(roles) for _, roles in headers):
        raise InputError(f"there are more than {MAX_TASKS:,} tasks, which is the limit")
    lines = [(number, trim(text)) for number, text in enumerate(texts, 1)]
    tried = _try_all(lines, headers, chosen)
    if total := _last_number(lines):
        start, cell = total
        shorter = [each for each in _try_all(lines[:start], headers, chosen) if each.adds_up_to(cell)]
        labelled = lines[start][1] != cell and any(not each.faulty for each in shorter)
        tried = shorter if labelled else tried + shorter
    return _only_sound(tried)


def _last_number(lines: list[tuple[int, str]]) -> tuple[int, str] | None:
    """Where a total would start, with its label if it has one, and its number."""
    said = (each for each in reversed(range(len(lines))) if lines[each][1].strip("|-–— "))
    last, before = next(said, 0), next(said, 0)
    title, cell = setting_cells(tuple(lines[last][1].split())) or ("", lines[last][1])
    if not before or label(title) not in ("", *TOTALS) or not is_amount(cell):
        return None
    return (before if label(lines[before][1]) in TOTALS else last), cell


def _try_all(
    lines: list[tuple[int, str]], headers: list[tuple[int, Roles]], chosen: Columns
) -> list["_Stack"]:
    filled = [line for line in lines if line[1]]
    tried = []
    for start, roles in (header for header in headers if header[0] < len(filled)):
        width = len(roles)
        above = [Row(number, setting_cells(tuple(text.split())) or [text]) for number, text in filled[:start]]
        unbroken = lines[lines.index(filled[start]) : lines.index(filled[-1]) + 1]
        ways = [_stack(unbroken, width), _stack(filled[start:], width), _stack_sparse(filled[start:], roles)]
        for rows in ways:
            if rows and not "".join(map(str, rows[-1].cells)).strip("|"):  # Bars may part the cells.
                rows.pop()
            tried.append(_try_stack(Grid([*above, *rows], chosen=chosen)))
    return tried


def _only_sound(tried: list["_Stack"]) -> Grid | None:
    """The one table that all sound ways give."""
    best = min(tried, key=lambda each: each.faulty_share, default=None)
    if best is None or best.faulty_share == 1:
        return None
    if best.faulty:
        raise InputError(
            f"line {best.faulty[0].number}: with a cell on each line, a row should start here, but "
            f"{best.faulty[0].titles} is no new task with a time and known predecessors; "
            "type - in blank cells"
        )
    if any(each.table and not each.faulty and each.table != best.table for each in tried):
        raise InputError("there is a cell on each line, but the rows are ambiguous; type - in blank cells")
    return best.grid


def _stacked_headers(texts: list[str], chosen: Columns) -> Iterator[tuple[int, Roles]]:
    """The first line and the roles of each run of lines that may be the header, the narrowest first."""
    if is_positional(chosen):
        named = roles_by_position(chosen)
        yield from ((0, [*named, *[None] * more]) for more in range(len(named)) if len(texts) > 1)
        return
    roles = [title_role(text, chosen) for text in texts]
    for width in range(2, _WIDEST + 1):
        for start in range(len(texts) - width):
            run = roles[start : start + width]
            whole = {"task", "time"} <= set(run) and roles[start + width] not in ("time", *LISTS)
            if whole and not any(map(is_amount, texts[start : start + width])):
                yield start, run


def _stack(lines: list[tuple[int, str]], width: int) -> list[Row]:
    runs = (lines[start : start + width] for start in range(0, len(lines), width))
    return [Row(run[0][0], [text for _, text in run]) for run in runs]


def _stack_sparse(lines: list[tuple[int, str]], roles: Roles) -> list[Row]:
    """Where the line that is due for predecessors names no earlier task, their cell was empty."""
    cells: list[tuple[int, str]] = []
    seen = TaskNames([])
    head = 0 if is_amount(lines[min(roles.index("time"), len(lines) - 1)][1]) else len(roles)
    for number, text in lines:
        due = roles[len(cells) % len(roles)]
        if due == "predecessors" and len(cells) >= head and not seen.understands(text):
            cells.append((number, ""))
        elif due == "predecessors" and roles[-1] != due and is_amount(text):
            return []  # It may as well be the time.
        if roles[len(cells) % len(roles)] == "task":
            seen.add(text)
        cells.append((number, text))
    numbers = [int(name) for name in seen.order if name.isdecimal() and len(name) < 10]
    return _stack(cells, len(roles)) if numbers == sorted(numbers) else []


@dataclass(frozen=True)
class _Stack:
    """One way to make rows: the ids, times and lists that it gives, and the rows that are no sound task."""

    grid: Grid
    table: list[list[str]]
    faulty: list[Row]

    @property
    def faulty_share(self) -> float:
        return len(self.faulty) / len(self.table) if self.table else 1

    def adds_up_to(self, total: str) -> bool:
        times = [time for _, time, *_ in self.table]
        amounts = Amounts(Numbers(map(without_unit, [*times, total])))
        try:
            work = math.fsum(amounts.time(time, "") for time in times)
            return len(times) > 1 and math.isclose(work, amounts.time(total, ""), rel_tol=1e-3)
        except InputError:
            return False


def _try_stack(grid: Grid) -> _Stack:
    header = find_header(grid)
    if {"task", "time"} & set(header.missing) or any(len(row.filled) > 2 for row in header.above):
        return _Stack(grid, [], [])
    lists, width = sorted(header.lists), len(header.head.cells)
    stacks = []
    for column in header.columns["task"]:
        read = (column, header.columns["time"][0], *lists)
        table = [[str(row.cell(each)) for each in read] for row in header.body]
        names, uses = TaskNames(name for name, *_ in table), Counter(name for name, *_ in table)
        faulty = [
            row
            for row, (name, time, *listed) in zip(header.body, table, strict=True)
            if not (name and uses[name] == 1 and is_amount(time) and all(map(names.understands, listed)))
            or len(row.cells) < width - (width - 1 in lists)
        ]
        stacks.append(_Stack(grid, table, faulty))
    return min(stacks, key=lambda stack: stack.faulty_share)
