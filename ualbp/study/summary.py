"""Runs summed up by problem and algorithm, on which every table, figure and test rests."""

from collections import Counter
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.study.conditions import is_numbered, run_forms, shipped_problem

STATISTIC_NAMES = {"min": "minimum", "max": "maximum", "mean": "mean"}
_TERMS = {
    "evaluation_limit": "limits on evaluations",
    "time_limit": "time limits",
    "layout": "layouts",
    "minimised": "objectives",
}


def summary(runs: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    """Sum up the objective by problem and algorithm.

    Different instances that have one name get a row each, labelled with their cycle times.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.
    statistic : {"mean", "min", "max"}
        How each algorithm's runs on a problem are summed up.

    Returns
    -------
    DataFrame
        A column for each algorithm, and a row for each `problem` number, or else for each instance.

    Raises
    ------
    InputError
        If a cell would rest on fewer runs than another, or if the runs on one problem differ in their limits,
        layout, objective or named reading.

    Examples
    --------
    >>> runs = pd.DataFrame({"instance": "line", "algorithm": ["gd", "sa"] * 2, "objective": [1, 4, 2, 6]})
    >>> summary(runs).loc["line"].to_dict()
    {'gd': 1.5, 'sa': 5.0}
    """
    if statistic not in STATISTIC_NAMES:
        raise InputError(f"the statistic must be 'min', 'max' or 'mean', not {statistic!r}")
    if runs.empty:
        raise InputError("there are no runs to sum up")
    runs = require_comparable(runs)
    row = _row(runs)
    cells = runs.groupby([row, "algorithm"], sort=False, observed=True)["objective"]
    order = {"index": runs[row].unique(), "columns": runs["algorithm"].unique()}
    counts = cells.count().unstack().reindex(**order).fillna(0).stack()
    if counts.min() < (expected := cells.size().max()):
        place, algorithm = counts.idxmin()
        raise InputError(
            f"{algorithm} has a line from {counts.min():.0f} of {expected} runs on {row} {place}, "
            "and a table must not rest on fewer runs in some cells than in others"
        )
    return cells.agg(statistic).unstack().reindex(**order).rename_axis(index=row, columns=None)


def instances_apart(runs: pd.DataFrame) -> pd.DataFrame:
    """`runs` in which different instances have different names, such as "line (cycle 130)".

    Runs of earlier releases have no `instance_digest`. With a `problem` number they are on the shipped
    problem, and otherwise on the only other instance of their name, if there is just one.
    """
    if not {"instance", "instance_digest"} <= set(runs):
        return runs
    cases = runs.reindex(columns=["instance", "instance_digest", "cycle_time", "problem"])
    cases = cases.assign(instance_digest=cases["instance_digest"].astype(object).fillna(""))
    distinct = cases.drop_duplicates(["instance", "instance_digest"])
    labels: dict[tuple[Any, str], str] = {}
    for name, namesakes in distinct.groupby("instance", observed=True):
        if len(namesakes) > 1:
            labels |= {(name, digest): label for digest, label in _labels(str(name), namesakes).items()}
    if not labels:
        return runs
    keys = zip(cases["instance"], cases["instance_digest"], strict=True)
    return runs.assign(instance=[labels.get(key, key[0]) for key in keys])


def _labels(name: str, namesakes: pd.DataFrame) -> dict[str, str]:
    """A label for each digest: with the cycle time, and with the digest's start where that is not enough."""
    cycles: dict[str, Any] = dict(zip(namesakes["instance_digest"], namesakes["cycle_time"], strict=True))
    cycles.pop("", None)
    unrecorded = next(iter(cycles)) if len(cycles) == 1 else ""
    numbered = namesakes.loc[namesakes["instance_digest"] == "", "problem"].notna().any()
    if numbered and (shipped := shipped_problem(name)):
        unrecorded, cycles[shipped.digest] = shipped.digest, shipped.cycle_time
    texts = {digest: f"cycle {cycle:.10g}" if pd.notna(cycle) else "" for digest, cycle in cycles.items()}
    counts, labels = Counter(texts.values()), {}
    for digest, text in texts.items():
        marks = [text * (len(counts) > 1), digest[:6] * (counts[text] > 1 or not text)]
        labels[digest] = f"{name} ({', '.join(filter(None, marks))})" if len(texts) > 1 else name
    return labels | {"": labels.get(unrecorded, f"{name} (unidentified)")}


def require_comparable(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with their `instances_apart`. Different budgets or readings on one problem are refused."""
    runs = instances_apart(runs)
    if is_numbered(runs) and "instance" in runs:
        _require_one(runs, runs["instance"], "instances", "take one set of graphs and one draw")
    for column, terms in _TERMS.items():
        if column in runs:
            _require_one(runs, runs[column], terms, f"run them alike, or drop the column {column!r}")
    if "reading" not in runs:
        return runs
    named = runs[runs["reading"].notna()]
    _require_one(named, named["reading"], "readings", "run them alike, or drop the column 'reading'")
    if 0 < len(named) < len(runs) and "parameters" in runs:  # The runs of `compare` name no reading.
        cases = runs.dropna(subset="parameters").drop_duplicates([_row(runs), "algorithm", "parameters"])
        forms = map(run_forms, cases["algorithm"], cases["parameters"])
        cases = cases.assign(equipment=[each.get("equipment") for each in forms]).dropna(subset="equipment")
        advice = "run the new algorithm through `Protocol`, or give it the same parameter `equipment`"
        _require_one(cases, cases["equipment"], "readings of matrix B", advice)
    return runs


def _require_one(runs: pd.DataFrame, values: pd.Series, terms: str, advice: str) -> None:
    if values.nunique(dropna=False) < 2:  # The usual case, and every table and plot asks several times.
        return
    by = _row(runs)
    cases = pd.DataFrame({"place": runs[by].array, "name": runs["algorithm"].array, "value": values.array})
    cases = cases.drop_duplicates(["place", "value"])
    mixed = cases[cases.duplicated("place", keep=False)]
    if not mixed.empty:
        place = mixed["place"].iloc[0]
        first, second = (
            f"{'none' if pd.isna(case.value) else case.value} for {case.name}"
            for case in mixed[mixed["place"] == place].head(2).itertuples()
        )
        raise InputError(f"the runs on {by} {place} have different {terms} ({first}, {second}); {advice}")


def _row(runs: pd.DataFrame) -> str:
    return "problem" if is_numbered(runs) else "instance"
