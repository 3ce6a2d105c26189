"""`trace`: what one of the paper's algorithms sees at each evaluation."""

from collections.abc import Callable
from math import inf, nan
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.heuristics.engine import running
from ualbp.heuristics.engine.search import SearchState
from ualbp.heuristics.parts.adaptive_selection import Selection
from ualbp.heuristics.parts.population import Population
from ualbp.methods import PAPER_ALGORITHMS, solve
from ualbp.problem.instance import Instance

# The column for the threshold that an algorithm passes to `report`.
_THRESHOLDS = dict.fromkeys(("gd", "ga-gd", "vns-gd", "hyper-gd"), "level") | dict.fromkeys(
    ("sa", "hyper-sa"), "temperature"
)


def trace(
    instance: Instance, algorithm: str, *, evaluations: int = 2000, seed: int = 1, **parameters: Any
) -> pd.DataFrame:
    """Follow one run of one of the paper's algorithms, evaluation by evaluation.

    It is the run that `solve` makes with the same arguments, but as plain Python, which is about a thousand
    times slower.

    Parameters
    ----------
    instance : Instance
        The line to balance.
    algorithm : str
        One of `PAPER_ALGORITHMS`.
    evaluations : int
        The length of the run.
    seed : int
        Fixes the run.
    **parameters
        The algorithm's parameters, and `layout` or `objective` as for `solve`.

    Returns
    -------
    pandas.DataFrame
        A row for each evaluation. `cost` is that of the solution evaluated, and `best` the least so far.
        The other columns are what the solution is judged by: the `current` solution's cost (for GA and GA-GD
        the population's mean), and the `level`, the `temperature` or the hyper-heuristics' `ratings`
        (rules by positions) where the algorithm has them.

    Raises
    ------
    InputError
        If the algorithm is not one of the paper's, or a parameter is wrong.

    Examples
    --------
    >>> import ualbp
    >>> list(ualbp.trace(ualbp.paper_problem(1), "gd", evaluations=5))
    ['cost', 'best', 'current', 'level']
    """
    if algorithm not in PAPER_ALGORITHMS:
        raise InputError(f"trace takes one of {', '.join(PAPER_ALGORITHMS)}, not {algorithm!r:.60}")
    rows: list[dict[str, Any]] = []

    def watch(kernel: Any, search: SearchState, *arguments: Any) -> None:
        search.tally.current = search.tally.threshold = nan  # A restart has neither yet.
        tally = _WatchedTally(search.tally, lambda: rows.append(_row(algorithm, search, arguments)))
        getattr(kernel, "py_func", kernel)(search._replace(tally=tally), *arguments)

    token = running.stand_in.set(watch)
    try:
        solve(instance, algorithm, evaluations=evaluations, seed=seed, **parameters)
    finally:
        running.stand_in.reset(token)
    frame = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="evaluation"))
    frame.insert(1, "best", frame["cost"].cummin())
    return frame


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


def _row(algorithm: str, search: SearchState, arguments: tuple[Any, ...]) -> dict[str, Any]:
    row = {"cost": search.tally.latest, "current": search.tally.current}
    if algorithm in _THRESHOLDS:
        row[_THRESHOLDS[algorithm]] = search.tally.threshold
    for argument in arguments:
        if isinstance(argument, Population):
            mean = search.solutions.cost[: argument.size].mean()
            row["current"] = mean if mean < inf else nan
        elif isinstance(argument, Selection):
            row["ratings"] = argument.ratings.copy()
    return row
