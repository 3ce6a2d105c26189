"""What a method is asked: an instance, a layout and an objective."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ualbp.errors import InputError, InvalidLineError
from ualbp.problem.instance import Instance
from ualbp.problem.line import Line, Station
from ualbp.problem.validation import require_amount

LAYOUTS = ("u", "straight")
OBJECTIVES = ("paper", "money")
Objective = str | tuple[float, float]


@dataclass(frozen=True)
class Problem:
    """An instance, with the shape of the line and what to minimise.

    Parameters
    ----------
    instance : Instance
        The product to assemble.
    layout : str
        "u" or "straight".
    objective : str or pair of float
        "paper" is the paper's objective (13): operating cost (OF1) and equipment cost (OF2), each as a share
        of the most that it can be. "money" is their sum. A pair gives a weight to each.

    Raises
    ------
    InputError
        If the layout or the objective is none of these.
    InfeasibleError
        If a task takes longer than the cycle time, even on its fastest models.
    """

    instance: Instance
    layout: str = "u"
    objective: Objective = "paper"

    def __post_init__(self) -> None:
        if self.layout not in LAYOUTS:
            raise InputError(f"the layout must be 'u' or 'straight', not {self.layout!r}")
        if isinstance(self.objective, tuple | list) and len(self.objective) == 2:
            for weight in self.objective:
                require_amount(weight, "a weight of the objective")
            object.__setattr__(self, "objective", tuple(map(float, self.objective)))
        elif self.objective not in OBJECTIVES:
            raise InputError(f"the objective must be 'paper', 'money' or two weights, not {self.objective!r}")
        self.instance.require_feasible()

    @property
    def weights(self) -> tuple[float, float]:
        """What a unit of operating cost and a unit of equipment cost add to the objective."""
        if not isinstance(self.objective, str):
            return self.objective
        if self.objective == "money":
            return 1.0, 1.0
        operating, equipment = self.instance.operating_cost_ceiling, self.instance.equipment_cost_ceiling
        return 1 / operating if operating else 0.0, 1 / equipment if equipment else 0.0

    def value(self, line: Line) -> float:
        """The line's objective. Raises `InvalidLineError` if the line is no answer to this problem."""
        if line.instance is not self.instance and line.instance.digest != self.instance.digest:
            raise InvalidLineError("the line belongs to another instance")
        if self.layout == "straight" and not line.is_straight:
            raise InvalidLineError("a straight line has no back leg")
        operating, equipment = self.weights
        return operating * line.operating_cost + equipment * line.equipment_cost

    def line(self, station: Sequence[int] | Any, on_back: Sequence[bool] | Any, models: Any) -> Line:
        """The line with task i at `station[i]` and model `models[k][l]` of tool l at station k.

        All are places in the instance's lists. Empty stations and unused tools are dropped.
        """
        instance = self.instance
        legs: dict[int, tuple[list[str], list[str]]] = {}
        for task in instance.order:
            legs.setdefault(int(station[task]), ([], []))[bool(on_back[task])].append(instance.tasks[task].id)
        stations = []
        for number, (front, back) in sorted(legs.items()):
            used = {tool for name in front + back for tool in instance.task(name).times}
            equipment = {
                tool: list(prices)[models[number][place]]
                for place, (tool, prices) in enumerate(instance.equipment.items())
                if tool in used
            }
            stations.append(Station(front, back, equipment))
        return Line(instance, stations)
