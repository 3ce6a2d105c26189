"""A task table in a DataFrame."""

import re
from typing import Any

import pandas as pd

from ualbp.formats.draft import Draft
from ualbp.formats.tables.amounts import amounts_of
from ualbp.formats.tables.grid import Cell, Grid, filled_rows, plain_cell
from ualbp.formats.tables.task_lists import list_text
from ualbp.formats.tables.task_table import MAX_ROWS, parse_task_table


def parse_frame(frame: Any, decimal: str | None = None) -> Draft:
    """Rows count from 1 below the header. An index with a name, or of text, is a column too."""

    def cell(value: Any) -> Cell:
        if pd.api.types.is_list_like(value):
            items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
            return list_text(str(plain_cell(item)) for item in items)
        return "" if pd.isna(value) else plain_cell(value)

    frame = frame.head(MAX_ROWS)
    columns = [(_title(title), column.array) for title, column in frame.items()]
    if frame.index.name is not None or frame.index.inferred_type == "string":
        columns.insert(0, (_title(frame.index.name or "name"), frame.index.to_series().array))
    rows = zip(*([title, *map(cell, values)] for title, values in columns), strict=True)
    grid = Grid(filled_rows(enumerate(rows), MAX_ROWS))
    return parse_task_table(grid, amounts_of([grid], decimal))


def _title(title: Any) -> str:
    """pandas calls a blank header "Unnamed: 3"."""
    return re.sub(r"^Unnamed: \d+$", "", str(title))
