"""The budget of a run, and its result: the best line, any lower bound, and what the run spent."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any

from ualbp.errors import InputError
from ualbp.problem.instance import Instance, html_card
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.validation import require_amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Budget:
    """A run ends at whichever limit comes first. With neither, it ends by the method's own rule."""

    evaluations: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.evaluations, float) and self.evaluations.is_integer():  # Such as 1e3.
            object.__setattr__(self, "evaluations", int(self.evaluations))
        count = self.evaluations
        if count is not None and (not isinstance(count, Integral) or not 1 <= count < 2**62):
            raise InputError(f"evaluations must be a whole number of at least 1, not {count!r}")
        if self.seconds is not None:
            require_amount(self.seconds, "the time limit")


@dataclass(frozen=True, repr=False)
class Result:
    """The best line of one run, as `solve` returns it.

    Parameters
    ----------
    problem : Problem
        What was solved. For a given number of stations, its instance has the cycle time that was found.
    algorithm : str
        The name of the method.
    line : Line or None
        None if the run found no line, as may happen to the MILP, or none that `violations` allows.
    seed : int, optional
        The seed of the run.
    lower_bound : float, optional
        No line has a lower objective, at this cycle time. Heuristics give none.
    proven : bool
        Whether the line is proven optimal.
    evaluations : int, optional
        The solutions or search steps that the run evaluated, if the method counts them.
    seconds : float
        The time taken, without compilation.
    parameters : mapping
        The method's parameters, defaults included.
    convergence : sequence of pairs
        (evaluations, objective) at each new best line. A method that counts no evaluations gives seconds.
    interrupted : bool
        Whether Ctrl-C cut the run short.
    cycle_time_bound : float, optional
        For a given number of stations: no line has a shorter cycle time.
    extra_cost : float, optional
        The part of the objective that comes from the user's `extra_cost`.
    functions : mapping
        The names of the user's functions, under "extra_cost" and "violations". A result that is read from a
        file has these and `extra_cost`, though its problem lacks the functions themselves.
    uncounted_seconds : float
        The time that a user's algorithm spent in "milp", "exact" or "auto", which `evaluations` leaves out.

    Attributes
    ----------
    objective : float or None
        The line's objective, with any extra cost.

    Raises
    ------
    InvalidLineError
        If the line belongs to another instance, is a U where the problem asks for a straight line, or
        is not allowed by `violations`.
    """

    problem: Problem
    algorithm: str
    line: Line | None
    seed: int | None = None
    lower_bound: float | None = None
    proven: bool = False
    evaluations: int | None = None
    seconds: float = 0.0
    parameters: Mapping[str, Any] = field(default_factory=dict)
    convergence: Sequence[tuple[float, float]] = ()
    interrupted: bool = False
    cycle_time_bound: float | None = None
    extra_cost: float | None = None
    functions: Mapping[str, str] = field(default_factory=dict)
    uncounted_seconds: float = 0.0
    objective: float | None = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "functions", self.problem.functions or self.functions)
        objective = None
        if self.line is not None:
            cost, extra = self.problem.costs(self.line)
            if self.problem.extra_cost is not None:
                object.__setattr__(self, "extra_cost", extra)
            objective = cost + (self.extra_cost or 0.0)
        object.__setattr__(self, "objective", objective)
        if self.proven:
            object.__setattr__(self, "lower_bound", objective)

    @property
    def instance(self) -> Instance:
        return self.problem.instance

    @property
    def status(self) -> str:
        """ "optimal" with a proof, "feasible" without one, or "no solution"."""
        if self.line is None:
            return "no solution"
        return "optimal" if self.proven else "feasible"

    @property
    def gap(self) -> float | None:
        """(objective - lower bound) / objective: the most that a better line could save.

        For a given number of stations it is the same share of the cycle time, until that is proven the least.
        """
        if self.cycle_time_bound is not None and self.cycle_time_bound < self.instance.cycle_time:
            return 1 - self.cycle_time_bound / self.instance.cycle_time
        if self.objective is None or self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.objective) if self.objective else 0.0

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the line as on a floor plan."""
        # The one import that runs upwards; it waits until here so that solving never loads Matplotlib.
        from ualbp.plots.floor_plan import floor_plan

        if self.line is None:
            raise InputError(f"{self.algorithm} found no line to draw")
        return floor_plan(self.line, ax=ax, layout=self.problem.layout)

    def __repr__(self) -> str:
        facts, gap = [self.status], self.gap
        if self.line is None and "violations" in self.functions:
            facts[0] += f" that {self.functions['violations']} allows"
        if self.cycle_time_bound is not None:
            facts.append(f"cycle time {self.instance.cycle_time}")
            if self.cycle_time_bound < self.instance.cycle_time:
                facts[-1] += f" (the least is {self.cycle_time_bound} or more, gap {gap:.2%})"
                gap = None
        if self.objective is not None:
            facts.append(f"objective {self.objective:.7g}")
        if self.extra_cost is not None and self.objective:
            facts[-1] += f" (extra cost {self.extra_cost:.4g}, {self.extra_cost / self.objective:.1%} of it)"
        if self.lower_bound is not None and not self.proven:
            facts.append(f"lower bound {self.lower_bound:.7g}")
        if gap is not None and not self.proven:
            facts.append(f"gap {gap:.2%}")
        return f"Result of {self.algorithm}: {', '.join(facts)}, {self.seconds:.2f} s"

    def _repr_html_(self) -> str | None:
        return None if self.line is None else html_card(f"{self!r}. {self.line!r}", self.line.to_frame())
