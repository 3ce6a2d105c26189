"""A task table with a column of times for each model of one tool. The user names those columns.

Such a table is folded into an ordinary one, whose times are the first model's. So all that is known of
headers, totals, notes and predecessors holds for it too.
"""

import dataclasses
import re
from contextlib import suppress

from ualbp.errors import InputError
from ualbp.formats.draft import Columns, NeedsOption, at, option, require_able
from ualbp.formats.tables.columns import LISTS, is_called, is_setting, role, title_role
from ualbp.formats.tables.grid import HEADER_DEPTH, Cell, Grid, ModelColumns, Row, label, unit
from ualbp.formats.tables.numerals import is_amount
from ualbp.formats.tables.task_lists import names_none
from ualbp.formats.tables.task_rows import TOTALS, is_units

_PRICE = re.compile(
    r"((purchase|purchasing|unit|robot|model|equipment|tool) )?"
    r"(prices?|costs?|investment|preise?|kosten|prix|precios?|precos?|prezz[oi])( in \w+| eur| usd| gbp)?"
)


def _misnamed(cause: str) -> NeedsOption:
    return NeedsOption.because(cause, "model_columns", f"see {option('model_columns')}")


def timed_rows(grid: Grid, wanted: Columns) -> int:
    """How many rows have a number in each of the wanted columns."""
    with suppress(InputError):
        columns = _positions(grid, wanted)
        return sum(all(is_amount(row.cell(each)) for each in columns) for row in grid.rows)
    return 0


def fold_models(grid: Grid, wanted: Columns) -> Grid:
    """The grid with one header row and one column of times. Its `models` hold what was taken out."""
    if not wanted:
        return grid
    columns = _positions(grid, wanted)
    prices = [row for row in grid.rows if _is_prices(row, columns)]
    if len(prices) > 1:
        raise InputError(f"{grid.place(prices[1])}: this is a second row of prices")
    rows = [row for row in grid.rows if row not in prices]
    first = _first_task(grid, rows, columns)
    start, end = _header_rows(rows[:first], columns, grid.chosen)
    heads, body = rows[start:end], rows[end:]
    names = _names(heads, columns)
    repeats = [list(head.cells) for head in heads]
    body = [row for row in body if list(row.cells) not in repeats]
    _require_all_times(grid, heads, body, names)
    with at(grid.place(rows[start])):
        head, warnings = _one_header(heads, columns) if heads else ([], [])
    folded = [row if is_setting(row) else _without(row, columns[1:]) for row in body]
    return dataclasses.replace(
        grid,
        rows=[*rows[:start], *head, *(row for row in folded if row.filled)],
        chosen=(grid.chosen[0], columns[0] + 1, *grid.chosen[2:]) if grid.chosen else (),
        warnings=(*grid.warnings, *warnings),
        models=ModelColumns(names, {row.number: row for row in body}, prices[0] if prices else None),
    )


def _positions(grid: Grid, wanted: Columns) -> list[int]:
    """From 0. The headers that are named must stand in one row."""
    titles = [each for each in wanted if isinstance(each, str)]

    def found(row: Row, title: str) -> list[int]:
        cells = row.cells[:1000]
        exact = [column for column, cell in enumerate(cells) if cell == title]
        return exact or [column for column, cell in enumerate(cells) if is_called(cell, title)]

    top = grid.rows[:HEADER_DEPTH] or [Row(1, [])]
    head = max(top, key=lambda row: (sum(bool(found(row, title)) for title in titles), len(row.filled) > 2))
    for title in titles:
        if len(found(head, title)) != 1:
            count = "more than one" if found(head, title) else "no"
            cause = f"{grid.place(head)}: {count} column is headed {title!r}; the headers are {head.titles}"
            raise _misnamed(cause)
    columns = [each - 1 if isinstance(each, int) else found(head, each)[0] for each in wanted]
    if len(set(columns)) < len(columns):
        raise _misnamed("a model's column is named twice")
    return columns


def _others(row: Row, columns: list[int]) -> list[Cell]:
    """The filled cells outside the models' columns."""
    return [row.cells[column] for column in sorted(row.filled.difference(columns))]


def _is_prices(row: Row, columns: list[int]) -> bool:
    said = [cell for cell in _others(row, columns) if not names_none(cell)]
    headed = bool(said) and bool(_PRICE.fullmatch(label(said[0])))
    return headed and any(is_amount(row.cell(each)) for each in columns)


def _is_header(row: Row, columns: list[int], chosen: Columns) -> bool:
    """Whether the row heads the tasks or their lists. A task may be called "Task 1"."""
    titles = [cell for cell in _others(row, columns) if not re.search(r"\d", str(cell))]
    return not is_setting(row) and any(title_role(cell, chosen) in ("task", *LISTS) for cell in titles)


def _continues(upper: Row, lower: Row, columns: list[int]) -> bool:
    """Whether `lower` is a second header row, whose first cell is blank or merged with the one above."""
    first = min(upper.filled.difference(columns), default=None)
    return lower.cell(first) in ("", upper.cell(first)) and not is_setting(upper)


def _first_task(grid: Grid, rows: list[Row], columns: list[int]) -> int:
    """The depth of the first row with times. Models may be numbered, so a header can hold numbers too."""
    for depth, row in enumerate(rows[:HEADER_DEPTH]):
        timed = 2 * sum(is_amount(row.cell(each)) for each in columns) >= len(columns)
        if (
            timed
            and _others(row, columns)
            and not is_setting(row)
            and not _is_header(row, columns, grid.chosen)
        ):
            return depth
    places = ", ".join(str(column + 1) for column in columns)
    raise _misnamed(f"no row has a task with times in columns {places}")


def _header_rows(above: list[Row], columns: list[int], chosen: Columns) -> tuple[int, int]:
    """Where the one or two header rows start and end, among the rows above the first task."""
    titled = [
        depth
        for depth, row in enumerate(above)
        if _is_header(row, columns, chosen)
        or (row.filled.intersection(columns) and not is_setting(row) and not _only_units(row, columns))
    ]
    if not titled:
        return len(above), len(above)
    lower = titled[-1]
    two = lower > 0 and _continues(above[lower - 1], above[lower], columns)
    return lower - two, lower + 1


def _only_units(row: Row, columns: list[int]) -> bool:
    return is_units(row, columns[0]) and len({row.cell(each) for each in columns} - {""}) == 1


def _names(heads: list[Row], columns: list[int]) -> dict[int, str]:
    """From the lowest header row that has a title of its own for each model, or else M1, M2 and so on."""
    for head in reversed(heads):
        names = {column: " ".join(head.text(column).split()) for column in columns}
        if len(set(names.values()) - {""}) == len(columns):
            return names
    return {column: f"M{number}" for number, column in enumerate(columns, 1)}


def _one_header(heads: list[Row], columns: list[int]) -> tuple[list[Row], list[str]]:
    """The header of the folded table, and warnings of the columns of times that it leaves out."""
    width = max(*columns, *(len(head.cells) - 1 for head in heads)) + 1
    cells = [heads[-1].cell(column) or heads[0].cell(column) for column in range(width)]
    # Only brackets hold a unit here, since "Model S" and "Model H" are names.
    brackets = (re.search(r"[(\[].*", head.text(column)) for head in heads for column in columns)
    units = {unit(each[0]): each[0] for each in brackets if each and unit(each[0])}
    if len(units) > 1:
        raise InputError(f"times are given in both {' and '.join(map(str, units))}; use one unit")
    rivals = [each for each, cell in enumerate(cells) if each not in columns and role(cell) == "time"]
    warnings = [f"the column {cells[each]!r} is not read, since it is no model's" for each in rivals]
    for column in columns[1:]:
        cells[column] = ""
    for column in rivals:
        cells[column] = "unread"
    cells[columns[0]] = " ".join(["time", *units.values()])
    return [Row(heads[0].number, cells)], warnings


def _without(row: Row, columns: list[int]) -> Row:
    return Row(row.number, ["" if column in columns else cell for column, cell in enumerate(row.cells)])


def _require_all_times(grid: Grid, heads: list[Row], body: list[Row], names: dict[int, str]) -> None:
    """A row that lacks its first time could otherwise pass for a note, once the others are out of sight."""
    columns, widths = list(names), {len(head.filled) for head in heads[-1:]}
    for row in body:
        others = _others(row, columns)
        total = not others or label(others[0]) in TOTALS[1:]
        if total or is_setting(row) or not any(is_amount(row.cell(each)) for each in columns):
            continue
        with at(grid.place(row)):
            widths.add(len(row.filled))
            if grid.separator.startswith(" ") and len(widths) > 1:
                raise InputError(
                    "the rows differ in length, and spaces do not show which cell is blank or has several "
                    "parts; type - in blank cells, or part the cells with tabs"
                )
            for column, model in names.items():
                require_able(row[column], what := f"the time on model {model!r}")
                if row[column] == "":
                    raise InputError(f"{what} is missing")
