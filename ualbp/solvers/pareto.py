"""The Pareto front of operating cost against equipment cost, by the two-phase method.

Weighted sums find the supported lines, those on the front's convex hull. Any other lies in the corner
between two neighbouring ones, so a sweep that keeps all trade-offs up to that corner finds it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ualbp._compiled.jit import clock
from ualbp.problem.instance import Instance
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget
from ualbp.solvers.auto import threads
from ualbp.solvers.incumbent import TOLERANCE, Incumbent
from ualbp.solvers.portfolio import take_turns
from ualbp.solvers.search.sweep import Sweep, widest

if TYPE_CHECKING:
    import pandas as pd

MEMORY = 2**30


@dataclass(frozen=True)
class Front:
    """Lines by rising operating cost. If `proven`, every other line is no better than one of them in both."""

    lines: tuple[Line, ...]
    proven: bool

    @property
    def supported(self) -> list[bool]:
        """Whether each line is the best of the front for some weighting of the two costs."""
        hull: list[Line] = []
        for line in self.lines:
            while len(hull) > 1 and _depth(hull[-1], hull[-2], line) < -TOLERANCE:
                hull.pop()
            hull.append(line)
        return [any(line is each for each in hull) for line in self.lines]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        rows = [(len(line.stations), *_costs(line), line.total_cost) for line in self.lines]
        frame = pd.DataFrame(rows, columns=["stations", "operating cost", "equipment cost", "total cost"])
        return frame.assign(supported=self.supported)

    def with_choices(self) -> pd.DataFrame:
        """`to_frame`, with the `choice` of Section 5.2 that each line is, the `instance`, and `proven`."""
        frame, problem = self.to_frame(), Problem(self.lines[0].instance)
        choices = {
            "high investment": frame["operating cost"].idxmin(),
            "cheapest": frame["total cost"].idxmin(),
            "objective (13)": np.argmin([problem.value(line) for line in self.lines]),
            "low investment": frame["equipment cost"].idxmin(),
        }
        names = [", ".join(name for name, row in choices.items() if row == place) for place in frame.index]
        return frame.assign(choice=names, instance=problem.instance.name, proven=self.proven)


def pareto_front(instance: Instance, layout: str = "u", time_limit: float = 60, seed: int = 1) -> Front:
    """The lines that no other beats in both operating cost and equipment cost.

    Parameters
    ----------
    instance : Instance
        The product to assemble, at its own cycle time.
    layout : str
        "u" or "straight".
    time_limit : float
        Seconds for the whole front, without compilation.
    seed : int
        Seeds the random choices.

    Returns
    -------
    Front
        Its `lines` go by rising operating cost. If the time allowed a proof, `proven` is true and none is
        missing. Otherwise they are the best lines found.

    Raises
    ------
    InputError
        If the layout is unknown, or the time limit is not a number of at least 0.
    InfeasibleError
        If a task takes longer than the cycle time, even on its fastest models.
    """
    Budget(seconds=time_limit)
    deadline = clock() + time_limit

    def solve(weights: tuple[float, float]) -> Incumbent:
        incumbent = Incumbent(
            Problem(instance, layout, weights), Budget(seconds=max(0, deadline - clock()) / 8)
        )
        take_turns(incumbent, threads(incumbent, seed, MEMORY, jobs=1)[0])
        return incumbent

    ends = [solve((1, 0)), solve((0, 1))]
    lines = _undominated(incumbent.line(incumbent.plan) for incumbent in ends)
    proven = all(incumbent.proven for incumbent in ends)
    pending, corners = list(pairwise(lines)), []
    while pending and clock() < deadline:
        left, right = pending.pop(0)
        incumbent = solve(_normal(left, right))
        lines.append(middle := incumbent.line(incumbent.plan))
        between = left.operating_cost < middle.operating_cost < right.operating_cost
        between &= left.equipment_cost > middle.equipment_cost > right.equipment_cost
        if between and _depth(middle, left, right) > TOLERANCE:
            pending += [(left, middle), (middle, right)]
        else:
            corners.append(
                (incumbent, np.dot(_normal(left, right), (right.operating_cost, left.equipment_cost)))
            )
    proven &= not pending
    for incumbent, corner in corners:
        proven = proven and _sweep_corner(incumbent, corner, deadline, lines)
    return Front(tuple(_undominated(lines)), bool(proven))


def _sweep_corner(incumbent: Incumbent, corner: float, deadline: float, lines: list[Line]) -> bool:
    """Add the lines that weigh no more than the corner. Returns whether none can be missing."""
    sweep = Sweep(incumbent, corner * (1 + TOLERANCE), widest(incumbent, MEMORY), trade_offs=True)
    in_time = all(clock() < deadline for _ in sweep.run())
    lines += map(incumbent.line, sweep.plans)
    return in_time and sweep.floor >= sweep.ceiling


def _costs(line: Line) -> tuple[float, float]:
    return line.operating_cost, line.equipment_cost


def _normal(left: Line, right: Line) -> tuple[float, float]:
    """The weights at which the two lines are equally good."""
    first, second = left.equipment_cost - right.equipment_cost, right.operating_cost - left.operating_cost
    return first / (first + second), second / (first + second)


def _depth(line: Line, left: Line, right: Line) -> float:
    """The share by which the line is better than the two others, at the weights where they are equal."""
    weights = _normal(left, right)
    return float(1 - np.dot(weights, _costs(line)) / np.dot(weights, _costs(left)))


def _undominated(lines: Iterable[Line]) -> list[Line]:
    front: list[Line] = []
    for line in sorted(lines, key=_costs):
        if not front or line.equipment_cost < front[-1].equipment_cost * (1 - TOLERANCE):
            if front and line.operating_cost <= front[-1].operating_cost * (1 + TOLERANCE):
                front.pop()
            front.append(line)
    return front
