"""Column generation: good prices from a heuristic, which exact pricing then turns into a bound."""

from collections.abc import Generator

import numpy as np

from ualbp._compiled.jit import compile_ahead
from ualbp._compiled.randomness import new_stream
from ualbp.solvers.annealing.stations import new_stations
from ualbp.solvers.bounds.dual_prices import Prices, certified_prices
from ualbp.solvers.bounds.exact_pricing import explore, new_node, new_stack
from ualbp.solvers.bounds.heuristic_pricing import Sample, anneal_station
from ualbp.solvers.bounds.master import Column, Master
from ualbp.solvers.bounds.precedence import ANYWHERE, FIRST, LAST, new_tree, place_masks
from ualbp.solvers.data import typical_price
from ualbp.solvers.equipment import new_knapsack
from ualbp.solvers.incumbent import Incumbent, Part

# Beyond these sizes the linear programme does not converge in any useful time.
MOST_TASKS, MOST_NEEDS = 500, 10_000
MOST_FOUND = 8  # Columns that exact pricing takes from a band, before it looks only for the best.
FINEST = 1e-7  # A slack below this counts as none.


class Columns:
    """Effort is counted in annealing moves, so that the course of a run does not depend on the clock."""

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self.incumbent, self.data = incumbent, incumbent.data
        data, count = self.data, len(self.data.wage)
        self.masks = place_masks(data)
        share = (data.fastest_time + 1e-9) / (data.fastest_time + 1e-9).sum()
        guess = Prices(0.8 * incumbent.cost * share, np.zeros(len(data.band_cost)), np.zeros(len(self.masks)))
        self.master = Master(data, guess, incumbent.cost / (incumbent.plan.max() + 1))
        self.stations = new_stations(data, 1)
        inside, best, earliest, latest, stale = np.zeros((5, count), np.int8)
        stream = new_stream(seed, "columns")
        self.sample = Sample(self.masks[:1].copy(), inside, best, earliest, latest, stale, stream)
        self.random = np.random.RandomState(self.sample.stream.view(np.uint32))
        self.allowed = [np.flatnonzero(data.band <= band) for band in range(len(data.band_cost))]
        self.tree, self.node, self.knapsack = new_tree(data), new_node(data), new_knapsack(data)
        stack = new_stack(data, guess.task, self.masks[ANYWHERE], 0, 0.0)
        compile_ahead(explore, data, self.tree, self.knapsack, stack, self.node, 1)
        self.moves, self.effort = count * min(count, 100) + 100, 0.0  # Moves in each annealing run.
        self.starts = max(15, count // 6)  # Annealing runs between two solutions of the master.
        self.values: list[float] = []  # The bound that the prices would give, after each solution.
        self.excess: list[float] = []  # Likewise, the most that a new column was worth over its cost.

    def run(self) -> Part:
        """Ends when the bound is nearly the linear programme's value."""
        slack, step, last_effort = 0.2, 0.04, np.inf
        while not self.knapsack.gave_up[0]:
            yield from self._generate(slack)
            if slack < 0.01 and self._little_to_gain():
                return
            start = self.effort
            if (yield from self._certify(slack)):
                self.excess.append(np.inf)  # The annealing has more to find.
            elif slack == FINEST:
                return
            # Proofs take exponentially longer as the slack shrinks. Let each take about 3 times the last.
            effort = self.effort - start
            growth = np.log(effort / last_effort + 1) if effort > 100 * self.moves else 0.0
            step *= np.log(4) / max(growth, np.log(4) / 1.5)
            step = min(max(step, 0.005), 0.4 * slack + 0.005)
            slack, last_effort = max(FINEST, slack - step), effort or np.inf

    def _little_to_gain(self) -> bool:
        incumbent, estimate = self.incumbent, self.master.centre.bound(self.data)
        gain = incumbent.rounded_up(estimate) - incumbent.rounded_up(incumbent.prices.bound(self.data))
        return gain <= max(0.01 * (incumbent.cost - estimate), 1e-4 * incumbent.cost)

    def _generate(self, slack: float) -> Part:
        """Add columns until the prices' value has settled and no column found is far from that slack."""
        values, excess = self.values, self.excess
        while True:
            self._add_incumbent()
            self.master.solve()
            values.append(self.master.centre.bound(self.data))
            enough = max(slack, 0.003)
            steady = len(values) > 8 and np.ptp(values[-8:]) <= enough / 10 * self.incumbent.cost
            if steady and max(excess[-3:]) <= enough / 2 * self.master.unit:
                break
            excess.append(0.0)
            for start in self.random.randint(len(self.master.in_use), size=self.starts):
                excess[-1] = max(excess[-1], self._anneal(self.master.in_use[start]))
                yield
        for _ in range(10 if slack < 0.01 else 0):  # Lets the centre catch up with the last columns.
            self.master.solve()

    def _add_incumbent(self) -> None:
        plan = self.incumbent.plan
        ends = [(LAST, plan.max()), (FIRST, 0)][: len(self.masks) - 1]
        for place, station in [(ANYWHERE, station) for station in range(plan.max() + 1)] + ends:
            self.master.add(Column((plan == station).astype(np.int8), place), always=True)

    def _anneal(self, start: Column) -> float:
        """Returns by how much the station found is worth more than it costs, if it is new to the master."""
        worth = self.master.centre.task
        band = self.data.band[start.inside > 0].max()
        if self.random.random() < 0.2:
            band = self.random.randint(band, len(self.allowed))
        place = start.place if self.random.random() < 0.9 else ANYWHERE
        scale = max(typical_price(self.data), 0.1 * worth.mean(), 1e-300)
        moves = self.incumbent.allow(self.moves)
        hot = scale * self.random.uniform(0.2, 1.3)
        self.sample.best[:], self.sample.mask[0] = start.inside, self.masks[place]
        anneal_station(
            self.data, self.stations, self.sample, worth, self.allowed[band], moves, hot, scale / 10
        )
        self._spend(moves, 1)
        return self.master.add(Column(self.sample.best, place))

    def _certify(self, slack: float) -> Generator[None, None, bool]:
        """Lower the prices by this share, and find the most that a station is then worth: a valid bound.

        Returns whether that found any new columns.
        """
        prices, columns = Prices(*((1 - slack) * each for each in self.master.centre)), len(self.master)
        if prices.bound(self.data) <= self.incumbent.prices.bound(self.data):
            return False
        most_worth = self.data.band_cost - np.cumsum(prices.band) - prices.place[:, None]
        for place, band in np.ndindex(most_worth.shape):
            stack = new_stack(self.data, prices.task, self.masks[place], band, most_worth[place, band])
            state, found = stack.state[0], 0
            while state["depth"] >= 0:
                nodes = self.incumbent.allow(1000)
                done = explore(self.data, self.tree, self.knapsack, stack, self.node, nodes)
                self._spend(done, len(prices.task))
                if state["found"]:
                    self.master.add(Column(stack.found[0], place), always=True)
                    most_worth[place, band] = max(most_worth[place, band], stack.found_worth[0])
                    if (found := found + 1) > MOST_FOUND:
                        state["threshold"] = most_worth[place, band]
                yield
        if not self.knapsack.gave_up[0]:
            self.incumbent.offer_prices(certified_prices(self.data, prices.task, most_worth))
        return len(self.master) > columns

    def _spend(self, evaluations: int, weight: float) -> None:
        self.incumbent.spend(evaluations, weight)
        self.effort += evaluations * weight


def generate_columns(incumbent: Incumbent, seed: int) -> Part:
    if len(incumbent.data.wage) <= MOST_TASKS and len(incumbent.data.need_tool) <= MOST_NEEDS:
        yield from Columns(incumbent, seed).run()
