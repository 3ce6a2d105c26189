"""How a user's algorithm hears of each `solve` that it calls. `solve` imports this without the compiler."""

from collections.abc import Callable
from contextvars import ContextVar

from ualbp.problem.result import Result

# Called with each result, and with whether it is a heuristic's, whose evaluations are like the caller's own.
enclosing_search: ContextVar[Callable[[Result, bool], None] | None] = ContextVar("enclosing", default=None)
