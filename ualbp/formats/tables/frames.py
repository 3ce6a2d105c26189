"""The cells of a DataFrame."""

import re
from typing import Any

import pandas as pd

from ualbp.formats.draft import Columns
from ualbp.formats.tables.grid import Cell, Grid, filled_rows, plain_cell
from ualbp.formats.tables.task_lists import list_text


def frame_grid(frame: Any, chosen: Columns, limit: int) -> Grid:
    """Rows count from 1 below the header. An index with a name, or of text, is a column too."""

    def cell(value: Any) -> Cell:
        if pd.api.types.is_list_like(value):
            items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
            return list_text(str(plain_cell(item)) for item in items)
        return "" if pd.isna(value) else plain_cell(value)

    frame = frame.head(limit)
    columns = [(_title(title), column.array) for title, column in frame.items()]
    numbered = list(frame.columns) == list(range(frame.shape[1]))  # As pandas does for want of a header.
    square = (
        set(map(str, frame.index)) == set(map(str, frame.columns)) and not numbered
    )  # A matrix, whose index holds its tasks.
    if frame.index.name is not None or frame.index.inferred_type == "string" or square:
        columns.insert(0, (_title(frame.index.name or "name"), frame.index.to_series().array))
    rows = enumerate(zip(*([title, *map(cell, values)] for title, values in columns), strict=True))
    if numbered:
        next(rows, None)
    return Grid(filled_rows(rows, limit), chosen=chosen)


def _title(title: Any) -> str:
    """pandas calls a blank header "Unnamed: 3". Of several header rows, the lowest title counts."""
    if isinstance(title, tuple):
        return next(filter(None, map(_title, reversed(title))), "")
    return re.sub(r"^Unnamed: \d+(_level_\d+)?$", "", str(title))
