"""`solve`: one door to every method."""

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
    """Balance a line with a named algorithm, or with a function of your own (docs/own-algorithm.md).

    A heuristic restarts until `evaluations` or `time_limit` (seconds) is spent, and with neither runs once.
    `jobs` and `progress` apply to `milp`, `exact` and `auto`. Other keywords go to the algorithm.
    With `stations=M`, or an instance that has `stations`, `auto` and `exact` find the least cycle time for
    that many stations, and then the least cost.
    On Ctrl-C the best line so far comes back, marked `interrupted`.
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
        from ualbp.runs.function_digest import function_digest

        return function_digest(algorithm, fingerprint(_OWN_MODULE))
    return fingerprint(MODULES[algorithm_name(algorithm)])


def full_parameters(algorithm: Algorithm, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The given parameters, with the algorithm's defaults for the rest."""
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
