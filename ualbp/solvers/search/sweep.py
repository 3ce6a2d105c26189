"""One pass of the search: a station at a time, from the mouth of the U to its bend."""

from dataclasses import dataclass, field

import numpy as np

from ualbp.solvers.equipment import new_knapsack
from ualbp.solvers.incumbent import Incumbent, Part
from ualbp.solvers.search.branching import PLACE, Expansion, expand
from ualbp.solvers.search.layer import LABEL, Layer, new_layer, pack, unpack
from ualbp.solvers.search.station_load import new_load


@dataclass
class Sweep:
    """Looks for lines under `ceiling`, keeping the `width` best states of each layer.

    It tries stations for at most `most_steps` steps from each state. `guide` is added to a state's rank for
    each task that it leaves. With `trade_offs` it keeps every line under the ceiling that no other beats
    in both costs. Once it has run, `plans` has what it found, and it has missed nothing under `floor`.
    """

    incumbent: Incumbent
    ceiling: float
    width: int
    most_steps: int = 2**62
    guide: np.ndarray | None = None
    trade_offs: bool = False
    floor: float = field(default=np.inf, init=False)
    steps: int = field(default=0, init=False)
    plans: list[np.ndarray] = field(default_factory=list, init=False)

    def run(self) -> Part:
        data, prices = self.incumbent.data, self.incumbent.prices
        count, bands = len(data.wage), len(data.band_cost)
        guide = np.zeros(count) if self.guide is None else self.guide
        self._knapsack = new_knapsack(data)
        self._load = new_load(data, prices.task, np.argsort(-prices.task - guide, kind="stable"))
        self._expansion = Expansion(np.zeros(1, PLACE), prices.band, guide, *np.zeros((2, bands), np.int64))
        unplaced, labels = pack(np.ones(count, np.uint8))[None], np.zeros(1, LABEL)
        trail: list[tuple[np.ndarray, np.ndarray]] = []
        while len(labels):
            trail.append((unplaced, labels["parent"].astype(np.int32)))
            self._children = new_layer(unplaced[:0], labels[:0], min(1024, 2 * self.width))
            yield from self._fill(Layer(unplaced, labels, np.zeros(0, np.int32), np.array([len(labels)])))
            unplaced, labels = self._best_children()
            complete = ~unplaced.any(axis=1)
            for label in labels[complete]:
                self._keep(_trace(trail, label["parent"], count))
            going_on = ~complete & (labels["bound"] < self.ceiling)
            unplaced, labels = unplaced[going_on], labels[going_on]
        self.floor = 0.0 if self._knapsack.gave_up[0] else min(self.floor, self.ceiling)
        del self._children

    def _fill(self, parents: Layer) -> Part:
        place = self._expansion.place[0]
        place["parent"], place["band"], place["depth"] = -1, 0, -1
        place["most_steps"], place["trade_offs"] = self.most_steps, self.trade_offs
        place["ceiling"], place["floor"] = self.ceiling, np.inf
        while place["parent"] < len(parents.labels):
            steps = self.incumbent.allow(max(1000, min(50_000, 5_000_000 // len(self._load.left))))
            done = expand(
                self.incumbent.data,
                self._knapsack,
                self._load,
                self._expansion,
                parents,
                self._children,
                steps,
            )
            self.steps += done
            self.incumbent.spend(done, 4)
            if self._children.size[0] == len(self._children.labels):
                self._make_room()
            yield
        self.floor = min(self.floor, place["floor"])

    def _make_room(self) -> None:
        children = self._children
        if len(children.labels) < 2 * self.width:
            self._children = new_layer(*children[:2], min(4 * len(children.labels), 2 * self.width))
            return
        unplaced, labels = self._best_children()
        self._children = new_layer(unplaced, labels, 2 * self.width)
        place = self._expansion.place[0]
        # A child whose bound is above all that are kept would hardly be kept, so stop making them.
        place["ceiling"] = min(place["ceiling"], labels["bound"].max() * (1 + 1e-12))
        self.floor = min(self.floor, place["ceiling"])

    def _best_children(self) -> tuple[np.ndarray, np.ndarray]:
        labels = self._children.labels[: self._children.size[0]]
        kept, dropped = np.split(np.argsort(labels["rank"], kind="stable"), [self.width])
        self.floor = min(self.floor, labels["bound"][dropped].min(initial=np.inf))
        return self._children.unplaced[kept], labels[kept]

    def _keep(self, plan: np.ndarray) -> None:
        self.plans.append(plan)
        if not self.trade_offs:
            self.incumbent.offer(plan)
            self.ceiling = min(self.ceiling, self.incumbent.just_under(self.incumbent.cost))


def widest(incumbent: Incumbent, memory: int) -> int:
    """The width at which a sweep takes about this many bytes."""
    words = 8 * (len(incumbent.plan) // 64 + 1)
    at_work = 7 * (words + LABEL.itemsize) + 64
    return max(1, memory // (at_work + (words + 4) * (int(incumbent.plan.max()) + 2)))


def _trace(trail: list[tuple[np.ndarray, np.ndarray]], state: int, count: int) -> np.ndarray:
    """A task's station is the number of later layers that still have it unplaced."""
    plan = np.full(count, -1)
    for unplaced, parents in reversed(trail):
        plan += unpack(unplaced[state], count)
        state = parents[state]
    return plan
