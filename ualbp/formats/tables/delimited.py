"""A task table in CSV, TSV or any other text with a separator between its cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from ualbp.errors import InputError
from ualbp.formats.cells import original_text
from ualbp.formats.draft import Draft
from ualbp.formats.tables.amounts import amounts_of
from ualbp.formats.tables.columns import find_header
from ualbp.formats.tables.grid import HEADER_DEPTH, Grid, filled_rows
from ualbp.formats.tables.task_table import MAX_ROWS, parse_task_table

_SEPARATORS = ",;\t|"
_ALIGNED = "  "  # Columns lined up with two spaces or more, as when pasted from a report.
_WRAPPED = re.compile(r'^="([^"]*)"$')  # Some exports write ="07" to keep a spreadsheet from dropping the 0.
_MAX_LINES = 1_100_000  # A worksheet saved with all its empty rows.
_LONGEST_LINE = 1_000_000
_MAX_COLUMNS = 16_384  # As in a worksheet.
_MAX_CELLS = 2_000_000


def parse_delimited(text: str, decimal: str | None = None) -> Draft:
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"there are more than {_MAX_LINES:,} lines, which is the limit")
    separator = _separator(text[:200_000])
    rows = filled_rows(_rows(text, separator, strict=True), MAX_ROWS)
    grid = Grid(rows, separator=separator[0], ends_abruptly=not text.endswith("\n"))
    return parse_task_table(grid, amounts_of([grid], decimal))


def _separator(text: str) -> str:
    """The one that makes some row a header. Counting commas fails on `1,2` and `0,5`."""

    def missing(separator: str) -> int:
        with suppress(InputError):
            top = Grid(filled_rows(_rows(text, separator, strict=False), HEADER_DEPTH))
            return len(find_header(top).missing)
        return 3

    best = min(_SEPARATORS, key=missing)
    if missing(best) <= 1:
        return best
    # Any title falls apart into words at its spaces, so they count only if they give a whole header.
    return next((spaces for spaces in (_ALIGNED, " ") if not missing(spaces)), best)


def _rows(text: str, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    if separator == _ALIGNED:
        text, separator = re.sub(r"  +|\t", "\t", re.sub(r"(?m)^ +", "", text)), "\t"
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
                yield number, [original_text(_WRAPPED.sub(r"\1", cell)) for cell in cells]
    except csv.Error as fault:
        cause = (
            "a quote is never closed, so the file may be cut off" if "end of data" in str(fault) else fault
        )
        raise InputError(f"row {number + 1}: {cause}") from None


def _lines(text: str, separator: str) -> Iterator[str]:
    # The csv module takes no space between a closing quote and the separator.
    padding = re.compile(f'(?<=[^"{separator} ]") +(?=[{separator}\\n]|$)')
    inside_quotes = False
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"line {number} has more than {_LONGEST_LINE:,} characters, which is the limit")
        yield line if inside_quotes or separator == " " else padding.sub("", line)
        inside_quotes ^= line.count('"') % 2 == 1
