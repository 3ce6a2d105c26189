"""An instance: tasks, precedence, equipment and costs."""

from __future__ import annotations

import dataclasses
import hashlib
import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ualbp.errors import InfeasibleError
from ualbp.problem.frozen import freeze, task_ids
from ualbp.problem.precedence import topological_order
from ualbp.problem.times import exact, plain, ticks
from ualbp.problem.validation import validate

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Task:
    """A task takes its manual `time` plus, for each tool, `times[tool][model]` (t_ilm).

    The highest `cost_rate` (c_i) at a station sets the variable wage there.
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
        return total_time(self.parts(self.fastest_models))


@dataclass(frozen=True, repr=False)
class Instance:
    """A product to assemble. With the default costs, the cheapest line is the one with fewest stations.

    In the paper's symbols: `cycle_time` is ct, `demand` d, `station_cost` stb, `operator_wage` sal and
    `equipment[tool][model]` the price ec_lm.
    """

    tasks: Sequence[Task]
    cycle_time: float
    name: str = ""
    demand: float = 0
    station_cost: float = 1
    operator_wage: float = 0
    equipment: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tasks", tuple(self.tasks))
        object.__setattr__(self, "equipment", freeze(self.equipment))
        validate(self)
        _ = self.order  # Finds loops now.

    @cached_property
    def index(self) -> dict[str, int]:
        """Each task id's place in `tasks`."""
        return {task.id: place for place, task in enumerate(self.tasks)}

    @cached_property
    def order(self) -> list[int]:
        """The places of the tasks, in an order that puts every task after its predecessors."""
        predecessors = [[self.index[name] for name in task.predecessors] for task in self.tasks]
        return topological_order(predecessors, list(self.index))

    @cached_property
    def digest(self) -> str:
        """A hash of all content but the name. The order of tasks, tools and models counts."""
        fields = dataclasses.asdict(self) | {"name": ""}
        canonical = json.loads(json.dumps(fields, default=float), parse_int=float)
        return hashlib.sha256(json.dumps(canonical).encode()).hexdigest()[:16]

    @property
    def smallest_cycle_time(self) -> float:
        """The shortest cycle time at which a line exists."""
        return max(task.fastest_time for task in self.tasks)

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
        return dataclasses.replace(self, **changes)

    def fits(self, times: Sequence[float]) -> bool:
        """Whether these times together fit the cycle time, in exact arithmetic."""
        cycle_time = self.cycle_time
        return sum(ticks(time, cycle_time) for time in times) <= ticks(cycle_time, cycle_time)

    def require_feasible(self) -> None:
        """Raise `InfeasibleError` unless a line exists (Section 2.1 of the paper)."""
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


def total_time(times: Sequence[float]) -> float:
    """The sum of decimal times, without a float's rounding."""
    return plain(sum(map(exact, times), exact(0)))


def html_card(title: str, table: pd.DataFrame, max_rows: int | None = None) -> str:
    """A title above a table, for notebooks. The two classes keep MathJax off names with a dollar sign."""
    body = f"<p><b>{html.escape(title)}</b></p>{table.to_html(max_rows=max_rows)}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
