"""The runs that come with the project, and whether the present code would still give them."""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import pandas as pd

from ualbp import methods
from ualbp.errors import InputError
from ualbp.formats.files import write_text
from ualbp.replication.readings.forms import FIRST_FORMS, form_label, sources
from ualbp.resources import DATA
from ualbp.runs.files import read_runs
from ualbp.study.conditions import GRAPH_SETS, run_forms
from ualbp.study.readings import CHOICES, SIXTEEN, canonical, reading_label, second_forms

REPORTS = DATA.parent / "reports"
VERIFIED = "verified.json"
_FORMAT = 1
_CURVE_COLUMNS = ["problem", "instance", "algorithm", "run", "evaluations", "objective", "graphs", "reading"]


def stored_runs(
    name: str = "comparison", graphs: str = "bundled", reading: str | None = None
) -> pd.DataFrame:
    """The runs that come with the project: by default, the comparison behind Tables 5 to 7.

    Parameters
    ----------
    name : str
        The study, such as "comparison", "convergence", "taguchi", "milp", "solvers", "draws" or "ablation".
        A wrong name lists them all.
    graphs : str
        The precedence graphs, "bundled" or "scholl".
    reading : str, optional
        One of the sixteen readings, for "comparison", "convergence" or "draws". The first two are otherwise
        on "closest". Scholl's graphs have only that reading and "shared".

    Returns
    -------
    pandas.DataFrame
        A row for each run or, for "convergence", for each point of a run's curve.

    Raises
    ------
    InputError
        If no such runs are stored.

    Examples
    --------
    >>> import ualbp
    >>> runs = ualbp.stored_runs(reading="shared-ties")
    >>> len(runs), runs["algorithm"].nunique()
    (1440, 8)
    """
    files = committed_files(graphs)
    if name not in files:
        raise InputError(f"there are no stored runs called {name!r}; there are {', '.join(files)}")
    runs = read_committed(files[name])
    if reading is None:
        return runs.copy()
    label, reading = reading_label(reading), canonical(reading)
    if name == "draws":
        runs = on_reading(runs, reading)
    elif name in ("comparison", "convergence") and reading in SIXTEEN:
        runs = _comparison_on(reading, graphs)
        runs = runs.drop(columns="curve") if name == "comparison" else _unpacked(runs)
    else:
        runs = runs[runs["reading"] == reading] if "reading" in runs else runs[:0]
    if runs.empty:
        raise InputError(f"the stored {name!r} on {GRAPH_SETS[graphs]} has no runs on {reading!r} ({label})")
    return runs.reset_index(drop=True)


def committed_files(graphs: str) -> dict[str, Path]:
    if graphs not in GRAPH_SETS:
        raise InputError(f"graphs must be 'bundled' or 'scholl', not {graphs!r}")
    folder = REPORTS / ("" if graphs == "bundled" else graphs) / "runs"
    return {path.stem: path for path in sorted(folder.glob("*.csv"))}


def read_committed(path: Path) -> pd.DataFrame:
    """Read a file once for as long as it stays the same. The frame is shared, so do not change it."""
    return _read(path, path.stat().st_mtime_ns)


@cache
def _read(path: Path, _changed: int) -> pd.DataFrame:
    return read_runs(path)


def on_reading(draws: pd.DataFrame, reading: str) -> pd.DataFrame:
    """The draws on one reading, picked from those of every form unless they were run on it directly."""
    own = draws[draws["reading"] == reading]
    if reading not in SIXTEEN or reading == FIRST_FORMS:
        return own
    others = draws[(draws["reading"] == FIRST_FORMS) & ~draws["draw"].isin(own["draw"])]
    return pd.concat(
        [own, relabelled(others, sources(second_forms(reading))).assign(reading=reading)], ignore_index=True
    )


def relabelled(draws: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    """The rows of each value of `labels` under its key, and those of our solver."""
    by_label = dict(list(draws.groupby("algorithm")))
    labels = {**labels, "auto": "auto"}
    parts = [by_label[old].assign(algorithm=new) for new, old in labels.items() if old in by_label]
    return pd.concat(parts or [draws[:0]]).sort_values(["draw", "problem"], kind="stable", ignore_index=True)


def with_curves(runs: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """`runs` with a column `curve`: the points at which the best cost fell, as "evaluations:cost ..."."""
    key = ["instance", "algorithm", "run"]
    falls = curves.drop_duplicates([*key, "objective"])
    points = falls["evaluations"].astype(str) + ":" + falls["objective"].astype(str) + " "
    return runs.join(points.groupby([falls[name] for name in key]).sum().str.strip().rename("curve"), on=key)


def curve_points(curve: str) -> list[tuple[int, float]]:
    return [(int(count), float(cost)) for count, cost in (point.split(":") for point in curve.split())]


@cache
def curved_runs(graphs: str) -> pd.DataFrame:
    """The comparison and the other forms of its algorithms, each run with its `curve`."""
    files = committed_files(graphs)
    comparison = with_curves(read_committed(files["comparison"]), read_committed(files["convergence"]))
    return pd.concat([comparison, read_committed(files["forms"])], ignore_index=True)


def _comparison_on(reading: str, graphs: str) -> pd.DataFrame:
    """Nothing, unless the forms of all eight are stored."""
    runs = curved_runs(graphs)
    labels = pd.Series(map(stored_form, runs["algorithm"], runs["parameters"]))
    parts = [runs[labels == form_label(name, second_forms(reading))] for name in methods.PAPER_ALGORITHMS]
    if any(part.empty for part in parts):
        return runs[:0]
    return pd.concat(parts).sort_values("problem", kind="stable").assign(reading=reading)


@cache
def stored_form(algorithm: str, parameters: str) -> str:
    """The label of the form that a stored run took."""
    values = run_forms(algorithm, parameters)
    return form_label(algorithm, [word for word in CHOICES if values.get(word) == CHOICES[word].values[1]])


def _unpacked(runs: pd.DataFrame) -> pd.DataFrame:
    """The curves on the grid of the committed ones."""
    if runs.empty:
        return runs
    grid = sorted(set(stored_runs("convergence", runs["graphs"].iloc[0])["evaluations"]))
    costs = pd.DataFrame([dict(curve_points(each)) for each in runs["curve"]], runs.index, columns=grid)
    points = costs.ffill(axis="columns").stack().rename_axis([None, "evaluations"]).rename("objective")
    return points.reset_index(level=1).join(runs.drop(columns=["evaluations", "objective"]))[_CURVE_COLUMNS]


def is_current(algorithm: str, code: object, digest: str | None = None) -> bool:
    """Whether a run made by the code with the digest `code` is what the algorithm gives today.

    That is so if the code is the same, or if `make verify` has found that the two agree. A run that
    records no digest counts as having "". `digest` saves working out the present one again.
    """
    digest, code = digest or methods.code_digest(algorithm), code if isinstance(code, str) else ""
    verified = read_verified(REPORTS / "runs" / VERIFIED)
    return code == digest or {code, digest} <= set(verified.get(algorithm, ()))


def read_verified(path: Path) -> dict[str, list[str]]:
    """For each algorithm, the digests of versions of its code that give the same results."""
    return dict(_verified(path, path.stat().st_mtime_ns)) if path.is_file() else {}


@cache
def _verified(path: Path, _changed: int) -> dict[str, list[str]]:
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["format"] == _FORMAT:
            return dict(stored["digests"])
    except (ValueError, LookupError, TypeError):
        pass
    raise InputError(f"{path}: damaged, or not in format {_FORMAT}; delete it and run `make verify`")


def save_verified(digests: Mapping[str, Iterable[str]], path: Path) -> None:
    listed = {name: sorted(set(digests[name])) for name in digests}
    write_text(path, json.dumps({"format": _FORMAT, "digests": listed}, indent=1) + "\n")
