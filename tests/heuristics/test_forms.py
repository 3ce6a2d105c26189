"""Each form of an open choice, and each algorithm with a user's cost and rule, against the same algorithm
written plainly on lists and the plain decoder."""

import math
from contextlib import suppress

import numpy as np
import pytest

import ualbp
from ualbp import Instance, Task
from ualbp._compiled.randomness import new_stream
from ualbp.heuristics.parts.plain_decoder import decode
from ualbp.heuristics.parts.rules import ranks
from ualbp.problem.problem import Problem

INSTANCE = ualbp.paper_problem(3)
BUDGET = 400


class Plain:
    """SplitMix64, the moves and a count of evaluations. Matrix B has each tool's last, fastest model."""

    def __init__(self, seed):
        self.state, self.costs, self.tasks = int(new_stream(seed, "heuristic")[0]), [], len(INSTANCE.tasks)

    def bits(self):
        z = self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    def below(self, limit):
        return (self.bits() >> 32) * limit >> 32

    def fraction(self):
        return (self.bits() >> 11) / 2**53

    def other_than(self, place):
        return [each for each in range(self.tasks) if each != place][self.below(self.tasks - 1)]

    def evaluated(self, order):
        if len(self.costs) == BUDGET:
            raise TimeoutError
        models = [[len(each) - 1 for each in INSTANCE.equipment.values()]] * self.tasks
        self.costs.append(self.judged(decode(Problem(INSTANCE), order, models)))
        return self.costs[-1], order

    def judged(self, line):
        return round(Problem(INSTANCE).value(line), 13)

    def random(self):
        order = []
        for place in range(self.tasks):
            order.append(place)
            other = self.below(place + 1)
            order[place], order[other] = order[other], order[place]
        return self.evaluated(order)

    def neighbour(self, order, move=None):
        move = self.below(3) if move is None else move
        order, first = list(order), self.below(self.tasks)
        second = self.other_than(first)
        low, high = sorted((first, second))
        if move == 0:
            order[first], order[second] = order[second], order[first]
        elif move == 1:
            order[low : high + 1] = reversed(order[low : high + 1])
        else:
            anchor, task = order[second], order.pop(first)
            order.insert(order.index(anchor) + 1, task)
        return self.evaluated(order)

    def mutant(self, order, mutation, probability):
        if mutation == "move":
            return self.neighbour(order) if self.fraction() < probability else self.evaluated(order)
        order = list(order)
        for place in range(self.tasks):
            if self.fraction() < probability:
                other = self.other_than(place)
                order[place], order[other] = order[other], order[place]
        return self.evaluated(order)

    def parent(self, members):
        wheel = np.cumsum([members[0][0] / cost for cost, _ in members])
        return members[np.searchsorted(wheel, self.fraction() * wheel[-1], side="right")][1]

    def children(self, members, pairs):
        born = []
        for _ in range(pairs):
            parents = self.parent(members), self.parent(members)
            cut = 1 + self.below(self.tasks - 1)
            for left, right in (parents, parents[::-1]):
                born.append(self.evaluated(left[:cut] + [task for task in right if task not in left[:cut]]))
        return born


class PlainWithFunctions(Plain):
    """A cost for uneven loads and a rule on the pairs in `APART`, both worked out from the `Line`."""

    def __init__(self, seed):
        super().__init__(seed)
        self.lines, self.allowed, self.first = [], [], None

    def judged(self, line):
        where = {name: number for number, station in enumerate(line.stations) for name in station.tasks}
        station, loads = [where[task.id] for task in INSTANCE.tasks], line.station_times
        cost = super().judged(line) + 1e-4 * sum(max(loads) - load for load in loads)
        violations = sum(station[first] == station[second] for first, second in APART)
        self.lines.append(station)
        self.allowed.append(not violations)
        if not violations:
            return cost
        self.first = self.first or (cost, violations)
        return cost + self.first[0] * (1 + 10 * violations / self.first[1])


def rounds(iterations, filling):
    return range(iterations if filling == "restart" else BUDGET)


def fittest(members, size):
    return sorted(members, key=lambda member: member[0])[:size]


def gd(plain, iterations, inner_iterations, accept_ties, filling):
    cost, order = plain.random()
    best = level = cost
    for _ in rounds(iterations, filling):
        for _ in range(inner_iterations):
            new, candidate = plain.neighbour(order)
            level -= (new - best) / iterations if new >= cost else 0
            if new < max(cost, level) or (accept_ties and new == cost):
                cost, order, best = new, candidate, min(best, new)


def vns(plain, iterations, inner_iterations, accept_ties, local_search):
    cost, order = plain.random()
    for move in [0, 1, 2] * iterations:
        shaken = plain.neighbour(order, move)[1] if local_search == "shaken" else None
        for _ in range(inner_iterations):
            new, candidate = plain.neighbour(shaken or order, move)
            if new < cost or (accept_ties and new == cost):
                cost, order = new, candidate


def vns_gd(plain, iterations, inner_iterations, filling):
    cost, order = plain.random()
    best = level = cost
    for _ in rounds(iterations, filling):
        for move in range(3):
            shaken_cost, shaken = plain.neighbour(order, move)
            for _ in range(inner_iterations):
                new, candidate = plain.neighbour(shaken, move)
                if new <= max(cost, level):
                    cost, order, best = new, candidate, min(best, new)
                level -= (shaken_cost - best) / iterations


def ga(plain, iterations, population, mutation, filling):
    members = fittest([plain.random() for _ in range(population)], population)
    for _ in rounds(iterations, filling):
        born = plain.children(members, math.floor(0.6 * population / 2 + 0.5))
        born += [plain.mutant(plain.parent(members), mutation, 0.3) for _ in range(population // 4)]
        members = fittest(members + born, population)


def ga_gd(plain, iterations, inner_iterations, population, mutation):
    members = fittest([plain.random() for _ in range(population)], population)
    level = members[0][0]
    for _ in range(iterations):
        pool, kept = members + plain.children(members, math.floor(0.6 * population / 2 + 0.5)), []
        for _ in range(population // 4 if plain.fraction() < 0.8 else 0):
            parent_cost, parent = pool[plain.below(len(pool))]
            cost, mutant = plain.mutant(parent, mutation, 0.8)
            if cost <= max(parent_cost, level):
                kept.append((cost, mutant))
                continue
            for _ in range(inner_iterations):
                new, candidate = plain.neighbour(mutant)
                kept += [(new, candidate)] if new <= max(cost, level) else []
                level -= (cost - members[0][0]) / iterations
        members = fittest(pool + kept, population)


def temperatures(inner_iterations, start_temperature, end_temperature, cooling):
    while start_temperature > end_temperature:
        yield from [start_temperature] * inner_iterations
        start_temperature *= cooling


def sa(plain, **schedule):
    cost, order = plain.random()
    for temperature in temperatures(**schedule):
        new, candidate = plain.neighbour(order)
        if new <= cost or plain.fraction() < math.exp((cost - new) / temperature):
            cost, order = new, candidate


class Ratings:
    """The AHS matrix, with the default rewards and penalty."""

    def __init__(self, plain):
        self.plain, self.matrix, self.ranks = plain, np.full((plain.tasks, 10), 10.0), ranks(INSTANCE)
        self.before = [set(each) for each in INSTANCE.predecessors]
        self.after = [{j for j in range(plain.tasks) if i in self.before[j]} for i in range(plain.tasks)]

    def build(self):
        wheels, order = self.matrix.cumsum(axis=1), []
        self.rules = [np.searchsorted(wheel, self.plain.fraction() * wheel[-1], "right") for wheel in wheels]
        for rule in self.rules:
            left = set(range(self.plain.tasks)) - set(order)
            ready = [task for task in left if not self.before[task] & left or not self.after[task] & left]
            order.append(min(ready, key=self.ranks[rule].__getitem__))
        return self.plain.evaluated(order)[0]

    def rate(self, accepted, improved):
        self.matrix[range(self.plain.tasks), self.rules] *= 1.1 if improved else 1.01 if accepted else 0.99
        self.matrix = self.matrix.clip(1, 100)


def hyper_sa(plain, **schedule):
    ratings = Ratings(plain)
    cost = ratings.build()
    for temperature in temperatures(**schedule):
        new = ratings.build()
        accepted = new <= cost or plain.fraction() < math.exp((cost - new) / temperature)
        ratings.rate(accepted, new < cost)
        cost = new if accepted else cost


def hyper_gd(plain, iterations, inner_iterations):
    ratings = Ratings(plain)
    cost = best = level = ratings.build()
    for _ in range(iterations * inner_iterations):
        new = ratings.build()
        level -= (new - best) / iterations if new >= cost else 0
        accepted = new <= cost or new < level
        ratings.rate(accepted, new < cost)
        cost, best = (new, min(best, new)) if accepted else (cost, best)


LOOPS, POPULATION = {"iterations": 3, "inner_iterations": 7}, {"iterations": 3, "population": 8}
TIES, FILLINGS, MUTATIONS = (False, True), ("restart", "continue"), ("move", "positions")
FORMS = [
    *((gd, {**LOOPS, "accept_ties": ties, "filling": how}) for ties in TIES for how in FILLINGS),
    *((vns, {**LOOPS, "accept_ties": t, "local_search": how}) for t in TIES for how in ("descent", "shaken")),
    *((vns_gd, {**LOOPS, "filling": how}) for how in FILLINGS),
    *((ga, {**POPULATION, "mutation": kind, "filling": how}) for kind in MUTATIONS for how in FILLINGS),
    *((ga_gd, {**LOOPS, **POPULATION, "mutation": kind}) for kind in MUTATIONS),
]


@pytest.mark.parametrize(("written", "parameters"), FORMS)
def test_a_form_is_its_plain_python_version(written, parameters):
    plain, name = Plain(seed=5), written.__name__.replace("_", "-")
    with suppress(TimeoutError):
        while True:
            written(plain, **parameters)
    asked = {"evaluations": BUDGET, "seed": 5, "equipment": "fastest", **parameters}
    assert ualbp.trace(INSTANCE, name, **asked)["cost"].tolist() == pytest.approx(plain.costs, rel=1e-11)
    counts, costs = zip(*ualbp.solve(INSTANCE, name, **asked).convergence, strict=True)
    assert costs == pytest.approx([plain.costs[count - 1] for count in counts], rel=1e-11)
    assert costs[-1] == pytest.approx(min(plain.costs), rel=1e-11)


APART = [(0, 20), (2, 3), (4, 6), (8, 9), (13, 16)]
LONGER = {"iterations": 4, "inner_iterations": 20}
SCHEDULE = {"inner_iterations": 20, "start_temperature": 0.1, "end_temperature": 0.001, "cooling": 0.5}
THE_EIGHT = [
    (gd, {**LONGER, "accept_ties": True, "filling": "restart"}),
    (vns, {**LONGER, "accept_ties": True, "local_search": "descent"}),
    (vns_gd, {**LONGER, "filling": "restart"}),
    (ga, {"iterations": 20, "population": 8, "mutation": "move", "filling": "restart"}),
    (ga_gd, {"iterations": 9, "inner_iterations": 5, "population": 8, "mutation": "move"}),
    (sa, SCHEDULE),
    (hyper_sa, SCHEDULE),
    (hyper_gd, LONGER),
]


@pytest.mark.parametrize(("written", "parameters"), THE_EIGHT)
def test_with_a_cost_and_a_rule_an_algorithm_is_its_plain_python_version(written, parameters):
    plain, name, seen = PlainWithFunctions(seed=5), written.__name__.replace("_", "-"), []
    with suppress(TimeoutError):
        while True:
            written(plain, **parameters)

    def uneven(line):
        return 1e-4 * (line.loads.max() - line.loads).sum()

    def together(line):
        seen.append(line)
        return sum(line.station[first] == line.station[second] for first, second in APART)

    asked = {"evaluations": BUDGET, "seed": 5, "equipment": "fastest", **parameters}
    result = ualbp.solve(INSTANCE, name, extra_cost=uneven, violations=together, **asked)
    # A line that comes again need not be judged again, so only first visits are compared.
    visits = [tuple(line.station.tolist()) for line in seen]
    assert list(dict.fromkeys(visits)) == list(dict.fromkeys(map(tuple, plain.lines)))
    best = np.minimum.accumulate(np.where(plain.allowed, plain.costs, np.inf))
    records = [
        (count, cost) for count, cost in enumerate(best, 1) if cost < min(best[: count - 1], default=np.inf)
    ]
    assert np.array(result.convergence) == pytest.approx(np.array(records), rel=1e-11)
    assert records and not all(plain.allowed)
    if written in (gd, ga):
        steps = ualbp.trace(INSTANCE, name, extra_cost=uneven, violations=together, **asked)
        assert steps["cost"].tolist() == pytest.approx(plain.costs, rel=1e-11)
        assert steps["best"].fillna(np.inf).tolist() == pytest.approx(best, rel=1e-11)
        assert (steps["violations"] == 0).tolist() == plain.allowed


@pytest.mark.parametrize("algorithm", ["gd", "ga", "vns-gd"])
def test_without_a_budget_a_search_that_continues_runs_once(algorithm):
    once, same = (ualbp.solve(INSTANCE, algorithm, iterations=2, filling=how) for how in FILLINGS)
    assert once.convergence == same.convergence and once.evaluations == same.evaluations


def test_the_fastest_model_is_that_of_least_total_time_and_then_the_cheaper():
    prices = {"saw": {"dear": 9, "cheap": 2, "slow": 1}, "vice": {"only": 1}}
    tasks = [
        Task("a", times={"saw": {"dear": 1, "cheap": 4, "slow": 2}}),
        Task("b", times={"saw": {"dear": 5, "cheap": 2, "slow": 9}, "vice": {"only": 1}}),
    ]
    result = ualbp.solve(Instance(tasks, 50, equipment=prices), "gd", evaluations=20, equipment="fastest")
    assert [dict(each.equipment) for each in result.line.stations] == [{"saw": "cheap", "vice": "only"}]
