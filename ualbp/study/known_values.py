"""The best known objectives and the proven bounds of the bundled problems, to hold runs against."""

import json
import warnings
from decimal import Decimal
from functools import cache
from pathlib import Path

import pandas as pd

from ualbp.formats.paper_problems import identify
from ualbp.resources import DATA
from ualbp.study.conditions import is_recorded

FOLDER = DATA / "best_known"


def best_known_file(table: int, number: int, folder: Path = FOLDER) -> Path:
    return folder / f"table{table}_sp{number:02}.json"


@cache
def known_values(table: int, number: int) -> tuple[float, float]:
    """The objective of a bundled problem's best known U-line, and its lower bound."""
    result = json.loads(best_known_file(table, number).read_text(encoding="utf-8"))
    return result["objective"], result["lower_bound"]


def has_papers_objective(runs: pd.DataFrame) -> bool:
    """Whether nothing says that any run minimised something other than objective (13)."""
    changed = runs.filter(["extra_cost_function", "station_limit"]).notna().any(axis=None)
    return not changed and bool(runs.filter(["minimised"]).dropna().eq("paper").all(axis=None))


def held_against_bounds(runs: pd.DataFrame) -> pd.DataFrame:
    """Warn of runs from elsewhere that lie below a proven bound.

    They get that bound as their `lower_bound`, so that they are looked at only once.
    """
    given = runs["lower_bound"] if "lower_bound" in runs else pd.Series(float("nan"), runs.index)
    unseen = given.isna() & ~is_recorded(runs) & runs["objective"].notna()
    if not unseen.any():
        return runs
    proven = given[is_recorded(runs)].groupby(runs["instance"], sort=False).max().dropna().to_dict()
    if has_papers_objective(runs):
        for name, cases in runs.groupby("instance", sort=False):
            place = identify(name, next(iter(cases.filter(["instance_digest"]).stack().dropna()), None))
            if place and place.graphs == "bundled":
                proven[name] = max(proven.get(name, 0), known_values(place.table, place.number)[1])
    if not proven:
        return runs
    runs = runs.assign(lower_bound=given.mask(unseen, runs["instance"].map(proven)))
    _warn_below(runs[unseen & (runs["objective"] < runs["lower_bound"])])
    return runs


def _warn_below(runs: pd.DataFrame) -> None:
    below = [run for _, run in runs.iterrows() if _unrounded(run["objective"]) < run["lower_bound"]]
    if below:
        run, more = below[0], f", as do {len(below) - 1} more runs" if len(below) > 1 else ""
        warnings.warn(
            f"{run['algorithm']} has {run['objective']:.6g} on {run['instance']}, which lies below the "
            f"proven bound {run['lower_bound']:.6g}{more}; check that its lines are feasible, and that the "
            "instance and the objective are the same",
            stacklevel=2,
        )


def _unrounded(value: float) -> float:
    """The most that a value may have been before it was printed, with two decimals or more."""
    exponent = int(Decimal(f"{value:.10g}").as_tuple().exponent)
    return value + 0.5 * 10.0 ** min(exponent, -2)
