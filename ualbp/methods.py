"""`solve`, which runs any of the methods, and their names and parameters."""

import dataclasses
import inspect
import warnings
from collections.abc import Callable, Collection, Mapping
from importlib import import_module
from numbers import Integral
from typing import Any, NamedTuple

from ualbp._compiled.fingerprint import fingerprint
from ualbp.errors import InputError
from ualbp.heuristics.nesting import enclosing_search
from ualbp.problem.instance import Instance
from ualbp.problem.problem import LineFunction, Objective, Problem, function_name
from ualbp.problem.result import Budget, Result

Algorithm = str | Callable[..., Any]


class Method(NamedTuple):
    """A built-in algorithm. A new one needs its file and a row in `METHODS`, and nothing else.

    Its module has `solve(problem, budget, seed, **parameters)`, and loads only when it is asked for.
    """

    label: str  # In tables and legends.
    module: str
    title: str = ""
    look: tuple[str, str, str] | None = None  # A colour, a marker and a dash, as `plots.palette` names them.
    threshold: str | None = None  # In a trace, the column for what the algorithm passes to `report`.
    # A heuristic searches the paper's encoding. So it has a matrix B, a trace, and the user's cost and rule.
    # The others are solvers, which choose the equipment, give bounds, and take `jobs` and `progress`.
    heuristic: bool = True
    takes: tuple[str, ...] = ()  # Which of `_REQUESTS` it can meet.


# fmt: off
METHODS = {
    "ga": Method("GA", "ualbp.heuristics.genetic", "Genetic algorithm", ("orange", "s", "solid")),
    "vns": Method("VNS", "ualbp.heuristics.variable_neighbourhood", "Variable neighbourhood search",
                  ("green", "^", "dashed")),
    "sa": Method("SA", "ualbp.heuristics.annealing", "Simulated annealing",
                 ("vermilion", "D", "dotted"), "temperature"),
    "gd": Method("GD", "ualbp.heuristics.great_deluge", "Great deluge", ("blue", "o", "solid"), "level"),
    "ga-gd": Method("GA-GD", "ualbp.heuristics.genetic_deluge", "Hybrid of GA and GD",
                    ("wine", "P", "dash-dot"), "level"),
    "vns-gd": Method("VNS-GD", "ualbp.heuristics.neighbourhood_deluge", "Hybrid of VNS and GD",
                     ("sky", "v", "long"), "level"),
    "hyper-sa": Method("HyperSA", "ualbp.heuristics.hyper_annealing", "Hyper-heuristic with SA",
                       ("purple", "X", "dashed"), "temperature"),
    "hyper-gd": Method("HyperGD", "ualbp.heuristics.hyper_deluge", "Hyper-heuristic with GD",
                       ("grey", "<", "dash-dot"), "level"),
    "milp": Method("MILP", "ualbp.milp.solve", "Mixed-integer model", ("olive", "h", "dotted"),
                   heuristic=False, takes=("start", "free", "most_stations")),
    "exact": Method("exact", "ualbp.solvers.exact", "Exact search", ("indigo", "p", "long"),
                    heuristic=False, takes=("stations", "start")),
    "auto": Method("auto", "ualbp.solvers.auto", "Our solver", ("black", "*", "solid"),
                   heuristic=False, takes=("stations", "start")),
}
# fmt: on
PAPER_ALGORITHMS = ("ga", "vns", "sa", "gd", "ga-gd", "vns-gd", "hyper-sa", "hyper-gd")
LABELS = {name: method.label for name, method in METHODS.items()}
_OWN = Method("", "ualbp.heuristics.own")
_LEAST_CYCLE_TIME = "ualbp.solvers.cycle_time"
# What only some methods can be asked. None has a default, so a run records them only if they are given.
_REQUESTS = {
    "stations": "a number of stations",
    "start": "a line to start from",
    "free": "stations to free",
    "most_stations": "a cap on the stations",
}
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
    extra_cost: LineFunction | None = None,
    violations: LineFunction | None = None,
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
    extra_cost : function, optional
        Takes a line's `LineArrays`, and gives a cost that is added to the objective. Only heuristics take it.
    violations : function, optional
        Likewise, but gives 0 for an allowed line, and more the further a line is from being allowed.
    **parameters
        The algorithm's own parameters, such as `cooling=0.95`. With `stations=M`, or an instance that has
        `stations`, "auto" and "exact" find the least cycle time for that many, and then the least cost.
        `start=line` gives them or "milp" a first line. With `free`, some of that line's stations, "milp"
        solves only those again.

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
    hooks = {
        key: each
        for key, each in (("extra_cost", extra_cost), ("violations", violations))
        if each is not None
    }
    # A function that has a parameter of one of these names was written before they meant anything else.
    parameters |= {key: hooks.pop(key) for key in [*hooks] if key in own_parameters(algorithm)}
    name, method = algorithm_name(algorithm), method_of(algorithm)
    require_hooks(algorithm, hooks)
    parameters, budget = full_parameters(algorithm, parameters), Budget(evaluations, time_limit)
    options = parameters | ({} if method.heuristic else {"jobs": jobs, "progress": progress})
    stations = options.pop("stations", None) if "stations" in method.takes else None
    if stations is not None:
        instance = instance.replace(stations=stations)
    if instance.stations is not None and "stations" in method.takes:
        asked = instance, instance.stations, name, layout, objective
        result = import_module(_LEAST_CYCLE_TIME).solve(*asked, budget, int(seed), **options)
    else:
        if instance.stations is not None:
            warnings.warn(
                f"{name} works at the cycle time {instance.cycle_time}; only {takers('stations')} find the "
                f"least cycle time for {instance.stations} stations",
                stacklevel=2,
            )
        problem = Problem(instance, layout, objective, **hooks)
        if callable(algorithm):
            options = {"name": name, "function": algorithm, "parameters": parameters}
        result = import_module(method.module).solve(problem, budget, int(seed), **options)
    lines = {"start", "free"} & {*method.takes}  # They are no plain data, so a solver says what it took.
    plain = {key: value for key, value in parameters.items() if key not in lines}
    result = dataclasses.replace(result, parameters={**plain, **result.parameters})
    if tell := enclosing_search.get():
        tell(result, method.heuristic)
    return result


def method_of(algorithm: Algorithm) -> Method:
    """The algorithm's row of `METHODS`. A user's function is a heuristic."""
    return _OWN if callable(algorithm) else METHODS[algorithm_name(algorithm)]


def takers(request: str) -> str:
    """The methods that can be asked this, as in "auto and exact"."""
    *others, last = sorted(name for name, method in METHODS.items() if request in method.takes)
    return f"{', '.join(others)} and {last}" if others else last


def require_hooks(algorithm: Algorithm, hooks: Collection[str]) -> None:
    """Refuse a user's cost or rule, by its argument's name, where the algorithm could not honour it."""
    if hooks and not method_of(algorithm).heuristic:
        raise InputError(
            f"{algorithm_name(algorithm)} cannot take {' or '.join(hooks)}, since its bounds and proofs "
            "hold only for the built-in costs and rules; use a heuristic such as 'gd', or add rows to "
            "`ualbp.milp.model.Model`"
        )


def own_parameters(algorithm: Algorithm) -> list[str]:
    """The names that a user's function declares."""
    return [*inspect.signature(algorithm).parameters] if callable(algorithm) else []


def built_in(algorithm: object) -> str | None:
    """The built-in algorithm that has this name or label, in any case."""
    spelling = str(algorithm).lower()
    return next(
        (name for name, row in METHODS.items() if spelling in (name.lower(), row.label.lower())), None
    )


def algorithm_name(algorithm: Algorithm) -> str:
    """The name in results and tables, from that name or a label in any case. A function goes by its own."""
    if not callable(algorithm):
        if isinstance(algorithm, str) and (name := built_in(algorithm)):
            return name
        raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(METHODS)}")
    name = function_name(algorithm)
    return f"own-{name}" if name in METHODS else name


def code_digest(algorithm: Algorithm) -> str:
    """A digest that changes whenever the code that the algorithm runs does."""
    if callable(algorithm):
        from ualbp.heuristics.function_digest import function_digest

        return function_digest(algorithm, fingerprint(_OWN.module))
    method = method_of(algorithm)
    if "stations" not in method.takes:
        return fingerprint(method.module)
    return fingerprint(method.module)[:8] + fingerprint(_LEAST_CYCLE_TIME)[:8]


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
    name, method, given = algorithm_name(algorithm), method_of(algorithm), dict(given or {})
    if callable(algorithm):
        declared = list(inspect.signature(algorithm).parameters.values())
        if not declared:
            raise InputError(f"{name} must take the search as its first argument")
        declared = declared[1:]
    else:
        declared = list(inspect.signature(import_module(method.module).solve).parameters.values())[3:]
        declared = [p for p in declared if p.name not in ("jobs", "progress", *_REQUESTS)]
        for request in _REQUESTS.keys() & given.keys() - {*method.takes}:
            need = "needs a cycle time" if request == "stations" else f"has no parameter {request!r}"
            raise InputError(f"{name} {need}; only {takers(request)} can take {_REQUESTS[request]}")
    defaults = {p.name: p.default for p in declared if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    known = [*defaults, *(_READING if callable(algorithm) else method.takes)]
    unknown = [key for key in given if key not in known]
    if unknown and not any(p.kind is p.VAR_KEYWORD for p in declared):
        raise InputError(f"{name} has no parameter {unknown[0]!r}; it has {', '.join(defaults) or 'none'}")
    parameters = defaults | given
    for key, value in parameters.items():
        if value is inspect.Parameter.empty:
            raise InputError(f"{name} needs a value for its parameter {key!r}")
    return parameters
