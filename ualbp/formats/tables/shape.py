"""Tables of another shape than a row for each task, which would lose data if they were read as one."""

import re
from collections.abc import Iterator
from itertools import count, pairwise, takewhile

from ualbp.errors import InputError
from ualbp.formats.draft import option
from ualbp.formats.tables.columns import LISTS, Header, is_positional, role, title_role
from ualbp.formats.tables.grid import HEADER_DEPTH, UNITS, UNREAD, Cell, Grid, Row, label, unit, words
from ualbp.formats.tables.numerals import is_amount
from ualbp.formats.tables.task_lists import TaskNames, names_none

_WIDEST, _DEEPEST = 200, 1000  # The columns and rows that are looked at.
_COSTS = re.compile(r"\b(cost|wage|rate|price|tool|equipment)s?\b")


def models_advice() -> str:
    return f"if each model has a column of times, name those with {option('model_columns')}"


def require_upright(grid: Grid, header: Header) -> None:
    """Refuse a table whose headers stand in its first column."""
    if not header.missing and not is_positional(grid.chosen):
        return
    roles = set()
    for row in grid.rows[:HEADER_DEPTH]:
        cells = [cell for cell in row.cells[:_WIDEST] if cell != ""]
        title, *values = str(cells[0]).split() if len(cells) == 1 else cells or [""]
        if not re.fullmatch(r"\D\D+", str(title)):  # "T" and "Task 1" are ids.
            continue
        name = title_role(title) or title_role(title, grid.chosen)
        headers = any(title_role(value) in ("time", *LISTS) for value in values)
        if len(values) > 1 and not headers and (name != "time" or all(map(is_amount, values[1:]))):
            roles.add(name)
    if "task" in roles and ("time" in roles or (roles & set(LISTS) and "time" in header.missing)):
        raise InputError("the tasks run across the columns; transpose the table, so that each task has a row")


def has_several_times(grid: Grid) -> bool:
    """Whether most rows have two numbers or more after their first cell."""
    rows = grid.rows[:HEADER_DEPTH]
    cells = (str(row.cells[0]).split() if len(row.cells) == 1 else row.cells for row in rows)
    return 2 * sum(sum(map(is_amount, each[1:_WIDEST])) > 1 for each in cells) >= len(rows)


def require_one_block(header: Header) -> None:
    """Refuse a table that goes on in a second block of columns, beside the first."""
    for task in header.columns["task"][:5]:
        time = header.columns["time"][0]
        own = [row for row in header.body if _is_task(row, task, time)]
        for start, shift in _second_blocks(header, task, time):
            more = [row for row in header.body if _is_task(row, start, time + shift)]
            if own and more and _goes_on(header, own, task, more, start):
                side = "right" if start > task else "left"
                raise InputError(
                    f"the table seems to go on to the {side}, with task {more[0].cells[start]!r:.60} in "
                    f"column {start + 1}; put all tasks in one block, one below the other"
                )


def _is_task(row: Row, task: int, time: int) -> bool:
    return row.cell(task) != "" and is_amount(row.cell(time))


def _is_untitled(header: Header, column: int) -> bool:
    return header.head.cell(column) in ("", f"column {column + 1}")


def _same_title(head: Row, first: int, second: int) -> bool:
    one, other = head.cell(first), head.cell(second)
    same_role = title_role(one) is not None and title_role(one) == title_role(other)
    return one != "" and (one == other or same_role)


def _second_blocks(header: Header, task: int, time: int) -> Iterator[tuple[int, int]]:
    """Each column where more ids may stand, and how far their times are from the first block's."""
    head = header.head
    width = min(_WIDEST, max(len(row.cells) for row in [head, *header.body[:HEADER_DEPTH]]))
    repeats = [each for each in range(width) if each != time and _same_title(head, time, each)]
    for start in range(width):
        shift = start - task
        if abs(shift) <= abs(time - task):
            continue
        if _same_title(head, task, start) and repeats:
            yield start, min(repeats, key=lambda each: abs(each - time - shift)) - time
        elif time + shift >= 0:
            untitled = _is_untitled(header, start) and _is_untitled(header, time + shift)
            if untitled or head.cell(start) == head.cell(task):
                yield start, shift


def _goes_on(header: Header, own: list[Row], task: int, more: list[Row], start: int) -> bool:
    """Whether the other rows have new ids, and the same header, the same kind of id, or predecessors."""
    ids, new = ([str(row.cells[column]) for row in rows] for rows, column in ((own, task), (more, start)))
    if set(new) <= set(ids):
        return False
    if not _is_untitled(header, start):
        return True
    if set(new) & set(ids) or len(set(new)) < len(new):
        return False
    earlier, later = (ids, new) if start > task else (new, ids)
    if all(
        name.isdecimal() and len(name) < 10 for name in ids + new
    ):  # Any column of numbers is of that kind.
        steps = {int(after) - int(before) for before, after in pairwise(earlier)}
        if int(later[0]) - int(earlier[-1]) in (steps if len(steps) == 1 else {1}):
            return True
    elif len(kinds := set(map(_kind, ids + new))) == 1:
        halves = len(more) > 1 and more == own[: len(more)] and len(own) - len(more) < 2
        if kinds != {""} or halves:
            return True
    names = TaskNames(ids + new)
    lists = [
        str(row.cell(each + start - task))
        for row in more
        for each in list(header.lists)[:1]
        if each + start >= task
    ]
    return all(map(names.understands, lists)) and not all(map(names_none, lists))


def _kind(name: str) -> str:
    """What the ids of one series, such as A and B or OP1 and OP2, have in common."""
    if re.fullmatch(r"[^\W\d]", name):
        return "A" if name.isupper() else "a"
    return re.sub(r"\d+", "9", name) if re.search(r"\d", name) else ""


def _unread_cells(header: Header, rows: list[Row]) -> dict[int, list[Cell]]:
    """The cells of these rows in each column that has no role."""
    known = {*header.lists, *(column for columns in header.columns.values() for column in columns)}
    width = min(_WIDEST, max(len(row.cells) for row in [header.head, *rows]))
    cells = {each: [row.cell(each) for row in rows] for each in range(width) if each not in known}
    return {each: column for each, column in cells.items() if not _counts_rows(column, each)}


def require_titled_times(grid: Grid, header: Header) -> None:
    """Refuse numbers beside the times that their header may span."""
    (time,), head = header.columns["time"], header.head
    rows = [row for row in header.body[:HEADER_DEPTH] if is_amount(row.cell(time))]
    cells = _unread_cells(header, rows)
    by_choice = bool(grid.models) or any(isinstance(each, int) for each in grid.chosen[1:2])
    # With commas between the cells, one more cell than the header has is likelier a decimal comma.
    decimals = grid.separator == "," and max(cells, default=0) == len(head.cells) == time + 1
    times = [each for each in _spanned(head, time, cells) if _holds_data(cells[each])]
    if times and not by_choice and not decimals:
        cause = (
            f"{grid.place(head)}: column {min(times) + 1} has numbers beside {head[time]!r}, but no header"
        )
        raise InputError(f"{cause}; {models_advice()}; if not, give it a header")


def unread_columns(grid: Grid, header: Header, tasks: list[Row]) -> list[str]:
    """A warning for each column of numbers that is not read, unless it only counts or groups the rows."""
    (time,), head = header.columns["time"], header.head
    numbers = {row.number for row in tasks[:_DEEPEST]}
    rows = [row for row in header.body if row.number in numbers]  # With what stands beside the table.
    cells = _unread_cells(header, rows)
    spanned = _spanned(head, time, cells)
    empty = (each for each, own in cells.items() if head.cell(each) == "" and set(own) <= {""})
    edge = next((each for each in empty if each > time and not grid.models), _WIDEST)
    warnings, others = [], []
    for column, own in cells.items():
        title = head.cell(column)
        filled = [cell for cell in own if cell != "" and not names_none(cell)]
        amounts = [cell.removesuffix("%").strip() if isinstance(cell, str) else cell for cell in filled]
        if _COSTS.search(label(title)):
            warnings.append(f"the column {title!r} is not read; a table's only cost column is 'cost rate'")
        elif len(units := {UNITS.get(str(cell).rstrip(".")) for cell in filled}) > 1 and None not in units:
            warnings.append(f"column {column + 1} names several units, but all times are read as if in one")
        elif title == "":
            if column in spanned or (_holds_data(own) and len(rows) > 1):
                warnings.append(f"the numbers in column {column + 1} have no header and are not read")
        elif (
            title == UNREAD
            or role(title) in LISTS
            or not _holds_data(amounts)
            or (column > edge and (grid.chosen or not _holds_data(own)))
        ):
            continue
        elif grid.models and not _groups_rows(own):
            warnings.append(
                f"the column {title!r} is not read; if it is a model's, see {option('model_columns')}"
            )
        elif not re.search(r"/|\bper\b", str(title)) and (
            unit(title) or any(title_role(word) == "time" for word in words(title))
        ):
            warnings.append(
                f"the times are from {head[time]!r}, and the column {title!r} is not read; "
                f"to take that one, use {option('columns')}"
            )
        elif not _groups_rows(own):
            others.append(repr(title))
    if others:
        warnings.append(
            f"the numbers in {', '.join(others)[:400]} are not read, and the times are from {head[time]!r}; "
            f"see {option('columns')} to take others, or {option('model_columns')} if they are a model's"
        )
    return warnings


def _groups_rows(cells: list[Cell]) -> bool:
    """Whether the numbers rise from 1 by steps of one at most, as those of rows, stations or zones do."""
    texts = [str(cell).removesuffix(".0") for cell in cells if cell != ""]
    if not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    return all(0 <= after - before <= 1 for before, after in pairwise([0, *map(int, texts)]))


def _spanned(head: Row, time: int, cells: dict[int, list[Cell]]) -> list[int]:
    """The columns with numbers that the times' header may span: up to another header, or to a remark."""

    def is_open(column: int) -> bool:
        blank = column in cells and head.cell(column) == ""
        return blank and all(cell == "" or is_amount(cell) for cell in cells[column][:1])

    beside = [*takewhile(is_open, count(time + 1)), *takewhile(is_open, count(time - 1, -1))]
    return [column for column in beside if any(map(is_amount, cells[column]))]


def _holds_data(cells: list[Cell]) -> bool:
    return bool(cells) and 2 * sum(map(is_amount, cells)) >= len(cells)


def _counts_rows(cells: list[Cell], column: int) -> bool:
    """A first column of whole numbers, such as the index that pandas writes."""
    return column == 0 and all(str(cell).isdecimal() for cell in cells)
