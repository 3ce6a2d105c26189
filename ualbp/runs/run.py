"""One run of a study: what is asked, its key, and the record that it leaves."""

from __future__ import annotations

import hashlib
import json
import os
import platform
from collections.abc import Mapping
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

    Raises
    ------
    InputError
        If the seed or a limit is not valid.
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

    @property
    def name(self) -> str:
        return self.label or methods.algorithm_name(self.algorithm)

    def describe(self, code: str) -> dict[str, Any]:
        """All that decides the result, given the digest of the algorithm's code."""
        return {
            "instance": self.instance.digest,
            "algorithm": methods.algorithm_name(self.algorithm),
            "code": code,
            "parameters": _storable(methods.full_parameters(self.algorithm, dict(self.parameters))),
            "layout": self.layout,
            "objective": self.objective if isinstance(self.objective, str) else [*map(float, self.objective)],
            "evaluations": self.evaluations,
            "time_limit": self.time_limit,
            "seed": self.seed,
        }

    def __str__(self) -> str:
        given = "".join(f", {name}={value!r}" for name, value in self.parameters.items())
        return f"{self.name} on {self.instance.name or 'an unnamed instance'} (seed {self.seed}{given})"


def key_of(description: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:32]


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


def _storable(parameters: dict[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps(parameters, default=_plain))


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
