"""A line: its stations, its costs and the feasibility check."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from ualbp.errors import InvalidLineError
from ualbp.problem.frozen import freeze, task_ids
from ualbp.problem.instance import Instance, html_card, total_time

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Station:
    """One operator's tasks and equipment.

    Parameters
    ----------
    front : sequence of str
        The ids of its tasks on the leg of the U that leads in, in the order in which the product meets them.
    back : sequence of str
        Likewise on the leg that leads out. On a straight line this is empty.
    equipment : mapping
        The model of each tool that these tasks need.
    """

    front: Sequence[str] = ()
    back: Sequence[str] = ()
    equipment: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "front", task_ids(self.front))
        object.__setattr__(self, "back", task_ids(self.back))
        object.__setattr__(self, "equipment", freeze(self.equipment))

    @property
    def tasks(self) -> tuple[str, ...]:
        return (*self.front, *self.back)


@dataclass(frozen=True, repr=False)
class Line:
    """A feasible assembly line, with its times and costs.

    Parameters
    ----------
    instance : Instance
        The product that it assembles.
    stations : sequence of Station
        From the open end of the U to its bend, or from the start of a straight line to its end.

    Raises
    ------
    InvalidLineError
        If a task is missing, repeated or ahead of a predecessor, or if a station is empty, takes longer than
        the cycle time, or does not hold exactly the tools that its tasks need.

    Examples
    --------
    >>> from ualbp import Task
    >>> tasks = [Task("cut", time=40), Task("sew", ["cut"], time=35), Task("pack", ["sew"], time=20)]
    >>> line = Line(Instance(tasks, 60), [Station(front=["cut"], back=["pack"]), Station(["sew"])])
    >>> line.station_times, line.idle_time
    ([60, 35], 25)
    """

    instance: Instance
    stations: Sequence[Station]

    def __post_init__(self) -> None:
        object.__setattr__(self, "stations", tuple(self.stations))
        self._check_route()
        for number, station in enumerate(self.stations, 1):
            self._check_station(number, station)

    @property
    def route(self) -> list[str]:
        """The tasks as the product meets them: down the front leg and up the back."""
        down = [task for station in self.stations for task in station.front]
        return down + [task for station in reversed(self.stations) for task in station.back]

    @property
    def is_straight(self) -> bool:
        return not any(station.back for station in self.stations)

    @cached_property
    def station_times(self) -> list[float]:
        return [total_time(self._parts(station)) for station in self.stations]

    @cached_property
    def station_costs(self) -> list[dict[str, float]]:
        """Each station's money, by kind: `station`, `fixed wage`, `variable wage` and `equipment`."""
        instance = self.instance
        return [
            {
                "station": instance.station_cost,
                "fixed wage": instance.operator_wage,
                "variable wage": instance.cycle_time
                * instance.demand
                * max(instance.task(name).cost_rate for name in station.tasks),
                "equipment": sum(
                    instance.equipment[tool][model] for tool, model in station.equipment.items()
                ),
            }
            for station in self.stations
        ]

    @property
    def operating_cost(self) -> float:
        """OF1, equation (1): stations and wages."""
        kinds = ("station", "fixed wage", "variable wage")
        return math.fsum(costs[kind] for costs in self.station_costs for kind in kinds)

    @property
    def equipment_cost(self) -> float:
        """OF2, equation (2)."""
        return math.fsum(costs["equipment"] for costs in self.station_costs)

    @property
    def total_cost(self) -> float:
        return self.operating_cost + self.equipment_cost

    @property
    def idle_time(self) -> float:
        """The time in each cycle that operators do not work, over all stations."""
        available = [self.instance.cycle_time] * len(self.stations)
        return total_time(available + [-time for time in self.station_times])

    @property
    def efficiency(self) -> float:
        """The share of the operators' time that is work."""
        return 1 - self.balance_delay

    @property
    def balance_delay(self) -> float:
        """The share of the operators' time that is idle."""
        return self.idle_time / (len(self.stations) * self.instance.cycle_time)

    @property
    def smoothness(self) -> float:
        """The root of the summed squares of each station's shortfall from the busiest; 0 is even."""
        busiest = max(self.station_times)
        return math.hypot(*(busiest - time for time in self.station_times))

    def to_frame(self) -> pd.DataFrame:
        """A row for each station."""
        import pandas as pd

        rows = [
            {
                "front": ", ".join(station.front),
                "back": ", ".join(station.back),
                "equipment": ", ".join(f"{tool}: {model}" for tool, model in station.equipment.items()),
                "time": time,
                "idle": total_time([self.instance.cycle_time, -time]),
                "cost": math.fsum(costs.values()),
            }
            for station, time, costs in zip(
                self.stations, self.station_times, self.station_costs, strict=True
            )
        ]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="station"))

    def _parts(self, station: Station) -> list[float]:
        return [part for name in station.tasks for part in self.instance.task(name).parts(station.equipment)]

    def _check_route(self) -> None:
        route = self.route
        for name, count in Counter(route).items():
            if name not in self.instance.index:
                raise InvalidLineError(f"the line holds an unknown task {name!r}")
            if count > 1:
                raise InvalidLineError(f"task {name!r} is placed {count} times")
        position = {name: place for place, name in enumerate(route)}
        for task in self.instance.tasks:
            if task.id not in position:
                raise InvalidLineError(f"task {task.id!r} is not placed")
        for task in self.instance.tasks:
            for before in task.predecessors:
                if position[before] > position[task.id]:
                    raise InvalidLineError(
                        f"task {task.id!r} comes before its predecessor {before!r}: the one is "
                        f"{self._where(task.id)}, and the other {self._where(before)}"
                    )

    def _where(self, name: str) -> str:
        number, station = next(pair for pair in enumerate(self.stations, 1) if name in pair[1].tasks)
        return f"on the back of station {number}" if name in station.back else f"at station {number}"

    def _check_station(self, number: int, station: Station) -> None:
        if not station.tasks:
            raise InvalidLineError(f"station {number} is empty")
        needed = {tool for name in station.tasks for tool in self.instance.task(name).times}
        if needed != set(station.equipment):
            held = sorted(station.equipment)
            raise InvalidLineError(f"station {number} needs the tools {sorted(needed)} but holds {held}")
        for tool, model in station.equipment.items():
            if model not in self.instance.equipment[tool]:
                raise InvalidLineError(f"station {number} holds an unknown model {model!r} of {tool!r}")
        parts = self._parts(station)
        if not self.instance.fits(parts):
            raise InvalidLineError(
                f"station {number} takes {total_time(parts)}, over the cycle time {self.instance.cycle_time}"
            )

    def __repr__(self) -> str:
        return (
            f"Line of {len(self.stations)} stations: efficiency {self.efficiency:.1%}, "
            f"operating cost {self.operating_cost:,.2f}, equipment cost {self.equipment_cost:,.2f}"
        )

    def _repr_html_(self) -> str:
        return html_card(repr(self), self.to_frame())
