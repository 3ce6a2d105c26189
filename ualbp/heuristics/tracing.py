"""`trace`: what one of the paper's algorithms sees at each evaluation."""

import inspect
from types import FrameType, SimpleNamespace
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.heuristics.engine import running
from ualbp.heuristics.engine.search import Search
from ualbp.methods import PAPER_ALGORITHMS, solve
from ualbp.problem.instance import Instance


def trace(
    instance: Instance, algorithm: str, *, evaluations: int = 2000, seed: int = 1, **parameters: Any
) -> pd.DataFrame:
    """The run that `solve` makes with these arguments, with a row for each evaluation.

    `cost` is that of the solution evaluated, and `best` the least so far. The other columns are what it is
    judged by: the `current` solution's cost (for GA and GA-GD the population's mean), and the `level`, the
    `temperature` or the AHS matrix (`ratings`, rules by positions) where the algorithm has one.
    The algorithm runs as plain Python, about a thousand times slower.
    """
    if algorithm not in PAPER_ALGORITHMS:
        raise InputError(f"trace takes one of {', '.join(PAPER_ALGORITHMS)}, not {algorithm!r:.60}")
    rows: list[dict[str, Any]] = []

    def watch(kernel: Any, search: Search, *arguments: Any) -> None:
        plain = getattr(kernel, "py_func", kernel)
        tally = _Tally(search.tally, lambda frame: rows.append(_row(frame, plain.__code__)))
        plain(search._replace(tally=tally), *arguments)

    token = running.stand_in.set(watch)
    try:
        solve(instance, algorithm, evaluations=evaluations, seed=seed, **parameters)
    finally:
        running.stand_in.reset(token)
    frame = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="evaluation"))
    frame.insert(1, "best", frame["cost"].cummin())
    return frame


class _Tally:
    """Passes for a run's tally, and reports each evaluation with the frame that counts it."""

    def __init__(self, tally: Any, report: Any) -> None:
        vars(self).update(_tally=tally, _report=report)

    def __getattr__(self, name: str) -> Any:
        return self._tally[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self._tally[name] = value
        if name == "spent":
            self._report(inspect.currentframe().f_back)  # type: ignore[union-attr]


def _row(frame: FrameType, algorithm: Any) -> dict[str, Any]:
    """Read from the algorithm's own variables, so that it needs no line for tracing."""
    row = {"cost": frame.f_locals["cost"]}
    while frame.f_code is not algorithm and frame.f_back:
        frame = frame.f_back
    seen = SimpleNamespace(**frame.f_locals)
    if hasattr(seen, "population"):
        mean = seen.search.solutions.cost[: seen.population.size].mean()
        row["current"] = mean if mean < float("inf") else float("nan")
    else:
        row["current"] = getattr(seen, "cost", float("nan"))
    row |= {name: getattr(seen, name) for name in ("level", "temperature") if hasattr(seen, name)}
    if hasattr(seen, "selection"):
        row["ratings"] = seen.selection.ratings.copy()
    return row
