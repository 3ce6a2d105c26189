"""Results as other programs and people write them, turned into a row for each run."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ualbp.errors import InputError
from ualbp.formats.paper_problems import SIZES

NO_LINE = "no solution"  # The `status` of a run that found no line.
_NEEDED = ("instance", "algorithm", "objective")
_NUMBERS = ["tasks", "cycle_time", "lower_bound", "evaluation_limit", "time_limit", "station_limit"]
_RECORDS = {"parameters": r"\{(\".*)?\}", "code": r"[0-9a-f]{16}"}
_NAMES_THE_ROWS = re.compile(r"(instance|problem)s?|name|no\.?|number|id|#|unnamed: 0")
_DESCRIBES_A_ROW = re.compile(r"run|seed|n|size|tasks|stations|cycle[ _]?time|graphs|source|budget|format")
_SUMS_UP = re.compile(r"average|avg\.?|mean|median|total|sum")
_SHAPES = (
    "give a row for each run, with the columns instance, algorithm and objective, "
    "or a row for each instance and a column for each algorithm"
)


def is_long(frame: pd.DataFrame) -> bool:
    """Whether the frame has a row for each run, and not a column for each algorithm."""
    return "algorithm" in frame.index.names or any(
        _heading(name) == "algorithm" and not pd.api.types.is_float_dtype(kind)
        for name, kind in frame.dtypes.items()
    )


def require_frame(frame: Any) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"results must be a DataFrame, such as pandas.read_csv gives, not {frame!r:.60}")
    if frame.columns.has_duplicates:
        raise InputError(f"two columns are called {frame.columns[frame.columns.duplicated()][0]!r}")
    return frame


def long_form(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each run, with an `instance`, an `algorithm` and an `objective`.

    The objective is a finite number, or is missing because the run found no line.
    """
    if require_frame(frame).empty:
        raise InputError("there are no runs")
    if "algorithm" in frame.index.names and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    runs = _named(frame) if is_long(frame) else _stacked(frame)
    return _with_numbers(_with_plain_columns(runs))


def _heading(name: Any) -> str:
    return str(name).strip().lower()


def _named(runs: pd.DataFrame) -> pd.DataFrame:
    """Long runs with the usual headings. A `problem` stands in for a missing `instance`."""
    runs = runs.reset_index(drop=runs.index.name not in {"instance", "problem"} - set(runs))
    for name in list(runs):
        if (usual := _heading(name)) != name and usual in (*_NEEDED, "problem"):
            column = runs.pop(name)  # After a join, some rows have one spelling and some the other.
            runs[usual] = runs[usual].where(runs[usual].notna(), column) if usual in runs else column
    if "problem" in runs and ("instance" not in runs or runs["instance"].hasnans):
        runs["instance"] = _instances(runs.reindex(columns=["problem", "instance"]))
    if "problem" in runs and not runs["problem"].dropna().isin(range(1, len(SIZES[3]) + 1)).all():
        runs = runs.drop(columns="problem")  # These are not the numbers of the paper's problems.
    for name in _NEEDED:
        if name not in runs:
            raise InputError(f"the runs have no column {name!r}; {_SHAPES}")
        if name != "objective" and runs[name].hasnans:
            raise InputError(f"row {runs[name].isna().argmax() + 1} of the runs has no {name}")
    return runs


def _with_plain_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """Another program's columns may have the names of ours. They count only if they hold the same things."""
    if isinstance(runs["instance"].dtype, pd.CategoricalDtype):
        runs = runs.astype({"instance": object})
    for name in runs.columns.intersection(_NUMBERS):
        if runs[name].dtype not in (np.int64, np.float64):
            numbers = pd.to_numeric(runs[name], errors="coerce").astype(float)
            if (wrong := numbers.isna() & runs[name].notna()).any():
                raise InputError(f"the column {name!r} must hold numbers, not {runs[name][wrong].iloc[0]!r}")
            runs[name] = numbers
    for name, pattern in _RECORDS.items():
        given = runs[name].dropna().unique() if name in runs else ()
        if others := [text for text in given if not re.fullmatch(pattern, str(text))]:
            runs[name] = runs[name].mask(runs[name].isin(others))
    return runs.assign(algorithm=runs["algorithm"].astype(str))


def _instances(cases: pd.DataFrame) -> pd.Series:
    """A run with only a `problem` takes the name that other runs on it have, or else the problem itself."""
    names = cases.dropna().drop_duplicates("problem").set_index("problem")["instance"].to_dict()
    filled = cases["problem"].map(lambda problem: names.get(problem, problem))
    return cases["instance"].astype(object).where(cases["instance"].notna(), filled)


def _stacked(table: pd.DataFrame) -> pd.DataFrame:
    """A table of instances by algorithms, as one run for each cell."""
    table = wide_form(table)
    names = table.index
    if names.nlevels > 1:
        names = pd.Index([" ".join(map(str, parts)) for parts in names])
    return pd.DataFrame(
        {
            "instance": names.repeat(len(table.columns)),
            "algorithm": list(table.columns) * len(table),
            "objective": table.to_numpy().ravel(),
        }
    )


def wide_form(table: pd.DataFrame) -> pd.DataFrame:
    """A table of instances by algorithms, with the instances as its index and a number in each cell."""
    if table.columns.nlevels > 1:
        raise InputError(f"the table has several rows of headings; {_SHAPES}")
    if {"instance", "objective"} <= set(map(_heading, table)):
        raise InputError(f"the runs have no column 'algorithm'; {_SHAPES}")
    if (names := _column_of_names(table)) is not None:
        table = table.set_index(names)
        if others := [name for name in table if _DESCRIBES_A_ROW.fullmatch(_heading(name))]:
            raise InputError(
                f"the column {others[0]!r} does not look like an algorithm; drop it, or if it is one, "
                f"call set_index({names!r}) first"
            )
    if table.columns.empty:
        raise InputError(f"the table has no algorithms; {_SHAPES}")
    if (unnamed := pd.isna(table.index.to_flat_index())).any():
        raise InputError(f"row {unnamed.argmax() + 1} of the table names no instance")
    for kind, headings in (("row", table.index), ("column", table.columns)):
        if len(headings) > 1 and _SUMS_UP.fullmatch(_heading(headings[-1])):
            raise InputError(
                f"the last {kind}, {headings[-1]!r}, seems to sum up the others; drop or rename it"
            )
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    for row, column in np.argwhere(~(numbers.to_numpy() > -np.inf))[:1]:
        raise _no_number(table.index[row], table.columns[column], table.iat[row, column])
    return numbers


def _column_of_names(table: pd.DataFrame) -> Any:
    """The column that names the instances, unless the index does."""
    if any(table.index.names) or not pd.api.types.is_integer_dtype(table.index):
        return None
    first = table.iloc[:, 0]
    headed = [name for name in table if _NAMES_THE_ROWS.fullmatch(_heading(name))]
    if len(headed) > 1:
        raise InputError(f"both {headed[0]!r} and {headed[1]!r} seem to name the instances; drop one")
    if headed:
        return headed[0]
    if first.notna().any() and pd.to_numeric(first, errors="coerce").isna().all():
        return first.name
    if isinstance(first.name, str) and len(first) > 3 and list(first) == [*range(1, len(first) + 1)]:
        raise InputError(
            f"the column {first.name!r} counts 1, 2, 3 and so on; if it numbers the instances, call it "
            "'instance', and if it is an algorithm, give the table's index a name"
        )
    return None


def _with_numbers(runs: pd.DataFrame) -> pd.DataFrame:
    """A blank may be a slip, so only a `status` or an infinite objective says that no line was found."""
    given = runs["objective"]
    numbers = pd.to_numeric(given, errors="coerce").astype(float)
    infinite = numbers == np.inf
    lineless = infinite | (given.isna() & runs["status"].notna() if "status" in runs else False)
    if (wrong := ~np.isfinite(numbers) & ~lineless).any():
        raise _no_number(*runs.loc[wrong, list(_NEEDED)].iloc[0])
    if infinite.any():
        status = runs["status"] if "status" in runs else pd.Series(None, runs.index)
        runs = runs.assign(status=status.astype(object).mask(infinite, NO_LINE))
    return runs.assign(objective=numbers.mask(infinite))


def _no_number(instance: Any, algorithm: Any, value: Any) -> InputError:
    fault = "is blank" if pd.isna(value) else f"is '{value}', which is not a number"
    return InputError(
        f"the value of {algorithm} on instance {instance} {fault}; leave out that instance or that "
        "algorithm, or write inf if the run found no line"
    )
