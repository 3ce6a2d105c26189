"""What a method is asked: an instance, a layout, an objective, and any cost or rule of the user's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ualbp.errors import InputError, InvalidLineError
from ualbp.problem.instance import Instance
from ualbp.problem.line import Line, Station
from ualbp.problem.line_arrays import LineArrays
from ualbp.problem.validation import require_amount

LAYOUTS = ("u", "straight")
OBJECTIVES = ("paper", "money")
Objective = str | tuple[float, float]
LineFunction = Callable[[LineArrays], float]
_LARGEST = 1e100  # Sums and products of such values stay finite.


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
    extra_cost : function, optional
        Takes a line's `LineArrays`, and gives a cost that is added to the objective.
    violations : function, optional
        Likewise, but gives 0 for an allowed line, and more the further a line is from being allowed.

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
    extra_cost: LineFunction | None = None
    violations: LineFunction | None = None

    def __post_init__(self) -> None:
        for role, function in (("extra_cost", self.extra_cost), ("violations", self.violations)):
            if function is not None and not callable(function):
                raise InputError(f"{role} must be a function that takes a line, not {function!r:.60}")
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

    @property
    def functions(self) -> dict[str, str]:
        """The names of the user's functions, under "extra_cost" and "violations" if they are given."""
        given = {"extra_cost": self.extra_cost, "violations": self.violations}
        return {role: function_name(function) for role, function in given.items() if function is not None}

    def value(self, line: Line) -> float:
        """The line's objective. Raises `InvalidLineError` if the line is no answer to this problem."""
        return sum(self.costs(line))

    def costs(self, line: Line) -> tuple[float, float]:
        """The two parts of `value`: the built-in cost, and the extra cost."""
        cost = self.built_in_cost(line)
        if not self.functions:
            return cost, 0.0
        arrays = LineArrays.of(line)
        if violations := self.violations_of(arrays):
            name = self.functions["violations"]
            raise InvalidLineError(f"the line is not allowed: {name} gives {violations:g} for it")
        return cost, self.extra_cost_of(arrays, cost)

    def built_in_cost(self, line: Line) -> float:
        """`value` without the user's cost and rule."""
        if line.instance is not self.instance and line.instance.digest != self.instance.digest:
            raise InvalidLineError("the line belongs to another instance")
        if self.layout == "straight" and not line.is_straight:
            raise InvalidLineError("a straight line has no back leg")
        operating, equipment = self.weights
        return operating * line.operating_cost + equipment * line.equipment_cost

    def extra_cost_of(self, line: LineArrays, built_in_cost: float) -> float:
        if self.extra_cost is None:
            return 0.0
        extra = _number(self.extra_cost(line), "extra_cost", self.extra_cost)
        if built_in_cost + extra < 0:
            raise InputError(
                f"extra_cost ({function_name(self.extra_cost)}) gave {extra:g}, which makes the objective "
                f"negative ({built_in_cost + extra:g}); GA's fitness is 1 / objective, so add a constant"
            )
        return extra

    def violations_of(self, line: LineArrays) -> float:
        if self.violations is None:
            return 0.0
        violations = _number(self.violations(line), "violations", self.violations)
        if violations < 0:
            raise InputError(
                f"violations ({function_name(self.violations)}) gave {violations:g}; it must give 0 for an "
                "allowed line and more for any other, as max(0, excess) does"
            )
        return violations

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


def function_name(function: Callable[..., Any]) -> str:
    """A `functools.partial` goes by its function's name, and a callable object by that of its class."""
    named = function if hasattr(function, "__name__") else getattr(function, "func", function)
    return getattr(named, "__name__", type(named).__name__)


def _number(value: Any, role: str, function: LineFunction) -> float:
    try:
        if not isinstance(value, str) and -_LARGEST <= (number := float(value)) <= _LARGEST:
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    advice = "; to forbid a line, use violations" if role == "extra_cost" and str(value) == "inf" else ""
    raise InputError(
        f"{role} ({function_name(function)}) must give one finite number below {_LARGEST:g}, "
        f"not {value!r:.60}{advice}"
    )
