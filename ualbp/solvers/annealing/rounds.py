"""Rounds of annealing on whole lines: from scratch, or by reheating one of the best lines so far."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from ualbp._compiled.randomness import new_stream
from ualbp.solvers.annealing.moves import TOTALS, Walk, seat_all, try_moves
from ualbp.solvers.annealing.stations import new_main_tool, new_stations
from ualbp.solvers.data import Data, band_counts, typical_price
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
        if incumbent.configurations.main.any() or self.data.uniform_cost:
            self.scale = _scale_by_time(incumbent)
        self.elite: list[Found] = []
        self.moves = 0

    def fits(self, stations: int) -> bool:
        return stations * (len(self.data.wage) + self.data.price.size) < MOST_CELLS

    def shorten(
        self, plan: np.ndarray, stations: int, cycle_time: int, offer: Callable[[np.ndarray], object]
    ) -> Part:
        """One round that reheats a line and offers ever faster ones, from this cycle time down.

        Every station costs 1, and stays open.
        """
        tasks, self.scale = len(plan), 0.5 * stations / len(plan)
        walk = self._walk(stations, self._positions(plan, stations), 1 / cycle_time)
        walk.totals["cycle_time"], walk.totals["shorten"] = cycle_time, True
        moves, hot = min(max(1000 * tasks, self.moves // 4), 1000 * tasks**2), self.random.uniform(0.15, 0.4)
        for _ in self._cool(self.data._replace(station_cost=0.0), stations, walk, moves, hot):
            if walk.totals["cycle_time"][0] < cycle_time:
                cycle_time = walk.totals["cycle_time"][0]
                offer(_best_plan(walk))
            yield

    def run(self) -> Part:
        tasks, begun = len(self.data.wage), self.incumbent.used
        while self.fits(self.incumbent.plan.max() + 1):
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
        return stations, self._positions(plan, stations)

    def _positions(self, plan: np.ndarray, stations: int) -> np.ndarray:
        return np.where(on_back(self.data, plan), 2 * stations - 1 - plan, plan)

    def _round(
        self, stations: int, position: np.ndarray, moves: int, hot: float
    ) -> Generator[None, None, Found]:
        walk = self._walk(stations, position, self.incumbent.cost / stations / self.data.cycle_time)
        yield from self._cool(self.data, stations, walk, moves, hot)
        if walk.totals["best"][0] == np.inf:
            return Found(np.inf, position)
        plan = _best_plan(walk)
        return Found(self.incumbent.offer(plan), plan)

    def _walk(self, stations: int, position: np.ndarray, time_cost: float) -> Walk:
        """`time_cost` is what a station costs for each unit of its time."""
        data, front, totals = self.data, np.arange(stations), np.zeros(1, TOTALS)
        totals["best"], totals["cycle_time"] = np.inf, data.cycle_time
        totals["slope"] = time_cost * self.random.uniform(0.6, 1.2)
        totals["curve"] = time_cost * self.random.uniform(0.3, 2) / data.cycle_time
        # A price on all time makes a station seek the tasks that suit its models, even while it has room.
        if data.uniform_cost:
            totals["time_price"] = time_cost
            totals["curve"] *= len(position) / stations
        elif self.incumbent.configurations.main.any():
            totals["time_price"] = time_cost * self.random.uniform(0, 1)
        station_at = np.concatenate([front, front[::-1]]) if data.u_shaped else front
        window = np.zeros((len(position), 2), np.int64)
        return Walk(position, position.copy(), window, station_at, totals, self.stream)

    def _cool(self, data: Data, stations: int, walk: Walk, moves: int, hot: float) -> Part:
        """Overload starts cheap, which lets tasks move. Towards the end its price rises until it is gone."""
        line = new_stations(data, stations)
        main = new_main_tool(data, self.incumbent.configurations.main, walk.totals["slope"][0])
        seat_all(data, line, walk, main)
        for stage, temperature in enumerate(self.scale * np.geomspace(hot, 0.07, STAGES)):
            wanted, feasible = moves // STAGES + 1, 0
            for done in range(0, wanted, SLICE):
                step = self.incumbent.allow(min(SLICE, wanted - done))
                feasible += try_moves(data, line, walk, main, step, temperature)
                self.moves += step
                self.incumbent.spend(step)
                yield
            # In the end, spare time should buy cheaper models.
            if not data.uniform_cost and stage > STAGES / 2:
                walk.totals["time_price"] *= 0.9
            rate = 1.01 if stage < 0.65 * STAGES else 1.05 if walk.totals["shorten"] else 1.15
            walk.totals["slope"] *= rate if feasible < 0.05 * wanted else 1 / rate


def _best_plan(walk: Walk) -> np.ndarray:
    return np.unique(walk.station_at[walk.best_position], return_inverse=True)[1]


def _scale_by_time(incumbent: Incumbent) -> float:
    """A move seldom buys or drops a main tool, so it mostly changes times, by a part of a task's own."""
    data, minor = incumbent.data, ~incumbent.configurations.main
    by_time = incumbent.prices.bound(data) / len(data.wage) or typical_price(data)
    return float(max(by_time, typical_price(data, minor)) + 0.05 * np.ptp(data.wage))


def anneal(incumbent: Incumbent, seed: int, job: int = 0) -> Part:
    return Annealing(incumbent, seed, job).run()
