"""`trace`: what a heuristic sees at each evaluation."""

from collections.abc import Callable
from functools import partial, wraps
from math import inf, nan
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.heuristics.engine import running
from ualbp.heuristics.engine.search import SearchState
from ualbp.heuristics.parts.adaptive_selection import Selection
from ualbp.heuristics.parts.population import Population
from ualbp.methods import METHODS, Algorithm, method_of, solve
from ualbp.problem.instance import Instance
from ualbp.problem.problem import function_name
from ualbp.problem.result import Result

_Rows = dict[int, dict[str, Any]]  # By the number of the evaluation.


def trace(
    instance: Instance, algorithm: Algorithm, *, evaluations: int = 2000, seed: int = 1, **parameters: Any
) -> pd.DataFrame:
    """Follow one run of a heuristic, evaluation by evaluation.

    It is the run that `solve` makes with the same arguments. A built-in algorithm runs as plain Python,
    which is about a thousand times slower.

    Parameters
    ----------
    instance : Instance
        The line to balance.
    algorithm : str or function
        One of `PAPER_ALGORITHMS`, or a function of your own.
    evaluations : int
        The length of the run.
    seed : int
        Fixes the run.
    **parameters
        The algorithm's parameters, and `layout`, `objective`, `extra_cost` or `violations` as for `solve`.

    Returns
    -------
    pandas.DataFrame
        A row for each evaluation. `cost` is that of the solution evaluated, and `best` the least so far.
        The other columns are what the solution is judged by: the `current` solution's cost (for GA and GA-GD
        the population's mean), and the `level`, the `temperature` or the hyper-heuristics' `ratings`
        (rules by positions) where the algorithm has them. A function of your own has none of these, and no
        rows for a `solve` that it calls. With `violations` there is a column of that name, `cost` includes
        the penalty, and `best` counts only allowed lines.

    Raises
    ------
    InputError
        If the algorithm is not a heuristic, or a parameter is wrong.

    Examples
    --------
    >>> import ualbp
    >>> list(ualbp.trace(ualbp.paper_problem(1), "gd", evaluations=5))
    ['cost', 'best', 'current', 'level']
    """
    method = method_of(algorithm)
    if not method.heuristic:
        names = ", ".join(name for name, each in METHODS.items() if each.heuristic)
        raise InputError(f"trace takes one of {names} or a function of your own, not {algorithm!r:.60}")
    run: Callable[..., Result] = partial(solve, instance, evaluations=evaluations, seed=seed, **parameters)
    rows: _Rows = {}
    if callable(algorithm):
        result = run(_watched(algorithm, rows))
    else:
        token = running.stand_in.set(partial(_watch, rows, method.threshold))
        try:
            result = run(algorithm)
        finally:
            running.stand_in.reset(token)
    frame = pd.DataFrame([*rows.values()], index=pd.Index([*rows], name="evaluation"))
    # A line that comes again is not judged again, and is known by its cost.
    frame["violations"] = frame["violations"].fillna(frame.groupby("cost")["violations"].transform("first"))
    frame.insert(1, "best", frame["cost"].where(frame["violations"] == 0).cummin().ffill())
    return frame if "violations" in result.functions else frame.drop(columns="violations")


def _watched(function: Callable[..., Any], rows: _Rows) -> Callable[..., Any]:
    @wraps(function)
    def watched(search: Any, /, **parameters: Any) -> Any:
        search._watch = lambda cost, broken: rows.update({search.spent: {"cost": cost, "violations": broken}})
        return function(search, **parameters)

    watched.__name__ = function_name(function)
    return watched


def _watch(rows: _Rows, threshold: str | None, kernel: Any, search: SearchState, *arguments: Any) -> None:
    """Run a kernel as plain Python, and add a row at each evaluation."""
    search.tally.current = search.tally.threshold = nan  # A restart has neither yet.
    tally = _WatchedTally(
        search.tally, lambda: rows.update({len(rows) + 1: _row(threshold, search, arguments)})
    )
    getattr(kernel, "py_func", kernel)(search._replace(tally=tally), *arguments)


class _WatchedTally:
    """Takes the place of a run's tally, and calls `counted` whenever an evaluation is added to it."""

    def __init__(self, tally: Any, counted: Callable[[], None]) -> None:
        vars(self).update(_tally=tally, _counted=counted)

    def __getattr__(self, name: str) -> Any:
        return self._tally[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self._tally[name] = value
        if name == "spent":
            self._counted()


def _row(threshold: str | None, search: SearchState, arguments: tuple[Any, ...]) -> dict[str, Any]:
    row = {
        "cost": search.tally.latest,
        "violations": search.tally.violations,
        "current": search.tally.current,
    }
    if threshold:
        row[threshold] = search.tally.threshold
    for argument in arguments:
        if isinstance(argument, Population):
            mean = search.solutions.cost[: argument.size].mean()
            row["current"] = mean if mean < inf else nan
        elif isinstance(argument, Selection):
            row["ratings"] = argument.ratings.copy()
    return row
