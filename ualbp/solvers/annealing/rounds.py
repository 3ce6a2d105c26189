"""Rounds of annealing on whole lines: from scratch, or by reheating one of the best lines so far."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ualbp._compiled.randomness import new_stream
from ualbp.solvers.annealing.moves import TOTALS, Walk, seat_all, try_moves
from ualbp.solvers.annealing.stations import new_stations
from ualbp.solvers.data import band_counts, typical_price
from ualbp.solvers.incumbent import Incumbent, Part, on_back

ELITE = 4  # The lines kept for reheating.
STAGES = 100  # Changes of temperature in a round.
SLICE = 200_000  # Moves between two returns to Python.
MOST_CELLS = 20_000_000  # Of the stations' tables.


class Found(NamedTuple):
    cost: float
    plan: np.ndarray


class Annealing:
    """Temperatures are in units of `scale`, about what one move changes."""

    def __init__(self, incumbent: Incumbent, seed: int, job: int) -> None:
        self.incumbent, self.data = incumbent, incumbent.data
        self.stream = new_stream(seed, f"annealing {job}")
        self.random = np.random.RandomState(self.stream.view(np.uint32))
        self.scale = typical_price(self.data) + 0.05 * np.ptp(self.data.wage) or self.data.band_cost[0] / 20
        self.elite: list[Found] = []
        self.moves = 0

    def run(self) -> Part:
        tasks, begun = len(self.data.wage), self.incumbent.used
        while (self.incumbent.plan.max() + 1) * (tasks + self.data.price.size) < MOST_CELLS:
            moves = min(max(300 * tasks, self.moves // 7), 400 * tasks**2)
            if (used := self.incumbent.used) > begun and self.moves:  # The last round must end in time.
                moves = min(moves, max(100 * tasks, int(0.7 * self.moves * (1 - used) / (used - begun))))
            if not self.elite or self.random.random() < 0.5 * (1 - self.incumbent.used):
                found = yield from self._round(*self._fresh_start(), moves, 0.8)
            else:
                parent = self.elite.pop(min(self.random.randint(len(self.elite), size=2)))
                child = yield from self._round(
                    *self._start_from(parent.plan), moves, self.random.uniform(0.2, 0.5)
                )
                found = child if child.cost < parent.cost else parent
            best = Found(self.incumbent.cost, self.incumbent.plan)
            by_cost = {f"{each.cost:.10g}": each for each in (*self.elite, found, best) if each.cost < np.inf}
            self.elite = sorted(by_cost.values(), key=lambda each: each.cost)[:ELITE]

    def _fresh_start(self) -> tuple[int, np.ndarray]:
        """About as many stations as the best line has, with equal work on their fronts."""
        best, fewest = int(self.incumbent.plan.max()) + 1, int(band_counts(self.data)[0])
        change = self.random.choice([-1, -1, 0, 0, 1]) * self.random.randint(1, 2 + best // 10)
        stations = max(fewest, min(best + change, self.incumbent.most_stations))
        work = np.cumsum(self.data.fastest_time + 1.0)
        return stations, (work * stations / (work[-1] + 1)).astype(np.int64)

    def _start_from(self, plan: np.ndarray) -> tuple[int, np.ndarray]:
        stations = int(plan.max()) + 1
        return stations, np.where(on_back(self.data, plan), 2 * stations - 1 - plan, plan)

    def _round(
        self, stations: int, position: np.ndarray, moves: int, hot: float
    ) -> Generator[None, None, Found]:
        """Overload starts cheap, which lets tasks move. Towards the end its price rises until it is gone."""
        front = np.arange(stations)
        station_at = np.concatenate([front, front[::-1]]) if self.data.u_shaped else front
        time_cost = self.incumbent.cost / stations / self.data.cycle_time
        slope, curve = time_cost * self.random.uniform(0.6, 1.2), time_cost * self.random.uniform(0.3, 2)
        totals = np.array([(0, np.inf, 0, slope, curve / self.data.cycle_time)], TOTALS)
        window = np.zeros((len(position), 2), np.int64)
        walk = Walk(position, position.copy(), window, station_at, totals, self.stream)
        line = new_stations(self.data, stations)
        seat_all(self.data, line, walk)
        for stage, temperature in enumerate(self.scale * np.geomspace(hot, 0.07, STAGES)):
            wanted, feasible = moves // STAGES + 1, 0
            for done in range(0, wanted, SLICE):
                step = self.incumbent.allow(min(SLICE, wanted - done))
                feasible += try_moves(self.data, line, walk, step, temperature)
                self.moves += step
                self.incumbent.spend(step)
                yield
            rate = 1.01 if stage < 0.65 * STAGES else 1.15
            totals["slope"] *= rate if feasible < 0.05 * wanted else 1 / rate
        if totals["best"][0] == np.inf:
            return Found(np.inf, position)
        plan = np.unique(station_at[walk.best_position], return_inverse=True)[1]
        return Found(self.incumbent.offer(plan), plan)


def anneal(incumbent: Incumbent, seed: int, job: int = 0) -> Part:
    return Annealing(incumbent, seed, job).run()
