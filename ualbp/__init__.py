"""Cost-based U-shaped assembly line balancing with a choice of equipment models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ualbp import _released
from ualbp.errors import InfeasibleError, InputError, InvalidLineError, UalbpError
from ualbp.formats.checking import check
from ualbp.formats.paper_problems import paper_problem, paper_problems
from ualbp.formats.reading import read
from ualbp.formats.writing import write
from ualbp.methods import PAPER_ALGORITHMS, solve
from ualbp.problem.generator import generate
from ualbp.problem.instance import Instance, Task
from ualbp.problem.line import Line, Station
from ualbp.problem.line_arrays import LineArrays
from ualbp.problem.result import Result

if TYPE_CHECKING:
    from ualbp.replication.committed import stored_runs
    from ualbp.study.compare import compare
    from ualbp.study.taguchi import tune
    from ualbp.study.tracing import trace

# These load on first use, since a solve needs neither pandas nor Matplotlib.
_FUNCTIONS = {
    "compare": "study.compare",
    "stored_runs": "replication.committed",
    "trace": "study.tracing",
    "tune": "study.taguchi",
}
_MODULES = ("explorer", "plots", "replication", "tables")

__all__ = [
    "PAPER_ALGORITHMS",
    "InfeasibleError",
    "InputError",
    "Instance",
    "InvalidLineError",
    "Line",
    "LineArrays",
    "Result",
    "Station",
    "Task",
    "UalbpError",
    "check",
    "compare",
    "generate",
    "paper_problem",
    "paper_problems",
    "read",
    "solve",
    "stored_runs",
    "trace",
    "tune",
    "write",
]


def __getattr__(name: str) -> Any:
    if name in _FUNCTIONS:
        return getattr(import_module(f"ualbp.{_FUNCTIONS[name]}"), name)
    if name in _MODULES:
        return import_module(f"ualbp.{name}")
    raise AttributeError(f"module 'ualbp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]


_released.install()
