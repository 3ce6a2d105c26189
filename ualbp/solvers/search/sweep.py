"""One pass of the search: a station at a time, from the ends of the line inwards."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ualbp.solvers.bounds.dual_prices import Prices
from ualbp.solvers.bounds.pool import better_prices
from ualbp.solvers.bounds.precedence import LAST
from ualbp.solvers.bounds.repricing import Pool, new_workspace
from ualbp.solvers.equipment import new_knapsack
from ualbp.solvers.incumbent import Incumbent, Part
from ualbp.solvers.search.branching import PLACE, Batch, Branching, expand
from ualbp.solvers.search.layer import LABEL, new_layer, pack, unpack
from ualbp.solvers.search.station_load import new_load

REPRICING_STEPS = 400  # Pricing a state again takes about as long as this many steps.


class Direction(IntEnum):
    """Where stations take their tasks from. All but `U` give straight lines."""

    EITHER = 0  # Each layer from the end that has lately branched less.
    FORWARD = 1
    BACKWARD = 2
    U = 3


class Stage(NamedTuple):
    """What is remembered of a layer, and the direction in which its states were extended."""

    unplaced: np.ndarray
    parent: np.ndarray
    direction: Direction


@dataclass
class Sweep:
    """Looks for lines under `ceiling`, keeping the `width` best states of each layer.

    It tries stations for `most_steps` steps from each state, or more in a thin layer. `guide` is added to a
    state's rank for each task that it leaves. With `trade_offs` it keeps every line under the ceiling that no
    other beats in both costs. Then `plans` has what it found, and it has missed nothing under `floor`.
    """

    incumbent: Incumbent
    ceiling: float
    width: int
    most_steps: int = 2**59
    guide: np.ndarray | None = None
    trade_offs: bool = False
    direction: Direction | None = None  # By default, the layout's own.
    pool: Pool | None = None  # For the present prices. With it, each state is priced again.
    turn: int = -1  # After this many stations, a straight sweep goes on from the other end.
    estimate: Prices | None = None  # Prices to use that may not be valid. Then the sweep proves nothing.
    floor: float = field(default=np.inf, init=False)
    steps: int = field(default=0, init=False)
    plans: list[np.ndarray] = field(default_factory=list, init=False)

    def run(self) -> Part:
        data = self.incumbent.data
        if self.direction is None:
            self.direction = Direction.U if data.u_shaped else Direction.FORWARD
        self._prepare()
        unplaced, labels = pack(np.ones(len(data.wage), np.uint8))[None], np.zeros(1, LABEL)
        effort = {Direction.FORWARD: 0.0, Direction.BACKWARD: 0.0}
        while len(labels) and len(self._trail) < self.incumbent.most_stations:
            direction, steps = self.direction or min(effort, key=effort.__getitem__), self.steps
            if direction != Direction.U and 0 <= self.turn <= len(self._trail):
                direction = Direction(Direction.U - direction)
            self._trail.append(Stage(unplaced, labels["parent"].astype(np.int32), direction))
            yield from self._extend(unplaced, labels, direction)
            if direction in effort:
                effort[direction] = (self.steps - steps) / len(labels)
            unplaced, labels = self._best_children()
            complete = ~unplaced.any(axis=1)
            for label in labels[complete]:
                self.plans.append(self._trace(label["parent"]))
                self.incumbent.offer(self.plans[-1])
            if not self.trade_offs:
                self.ceiling = min(self.ceiling, self.incumbent.just_under(self.incumbent.cost))
            going_on = ~complete & (labels["bound"] < self.ceiling)
            unplaced, labels = unplaced[going_on], labels[going_on]
        partial = self._knapsack.gave_up[0] or (data.u_shaped and self.direction != Direction.U)
        self.floor = 0.0 if partial or self.estimate else min(self.floor, self.ceiling)
        del self._children, self._trail

    def _prepare(self) -> None:
        data, self._prices = self.incumbent.data, self.estimate or self.incumbent.prices
        count, bands = len(data.wage), len(data.band_cost)
        guide = np.zeros(count) if self.guide is None else self.guide
        order = np.argsort(-self._prices.task - guide, kind="stable")
        self._knapsack = new_knapsack(data)
        self._load = new_load(data, self.incumbent.arcs, self._prices.task, order)
        work, highest = np.zeros((2, bands), np.int64)
        tasks, easier = np.zeros(count, np.int64), self.incumbent.easier
        self._branching = Branching(
            np.zeros(1, PLACE), self._prices.band, guide, easier, work, highest, tasks
        )
        self._trail: list[Stage] = []

    def _extend(self, unplaced: np.ndarray, labels: np.ndarray, direction: Direction) -> Part:
        self._children = new_layer(unplaced[:0], labels[:0], min(1024, 2 * self.width))
        place = self._branching.place[0]
        place["sides"], place["most_steps"], place["trade_offs"] = direction, self.most_steps, self.trade_offs
        place["most_steps"] *= min(10, self.width // len(labels))
        place["ceiling"], place["worst_rank"], place["floor"] = self.ceiling, np.inf, np.inf
        place["cutoff"] = np.inf
        place["stations"] = self.incumbent.most_stations - len(self._trail)
        ways = self.incumbent.configurations if self.incumbent.data.specialised else None
        for parents in self._batches(unplaced, labels):
            place["parent"], place["band"], place["depth"] = -1, 0, -1
            while place["parent"] < len(parents.states):
                steps = self.incumbent.allow(max(5000, min(200_000, 30_000_000 // len(self._load.left))))
                working = self._knapsack, ways, self._load, self._branching
                done = expand(self.incumbent.data, *working, parents, self._children, steps)
                self.steps += done
                self.incumbent.spend(done)
                if self._children.size[0] == len(self._children.labels):
                    self._make_room()
                yield
        self.floor = min(self.floor, place["floor"])

    def _batches(self, unplaced: np.ndarray, labels: np.ndarray) -> Iterator[Batch]:
        data, prices = self.incumbent.data, self._prices
        if self.pool is None:
            offset = prices.place[LAST : LAST + 1].sum(keepdims=True)
            yield Batch(np.arange(len(labels)), unplaced, labels, prices.task[None], offset)
            return
        # In this order each state is much like the last, whose prices it starts from.
        order, work = np.argsort(unplaced[:, 0], kind="stable"), new_workspace(self.pool)
        for states in np.array_split(order, len(order) // 128 + 1):
            left, room = unpack(unplaced[states], len(data.wage)), self.ceiling - labels["cost"][states]
            kept, *repriced = better_prices(data, prices, self.pool, work, left, room)
            self.incumbent.spend(self.incumbent.allow(len(states)), REPRICING_STEPS)
            self.steps += REPRICING_STEPS * len(states)
            yield Batch(states[kept], unplaced[states[kept]], labels[states[kept]], *repriced)

    def _make_room(self) -> None:
        children = self._children
        if len(children.labels) < 2 * self.width:
            self._children = new_layer(*children[:2], min(4 * len(children.labels), 2 * self.width))
            return
        unplaced, labels = self._best_children()
        self._children = new_layer(unplaced, labels, 2 * self.width)
        place = self._branching.place[0]
        # A child whose bound is above all that are kept would hardly be kept, so stop making them.
        place["ceiling"] = min(place["ceiling"], labels["bound"].max() * (1 + 1e-12))
        place["worst_rank"] = labels["rank"].max()
        if self.incumbent.data.specialised and self.guide is None:  # A rank is then a bound by prices.
            place["cutoff"] = place["worst_rank"]
        self.floor = min(self.floor, place["ceiling"], place["cutoff"])

    def _best_children(self) -> tuple[np.ndarray, np.ndarray]:
        labels = self._children.labels[: self._children.size[0]]
        order = np.argsort(labels["rank"], kind="stable")
        kept, dropped = order[: self.width], order[self.width :]
        self.floor = min(self.floor, labels["bound"][dropped].min(initial=np.inf))
        return self._children.unplaced[kept], labels[kept]

    def _trace(self, state: int) -> np.ndarray:
        """Each task's station. Those filled backwards come last, in reverse."""
        count = len(self._load.left)
        layer = np.full(count, -1)
        for stage in reversed(self._trail):
            layer += unpack(stage.unplaced[state], count)
            state = stage.parent[state]
        backward = np.array([stage.direction == Direction.BACKWARD for stage in self._trail])
        return np.unique(np.where(backward[layer], 2 * len(backward) - layer, layer), return_inverse=True)[1]


def widest(incumbent: Incumbent, memory: int) -> int:
    """The width at which a sweep takes about this many bytes."""
    words = 8 * (len(incumbent.plan) // 64 + 1)
    at_work = 7 * (words + LABEL.itemsize) + 64
    return max(1, memory // (at_work + (words + 4) * (int(incumbent.plan.max()) + 2)))
