"""A line as arrays, which is how a user's cost or rule sees it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from ualbp.problem.instance import Instance
from ualbp.problem.line import Line
from ualbp.problem.times import tick, ticks

if TYPE_CHECKING:
    import numpy as np

UNUSED = -1


class LineArrays(NamedTuple):
    """What `extra_cost` and `violations` are given. The arrays are read-only, and stations count from 0.

    Parameters
    ----------
    station : array of int
        Each task's station, in the order of `instance.tasks`.
    times : array of float
        Each task's time, on the models of its station.
    loads : array of float
        Each station's time. No station is empty.
    models : array of int
        `models[station, tool]` is a place in that tool's list of models, or -1 if the station has no use
        for the tool. Tools are in the order of `instance.equipment`.
    instance : Instance
        The product that the line assembles.

    Examples
    --------
    >>> from ualbp import Station, Task
    >>> tasks = [Task("cut", time=40), Task("sew", ["cut"], time=35), Task("pack", ["sew"], time=20)]
    >>> line = LineArrays.of(Line(Instance(tasks, 60), [Station(["cut"], ["pack"]), Station(["sew"])]))
    >>> line.station.tolist(), line.loads.tolist()
    ([0, 1, 0], [60.0, 35.0])
    """

    station: np.ndarray
    times: np.ndarray
    loads: np.ndarray
    models: np.ndarray
    instance: Instance

    @classmethod
    def of(cls, line: Line) -> LineArrays:
        """The arrays of any line, to try a function on it."""
        import numpy as np  # Here, so that the command can show its help and read files without it.

        instance = line.instance
        station, times = np.zeros(len(instance.tasks), np.int64), np.zeros(len(instance.tasks))
        models = np.full((len(line.stations), len(instance.equipment)), UNUSED, np.int64)
        for number, each in enumerate(line.stations):
            for name in each.tasks:
                parts, place = instance.task(name).parts(each.equipment), instance.index[name]
                station[place], times[place] = number, sum(ticks(part, instance.cycle_time) for part in parts)
            for place, (tool, prices) in enumerate(instance.equipment.items()):
                if tool in each.equipment:
                    models[number, place] = list(prices).index(each.equipment[tool])
        scale = ticks_in_a_unit(instance)
        arrays: list[Any] = [station, times / scale, np.bincount(station, times) / scale, models]
        for array in arrays:
            array.flags.writeable = False
        return cls._make([*arrays, instance])


def ticks_in_a_unit(instance: Instance) -> float:
    """Times are added as whole ticks and divided by this once, so that 0.1 + 0.2 is a load of 0.3."""
    return min(float(1 / tick(instance.cycle_time)), 1e308)
