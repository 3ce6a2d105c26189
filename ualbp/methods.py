"""`solve`: one door to every method."""

from importlib import import_module
from typing import Any

from ualbp.errors import InputError
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Objective, Problem
from ualbp.problem.result import Budget, Result

# Each module has `solve(problem, budget, seed, **parameters)`, and loads only when it is asked for.
MODULES = {
    "ga": "ualbp.heuristics.genetic",
    "vns": "ualbp.heuristics.variable_neighbourhood",
    "sa": "ualbp.heuristics.annealing",
    "gd": "ualbp.heuristics.great_deluge",
    "ga-gd": "ualbp.heuristics.genetic_deluge",
    "vns-gd": "ualbp.heuristics.neighbourhood_deluge",
    "hyper-sa": "ualbp.heuristics.hyper_annealing",
    "hyper-gd": "ualbp.heuristics.hyper_deluge",
    "milp": "ualbp.solvers.milp",
    "exact": "ualbp.solvers.exact",
    "auto": "ualbp.solvers.auto",
}
PAPER_ALGORITHMS = tuple(MODULES)[:8]
_TAKE_JOBS_AND_PROGRESS = ("milp", "exact", "auto")


def solve(
    instance: Instance,
    algorithm: str = "auto",
    *,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    layout: str = "u",
    objective: Objective = "paper",
    jobs: int = 1,
    progress: bool = False,
    **parameters: Any,
) -> Result:
    """Balance a line."""
    if algorithm not in MODULES:
        raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(MODULES)}")
    problem, budget = Problem(instance, layout, objective), Budget(evaluations, time_limit)
    if algorithm in _TAKE_JOBS_AND_PROGRESS:
        parameters |= {"jobs": jobs, "progress": progress}
    return import_module(MODULES[algorithm]).solve(problem, budget, seed, **parameters)
