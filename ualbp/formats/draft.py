"""What a file says, before it is known to be an instance."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from ualbp.errors import InputError
from ualbp.problem.instance import Instance, Task, total_time

# The version of the JSON formats and of the workbook.
FORMAT = 1
AMOUNTS = ("cycle_time", "demand", "station_cost", "operator_wage")
# The name of the tool in a file that gives only times on its models.
ONLY_TOOL = "robot"

# The headers, or positions from 1, of the columns of tasks, times and predecessors.
Columns = tuple[str | int, ...]
ORDERS = ("listed", "any")

_BOXES: ContextVar[Mapping[str, str] | None] = ContextVar("boxes", default=None)


@contextmanager
def naming_boxes(boxes: Mapping[str, str] | None) -> Iterator[None]:
    """In this block, messages name a form's boxes and no flags. `boxes` has the label of each option's."""
    token = _BOXES.set(boxes)
    try:
        yield
    finally:
        _BOXES.reset(token)


def option(name: str, value: str = "") -> str:
    """What a message calls an option of `read`, perhaps with a value."""
    boxes, keyword = _BOXES.get(), f"{name}={value!r}" if value else f"{name}="
    if boxes is None:
        flag = f"--{name.replace('_', '-')} {value}".strip()
        return f"{flag} (in Python, {keyword})"
    if name not in boxes:
        return f"{keyword} in ualbp.read"
    return f"{value!r} in the box {boxes[name]!r}" if value else f"the box {boxes[name]!r}"


@dataclass(frozen=True)
class Hints:
    """What the user says of a file. `linked` is that the precedence comes from elsewhere."""

    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Columns = ()
    linked: bool = False
    model_columns: Columns = ()
    rows: tuple[range, ...] = ()  # The numbers of the tasks' rows, where nothing is to be guessed.


@dataclass
class Draft:
    """`settings` are keywords of `Instance`. `places` says where each task stands, such as "row 7"."""

    tasks: list[Task] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    untimed: list[str] = field(default_factory=list)  # Tasks whose time was left blank.
    warnings: list[str] = field(default_factory=list)  # What was guessed or skipped; the user is warned.
    sources: dict[str, str] = field(default_factory=dict)  # Where the tasks, times and so on were found.
    doubts: dict[str, str] = field(default_factory=dict)  # A warning for each row that may be no task.
    aside: dict[str, tuple[int, Task, str]] = field(default_factory=dict)  # With their indices and places.

    def add(self, task: Task, place: str) -> None:
        if task.id in self.places:
            first = self.places[task.id]
            raise InputError(f"{place}: the id {task.id!r} is repeated; it is first used at {first}", task.id)
        self.tasks.append(task)
        self.places[task.id] = place

    def set_aside(self, names: Collection[str]) -> None:
        """These seem to be no tasks, but precedence that is read later may still name them."""
        found = ((index, task) for index, task in enumerate(self.tasks) if task.id in names)
        self.aside = {task.id: (index, task, self.places.pop(task.id)) for index, task in found}
        self.tasks = [task for task in self.tasks if task.id not in names]

    def take_back(self, names: Collection[str]) -> None:
        if any(name in names for name in self.aside):
            for index, task, place in self.aside.values():
                self.tasks.insert(index, task)
                self.places[task.id] = place
            self.places = {task.id: self.places[task.id] for task in self.tasks}
            self.set_aside({name for name in self.aside if name not in names})

    def instance(self, feasible: bool = True) -> Instance:
        """The checked instance. With `feasible`, a task longer than the cycle time is a fault too."""
        if not self.settings.keys() & {"cycle_time", "stations"}:
            raise InputError(f"no cycle time is given; {_cycle_time_advice()}")
        try:
            settings: dict[str, Any] = {"cycle_time": 1} | self.settings
            instance = Instance(self.tasks, **settings)
            if "cycle_time" not in self.settings:
                instance = instance.replace(cycle_time=stand_in_cycle_time(instance))
            if feasible and instance.stations is None:
                instance.require_feasible()
        except InputError as fault:
            if fault.task in self.doubts:
                fault.args = (f"{fault}; {self.doubts[fault.task]}",)
            with at(self.places.get(fault.task or "", "")):
                raise
        return instance


def _cycle_time_advice() -> str:
    if _BOXES.get() is not None:
        return f"use {option('cycle_time')} or {option('stations')}"
    return (
        "pass --cycle-time, --working-time with --demand, or --stations "
        "(in Python, cycle_time=, working_time=, stations=)"
    )


def stand_in_cycle_time(instance: Instance) -> float:
    """For an instance that gives only its number of stations: a cycle time that every task fits."""
    work = total_time([task.fastest_time for task in instance.tasks])
    return max(instance.smallest_cycle_time, math.ceil(work / (instance.stations or 1))) or 1


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put the place, if there is one, in front of the message of any `InputError` from the block."""
    try:
        yield
    except InputError as fault:
        message = f"{place}: {fault}" if place else str(fault)
        shortened = message if len(message) <= 1000 else f"{message[:500]} ... {message[-450:]}"
        fault.args = (shortened,)
        raise fault from None


def is_unable(cell: object) -> bool:
    """Files in this field write `Inf` or a dash where a robot or a worker cannot do a task."""
    return bool(re.fullmatch(r"\+?inf(inity)?|∞|[-–—x]|n/?a", str(cell), re.IGNORECASE))


def require_able(cell: object, what: str) -> None:
    if is_unable(cell):
        raise InputError(
            f"{what} is {cell!r}, which says that this model cannot do the task, but ualbp needs a time on "
            "every model; write a time longer than any cycle time instead, such as 9999"
        )


def require_known_format(version: object) -> None:
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1 or version % 1:
        raise InputError(f"the format version must be a whole number such as {FORMAT}, not {version!r}")
    if version > FORMAT:
        raise InputError(f"format {version} is newer than this ualbp reads (format {FORMAT}); update ualbp")
