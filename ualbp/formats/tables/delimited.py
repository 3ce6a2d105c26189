"""Tables in CSV, TSV or any other text."""

import csv
import dataclasses
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ualbp.errors import InputError
from ualbp.formats.cells import original_text
from ualbp.formats.draft import Columns, Draft, Hints
from ualbp.formats.tables.amounts import amounts_of
from ualbp.formats.tables.columns import find_header, is_positional
from ualbp.formats.tables.grid import HEADER_DEPTH, MAX_ROWS, Grid, Row, filled_rows
from ualbp.formats.tables.model_columns import fold_models, timed_rows
from ualbp.formats.tables.numerals import is_amount
from ualbp.formats.tables.precedence import MAX_PRECEDENCE_ROWS, has_header
from ualbp.formats.tables.shape import require_upright
from ualbp.formats.tables.spaced import spaced_grid, split_header
from ualbp.formats.tables.stacked import stacked_grid
from ualbp.formats.tables.task_lists import TaskNames
from ualbp.formats.tables.task_table import parse_task_table

SEPARATORS = "\t;|,"  # Where several fit, the comma is the likeliest to be part of a cell.
ALIGNED = "  "  # Columns lined up with two spaces or more, as when pasted from a report.
_GAP = re.compile(r"[^\S\n]{2,}|\t")
_RULE = re.compile(r"(?m)^[-=+|: \t\u2500-\u257f]{5,}$")
_CORNER = re.compile(r"[-=]\+|\+[-=]|==\||[─━═]")
_WRAPPED = re.compile(r'^="([^"]*)"$')  # Some exports write ="07" to keep a spreadsheet from dropping the 0.
_MAX_LINES = 1_100_000  # A worksheet saved with all its empty rows.
_LONGEST_LINE = 1_000_000
_MAX_COLUMNS = 16_384  # As in a worksheet.
_MAX_CELLS = 2_000_000


def parse_delimited(text: str, hints: Hints) -> Draft:
    text = unboxed(boxed := text)
    # In Markdown the bar at the left has always counted as a column, so positions from 2 keep that meaning.
    if text != boxed or hints.model_columns or 1 in hints.columns:
        text = _without_left_bars(text)
    grid = _model_grid(text, hints) if hints.model_columns else _task_grid(text, hints.columns)
    grid = dataclasses.replace(grid, ends_abruptly=not text.endswith("\n"))
    return parse_task_table(grid, amounts_of([grid], hints.decimal), hints)


def precedence_grid(text: str, names: TaskNames, chosen: Columns) -> Grid:
    """The separator is the one that gives a header, and the most rows that start with a task or a 0 or 1."""

    def fit(separator: str) -> tuple[bool, int]:
        top = _with_split_header(top_grid(text, separator, chosen))
        firsts = [str(row.cells[min(row.filled)]) for row in top.rows if len(row.filled) > 1]
        return has_header(top), sum(first in names.ids or first in ("0", "1") for first in firsts)

    text = re.sub(r"(?m)^([^,;\t|\n]+?) *(?:-+>|→) *", r"\1\t", unboxed(text))
    separator = max([*SEPARATORS, ALIGNED, " "], key=fit)
    return _with_split_header(text_grid(text, separator, chosen, MAX_PRECEDENCE_ROWS))


def unboxed(text: str) -> str:
    """Without the rules of a box such as `+---+`, which leave empty lines, and with `|` for its bars."""
    text = _RULE.sub(lambda line: "" if _CORNER.search(line[0]) else line[0], text)
    return text if text.isascii() else re.sub("[│┃║┆╎]", "|", text)


def _without_left_bars(text: str) -> str:
    """So that the first column that one sees is column 1."""
    if re.search(r"(?m)^[ \t]*[^|\s].*\|.*\|", text[:200_000]):  # Then a bar at the left ends a blank cell.
        return text
    return re.sub(r"(?m)^[ \t]*\|(?=.*\|)", "", text)


def _with_split_header(grid: Grid) -> Grid:
    """Single spaces also part the words of a header."""
    if grid.separator != " ":
        return grid
    for depth, row in enumerate(grid.rows[:HEADER_DEPTH]):
        titles = split_header([str(cell) for cell in row.cells if cell != ""], grid.chosen, ("task", "list"))
        head = Row(row.number, [title for title, _ in titles])
        if has_header(Grid([head], chosen=grid.chosen)):
            if len(titles) > 2 or titles[0][1] in ("predecessors", "successors"):
                uneven = [each for each in grid.rows[depth + 1 :] if len(each.filled) != len(titles)]
                if uneven:  # Only a last column can be blank or run on, and still be told from the others.
                    return dataclasses.replace(grid, rows=[])
            return dataclasses.replace(grid, rows=[head, *grid.rows[depth + 1 :]])
    return grid


def _task_grid(text: str, chosen: Columns) -> Grid:
    """The separator is the one that makes some row a header. Counting commas fails on `1,2` and `0,5`."""
    present = [separator for separator in SEPARATORS if separator in text] or [","]
    tops = {separator: top_grid(text, separator, chosen) for separator in present}
    faults = {separator: _faults(top) for separator, top in tops.items()}
    best = min(faults, key=faults.__getitem__)
    missing, untimed = faults[best]
    for top in tops.values() if missing else ():  # No separator gives a header where that is a column.
        require_upright(top, find_header(top))
    if missing <= 1 and (
        not is_positional(chosen) or untimed <= min(0.5, _faults(top_grid(text, " ", chosen))[1])
    ):
        return text_grid(text, best, chosen, MAX_ROWS)
    _require_few_columns(text)
    if pasted := _pasted_grid(text, chosen):
        return pasted
    # No header is known. The fault lists those that the likeliest separator gives.
    parted = {separator: sum(len(row.cells) > 1 for row in top.rows) for separator, top in tops.items()}
    widest = max(parted, key=parted.__getitem__)
    likeliest = best if missing <= 1 else widest if 2 * parted[widest] > len(tops[widest].rows) else ALIGNED
    return text_grid(text, likeliest, chosen, MAX_ROWS, strict=missing <= 1)


def _model_grid(text: str, hints: Hints) -> Grid:
    """The separator is the one that gives the most rows with numbers in the models' columns."""

    def fit(separator: str) -> tuple[int, bool]:
        top = top_grid(text, separator, hints.columns)
        parted = separator in SEPARATORS and any(len(row.filled) > 1 for row in top.rows)
        return timed_rows(top, hints.model_columns), parted

    _require_few_columns(text)
    separator = max([*SEPARATORS, ALIGNED, " "], key=fit)
    return fold_models(text_grid(text, separator, hints.columns, MAX_ROWS), hints.model_columns)


def _require_few_columns(text: str) -> None:
    """The search for a header skips rows that are too wide, so it would report a missing column."""
    for number, line in enumerate(text.split("\n", HEADER_DEPTH)[:HEADER_DEPTH], 1):
        if max(map(line.count, SEPARATORS)) >= _MAX_COLUMNS:
            raise InputError(
                f"row {number}: there are more than {_MAX_COLUMNS:,} columns, which is the limit"
            )


def _faults(top: Grid) -> tuple[int, float]:
    """How many columns the header lacks, and the share of rows that have no time."""
    header = find_header(top)
    timed = sum(
        is_amount(row.cell(each)) for row in header.body for each in header.columns.get("time", [])[:1]
    )
    return len(header.missing), 1 - timed / max(1, len(top.rows) - 1)


def _pasted_grid(text: str, chosen: Columns) -> Grid | None:
    if stacked := stacked_grid(text.split("\n", _MAX_LINES), chosen):
        return stacked
    # Wide gaps say more than single spaces, if the header and the rows all have them.
    narrow = text_grid(text, " ", chosen, MAX_ROWS, strict=False)
    if not _GAP.search(text):
        return narrow if _is_full(narrow) else spaced_grid(narrow)
    wide = text_grid(text, ALIGNED, chosen, MAX_ROWS, strict=False)
    if _is_full(wide):
        return wide
    by_gaps = None
    with suppress(InputError):
        by_gaps = spaced_grid(wide)
    if by_gaps and not (header := find_header(by_gaps)).missing and not any(map(_holds_a_row, header.body)):
        return by_gaps
    return min(filter(None, [by_gaps, spaced_grid(narrow)]), key=_faults, default=None)


def _is_full(grid: Grid) -> bool:
    """Whether each row has one piece for each header, so that there is nothing to split."""
    header = find_header(grid)
    cut_lists = (cell for row in header.body for cell in row.cells if str(cell).endswith((",", ";")))
    full = all(row.filled == header.head.filled for row in header.body)
    return full and not header.missing and not any(cut_lists) and not is_positional(grid.chosen)


def _holds_a_row(row: Row) -> bool:
    """Whether the row is one cell with a number among its words, other than a remark."""
    return len(row.filled) == 1 and bool(re.match(r"[^:#*]+ \d", str(row.cell(0))))


def top_grid(text: str, separator: str, chosen: Columns) -> Grid:
    """The first rows, up to any that cannot be read with this separator."""
    rows: list[tuple[int, list[str]]] = []
    with suppress(InputError):
        rows.extend(islice(_rows(text[:200_000], separator, strict=False), 2 * HEADER_DEPTH))
    return Grid(filled_rows(rows, HEADER_DEPTH), separator=separator, chosen=chosen)


def text_grid(text: str, separator: str, chosen: Columns, limit: int, strict: bool = True) -> Grid:
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"there are more than {_MAX_LINES:,} lines, which is the limit")
    return Grid(filled_rows(_rows(text, separator, strict), limit), separator=separator, chosen=chosen)


def _rows(text: str, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    if separator == ALIGNED:
        text, separator = _GAP.sub("\t", re.sub(r"(?m)^ +", "", text)), "\t"
    elif separator == " ":
        text = re.sub(r"[^\S\n]", " ", text)
    reader = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True, strict=strict)
    number = seen = 0
    try:
        for number, cells in enumerate(reader, 1):
            seen += len(cells) if any(cells) else 0
            if len(cells) > _MAX_COLUMNS or seen > _MAX_CELLS:
                raise InputError(
                    f"row {number}: the limits are {_MAX_COLUMNS:,} columns and {_MAX_CELLS:,} cells"
                )
            rule = separator == "|" and all(set(cell) <= set("-: ") for cell in cells)  # As in Markdown.
            if any(cells) and not rule:
                yield number, [_unescaped(cell) if cell[:1] in "='" else cell for cell in cells]
    except csv.Error as fault:
        cause = (
            "a quote is never closed, so the file may be cut off" if "end of data" in str(fault) else fault
        )
        raise InputError(f"row {number + 1}: {cause}") from None


def _unescaped(cell: str) -> str:
    return original_text(_WRAPPED.sub(r"\1", cell))


def _lines(text: str, separator: str) -> Iterator[str]:
    # The csv module takes no space between a closing quote and the separator.
    padding = re.compile(f'(?<=[^"{separator} ]") +(?=[{separator}\\n]|$)')
    inside_quotes = False
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"line {number} has more than {_LONGEST_LINE:,} characters, which is the limit")
        yield line if inside_quotes or separator == " " else padding.sub("", line)
        inside_quotes ^= line.count('"') % 2 == 1
