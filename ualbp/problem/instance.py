"""An instance: tasks, precedence, equipment and costs."""

from __future__ import annotations

import copy
import dataclasses
import hashlib
import html
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from numbers import Integral
from typing import TYPE_CHECKING, Any

from ualbp.errors import InfeasibleError, InputError
from ualbp.problem.frozen import freeze, task_ids
from ualbp.problem.precedence import topological_order
from ualbp.problem.times import exact, plain, ticks
from ualbp.problem.validation import (
    MAX_ARCS,
    MAX_MODELS,
    MAX_TASKS,
    MAX_TOOLS,
    require_amount,
    require_at_most,
)

if TYPE_CHECKING:
    import pandas as pd

# The fields of an instance on which no check of its tasks or equipment depends.
_SETTINGS = {"name", "cycle_time", "demand", "station_cost", "operator_wage", "stations"}


@dataclass(frozen=True)
class Task:
    """One task of a product. It takes its manual time, plus a time on each tool that it needs.

    Parameters
    ----------
    id : str
        Its name, which no other task of the instance has.
    predecessors : sequence of str
        The ids of the tasks that must be done before it.
    time : float
        The manual time, which is the same at any station.
    cost_rate : float
        The paper's c_i. The highest rate among a station's tasks sets the variable wage there.
    times : mapping
        `times[tool][model]` is its time on that model of the tool, the paper's t_ilm. It has a time for every
        model of each tool that the task needs.

    Examples
    --------
    >>> Task("weld", ["clamp"], time=5, times={"torch": {"basic": 30, "fast": 20}}).fastest_time
    25
    """

    id: str
    predecessors: Sequence[str] = ()
    time: float = 0
    cost_rate: float = 0
    times: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "predecessors", tuple(dict.fromkeys(task_ids(self.predecessors))))
        object.__setattr__(self, "times", freeze(self.times))

    def parts(self, models: Mapping[str, str]) -> list[float]:
        """The times that add up to this task's, at a station with the given model of each tool."""
        return [self.time, *(by_model[models[tool]] for tool, by_model in self.times.items())]

    @property
    def fastest_models(self) -> dict[str, str]:
        return {tool: min(by_model, key=by_model.__getitem__) for tool, by_model in self.times.items()}

    @property
    def fastest_time(self) -> float:
        return total_time([self.time, *(min(by_model.values()) for by_model in self.times.values())])


@dataclass(frozen=True, repr=False)
class Instance:
    """A product to assemble. With the default costs, the cheapest line is the one with fewest stations.

    Parameters
    ----------
    tasks : sequence of Task
        The tasks, in any order.
    cycle_time : float
        The time that a station has for each unit of the product, the paper's ct.
    name : str
        A name for results and figures.
    demand : float
        The units to be made, d. A station's variable wage is ct * d times its highest cost rate.
    station_cost : float
        The cost of opening a station, stb.
    operator_wage : float
        The fixed wage at each station, sal.
    equipment : mapping
        `equipment[tool][model]` is the price of that model, ec_lm. A station buys one model of each tool
        that its tasks need.
    stations : int, optional
        If given, `solve` looks for the least cycle time at which this many stations suffice, and
        `cycle_time` is only a stand-in.

    Raises
    ------
    InputError
        If an amount is negative or not a number, an id is repeated or unknown, a time or a price is missing,
        or the precedence relations form a loop.

    Examples
    --------
    >>> tasks = [Task("cut", time=40), Task("sew", ["cut"], time=35), Task("pack", ["sew"], time=20)]
    >>> Instance(tasks, cycle_time=60).least_stations
    2
    """

    tasks: Sequence[Task]
    cycle_time: float
    name: str = ""
    demand: float = 0
    station_cost: float = 1
    operator_wage: float = 0
    equipment: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    stations: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "tasks", tuple(self.tasks))
        object.__setattr__(self, "equipment", freeze(self.equipment))
        _validate(self)
        _ = self.order  # Finds loops now.

    @cached_property
    def index(self) -> dict[str, int]:
        """Each task id's place in `tasks`."""
        return {task.id: place for place, task in enumerate(self.tasks)}

    @cached_property
    def predecessors(self) -> list[list[int]]:
        """The precedence graph: for each task, the places of its direct predecessors in `tasks`."""
        return [[self.index[name] for name in task.predecessors] for task in self.tasks]

    @cached_property
    def order(self) -> list[int]:
        """The places of the tasks, in an order that puts every task after its predecessors."""
        return topological_order(self.predecessors, list(self.index))

    @cached_property
    def distinct_times(self) -> frozenset[float]:
        """Every manual time, and every time on a model."""
        on_models = (time for task in self.tasks for use in task.times.values() for time in use.values())
        return frozenset(chain((task.time for task in self.tasks), on_models))

    @cached_property
    def digest(self) -> str:
        """A hash of all content but the name. The order of tasks, tools and models counts."""
        fields = dataclasses.asdict(self) | {"name": ""}
        if self.stations is None:  # Stored runs and results are keyed by digests without it.
            del fields["stations"]
        canonical = json.loads(json.dumps(fields, default=float), parse_int=float)
        return hashlib.sha256(json.dumps(canonical).encode()).hexdigest()[:16]

    @cached_property
    def smallest_cycle_time(self) -> float:
        """The shortest cycle time at which a line exists."""
        return max(task.fastest_time for task in self.tasks)

    @property
    def least_stations(self) -> int:
        """The theoretical least number: all the work, on the fastest models, over the cycle time."""
        work = sum(exact(task.fastest_time) for task in self.tasks)
        return max(1, math.ceil(work / exact(self.cycle_time)))

    @property
    def operating_cost_ceiling(self) -> float:
        """UOF1: the operating cost with a station for every task."""
        rates = sum(task.cost_rate for task in self.tasks)
        fixed = self.station_cost + self.operator_wage
        return fixed * len(self.tasks) + self.cycle_time * self.demand * rates

    @property
    def equipment_cost_ceiling(self) -> float:
        """UOF2: the dearest model of every tool, at as many stations as there are tasks."""
        return len(self.tasks) * sum(max(prices.values()) for prices in self.equipment.values())

    def task(self, name: str) -> Task:
        return self.tasks[self.index[name]]

    def replace(self, **changes: Any) -> Instance:
        """A copy with other values, as in `instance.replace(cycle_time=90)`."""
        if not changes.keys() <= _SETTINGS:
            return dataclasses.replace(self, **changes)
        # Checking every time again would take seconds on a large instance.
        other = self._copy(changes, stale=["digest"])
        _validate_settings(other)
        return other

    def in_order(self) -> Instance:
        """A copy in which every task is listed after its predecessors."""
        tasks = tuple(self.tasks[place] for place in self.order)
        return self._copy({"tasks": tasks}, stale=["digest", "index", "predecessors", "order"])

    def _copy(self, changes: Mapping[str, Any], stale: Sequence[str]) -> Instance:
        """Unchecked, and with what is cached, except the `stale` properties."""
        other = copy.copy(self)
        vars(other).update(changes)
        for name in stale:
            vars(other).pop(name, None)
        return other

    def fits(self, times: Sequence[float]) -> bool:
        """Whether these times together fit the cycle time, in exact arithmetic."""
        cycle_time = self.cycle_time
        return sum(ticks(time, cycle_time) for time in times) <= ticks(cycle_time, cycle_time)

    def require_feasible(self) -> None:
        """Raise `InfeasibleError` unless a line exists (Section 2.1 of the paper)."""
        if self.smallest_cycle_time <= self.cycle_time:
            return
        too_long = [task for task in self.tasks if not self.fits(task.parts(task.fastest_models))]
        if too_long:
            worst = max(too_long, key=lambda task: task.fastest_time)
            raise InfeasibleError(
                f"task {worst.id!r} takes {worst.fastest_time}"
                + (" on its fastest models" if worst.times else "")
                + f", longer than the cycle time {self.cycle_time}"
                + (f" ({len(too_long)} tasks are too long)" if len(too_long) > 1 else "")
                + f"; the smallest cycle time that works is {worst.fastest_time}",
                worst.id,
            )

    def to_frame(self) -> pd.DataFrame:
        """A row for each task."""
        import pandas as pd

        rows = [
            {
                "task": task.id,
                "predecessors": ", ".join(task.predecessors),
                "manual time": task.time,
                "tools": ", ".join(task.times),
                "fastest time": task.fastest_time,
                "cost rate": task.cost_rate,
            }
            for task in self.tasks
        ]
        return pd.DataFrame(rows).set_index("task")

    def __repr__(self) -> str:
        sizes = f"{len(self.tasks)} tasks, {len(self.equipment)} tools, cycle time {self.cycle_time}"
        return f"Instance {self.name!r}: {sizes}" if self.name else f"Instance: {sizes}"

    def _repr_html_(self) -> str:
        return html_card(repr(self), self.to_frame(), max_rows=20)


def slowest_work(instance: Instance) -> float:
    """The time of all tasks on their slowest models, which no station can exceed."""
    slowest = [max(times.values()) for task in instance.tasks for times in task.times.values()]
    return total_time(slowest + [task.time for task in instance.tasks])


def _validate(instance: Instance) -> None:
    """Raise `InputError` at the first fault."""
    if not instance.tasks:
        raise InputError("there are no tasks")
    require_at_most(len(instance.tasks), MAX_TASKS, "tasks")
    require_at_most(sum(len(task.predecessors) for task in instance.tasks), MAX_ARCS, "precedence relations")
    require_at_most(len(instance.equipment), MAX_TOOLS, "tools")
    _validate_settings(instance)
    for tool, prices in instance.equipment.items():
        if not prices:
            raise InputError(f"tool {tool!r} has no models")
        require_at_most(len(prices), MAX_MODELS, f"models of tool {tool!r}")
        for model, price in prices.items():
            require_amount(price, f"the price of model {model!r} of tool {tool!r}")
    seen: set[str] = set()
    for task in instance.tasks:
        if not isinstance(task.id, str) or not task.id.strip():
            raise InputError(f"a task's id must be text that is not blank, not {task.id!r}")
        if task.id in seen:
            raise InputError(f"the id {task.id!r} is used by more than one task", task.id)
        seen.add(task.id)
    for task in instance.tasks:
        try:
            _validate_task(task, instance)
        except InputError as fault:
            raise InputError(f"task {task.id!r}: {fault}", task.id) from None


def _validate_settings(instance: Instance) -> None:
    for name in ("cycle_time", "demand", "station_cost", "operator_wage"):
        require_amount(getattr(instance, name), name)
    if instance.cycle_time == 0:
        raise InputError("cycle_time must be above 0")
    stations = instance.stations
    if stations is not None and (
        isinstance(stations, bool) or not isinstance(stations, Integral) or stations < 1
    ):
        raise InputError(f"stations must be a whole number of at least 1, not {stations!r}")


def _validate_task(task: Task, instance: Instance) -> None:
    require_amount(task.time, "the time")
    require_amount(task.cost_rate, "the cost rate")
    for name in task.predecessors:
        if name not in instance.index:
            raise InputError(f"unknown predecessor {name!r}")
    for tool, by_model in task.times.items():
        prices = instance.equipment.get(tool, {})
        for model, time in by_model.items():
            if model not in prices:
                raise InputError(f"model {model!r} of tool {tool!r} has no price")
            require_amount(time, f"the time on model {model!r} of tool {tool!r}")
        if not prices:
            raise InputError(f"unknown tool {tool!r}")
        for model in prices:
            if model not in by_model:
                raise InputError(f"no time is given for model {model!r} of tool {tool!r}")


def total_time(times: Sequence[float]) -> float:
    """The sum of decimal times, without a float's rounding."""
    return plain(sum(map(exact, times), exact(0)))


def html_card(title: str, table: pd.DataFrame, max_rows: int | None = None) -> str:
    """A title above a table, for notebooks. The two classes keep MathJax off names with a dollar sign."""
    body = f"<p><b>{html.escape(title)}</b></p>{table.to_html(max_rows=max_rows)}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
