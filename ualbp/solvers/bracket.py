"""Narrowing the range that holds the least cycle time for a number of stations.

A *trial* asks whether those stations suffice at one cycle time. A line lowers the top of the range to its
longest station, and a proof that there is none raises the bottom.
"""

import math
from collections import defaultdict
from collections.abc import Generator
from decimal import Decimal
from itertools import count

import numpy as np

from ualbp._compiled.randomness import new_stream
from ualbp.problem.instance import Task, slowest_work, total_time
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget
from ualbp.problem.times import DIGITS, common_ticks, exact, plain, tick, ticks
from ualbp.solvers.annealing.rounds import Annealing
from ualbp.solvers.bounds.column_generation import Columns, can_generate_columns
from ualbp.solvers.data import prepare
from ualbp.solvers.exact import head_start
from ualbp.solvers.incumbent import Incumbent, Part, longest_station, next_fit, stations_of
from ualbp.solvers.portfolio import Share, Threads, advance, turns
from ualbp.solvers.search.strategies import beam_weight, guided_beam, raise_ceiling
from ualbp.solvers.search.sweep import widest

FIRST_EFFORT = 300_000  # Evaluations for each trial, in the first round of bisection.
# As shares of the cycle time: how far below the best line a beam aims, and how far above the bound a proof.
BEAM_STRIDE, PROOF_STRIDE = 0.004, 0.007
LEAST_STEPS = 30_000  # A shorter sweep says little about how sweeps grow.
# Lines have a weight of 4. Proofs have more until the master has been solved often enough to guide the beams.
FIRST_PROOF_WEIGHT, PROOF_WEIGHT, GUIDING_ROUNDS = 8, 1.5, 40


class Bracket:
    """No cycle time below `low` has a line, and `plan` is one for `high`.

    Both count in `unit`, with times rounded down to it if need be. So `low` is a true bound, while the plan
    may take longer than `high` says. `meter` counts what all trials spend.
    """

    def __init__(
        self, problem: Problem, stations: int, seed: int, memory: int, plan: np.ndarray | None = None
    ) -> None:
        """The unit is as fine as the first plan's cycle time allows. By default that has one station."""
        self.instance, self.stations, self.seed, self.memory = problem.instance, stations, seed, memory
        self._choose_unit(problem, slowest_work(self.instance) if plan is None else self._time_of(plan))
        self.meter = Incumbent(problem, Budget(), plan, stations, self.data)
        self.meter.bound = 0.0  # It is never to count as solved.
        self.random = np.random.RandomState(new_stream(seed, "cycle time").view(np.uint32))
        self.low = max(1, _least_cycle_time(self.data.fastest_time.tolist(), stations))
        self.plan, self.high = self.meter.plan, longest_station(self.data, self.meter.plan)
        self.columns: Columns | None = None
        start = self.low
        while start < self.high:  # Next fit gives a fair line, however small the budget.
            cycle_time = (start + self.high) // 2
            if not self.offer(next_fit(self.data._replace(cycle_time=cycle_time))):
                start = cycle_time + 1

    def _choose_unit(self, problem: Problem, ceiling: float) -> None:
        """Set the unit, and the problem in that unit, in which a station costs 1 and all else is free."""
        times = self.instance.distinct_times
        data = prepare(Problem(self.instance, problem.layout, (0, 0)), ceiling)
        self.data = data._replace(station_cost=1.0, band_cost=np.ones(1))
        self.unit = tick(ceiling) * common_ticks(times, ceiling)
        usable = (time for time in times if ticks(time, ceiling) <= ticks(ceiling, ceiling))
        rounded = any(exact(time) % self.unit for time in usable)
        # A plan under this time has fewer digits than the ceiling, whatever its times lost in rounding.
        lost = len(data.wage) + len(data.need_tool)
        self._fewer_digits = tick(ceiling) * (10 ** (DIGITS - 1) - lost) if rounded else Decimal(0)
        self._vanished = not data.fastest_time.any()
        if self._vanished:  # A trial needs a cycle time above 0. In half units, 1 admits the same lines.
            self.data = self.data._replace(cycle_time=2 * data.cycle_time, need_time=2 * data.need_time)
            self.unit /= 2

    @property
    def too_coarse(self) -> bool:
        """Whether times were rounded, and a new bracket from the present plan would keep more digits."""
        return self.high * self.unit < self._fewer_digits

    @property
    def bound(self) -> float:
        """No line has a shorter cycle time, in the instance's own unit."""
        return (
            self.instance.smallest_cycle_time
            if self._vanished and self.low == 1
            else plain(self.low * self.unit)
        )

    @property
    def cycle_time(self) -> float:
        """That of the plan, by the instance's own times."""
        return self._time_of(self.plan) if self._fewer_digits else plain(self.high * self.unit)

    def _time_of(self, plan: np.ndarray) -> float:
        tasks = [self.instance.tasks[task] for task in self.instance.order]
        return max(_least_time([tasks[task] for task in own]) for own in stations_of(plan))

    def offer(self, plan: np.ndarray) -> bool:
        """Keep the plan if it has few enough stations and is the fastest so far. Returns whether it is."""
        if plan.max() >= self.stations or (longest := longest_station(self.data, plan)) >= self.high:
            return False
        self.plan, self.high = plan, longest
        self.meter.convergence.append((self.meter.evaluations, longest))
        return True

    def narrow(self, threads: Threads, may_anneal: bool) -> Part:
        """Ends when the range is closed, the unit is too coarse, or more effort could decide nothing."""
        part = self._close_in(may_anneal) if self.data.specialised else self._bisect(threads)
        while self.low < self.high and not self.too_coarse and advance(part):
            yield

    def _trial(self, cycle_time: int, evaluations: int | None = None) -> Incumbent:
        trial = self.meter.at_cycle_time(cycle_time, Budget(evaluations))
        # Neither fewer stations nor more are of any interest.
        trial.bound, trial.cost = max(trial.bound, self.stations), min(trial.cost, self.stations + 1)
        return trial

    def _run(self, trial: Incumbent, part: Part) -> Generator[None, None, bool]:
        """Go on while the trial is open and inside the range, and take in its outcome.

        Returns whether it has found a line.
        """
        cycle_time = trial.data.cycle_time
        while not trial.finished and self.low <= cycle_time < self.high:
            if not advance(part):
                break
            yield
        if trial.cost <= self.stations:
            self.offer(trial.plan)
        elif trial.proven:
            self.low = max(self.low, cycle_time + 1)
        return trial.cost <= self.stations

    def _bisect(self, threads: Threads) -> Part:
        """Each round gallops up from the bound and then bisects, with more effort than the last."""
        effort, seed, hopeful = FIRST_EFFORT, self.seed, True
        while hopeful:
            start, stride, hopeful = self.low, 1, False
            while start < self.high:
                trial = self._trial(min(start + stride - 1, (start + self.high) // 2), effort)
                if not (yield from self._run(trial, turns(trial, threads(trial, seed, self.memory, 1)[0]))):
                    start, stride = trial.data.cycle_time + 1, 4 * stride
                    hopeful |= not trial.proven and trial.used >= 1
                yield
            effort, seed = 3 * effort, seed + 1

    def _close_in(self, may_anneal: bool) -> Part:
        """With specialised models the bound is far from any line, and bisection would waste most trials.

        So lines are sought just under the top of the range, and proofs just above its bottom.
        """
        start, waiting = self.low, head_start(self.meter)
        while self.high - start > 0.02 * self.high:
            trial = self._trial((start + self.high) // 2)
            if not (yield from self._run(trial, guided_beam(trial, 6, 0, self.random))):
                start = trial.data.cycle_time + 1
            yield

        weight = beam_weight(self._trial(self.high))
        proof = Share(iter(()), FIRST_PROOF_WEIGHT, waiting)
        proof.part = self._ascend(proof)
        shares = [Share(self._descend(), 4 * weight / (1 + weight), fades=True), proof]
        if may_anneal:
            shares.append(Share(self._anneal(), 4 / (1 + weight), waiting, fades=True))
        yield from turns(self.meter, shares)

    def _descend(self) -> Part:
        """A beam that finds no line is followed by a wider one, up to the widest that fits the memory."""
        width, stride = 16, BEAM_STRIDE
        for number in count():
            trial = self._trial(max(self.low, self.high - 1 - int(self.random.random() * stride * self.high)))
            if (yield from self._run(trial, guided_beam(trial, width, number, self.random))):
                stride *= 2
            elif width < (most := widest(trial, self.memory // 2)):
                width, stride = min(most, math.ceil(1.3 * width)), max(BEAM_STRIDE, stride / 2)
            else:
                return
            yield

    def _anneal(self) -> Part:
        annealing = Annealing(self._trial(self.high - 1), self.seed, 0)
        while annealing.fits(self.stations):
            yield from annealing.shorten(self.plan, self.stations, self.high - 1, self.offer)

    def _ascend(self, share: Share) -> Part:
        """Proofs at ever longer cycle times: by prices while they suffice, and then by complete sweeps."""
        cycle_time = self.low + (self.high - self.low) // 6  # Prices nearly always reach this far.
        stride, last_steps = PROOF_STRIDE, 0
        while True:
            trial = self._trial(min(cycle_time, self.high - 1))
            yield from self._price(trial, share)
            start = trial.evaluations
            yield from self._run(trial, raise_ceiling(trial, self.memory // 2))
            if self.low <= trial.data.cycle_time < self.high:
                return  # The memory is full.
            if steps := trial.evaluations - start:
                # The steps grow exponentially with the cycle time. Let each sweep take four times the last.
                stride *= math.log(4) / math.log(max(steps / last_steps, 2)) if last_steps else 1
                last_steps = max(steps, LEAST_STEPS)
            cycle_time = self._next_proof(trial, stride)
            yield

    def _next_proof(self, last: Incumbent, stride: float) -> int:
        """The cycle time to rule out next: one stride up, or about as far as prices alone will reach."""
        step = max(1, int(stride * self.low))
        if self.low + 1.5 * step >= self.high:
            return self.high - 1
        excess = (last.estimate or last.prices).bound(last.data) / self.stations - 1
        return self.low - 1 + max(step, min(int(0.9 * excess * self.low), (self.high - self.low) // 2))

    def _price(self, trial: Incumbent, share: Share) -> Part:
        """A station that fits one cycle time fits the next, so column generation goes on where it stopped."""
        if can_generate_columns(self.data):
            self.columns = Columns(trial, self.seed, self.columns)
            for _ in self._run(trial, self.columns.run()):
                self.meter.estimate = trial.estimate
                if len(self.columns.values) > GUIDING_ROUNDS:
                    share.weight = PROOF_WEIGHT
                yield
        share.weight = PROOF_WEIGHT


def _least_time(tasks: list[Task]) -> float:
    """The time of a station with these tasks, on the models that are fastest for them."""
    uses = defaultdict(list)
    for task in tasks:
        for tool, by_model in task.times.items():
            uses[tool].append(by_model)
    parts = [task.time for task in tasks]
    for rows in uses.values():
        parts += min(([row[model] for row in rows] for model in rows[0]), key=math.fsum)
    return total_time(parts)


def _least_cycle_time(times: list[int], stations: int) -> int:
    """The mean load; and of the k * stations + 1 longest tasks, some k + 1 share a station."""
    times = sorted(times, reverse=True)
    shared = (times[last - k : last + 1] for k, last in enumerate(range(0, len(times), stations)) if k < 20)
    return max(-(-sum(times) // stations), *map(sum, shared))
