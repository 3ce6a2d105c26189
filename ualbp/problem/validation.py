"""What makes an instance well formed, and how large one may be."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING

from ualbp.errors import InputError

if TYPE_CHECKING:
    from ualbp.problem.instance import Instance, Task

MAX_TASKS = 20_000
MAX_ARCS = 500_000
MAX_TOOLS = 1_000
MAX_MODELS = 100
MAX_NUMBER = 1e15


def validate(instance: Instance) -> None:
    """Raise `InputError` at the first fault."""
    if not instance.tasks:
        raise InputError("there are no tasks")
    require_at_most(len(instance.tasks), MAX_TASKS, "tasks")
    require_at_most(sum(len(task.predecessors) for task in instance.tasks), MAX_ARCS, "precedence relations")
    require_at_most(len(instance.equipment), MAX_TOOLS, "tools")
    for name in ("cycle_time", "demand", "station_cost", "operator_wage"):
        require_amount(getattr(instance, name), name)
    if instance.cycle_time == 0:
        raise InputError("cycle_time must be above 0")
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


def require_amount(value: object, what: str) -> None:
    """Raise `InputError` unless the value is a finite number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} must be a number, not {value!r}")
    if value < 0:
        raise InputError(f"{what} is negative: {value}")
    if not value <= MAX_NUMBER:
        raise InputError(f"{what} must be a finite number of at most {MAX_NUMBER:g}, not {value!s:.20}")


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"there are {count:,} {what}; the limit is {limit:,}")
