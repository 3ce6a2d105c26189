"""The model for some stations of a line, while the others stay as they are."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ualbp.errors import InputError
from ualbp.milp.model import Model, checked_start
from ualbp.problem.line import Line, Station
from ualbp.problem.problem import Problem


class Part(Model):
    """The model of a smaller instance, which has only the tasks of the free stations.

    Its stations stand where the free ones stood, and any that `most_stations` adds follow the last of them.
    """

    whole_line = False

    def __init__(
        self,
        problem: Problem,
        tightened: bool,
        most_stations: int | None,
        start: Line | None,
        free: Sequence[Station],
    ) -> None:
        if (start := checked_start(problem, most_stations, start)) is None:
            raise InputError("free needs the line that its stations belong to: give start=line as well")
        self.free, self._whole = _numbers(start, free), start
        loose = [start.stations[k] for k in self.free]
        names = {name for station in loose for name in station.tasks}
        tasks = [
            replace(task, predecessors=[name for name in task.predecessors if name in names])
            for task in problem.instance.tasks
            if task.id in names
        ]
        # The paper's objective has weights that depend on all the tasks, so they are handed on as numbers.
        smaller = Problem(problem.instance.replace(tasks=tasks), problem.layout, problem.weights)
        added = 0 if most_stations is None else most_stations - len(start.stations)
        super().__init__(smaller, False, tightened, len(loose) + added, Line(smaller.instance, loose))
        added, last = self.stations - len(loose), self.free[-1]
        self._slots = np.array([*self.free, *range(last + 1, last + 1 + added)])
        self._kept = {
            k if k < last else k + added: station
            for k, station in enumerate(start.stations)
            if k not in self.free
        }
        self._keep_precedence()

    def _keep_precedence(self) -> None:
        """On the product's route, a free task stays between its kept predecessors and successors."""
        end = 2 * (len(self._kept) + self.stations) - 1
        position = {name: k for k, station in self._kept.items() for name in station.front}
        position |= {name: end - k for k, station in self._kept.items() for name in station.back}
        place = self.problem.instance.index
        legs = np.stack([self._slots, end - self._slots])[: len(self.sides)]
        barred = np.zeros(self.sides.shape, dtype=bool)
        for task in self._whole.instance.tasks:
            for before in task.predecessors:
                if before in position and task.id in place:
                    barred[:, place[task.id]] |= legs < position[before]
                elif before in place and task.id in position:
                    barred[:, place[before]] |= legs > position[task.id]
        if barred.any():
            self.add_rows("kept", -np.inf, 0, (self.sides[barred][None], 1))

    def line(self, values: ArrayLike, problem: Problem | None = None) -> Line:
        """The whole line: the kept stations, and between them those of a solution."""
        station, side, models = self._places(np.asarray(values))
        solved = self.problem.line(station, side, models).stations
        stations = self._kept | dict(zip(self._slots[np.unique(station)].tolist(), solved, strict=True))
        return Line(self._whole.instance, [stations[k] for k in sorted(stations)])


def _numbers(line: Line, free: Sequence[Station]) -> list[int]:
    """The places of the free stations in the line, in order."""
    given = list(free) if isinstance(free, Iterable) else [free]
    for station in given:
        if not isinstance(station, Station) or station not in line.stations:
            raise InputError(
                f"free must be stations of the start, such as line.stations[1:3], and {station!r:.60} is none"
            )
    if not given:
        raise InputError(f"free holds no station; the start has {len(line.stations)}")
    return [k for k, station in enumerate(line.stations) if station in given]
