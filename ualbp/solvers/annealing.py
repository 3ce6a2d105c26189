"""Rounds of annealing on whole lines, from scratch and from the best line."""

from itertools import count

import numpy as np

from ualbp.randomness import new_stream
from ualbp.solvers.board import Board, Part, on_back
from ualbp.solvers.data import band_counts, typical_price
from ualbp.solvers.moves import TOTALS, Walk, seat_all, try_moves
from ualbp.solvers.stations import new_stations

STAGES = 300  # Changes of temperature in a round.
MOST_CELLS = 20_000_000  # Of the stations' tables.


class Annealing:
    def __init__(self, board: Board, seed: int, purpose: str) -> None:
        self.board, self.data = board, board.data
        self.stream = new_stream(seed, purpose)
        self.random = np.random.RandomState(self.stream.view(np.uint32))
        self.scale = typical_price(self.data) + 0.05 * np.ptp(self.data.wage) or 0.05 * self.data.band_cost[0]
        self.fewest = int(band_counts(self.data)[0])
        self.best: dict[int, float] = {}  # By number of stations.

    def run(self) -> Part:
        tasks = len(self.data.wage)
        moves = 500 * tasks
        for number in count():
            stations = self._choose_count()
            if stations * (tasks + self.data.price.size) > MOST_CELLS:
                return
            yield from self.round(stations, np.cumsum(self.data.fastest_time), moves, 0.5, 0.06)
            moves = int(moves * 1.2)

    def _choose_count(self) -> int:
        best = int(self.board.plan.max()) + 1
        return int(min(len(self.data.wage), max(self.fewest, best + self.random.choice([-1, 0, 0, 1]))))

    def round(self, stations: int, position: np.ndarray, moves: int, hot: float, cold: float) -> Part:
        position = position * stations // (position.max() + 1)
        front = np.arange(stations)
        station_at = np.concatenate([front, front[::-1]]) if self.data.u_shaped else front
        totals = np.array([(0, np.inf, 0)], TOTALS)
        window = np.zeros((len(position), 2), np.int64)
        walk = Walk(position, position.copy(), window, station_at, totals, self.stream)
        line = new_stations(self.data, stations)
        seat_all(self.data, line, walk)
        penalty = (self.data.band_cost[-1] + self.scale) / self.data.cycle_time
        for temperature in self.scale * np.geomspace(hot, cold, STAGES):
            step = self.board.allow(moves // STAGES)
            feasible = try_moves(self.data, line, walk, step, temperature, penalty)
            penalty *= 1.1 if feasible < 0.05 * step else 1 / 1.1
            self.board.spend(step)
            yield
        if totals["best"][0] < np.inf:
            self.board.offer(station_at[walk.best_position])


def anneal(board: Board, seed: int, purpose: str = "annealing") -> Part:
    return Annealing(board, seed, purpose).run()
