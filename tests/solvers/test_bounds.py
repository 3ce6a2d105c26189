"""The parts that bounds rest on, each against an enumeration. On small problems `exact` needs few of them."""

import itertools
import math
import random

import numpy as np
import pytest
from oracles import brute_force, small_instance

import ualbp
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget
from ualbp.solvers.bounds.column_generation import generate_columns
from ualbp.solvers.bounds.dual_prices import Prices, certified_prices, cheap_prices
from ualbp.solvers.bounds.exact_pricing import explore, new_node, new_stack
from ualbp.solvers.bounds.pool import list_stations
from ualbp.solvers.bounds.precedence import ANYWHERE, FIRST, LAST, new_tree, place_masks
from ualbp.solvers.data import lists, prepare
from ualbp.solvers.equipment import cheapest_models, new_knapsack
from ualbp.solvers.incumbent import Incumbent
from ualbp.solvers.search import strategies
from ualbp.solvers.search.strategies import raise_ceiling
from ualbp.solvers.search.sweep import Direction, Sweep

LAYOUTS = ("u", "straight")


def least_price(data, tasks):
    needs = [need for task in tasks for need in range(data.need_start[task], data.need_start[task + 1])]
    tools = sorted({int(data.need_tool[need]) for need in needs})
    prices = [math.inf]
    for models in itertools.product(*(range(data.model_count[tool]) for tool in tools)):
        chosen = dict(zip(tools, models, strict=True))
        time = sum(data.need_time[need, chosen[data.need_tool[need]]] for need in needs)
        if time + data.manual_time[list(tasks)].sum() <= data.cycle_time:
            prices.append(sum(data.price[tool, model] for tool, model in chosen.items()))
    return min(prices)


def all_stations(data):
    """Each set of tasks that fits, with its price and the places on the line that it can take."""
    before, count = lists(data.predecessor_start, data.predecessors), len(data.wage)
    above = []
    for task in range(count):
        above.append({*before[task]}.union(*(above[other] for other in before[task])))
    for size in range(1, count + 1):
        for tasks in itertools.combinations(range(count), size):
            entries = []  # The most times that a chain of arcs enters the station.
            for task in range(count):
                steps = [entries[other] + (task in tasks and other not in tasks) for other in before[task]]
                entries.append(max(steps, default=int(task in tasks)))
            if max(entries) > 1 + data.u_shaped or (price := least_price(data, tasks)) == math.inf:
                continue
            others = set(range(count)) - set(tasks)
            waits = {task for task in tasks if above[task] & others}
            awaited = {task for task in tasks if any(task in above[other] for other in others)}
            last = max(entries) == 1 if data.u_shaped else not awaited
            first = not (waits & awaited if data.u_shaped else waits)
            yield list(tasks), price, [ANYWHERE] + [LAST] * last + [FIRST] * first


def reduced_costs(data, prices, stations, operating):
    """By tasks and place. A station's operating cost is the highest of its tasks'."""
    return {
        (tuple(tasks), place): operating[tasks].max()
        + price
        - prices.task[tasks].sum()
        - prices.band[: data.band[tasks].max() + 1].sum()
        - prices.place[place]
        for tasks, price, places in stations
        for place in places
        if place < len(prices.place)
    }


def assert_valid(data, prices, stations):
    assert min(each.min() for each in prices) >= 0
    costs = reduced_costs(data, prices, stations, data.station_cost + data.wage)
    assert min(costs.values()) >= -1e-9 * prices.bound(data) - 1e-15


def finish(part):
    """Run a part to its end, and return its value."""
    try:
        while True:
            next(part)
    except StopIteration as end:
        return end.value


def test_the_cheapest_models_are_the_cheapest():
    rng = random.Random(1)
    for seed in range(40):
        data = prepare(Problem(ualbp.generate(12, 5, 4, seed=seed)))
        knapsack = new_knapsack(data)
        for _ in range(4):
            tasks = np.array(rng.sample(range(12), rng.randint(2, 4)))
            found = cheapest_models(data, knapsack, tasks, len(tasks), np.inf)
            assert found == pytest.approx(least_price(data, tasks))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_exact_pricing_finds_the_worthiest_station(layout):
    random = np.random.RandomState(1)
    for seed in range(60):
        data = prepare(Problem(small_instance(seed, most_tasks=9), layout))
        stations, worth = list(all_stations(data)), random.uniform(0, 0.15, len(data.wage))
        masks, working = place_masks(data), (new_tree(data), new_knapsack(data))
        most_worth = np.full((len(masks), len(data.band_cost)), -1.0)
        for place, band in np.ndindex(most_worth.shape):
            stack = new_stack(data, worth, masks[place], band, -1.0)
            while stack.state["depth"] >= 0:
                explore(data, *working, stack, new_node(data), 10**9)
                if stack.state["found"]:
                    stack.state["threshold"] = most_worth[place, band] = stack.found_worth[0]
            within = [
                worth[tasks].sum() - price
                for tasks, price, places in stations
                if data.band[tasks].max() <= band and place in places
            ]
            assert most_worth[place, band] == pytest.approx(max([-1.0, *within])), seed
        assert_valid(data, certified_prices(data, worth, most_worth), stations)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("objective", ["paper", "money", (0, 1)])
def test_prices_are_valid_at_every_moment_and_prune_no_optimum(layout, objective):
    improved = 0
    for seed in range(40):
        instance = small_instance(seed, most_tasks=8)
        incumbent = Incumbent(Problem(instance, layout, objective), Budget())
        stations, optimum = list(all_stations(incumbent.data)), brute_force(instance, layout, objective)
        if incumbent.proven:
            assert incumbent.cost == pytest.approx(optimum)
            continue
        seen = {id(incumbent.prices): incumbent.prices}
        for _ in generate_columns(incumbent, 1):
            seen[id(incumbent.prices)] = incumbent.prices
        for prices in (*seen.values(), incumbent.prices):
            assert_valid(incumbent.data, prices, stations)
        improved += incumbent.prices.bound(incumbent.data) > cheap_prices(incumbent.data).bound(
            incumbent.data
        )
        assert incumbent.bound <= optimum * (1 + 1e-9)
        for _ in raise_ceiling(incumbent, 2**26):
            assert incumbent.bound <= optimum * (1 + 1e-9)
            if incumbent.proven:
                break
        assert incumbent.proven
        assert incumbent.cost == pytest.approx(optimum), seed
    assert improved > 10


@pytest.mark.parametrize("layout", LAYOUTS)
def test_prices_do_not_change_the_optimum_of_larger_problems(layout):
    """Without prices the sweep is plain dynamic programming. These have more wages than there are bands."""
    for seed in range(8):
        rng, drawn = random.Random(seed), ualbp.generate(18, 4, 3, seed=seed, order_strength=0.7)
        tasks = [ualbp.Task(t.id, t.predecessors, 0, rng.random() / 100, t.times) for t in drawn.tasks]
        incumbent = Incumbent(Problem(drawn.replace(tasks=tasks), layout), Budget())
        incumbent.prices = Prices(*(0 * each for each in incumbent.prices))
        list(Sweep(incumbent, np.inf, 10**6).run())
        result = ualbp.solve(incumbent.problem.instance, layout=layout, evaluations=10**10)
        assert (result.status, result.objective) == ("optimal", pytest.approx(incumbent.cost))


def test_a_narrow_sweep_misses_nothing_under_its_floor():
    missed = 0
    for seed in range(100):
        instance = small_instance(seed, most_tasks=8)
        incumbent, optimum = Incumbent(Problem(instance), Budget()), brute_force(instance)
        sweep = Sweep(
            incumbent, incumbent.just_under(incumbent.cost), width=1 + seed % 2, most_steps=3 + seed % 20
        )
        list(sweep.run())
        if incumbent.cost > optimum * (1 + 1e-8):
            missed += 1
            assert sweep.floor <= optimum * (1 + 1e-9), seed
    assert missed > 5


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_pool_is_complete_and_pricing_again_keeps_the_optimum(layout):
    with_last_price = 0
    for seed in range(40):
        instance = small_instance(seed, most_tasks=8)
        incumbent = Incumbent(Problem(instance, layout), Budget())
        if incumbent.proven:
            continue
        finish(generate_columns(incumbent, 1))
        data, prices, optimum = incumbent.data, incumbent.prices, brute_force(instance, layout)
        with_last_price += prices.place[LAST : LAST + 1].sum() > 0
        limit = optimum * (0.01234, 0.0456, 0.3123)[seed % 3]
        pool = finish(list_stations(incumbent, limit, 10**6))
        by_band = reduced_costs(data, prices, all_stations(data), data.band_cost[data.band])
        expected = {
            sum(1 << task for task in tasks) + (place << len(data.wage)): cost
            for (tasks, place), cost in by_band.items()
            if place != FIRST and cost < limit * (1 + place)
        }
        assert dict(pool.stations.tolist()) == pytest.approx(expected), seed
        incumbent.cost = np.inf
        finish(Sweep(incumbent, optimum * (1 + 1e-7), 10**6, pool=pool).run())
        assert incumbent.cost == pytest.approx(optimum), seed
    assert with_last_price > 3


@pytest.mark.parametrize("layout", LAYOUTS)
def test_pricing_again_prunes_and_loses_no_line_under_the_ceiling(layout):
    """With `trade_offs` a sweep lists many lines, so a state that is wrongly dropped shows."""
    evaluations = np.zeros(2)
    for seed in range(6):
        incumbent = Incumbent(Problem(ualbp.generate(16, 4, 3, seed=seed), layout), Budget())
        finish(generate_columns(incumbent, 1))
        root = incumbent.prices.bound(incumbent.data)
        pool = finish(list_stations(incumbent, root * (0.005, 0.02)[seed % 2], 10**6))
        finish(Sweep(incumbent, 1.15 * root, 10**6).run())
        costs = []
        for number, given in enumerate((None, pool)):
            sweep = Sweep(incumbent, 1.01 * incumbent.cost, 10**6, trade_offs=True, pool=given)
            evaluations[number] -= incumbent.evaluations
            finish(sweep.run())
            evaluations[number] += incumbent.evaluations
            costs.append(sorted(map(incumbent.offer, sweep.plans)))
        assert costs[0]
        assert costs[1] == pytest.approx(costs[0]), seed
    assert evaluations[1] < 0.8 * evaluations[0]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_sweeps_with_a_growing_pool_and_its_beams_prove_the_optimum(layout, monkeypatch):
    """Small problems never need a pool, so here each step pays for one."""
    pools = []

    def listed(*arguments):
        pools.append((yield from list_stations(*arguments)))
        return pools[-1]

    for name, value in {"POOL_STEPS": 1, "LEAST_POOLED": 0, "list_stations": listed}.items():
        monkeypatch.setattr(strategies, name, value)
    for seed in range(60):
        instance = small_instance(seed, most_tasks=8)
        incumbent, optimum = Incumbent(Problem(instance, layout), Budget()), brute_force(instance, layout)
        if not incumbent.proven:
            finish(generate_columns(incumbent, 1))
        sweeps = raise_ceiling(incumbent, 2**26)
        while not incumbent.proven:
            next(sweeps)
            assert incumbent.bound <= optimum * (1 + 1e-9), seed
        assert incumbent.cost == pytest.approx(optimum), seed
    assert sum(pool is not None for pool in pools) > 10


def alike_tasks(seed):
    """Tasks with so few traits that many are easier than others, or equal to them."""
    rng = random.Random(seed)
    tools = {"press": {"slow": 100, "fast": 400}} if seed % 2 else {}
    tasks = []
    for task in range(8):
        times = {tool: {"slow": rng.randint(2, 3), "fast": 1} for tool in tools if rng.random() < 0.7}
        before = [str(other) for other in range(task) if rng.random() < 0.25]
        tasks.append(ualbp.Task(str(task), before, rng.randint(1, 5), seed % 2 * rng.randint(1, 2), times))
    return ualbp.Instance(tasks, rng.randint(7, 10), demand=20, station_cost=500, equipment=tools)


@pytest.mark.parametrize(
    ("layout", "direction", "turn"),
    [("u", Direction.U, -1), ("u", Direction.BACKWARD, 2)]
    + [
        ("straight", direction, -1) for direction in (Direction.FORWARD, Direction.BACKWARD, Direction.EITHER)
    ],
)
def test_dominance_keeps_the_optimum_in_every_direction(layout, direction, turn):
    steps = np.zeros(2)
    for seed in range(80):
        instance = alike_tasks(seed)
        optimum = brute_force(instance, "u" if direction == Direction.U else "straight", "money")
        for without in range(2):
            incumbent = Incumbent(Problem(instance, layout, "money"), Budget())
            incumbent.easier &= not without
            incumbent.cost = np.inf
            sweep = Sweep(incumbent, np.inf, 10**6, direction=direction, turn=turn)
            finish(sweep.run())
            assert incumbent.problem.value(incumbent.line(incumbent.plan)) == pytest.approx(optimum), seed
            assert sweep.floor <= brute_force(instance, layout, "money")
            steps[without] += sweep.steps
    assert steps[0] < 0.9 * steps[1]
