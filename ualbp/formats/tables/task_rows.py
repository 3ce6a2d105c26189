"""The rows below a header, without units, notes and a template's leftovers, and whether they are whole."""

import re
from itertools import count

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, at
from ualbp.formats.tables.amounts import Amounts, settings_in
from ualbp.formats.tables.body import TOTALS
from ualbp.formats.tables.columns import Header
from ualbp.formats.tables.grid import HEADER_DEPTH, UNITS, Cell, Grid, Row, label, unit, words
from ualbp.formats.tables.numerals import is_amount
from ualbp.formats.tables.task_lists import names_none


def split_rows(
    grid: Grid, header: Header, amounts: Amounts, warnings: list[str]
) -> tuple[list[Row], list[Row]]:
    """The rows that may be tasks, and the settings and notes below them."""
    rows = _without_template(header, _without_margin(header.head, header, header.body))
    (time_column,) = header.columns["time"]
    if grid.separator:
        rows = _without_comments(grid, rows, warnings)
    if rows and _is_units(rows[0], time_column):
        with at(grid.place(rows[0])):
            amounts.note_unit(unit(rows.pop(0)[time_column]))
    footer: list[Row] = []
    while len(rows) > 1 and len(footer) < HEADER_DEPTH and _is_footnote(rows, time_column, header.lists):
        footer.insert(0, rows.pop())
        if not any(settings_in(footer[0])):
            warnings.append(f"{grid.place(footer[0])} is taken for a note and skipped")
    return rows, footer


def _without_margin(head: Row, header: Header, rows: list[Row]) -> list[Row]:
    """Drop repeats of the header, and what stands to the right of the table, beyond an empty column."""
    used = head.filled.union(*(row.filled for row in rows))
    last = max(column for columns in header.columns.values() for column in columns)
    edge = next(column for column in count(last) if column not in used)
    cut = (Row(row.number, row.cells[:edge]) for row in rows)
    return [row for row in cut if row.filled and row.cells != head.cells[:edge]]


def _without_template(header: Header, rows: list[Row]) -> list[Row]:
    """Drop the rows that a template has left: no id, a time of 0, and no predecessors."""

    def is_zero(cell: Cell) -> bool:
        return bool(re.fullmatch(r"[0.,:]*0[.,]?", str(cell)))

    ids = [column for column in header.columns["task"] if rows and column in rows[0].filled]
    (time_column,) = header.columns["time"]

    def is_idle(row: Row) -> bool:
        if row.cell(time_column) == "":
            return all(
                is_zero(row.cells[each]) or (each in ids and is_amount(row.cells[each]))
                for each in row.filled
            )
        return is_zero(row.cell(time_column)) and all(names_none(row.cell(each)) for each in header.lists)

    idle = list(filter(is_idle, rows[1:]))
    # A single 0 may be the id of a task, unless the row is zeros throughout.
    zeros = [row for row in idle if any(is_zero(row.cell(each)) for each in ids)]
    if len(zeros) == 1 and not (header.lists and all(is_zero(zeros[0].cell(each)) for each in header.lists)):
        zeros = []
    unused = {row.number for row in zeros} | {row.number for row in idle if not row.filled >= set(ids)}
    return [row for row in rows if row.number not in unused]


def _without_comments(grid: Grid, rows: list[Row], warnings: list[str]) -> list[Row]:
    """`# B,1,A` is a task that was switched off, but `#7` is an id."""
    marked = {row.number: row for row in rows if re.match(r"#(?! ?\d+$)", row.text(0))}
    if len(marked) == len(rows):
        return rows
    warnings += [f"{grid.place(row)} starts with # and is skipped" for row in marked.values()][:10]
    return [row for row in rows if row.number not in marked]


def _is_units(row: Row, time_column: int) -> bool:
    """Whether the row only gives units, as a second header row may."""
    cells = [*row.cells, ""]
    if any(not isinstance(cell, str) or re.search(r"\d", cell) for cell in cells):
        return False
    found = words(cells[min(time_column, len(row.cells))])
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]|\W*", str(cell)) for cell in cells)
    return bracketed or any(word in UNITS for word in found)


def _is_footnote(rows: list[Row], time_column: int, lists: dict[int, str]) -> bool:
    """Whether the last row is a setting or a remark. A remark is so marked, or a sentence set apart."""
    filled = [cell for cell in rows[-1].cells if cell != ""]
    apart = any(row.number + 1 < after.number for row, after in zip(rows[-6:], rows[-5:], strict=False))
    keys = [key for key, _, _ in settings_in(rows[-1]) if key in (*AMOUNTS, "stations")]
    if keys and len([cell for cell in filled if cell not in UNITS]) <= 2:
        return apart or label(filled[0]) not in ("cycle", "takt")  # Either may name a task.
    if len(filled) == 1 and re.search(r"\d", str(filled[0])) and label(filled[0]) in TOTALS:
        return True
    if len(filled) > 1 or not isinstance(filled[0], str) or rows[-1].filled & {time_column, *lists}:
        return False
    return bool(re.match(r"[#*]|\w+:", filled[0])) or (apart and len(filled[0].split()) > 3)


def require_whole_rows(grid: Grid, header: Header, rows: list[Row]) -> None:
    """Text files can have cells that slid sideways, or a last row that broke off."""
    width = max(header.head.filled) + 1
    (time_column,) = header.columns["time"]
    spills = width in header.lists
    for row in rows:
        if grid.separator == " " and len(row.filled) == 1:
            raise InputError(f"{grid.place(row)}: this is not a task with its time; each row needs one line")
        if any(row.cells[width:]):
            decimals = grid.separator == "," and row.text(time_column + 1).isdigit()
            if not spills or decimals:
                raise InputError(
                    f"{grid.place(row)}: there are more cells than headers, which is ambiguous; "
                    f"put quotes around a cell that holds {grid.separator!r}, or give each column a header"
                )
    lengths = [len(row.cells) for row in rows]
    if grid.ends_abruptly and len(rows) > 1 and rows[-1].number == grid.rows[-1].number:
        dangling = rows[-1].text(lengths[-1] - 1).endswith((",", ";"))
        if dangling or lengths[-1] < min(width, *lengths[:-1]):
            raise InputError(f"{grid.place(rows[-1])}: the last row is incomplete; the file may be cut off")
