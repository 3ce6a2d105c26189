"""Frames of runs as CSV files that read back unchanged and are safe to open in a spreadsheet."""

import os
from collections.abc import Callable
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats.cells import original_text, safe_text
from ualbp.formats.files import write_text

FORMAT = 1
# Before 3.1, pandas drops a number's last digits unless it is told not to. From then on it warns if told.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EVERY_DIGIT: dict[str, Any] = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
_TEXT_COLUMNS = ("instance", "algorithm", "instance_digest", "code", "key")


def to_csv(frame: pd.DataFrame) -> str:
    return _map_text(frame, safe_text).to_csv(index=False, lineterminator="\n")


def write_runs(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a frame, with its index if that has a name."""
    write_text(path, to_csv(frame.reset_index(drop=not any(frame.index.names)).assign(format=FORMAT)))


def read_runs(path: str | os.PathLike[str]) -> pd.DataFrame:
    try:
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys(_TEXT_COLUMNS, str),
            keep_default_na=False,
            na_values=[""],
            **_EVERY_DIGIT,
        )
    except ValueError as error:
        raise InputError(f"{path}: not a file of runs: {error}") from error
    # The version is the last column, so a row that was cut off lacks it.
    if "format" not in frame or not frame["format"].eq(FORMAT).all():
        raise InputError(f"{path}: cut off, or not a file of runs in format {FORMAT}")
    return _map_text(frame.drop(columns="format"), original_text)


def _map_text(frame: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    """Apply `change` to the headers, and to the cells of every column that may hold text."""
    frame = frame.copy()
    for name, kind in frame.dtypes.items():
        if not pd.api.types.is_numeric_dtype(kind):
            frame[name] = frame[name].map(change)
    return frame.rename(columns=change)
