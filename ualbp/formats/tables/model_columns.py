"""A task table with a column of times for each model of one tool. The user names those columns.

Such a table is folded into an ordinary one, whose times are the first model's. So all that is known of
headers, totals, notes and predecessors holds for it too.
"""

import dataclasses
import re
from contextlib import suppress

from ualbp.errors import InputError
from ualbp.formats.draft import Columns, at, is_unable, option, require_able
from ualbp.formats.tables.body import TOTALS, heads_prices
from ualbp.formats.tables.columns import LISTS, is_called, is_setting, role, title_role
from ualbp.formats.tables.grid import HEADER_DEPTH, UNITS, UNREAD, Cell, Grid, ModelColumns, Row, label, unit
from ualbp.formats.tables.numerals import is_amount


def _misnamed(cause: str) -> InputError:
    return InputError(f"{cause}; see {option('model_columns')}")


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
    first = _first_task(grid, columns)
    start, end = _header_rows(grid.rows[:first], columns, grid.chosen)
    above, heads, body = grid.rows[:start], grid.rows[start:end], grid.rows[end:]
    warnings: list[str] = []
    prices = _prices_among([*above, *heads], grid, columns)
    above, heads = ([row for row in rows if row is not prices] for rows in (above, heads))
    warnings += [
        f"the numbers in {grid.place(row)} are not read; if they are the prices, head the row 'price'"
        for row in above
        if all(is_amount(row.cell(each)) for each in columns) and not is_setting(row)
    ]
    names, units = _names_and_units(grid, heads, columns, warnings)
    repeats = [list(head.cells) for head in heads]
    body = [row for row in body if list(row.cells) not in repeats]
    if grid.separator.startswith(" "):
        _require_even_rows(grid, heads, body, columns)
    head = [_one_header(heads, columns, units, warnings)] if heads else []
    folded = [row if is_setting(row) else _folded(row, columns) for row in body]
    return dataclasses.replace(
        grid,
        rows=[*above, *head, *folded],
        chosen=(grid.chosen[0], columns[0] + 1, *grid.chosen[2:]) if grid.chosen else (),
        warnings=(*grid.warnings, *warnings),
        models=ModelColumns(names, {row.number: row for row in body}, prices),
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


def _prices_among(rows: list[Row], grid: Grid, columns: list[int]) -> Row | None:
    """The row of prices, if it stands above the header or within it."""
    found = [
        row
        for row in rows
        if any(map(heads_prices, _others(row, columns)[:1]))
        and any(re.search(r"\d", str(row.cell(each))) for each in columns)
    ]
    if len(found) > 1:
        raise InputError(f"{grid.place(found[1])}: this is a second row of prices")
    return found[0] if found else None


def _is_header(row: Row, columns: list[int], chosen: Columns) -> bool:
    """Whether the row heads the tasks or their lists. A task may be called "Task 1"."""
    titles = [cell for cell in _others(row, columns) if not re.search(r"\d", str(cell))]
    return not is_setting(row) and any(title_role(cell, chosen) in ("task", *LISTS) for cell in titles)


def _has_own_titles(row: Row, columns: list[int]) -> bool:
    return len({row.cell(each) for each in columns} - {""}) == len(columns)


def _first_task(grid: Grid, columns: list[int]) -> int:
    """The depth of the first row with times. Models may be numbered, so a header can hold numbers too."""
    top = grid.rows[:HEADER_DEPTH]
    head = next((depth for depth, row in enumerate(top) if _is_header(row, columns, grid.chosen)), -1)
    for depth, row in enumerate(top[head + 1 :], head + 1):
        cells, others = [row.cell(each) for each in columns], _others(row, columns)
        if is_setting(row) or _is_header(row, columns, grid.chosen) or not others:
            continue
        timed = sum(map(is_amount, cells))
        unable = sum(map(is_unable, cells))
        if not timed and unable < len(columns):  # A model may be called X.
            continue
        # The models' names may yet follow a row of prices.
        priced = heads_prices(others[0]) and not (head >= 0 and _has_own_titles(top[head], columns))
        if (2 * (timed + unable) >= len(columns) or (head >= 0 and timed)) and not priced:
            return depth
    places = ", ".join(str(column + 1) for column in columns)
    raise _misnamed(f"no row has a task with times in columns {places}")


def _header_rows(above: list[Row], columns: list[int], chosen: Columns) -> tuple[int, int]:
    """Where the header starts and ends: a row with the titles, and any beside it that head the models."""

    def heads_models(depth: int) -> bool:
        return bool(above[depth].filled.intersection(columns)) and not is_setting(above[depth])

    titled = [depth for depth, row in enumerate(above) if _is_header(row, columns, chosen)]
    titled = titled or list(filter(heads_models, range(len(above))))
    if not titled:
        return len(above), len(above)
    start = end = max(titled, key=lambda depth: (len(_others(above[depth], columns)), -depth))
    if start and heads_models(start - 1) and not _others(above[start - 1], columns):
        start -= 1
    named = _has_own_titles(above[end], columns)
    while end + 1 < len(above) and heads_models(end + 1):
        # Numbers under the models' names are no more names, so the judge of all rows gets them.
        if named and all(is_amount(above[end + 1].cell(each)) for each in columns):
            break
        end += 1
        named = named or _has_own_titles(above[end], columns)
    return start, end + 1


def _names_and_units(
    grid: Grid, heads: list[Row], columns: list[int], warnings: list[str]
) -> tuple[dict[int, str], list[str]]:
    """The names are from the lowest header row with a title for each model, or else M1, M2 and so on."""
    names = {column: f"M{number}" for number, column in enumerate(columns, 1)}
    units: dict[str | None, str] = {}
    source = None
    for head in heads:
        with at(grid.place(head)):
            titles = {column: " ".join(head.text(column).split()) for column in columns}
            said = list(filter(None, titles.values()))
            # Elsewhere only brackets hold a unit, since "Model S" and "H" are names.
            bare = head is not heads[0] and all(label(each) in UNITS or not label(each) for each in said)
            bare = bare and all(map(unit, said)) and not all(re.fullmatch("[A-Z]", each) for each in said)
            marks = said if bare else [each[0] for text in said if (each := re.search(r"[(\[].*", text))]
            units |= {unit(each): f"({each.strip('()[]')})" for each in marks if unit(each)}
            if len(units) > 1:
                raise InputError(f"times are given in both {' and '.join(map(str, units))}; use one unit")
        if bare or (source and len(set(said)) == 1):
            continue
        own, numbered = _has_own_titles(head, columns), all(map(is_amount, said))
        if (source and said) or (own and numbered and said != [str(each + 1) for each in range(len(said))]):
            use = "taken for the models' names" if own else "not read"
            warnings.append(
                f"{grid.place(head)} is {use}; "
                "if it gives prices, head it 'price', and if it gives units, use one unit for all"
            )
        if own:
            names, source = titles, head
    return names, list(units.values())


def _one_header(heads: list[Row], columns: list[int], units: list[str], warnings: list[str]) -> Row:
    """The header of the folded table, in which no other column passes for that of the times."""
    width = max(*columns, *(len(head.cells) - 1 for head in heads)) + 1
    main = max(heads, key=lambda head: len(_others(head, columns)))
    cells = [next(filter(None, (head.cell(each) for head in [main, *heads])), "") for each in range(width)]
    for column, cell in enumerate(cells):
        if column in columns:
            cells[column] = ""
        elif role(cell) == "time":
            warnings.append(f"the column {cell!r} is not read, since it is no model's")
            cells[column] = UNREAD
    cells[columns[0]] = " ".join(["time", *units])
    return Row(heads[0].number, cells)


def _folded(row: Row, columns: list[int]) -> Row:
    """With the first of its times alone, so that a row with any of them cannot pass for a note."""
    cells = [*row.cells, *[""] * (max(columns) + 1 - len(row.cells))]
    first = next((cells[each] for each in columns if cells[each] != ""), "")
    for column in columns:
        cells[column] = ""
    cells[columns[0]] = first
    while cells[-1] == "" and len(cells) > len(row.cells):
        cells.pop()
    return Row(row.number, cells)


def _require_even_rows(grid: Grid, heads: list[Row], body: list[Row], columns: list[int]) -> None:
    widths = {len(head.filled) for head in heads[-1:]}
    for row in body:
        others = _others(row, columns)
        other = not others or label(others[0]) in TOTALS or heads_prices(others[0]) or is_setting(row)
        if not other and any(is_amount(row.cell(each)) for each in columns):
            widths.add(len(row.filled))
        if len(widths) > 1:
            raise InputError(
                f"{grid.place(row)}: the rows differ in length, and spaces do not show which cell is blank "
                "or has several parts; type - in blank cells, or part the cells with tabs"
            )


def require_all_times(grid: Grid, models: ModelColumns, tasks: list[Row]) -> None:
    for row in map(models.typed, tasks):
        with at(grid.place(row)):
            for column, model in models.names.items():
                require_able(row[column], what := f"the time on model {model!r}")
                if row[column] == "":
                    raise InputError(f"{what} is missing")
