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
from ualbp.solvers.bounds.precedence import new_tree
from ualbp.solvers.data import lists, prepare
from ualbp.solvers.equipment import cheapest_models, new_knapsack
from ualbp.solvers.incumbent import Incumbent
from ualbp.solvers.search.strategies import raise_ceiling
from ualbp.solvers.search.sweep import Sweep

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
    """Each set of tasks that fits, and that no chain of arcs enters more often than the layout allows."""
    before, count = lists(data.predecessor_start, data.predecessors), len(data.wage)
    for size in range(1, count + 1):
        for tasks in itertools.combinations(range(count), size):
            entries = []
            for task in range(count):
                steps = [entries[other] + (task in tasks and other not in tasks) for other in before[task]]
                entries.append(max(steps, default=int(task in tasks)))
            if max(entries) <= 1 + data.u_shaped and (price := least_price(data, tasks)) < math.inf:
                yield list(tasks), price


def assert_valid(data, prices, stations):
    assert min(prices.task.min(), prices.band.min()) >= 0
    for tasks, price in stations:
        worth = prices.task[tasks].sum() + prices.band[: data.band[tasks].max() + 1].sum()
        assert worth <= (data.station_cost + data.wage[tasks].max() + price) * (1 + 1e-9) + 1e-15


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
        most_worth = []
        for band in range(len(data.band_cost)):
            stack = new_stack(data, worth, band, -1.0)
            explore(data, new_tree(data), new_knapsack(data), stack, new_node(data), 10**9)
            within = [
                worth[tasks].sum() - price for tasks, price in stations if data.band[tasks].max() <= band
            ]
            most_worth.append(stack.state[0]["threshold"])
            assert most_worth[-1] == pytest.approx(max(within)), seed
        assert_valid(data, certified_prices(data, worth, np.array(most_worth)), stations)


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
