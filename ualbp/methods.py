"""`solve`, which runs any of the methods, and their names and parameters."""

import dataclasses
import inspect
import warnings
from collections.abc import Callable, Mapping
from importlib import import_module
from numbers import Integral
from typing import Any

from ualbp._compiled.fingerprint import fingerprint
from ualbp.errors import InputError
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Objective, Problem
from ualbp.problem.result import Budget, Result

Algorithm = str | Callable[..., Any]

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
    "milp": "ualbp.milp.solve",
    "exact": "ualbp.solvers.exact",
    "auto": "ualbp.solvers.auto",
}
PAPER_ALGORITHMS = tuple(MODULES)[:8]
LABELS = {name: name.upper() for name in PAPER_ALGORITHMS[:6]} | {
    "hyper-sa": "HyperSA",
    "hyper-gd": "HyperGD",
    "milp": "MILP",
    "exact": "exact",
    "auto": "auto",
}
_OWN_MODULE = "ualbp.heuristics.own"
_TAKE_JOBS_AND_PROGRESS = ("milp", "exact", "auto")
_TAKE_STATIONS = ("exact", "auto")
_READING = ("equipment", "equipment_seed")


def solve(
    instance: Instance,
    algorithm: Algorithm = "auto",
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
    """Balance a line, with a named algorithm or with a function of your own.

    On Ctrl-C the best line so far comes back, marked `interrupted`.

    Parameters
    ----------
    instance : Instance
        What to balance, as `read`, `paper_problem` or `generate` gives it.
    algorithm : str or function
        One of `PAPER_ALGORITHMS`, "milp", "exact" or "auto", or a function as in docs/own-algorithm.md.
    evaluations : int, optional
        The most solutions to evaluate. A heuristic is repeated until this budget is spent.
    time_limit : float, optional
        The budget in seconds. With neither limit, a heuristic runs once, to its own end.
    seed : int
        Seeds the random choices. The same seed and number of evaluations give a heuristic the same line.
    layout : {"u", "straight"}
        The shape of the line.
    objective : {"paper", "money"} or pair of float
        The paper's objective (13), the total cost, or weights for the operating and the equipment cost.
    jobs : int
        The number of cores for "milp", "exact" and "auto".
    progress : bool
        Whether "milp", "exact" and "auto" report as they go.
    **parameters
        The algorithm's own parameters, such as `cooling=0.95`. With `stations=M`, or an instance that has
        `stations`, "auto" and "exact" find the least cycle time for that many, and then the least cost.

    Returns
    -------
    Result
        The best line, its objective, any lower bound, and what the search spent.

    Raises
    ------
    InputError
        If an argument is not valid, or the algorithm has no such parameter.
    InfeasibleError
        If no line exists, as when a task is longer than the cycle time.

    Examples
    --------
    >>> import ualbp
    >>> result = ualbp.solve(ualbp.paper_problem(1), "gd", evaluations=500)
    >>> result.status, result.evaluations
    ('feasible', 500)
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, such as ualbp.read(path) gives, not {instance!r:.60}")
    if isinstance(seed, bool) or not isinstance(seed, Integral):
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    name, parameters = algorithm_name(algorithm), full_parameters(algorithm, parameters)
    budget, seed = Budget(evaluations, time_limit), int(seed)
    how = {"jobs": jobs, "progress": progress} if name in _TAKE_JOBS_AND_PROGRESS else {}
    options = parameters | how
    if name in _TAKE_STATIONS and (stations := options.pop("stations", None)) is not None:
        instance = instance.replace(stations=stations)
    if name in _TAKE_STATIONS and instance.stations is not None:
        least = import_module("ualbp.solvers.cycle_time")
        result = least.solve(instance, instance.stations, name, layout, objective, budget, seed, **options)
    else:
        if instance.stations is not None:
            warnings.warn(
                f"{name} works at the cycle time {instance.cycle_time}; only auto and exact find the least "
                f"cycle time for {instance.stations} stations",
                stacklevel=2,
            )
        asked = Problem(instance, layout, objective), budget, seed
        if callable(algorithm):
            result = import_module(_OWN_MODULE).solve(*asked, name, algorithm, parameters)
        else:
            result = import_module(MODULES[name]).solve(*asked, **options)
    return dataclasses.replace(result, parameters={**parameters, **result.parameters})


def algorithm_name(algorithm: Algorithm) -> str:
    """The name in results and tables. A function goes by its own."""
    if not callable(algorithm):
        if not isinstance(algorithm, str) or algorithm not in MODULES:
            raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(MODULES)}")
        return algorithm
    named = algorithm if hasattr(algorithm, "__name__") else getattr(algorithm, "func", algorithm)
    name = getattr(named, "__name__", type(named).__name__)
    return f"own-{name}" if name in MODULES else name


def code_digest(algorithm: Algorithm) -> str:
    """A digest that changes whenever the code that the algorithm runs does."""
    if callable(algorithm):
        from ualbp.heuristics.function_digest import function_digest

        return function_digest(algorithm, fingerprint(_OWN_MODULE))
    return fingerprint(MODULES[algorithm_name(algorithm)])


def full_parameters(algorithm: Algorithm, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Complete an algorithm's parameters with its defaults.

    Parameters
    ----------
    algorithm : str or function
        As in `solve`.
    given : dict, optional
        The parameters that are not to have their defaults.

    Returns
    -------
    dict
        Every parameter's value.

    Raises
    ------
    InputError
        If the algorithm or a parameter is unknown, or a parameter with no default is not given.
    """
    name, given = algorithm_name(algorithm), dict(given or {})
    if callable(algorithm):
        declared = list(inspect.signature(algorithm).parameters.values())
        if not declared:
            raise InputError(f"{name} must take the search as its first argument")
        declared = declared[1:]
    else:
        signature = inspect.signature(import_module(MODULES[name]).solve)
        declared = [p for p in list(signature.parameters.values())[3:] if p.name not in ("jobs", "progress")]
    defaults = {p.name: p.default for p in declared if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    known = [
        *defaults,
        *(_READING if callable(algorithm) else ["stations"] if name in _TAKE_STATIONS else []),
    ]
    if "stations" in given and name in MODULES and name not in _TAKE_STATIONS:
        raise InputError(f"{name} needs a cycle time; only auto and exact take a number of stations")
    unknown = [key for key in given if key not in known]
    if unknown and not any(p.kind is p.VAR_KEYWORD for p in declared):
        raise InputError(f"{name} has no parameter {unknown[0]!r}; it has {', '.join(defaults) or 'none'}")
    parameters = defaults | given
    for key, value in parameters.items():
        if value is inspect.Parameter.empty:
            raise InputError(f"{name} needs a value for its parameter {key!r}")
    return parameters
