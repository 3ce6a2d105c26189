"""Column generation: good prices from a heuristic, which exact pricing then turns into a bound."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ualbp._compiled.jit import compile_ahead
from ualbp._compiled.randomness import new_stream
from ualbp.solvers.annealing.stations import new_stations
from ualbp.solvers.bounds.dual_prices import Prices, certified_prices
from ualbp.solvers.bounds.exact_pricing import Stack, explore, new_node, new_stack
from ualbp.solvers.bounds.heuristic_pricing import Sample, anneal_station
from ualbp.solvers.bounds.master import PENALTY, Column, Master
from ualbp.solvers.bounds.precedence import ANYWHERE, FIRST, LAST, new_tree, place_masks
from ualbp.solvers.configurations import configured
from ualbp.solvers.data import Data, typical_price
from ualbp.solvers.equipment import new_knapsack
from ualbp.solvers.incumbent import Incumbent, Part

# Beyond these sizes the linear programme does not converge in any useful time.
MOST_TASKS, MOST_NEEDS = 500, 10_000
MOST_FOUND = 8  # Columns that exact pricing takes from a band, before it looks only for the best.
FIRST_SLACK, FINEST = 0.2, 1e-7  # A slack below the finest counts as none.


class Columns:
    """Effort is counted in annealing moves, so that the course of a run does not depend on the clock."""

    master: Master
    slack: float  # The share by which the prices are lowered before exact pricing checks them.

    def __init__(self, incumbent: Incumbent, seed: int, earlier: Columns | None = None) -> None:
        """It may go on from an `earlier` one, for the same problem at a cycle time that was no longer."""
        self.incumbent, self.data = incumbent, incumbent.data
        data, count = self.data, len(self.data.wage)
        self.masks = place_masks(data)
        self.has_main_tool = bool(incumbent.configurations.main.any())
        if earlier and earlier.data.cycle_time <= data.cycle_time:
            self.master, self.slack = earlier.master, min(FIRST_SLACK, earlier.slack + 0.02)
            self.master.relax(data)
        else:
            self.master, self.slack = self._first_master(), FIRST_SLACK
        self.stations = new_stations(data, 1)
        inside, best, earliest, latest, stale = np.zeros((5, count), np.int8)
        stream = new_stream(seed, "columns")
        self.sample = Sample(self.masks[:1].copy(), inside, best, earliest, latest, stale, stream)
        self.random = np.random.RandomState(self.sample.stream.view(np.uint32))
        self.allowed = [np.flatnonzero(data.band <= band) for band in range(len(data.band_cost))]
        self.tree, self.node, self.knapsack = new_tree(data), new_node(data), new_knapsack(data)
        stack = new_stack(data, self.master.centre.task, self.masks[ANYWHERE], 0, 0.0)
        compile_ahead(explore, data, self.tree, self.knapsack, stack, self.node, 1)
        self.moves, self.effort = count * min(count, 100) + 100, 0.0  # Moves in each annealing run.
        self.starts = max(15, count // 6)  # Annealing runs between two solutions of the master.
        if self.has_main_tool:  # With its models given, a short station is soon annealed.
            self.moves = min(self.moves, int(600 * incumbent.tasks_per_station))
        self.typical_price = typical_price(data, ~incumbent.configurations.main)
        self.added: np.ndarray | None = None  # The last of the incumbent's plans to go into the master.
        self.values: list[float] = []  # The bound that the prices would give, after each solution.
        self.excess: list[float] = []  # Likewise, the most that a new column was worth over its cost.

    def _first_master(self) -> Master:
        incumbent, time = self.incumbent, self.data.fastest_time + 1e-9
        task = 0.8 * incumbent.cost * (time / time.sum())
        guess = Prices(task, np.zeros(len(self.data.band_cost)), np.zeros(len(self.masks)))
        # Beams use the prices long before they settle, and a stiffer box keeps the early ones sensible.
        penalty = 5 * PENALTY if self.has_main_tool else PENALTY
        return Master(self.data, guess, incumbent.cost / (incumbent.plan.max() + 1), penalty)

    def run(self) -> Part:
        """Ends when the bound is nearly the linear programme's value."""
        step, last_effort = 0.04, np.inf
        while not self.knapsack.gave_up[0]:
            slack = self.slack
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
            self.slack, last_effort = max(FINEST, slack - step), effort or np.inf

    def _little_to_gain(self) -> bool:
        incumbent, estimate = self.incumbent, self.master.centre.bound(self.data)
        # With specialised models the search needs these prices, even if the bound rounds up to the same.
        rounded = float if self.data.specialised else incumbent.rounded_up
        gain = rounded(estimate) - rounded(incumbent.prices.bound(self.data))
        return gain <= max(0.01 * (incumbent.cost - estimate), 1e-4 * incumbent.cost)

    def _generate(self, slack: float) -> Part:
        """Add columns until the prices' value has settled and no column found is far from that slack."""
        values, excess = self.values, self.excess
        while True:
            self._add_incumbent()
            self.master.solve()
            values.append(self.master.centre.bound(self.data))
            if self.data.specialised and len(values) > 8:
                self.incumbent.estimate = self.master.centre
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
        if self.added is self.incumbent.plan:
            return
        plan = self.added = self.incumbent.plan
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
        least_scale = (0.3 if self.has_main_tool else 0.1) * worth.mean()
        scale = max(self.typical_price, least_scale, 1e-300)
        if self.has_main_tool:
            self._equip(start)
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
        ways = list(configured(self.data, self.incumbent.configurations))
        for place, band in np.ndindex(most_worth.shape):
            threshold = most_worth[place, band]
            for equipped, price in ways:
                stack = new_stack(equipped, prices.task, self.masks[place], band, threshold + price)
                worth = yield from self._explore(equipped, stack, place)
                most_worth[place, band] = max(most_worth[place, band], worth - price)
        if not self.knapsack.gave_up[0]:
            self.incumbent.offer_prices(certified_prices(self.data, prices.task, most_worth))
        return len(self.master) > columns

    def _explore(self, data: Data, stack: Stack, place: int) -> Generator[None, None, float]:
        """Add stations that are worth more than the stack's threshold. Returns the most that one is worth."""
        state, found, most = stack.state[0], 0, -np.inf
        while state["depth"] >= 0:
            done = explore(data, self.tree, self.knapsack, stack, self.node, self.incumbent.allow(1000))
            self._spend(done, len(stack.worth))
            if state["found"]:
                self.master.add(Column(stack.found[0], place), always=True)
                most = max(most, stack.found_worth[0])
                if (found := found + 1) > MOST_FOUND:
                    state["threshold"] = most
            yield
        return most

    def _equip(self, start: Column) -> None:
        """A station hardly ever anneals its way to another configuration, so it is given one."""
        ways, stations = self.incumbent.configurations, self.stations
        way = (ways.least_time @ start.inside).argmin()
        if self.random.random() < 0.5:
            way = self.random.randint(len(ways.price))
        for tool in np.flatnonzero(ways.model[way] >= 0):
            times, model = stations.tool_time[0, tool], ways.model[way, tool]
            stations.load[0] += times[model] - times[stations.model[0, tool]]
            stations.model[0, tool] = model

    def _spend(self, evaluations: int, weight: float) -> None:
        self.incumbent.spend(evaluations, weight)
        self.effort += evaluations * weight


def can_generate_columns(data: Data) -> bool:
    return len(data.wage) <= MOST_TASKS and len(data.need_tool) <= MOST_NEEDS


def generate_columns(incumbent: Incumbent, seed: int) -> Part:
    if can_generate_columns(incumbent.data):
        yield from Columns(incumbent, seed).run()
