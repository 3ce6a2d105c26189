"""Tables pasted with a cell on each line. Each width is tried, and must give sound tasks throughout."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ualbp.errors import InputError
from ualbp.formats.draft import Columns
from ualbp.formats.tables.columns import LISTS, find_header, is_positional, roles_by_position, title_role
from ualbp.formats.tables.grid import HEADER_DEPTH, Grid, Row
from ualbp.formats.tables.numerals import is_amount
from ualbp.formats.tables.spaced import setting_cells
from ualbp.formats.tables.task_lists import TaskNames

_WIDEST = 12  # Columns.


def stacked_grid(lines: list[tuple[int, str]], chosen: Columns) -> Grid | None:
    """The table that has a cell on each line. An empty cell is an empty line, or has left no trace."""
    filled = [line for line in lines if line[1]]
    tried = []
    for start, roles in _stacked_headers([text for _, text in filled[:HEADER_DEPTH]], chosen):
        width = len(roles)
        above = [Row(number, setting_cells(tuple(text.split())) or [text]) for number, text in filled[:start]]
        unbroken = lines[lines.index(filled[start]) : lines.index(filled[-1]) + 1]
        ways = [_stack(unbroken, width), _stack(filled[start:], width), _stack_sparse(filled[start:], roles)]
        for rows in ways:
            tried.append(_try_stack(Grid([*above, *rows], chosen=chosen)))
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


def _stacked_headers(texts: list[str], chosen: Columns) -> Iterator[tuple[int, list[str | None]]]:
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


def _stack_sparse(lines: list[tuple[int, str]], roles: list[str | None]) -> list[Row]:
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
