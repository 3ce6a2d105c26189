"""One run of a study: what is asked, its key, and the record that it leaves."""

from __future__ import annotations

import hashlib
import json
import os
import platform
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from importlib.metadata import version
from numbers import Integral
from pathlib import Path
from typing import Any

from ualbp import methods
from ualbp.errors import InputError
from ualbp.formats.json_format import result_to_dict
from ualbp.methods import Algorithm
from ualbp.milp.backends import PACKAGES
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Objective
from ualbp.problem.result import Budget

Record = dict[str, Any]
HOOKS = ("extra_cost", "violations")


@dataclass(frozen=True, eq=False)
class Run:
    """One call of `ualbp.solve`, for a `Runner` to compute.

    Parameters
    ----------
    instance, algorithm, seed, evaluations, time_limit, layout, objective
        As in `solve`.
    run : int
        The run's number in tables. It does not affect the result.
    parameters : dict, optional
        The algorithm's own parameters.
    label : str, optional
        The algorithm's name in tables, in place of its own.
    extra_cost, violations : function, optional
        As in `solve`.

    Raises
    ------
    InputError
        If the seed or a limit is not valid, or the algorithm cannot take `extra_cost` or `violations`.
    """

    instance: Instance
    algorithm: Algorithm
    seed: int = 1
    _: KW_ONLY
    run: int = 1
    evaluations: int | None = None
    time_limit: float | None = None
    layout: str = "u"
    objective: Objective = "paper"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    label: str | None = None
    extra_cost: Callable[..., float] | None = None
    violations: Callable[..., float] | None = None

    def __post_init__(self) -> None:
        Budget(self.evaluations, self.time_limit)
        if not isinstance(self.seed, Integral):
            raise InputError(f"the seed must be a whole number, not {self.seed!r}")
        # Numbers often come out of a frame, and NumPy's must give the same key as Python's.
        for name, kind in (("seed", int), ("evaluations", int), ("time_limit", float)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, kind(getattr(self, name)))
        given = {name: _python_number(value) for name, value in (self.parameters or {}).items()}
        object.__setattr__(self, "parameters", given)
        methods.require_hooks(self.algorithm, self.hooks)
        for name, function in self.hooks.items():
            if not callable(function):
                raise InputError(f"{name} must be a function of a line's arrays, not {function!r:.60}")
            if name in methods.own_parameters(self.algorithm):
                raise InputError(f"{self.name} has a parameter called {name!r}; rename it to pass {name}")

    @property
    def name(self) -> str:
        return self.label or methods.algorithm_name(self.algorithm)

    @property
    def hooks(self) -> dict[str, Callable[..., float]]:
        """The user's cost and rule, as arguments of `solve`."""
        return {name: getattr(self, name) for name in HOOKS if getattr(self, name) is not None}

    @property
    def station_limit(self) -> int | None:
        """The number of stations, if the run is to find the least cycle time for them."""
        if "stations" not in methods.method_of(self.algorithm).takes:
            return None
        return self.parameters.get("stations") or self.instance.stations

    @property
    def key(self) -> str:
        """What was asked. A run of this key may stand for this one, if its code gives the same results."""
        return lasting_key(self.describe(""))

    def describe(self, code: str, digest: Callable[[Any], str] = methods.code_digest) -> dict[str, Any]:
        """All that decides the result, given the digest of the algorithm's code."""
        parameters = methods.full_parameters(self.algorithm, self.parameters)
        settings = self.layout, self.objective, self.evaluations, self.time_limit, self.seed
        asked = request(self.instance.digest, methods.algorithm_name(self.algorithm), parameters, *settings)
        hooks = {name: f"{methods.algorithm_name(each)} {digest(each)}" for name, each in self.hooks.items()}
        return asked | {"code": code} | hooks

    def __str__(self) -> str:
        given = "".join(f", {name}={value!r}" for name, value in self.parameters.items())
        return f"{self.name} on {self.instance.name or 'an unnamed instance'} (seed {self.seed}{given})"


def request(
    instance_digest: str,
    algorithm: str,
    parameters: Mapping[str, Any],
    layout: str = "u",
    objective: Objective = "paper",
    evaluations: float | None = None,
    time_limit: float | None = None,
    seed: float = 1,
) -> dict[str, Any]:
    """What a run was asked. The store, the committed runs, the draws and the front are all keyed by it."""
    return {
        "instance": instance_digest,
        "algorithm": algorithm,
        "code": "",
        "parameters": json.loads(json.dumps(parameters, default=_plain)),
        "layout": layout,
        "objective": objective if isinstance(objective, str) else [*map(float, objective)],
        "evaluations": None if evaluations is None else int(evaluations),
        "time_limit": None if time_limit is None else float(time_limit),
        "seed": int(seed),
    }


def key_of(description: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:32]


def lasting_key(description: dict[str, Any]) -> str:
    """The key without the code and its defaults, so that it outlasts an edit that changes no result."""
    defaults = _defaults(description["algorithm"]) if description["algorithm"] in methods.METHODS else {}
    chosen = {
        name: each for name, each in description["parameters"].items() if each != defaults.get(name, ...)
    }
    return key_of(description | {"code": "", "parameters": chosen})


_defaults = cache(methods.full_parameters)


def compute(run: Run, description: dict[str, Any]) -> Record:
    """Do the run in this process. Ctrl-C is raised, so that half a run can never pass for a whole one."""
    result = methods.solve(
        run.instance,
        run.algorithm,
        evaluations=run.evaluations,
        time_limit=run.time_limit,
        seed=run.seed,
        layout=run.layout,
        objective=run.objective,
        jobs=1,
        progress=False,
        **run.hooks,
        **run.parameters,
    )
    if result.interrupted:
        raise KeyboardInterrupt
    line = result.line
    record = {
        "run": description,
        "result": result_to_dict(result),
        "measures": {
            "gap": result.gap,
            "stations": len(line.stations) if line else None,
            "operating_cost": line.operating_cost if line else None,
            "equipment_cost": line.equipment_cost if line else None,
        },
        "versions": versions() | _solver_version(run),
        "hardware": hardware(),
    }
    return json.loads(json.dumps(record, default=_plain))  # Just as it will come back from the store.


@cache
def versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("ualbp", "numpy", "numba", "highspy")}
    return {"python": platform.python_version(), **packages}


def _solver_version(run: Run) -> dict[str, str]:
    package = PACKAGES.get(run.parameters.get("solver", "")) if run.algorithm == "milp" else None
    return {package: version(package)} if package else {}


@cache
def hardware() -> str:
    """The kind of machine, with nothing that says which machine it is."""
    processor = platform.processor()
    if Path("/proc/cpuinfo").is_file():
        names = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line]
        processor = names[0].partition(":")[2].strip() if names else processor
    facts = [processor, f"{os.cpu_count()} cores", f"{platform.system()} {platform.machine()}"]
    return ", ".join(filter(None, facts))


def _python_number(value: Any) -> Any:
    return value.item() if getattr(value, "shape", None) == () else value


def _plain(value: Any) -> Any:
    """A stand-in for a parameter that JSON lacks, which differs whenever the parameter does."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if callable(value):
        return f"{methods.algorithm_name(value)} {methods.code_digest(value)}"
    raise InputError(
        f"a run's parameters must be numbers, text, functions, or lists and dicts of these, not {value!r}"
    )
