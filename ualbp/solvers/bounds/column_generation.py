"""Column generation: good prices from a heuristic, which exact pricing then turns into a bound."""

from collections.abc import Generator

import numpy as np

from ualbp._compiled.randomness import new_stream
from ualbp.solvers.annealing.stations import new_stations
from ualbp.solvers.bounds.dual_prices import certified_prices
from ualbp.solvers.bounds.exact_pricing import explore, new_node, new_stack
from ualbp.solvers.bounds.heuristic_pricing import Sample, anneal_station
from ualbp.solvers.bounds.master import SMOOTHING, Master
from ualbp.solvers.bounds.precedence import new_tree
from ualbp.solvers.data import typical_price
from ualbp.solvers.equipment import new_knapsack
from ualbp.solvers.incumbent import Incumbent, Part

# Beyond these sizes the linear programme does not converge in any useful time.
MOST_TASKS, MOST_NEEDS = 500, 10_000
STARTS = 30  # Annealing runs between two solutions of the master.
FINEST = 1e-7  # A slack below this counts as none.


class Columns:
    """Effort is counted in annealing moves, so that the course of a run does not depend on the clock."""

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self.incumbent, self.data = incumbent, incumbent.data
        count = len(self.data.wage)
        self.master = Master(self.data, incumbent.cost / (incumbent.plan.max() + 1))
        self.stations = new_stations(self.data, 1)
        inside, best, earliest, latest = np.zeros((4, count), np.int8)
        self.sample = Sample(inside, best, earliest, latest, new_stream(seed, "columns"))
        self.random = np.random.RandomState(self.sample.stream.view(np.uint32))
        self.allowed = [np.flatnonzero(self.data.band <= band) for band in range(len(self.data.band_cost))]
        self.tree, self.node, self.knapsack = (
            new_tree(self.data),
            new_node(self.data),
            new_knapsack(self.data),
        )
        self.moves, self.effort = 20 * count, 0.0

    def run(self) -> Part:
        """Ends when the linear programme is solved, or cannot improve on the bound."""
        slack, allowance = 0.12, 1e4 * len(self.data.wage)
        while True:
            settled = yield from self._generate(self.effort + allowance)
            if self.incumbent.rounded_up(self.master.value) <= self.incumbent.bound:
                return
            limit, found = np.inf if settled else self.effort + allowance / 2, False
            while not found and self.effort < limit:
                found = yield from self._certify(slack, limit)
                if self.knapsack.gave_up[0] or (slack == FINEST and not found and self.effort < limit):
                    if settled or self.knapsack.gave_up[0]:
                        return
                    break
                slack = max(FINEST, slack - max(0.004, slack / 5))
            slack, allowance = max(0.01, 1.5 * slack) if slack > FINEST else FINEST, 2 * allowance

    def _generate(self, limit: float) -> Generator[None, None, bool]:
        """Add columns until the effort reaches the limit, or the value settles. Returns whether it did."""
        values: list[float] = []
        while self.effort < limit:
            for station in range(self.incumbent.plan.max() + 1):
                self.master.add((self.incumbent.plan == station).astype(np.int8), always=True)
            self.master.solve(SMOOTHING if values or self.moves < self._most_moves else 0.0)
            values.append(self.master.value)
            if len(values) > 6 and values[-7] - values[-1] < 3e-4 * values[-1]:
                return True
            added = 0
            for start in self.random.randint(len(self.master.in_use), size=STARTS):
                added += self._anneal(self.master.in_use[start])
                yield
            if added < STARTS / 3:
                self.moves = min(self._most_moves, int(1.3 * self.moves))
        return False

    @property
    def _most_moves(self) -> int:
        return 200 * len(self.data.wage)

    def _anneal(self, start: np.ndarray) -> bool:
        worth = self.master.centre.task
        band = self.data.band[start > 0].max()
        if self.random.random() < 0.2:
            band = self.random.randint(band, len(self.allowed))
        scale = max(typical_price(self.data), 0.1 * worth.mean(), 1e-300)
        moves, hot = self.incumbent.allow(self.moves), scale * self.random.uniform(0.2, 0.7)
        self.sample.best[:] = start
        anneal_station(
            self.data, self.stations, self.sample, worth, self.allowed[band], moves, hot, scale / 10
        )
        self._spend(moves, 1)
        return self.master.add(self.sample.best)

    def _certify(self, slack: float, limit: float) -> Generator[None, None, bool]:
        """Prove that no station is worth more than its cost and a slack, as a share of a typical station's.

        Where one is, it joins the master and the proof goes on from its worth. Returns whether any did.
        """
        prices, found = self.master.centre, False
        unit = self.incumbent.cost / (self.incumbent.plan.max() + 1)
        most_worth = self.data.band_cost - np.cumsum(prices.band) + slack * unit
        for band in range(len(most_worth)):
            stack = new_stack(self.data, prices.task, band, most_worth[band])
            state = stack.state[0]
            while state["depth"] >= 0:
                if self.effort >= limit:
                    return found
                nodes = self.incumbent.allow(1000)
                done = explore(self.data, self.tree, self.knapsack, stack, self.node, nodes)
                self._spend(done, 0.6 * len(prices.task))
                yield
            if state["found"]:
                found |= self.master.add(stack.best, always=True)
            most_worth[band] = state["threshold"]
        if not self.knapsack.gave_up[0]:
            self.incumbent.offer_prices(certified_prices(self.data, prices.task, most_worth))
        return found

    def _spend(self, evaluations: int, weight: float) -> None:
        self.incumbent.spend(evaluations, weight)
        self.effort += evaluations * weight


def generate_columns(incumbent: Incumbent, seed: int) -> Part:
    if len(incumbent.data.wage) <= MOST_TASKS and len(incumbent.data.need_tool) <= MOST_NEEDS:
        yield from Columns(incumbent, seed).run()
