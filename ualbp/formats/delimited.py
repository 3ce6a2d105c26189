"""A task table in CSV, TSV or any other text with a separator between its cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from ualbp.errors import InputError
from ualbp.formats.amounts import amounts_of
from ualbp.formats.cells import original_text
from ualbp.formats.columns import find_header
from ualbp.formats.draft import Draft
from ualbp.formats.grid import HEADER_DEPTH, Grid, filled_rows
from ualbp.formats.task_table import MAX_ROWS, parse_task_table

_SEPARATORS = ",;\t| "
_MAX_LINES = 1_100_000  # A worksheet saved with all its empty rows.
_LONGEST_LINE = 1_000_000


def parse_delimited(text: str, decimal: str | None = None) -> Draft:
    """The separator is the one that makes some row a header. Counting commas fails on `1,2` and `0,5`."""
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"there are more than {_MAX_LINES:,} lines, which is the limit")
    missing = {}
    for separator in _SEPARATORS:
        with suppress(InputError):
            top = Grid(filled_rows(_rows(text[:200_000], separator, strict=False), HEADER_DEPTH))
            missing[separator] = len(find_header(top).missing)
    # Any title falls apart into words at its spaces, so they count only if they give a whole header.
    separator = min(
        missing, key=lambda each: 3 if each == " " and missing[each] else missing[each], default=","
    )
    rows = filled_rows(_rows(text, separator, strict=True), MAX_ROWS)
    grid = Grid(rows, separator=separator, ends_abruptly=not text.endswith("\n"))
    return parse_task_table(grid, amounts_of([grid], decimal))


def _rows(text: str, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            rule = separator == "|" and all(set(cell) <= set("-: ") for cell in cells)  # As in Markdown.
            if any(cells) and not rule:
                # Some exports write ="07" to keep a spreadsheet from dropping the zero.
                yield number, [original_text(re.sub(r'^="([^"]*)"$', r"\1", cell)) for cell in cells]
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
