"""Cost-based U-shaped assembly line balancing with a choice of equipment models."""

from ualbp import _released
from ualbp.errors import InfeasibleError, InputError, InvalidLineError, UalbpError
from ualbp.formats.paper_problems import paper_problem, paper_problems
from ualbp.formats.reading import read
from ualbp.formats.writing import write
from ualbp.methods import PAPER_ALGORITHMS, solve
from ualbp.problem.generator import generate
from ualbp.problem.instance import Instance, Task
from ualbp.problem.line import Line, Station
from ualbp.problem.result import Result

__all__ = [
    "PAPER_ALGORITHMS",
    "InfeasibleError",
    "InputError",
    "Instance",
    "InvalidLineError",
    "Line",
    "Result",
    "Station",
    "Task",
    "UalbpError",
    "generate",
    "paper_problem",
    "paper_problems",
    "read",
    "solve",
    "write",
]

_released.install()
