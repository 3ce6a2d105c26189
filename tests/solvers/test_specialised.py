"""Tools with no model that is fastest for every task: each rule and bound against brute force."""

import random

import numpy as np
import pytest
from oracles import all_lines, brute_force, specialised_instance
from test_bounds import all_stations, assert_valid, finish, reduced_costs

import ualbp
from ualbp import Instance, Task
from ualbp.cli.result_text import result_text
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget
from ualbp.solvers import bracket
from ualbp.solvers.annealing.rounds import Annealing, anneal
from ualbp.solvers.bounds.column_generation import Columns, generate_columns
from ualbp.solvers.bounds.pool import list_stations
from ualbp.solvers.bounds.precedence import FIRST
from ualbp.solvers.incumbent import Incumbent, longest_station
from ualbp.solvers.portfolio import Share, take_turns
from ualbp.solvers.search.sweep import Sweep

on_both_layouts = pytest.mark.parametrize("layout", ["u", "straight"])
with_and_without_prices = pytest.mark.parametrize("priced", [False, True])


def incumbents(count, layout, priced, evaluations=None):
    """Each with its optimum."""
    for seed in range(count):
        instance = specialised_instance(seed, priced)
        incumbent = Incumbent(Problem(instance, layout, "money"), Budget(evaluations))
        yield incumbent, brute_force(instance, layout, "money")


def suffice(instance, cycle_time, stations, layout):
    lines = all_lines(instance.replace(cycle_time=cycle_time), layout) if cycle_time else ()
    return any(count <= stations for count, _, _ in lines)


def robotic_line(tasks, robots, seed, price=0):
    rng, models = random.Random(seed), [f"R{robot}" for robot in range(robots)]
    graph = ualbp.generate(tasks, 0, seed=seed, order_strength=0.4).tasks
    timed = [
        Task(t.id, t.predecessors, times={"robot": {m: rng.randint(5, 99) for m in models}}) for t in graph
    ]
    return Instance(timed, 999, equipment={"robot": dict.fromkeys(models, price)}, stations=robots)


@on_both_layouts
@with_and_without_prices
def test_a_complete_sweep_finds_the_optimum_and_a_narrow_one_misses_nothing_under_its_floor(layout, priced):
    main_tools, missed = set(), 0
    for number, (incumbent, optimum) in enumerate(incumbents(150, layout, priced)):
        main_tools.add((incumbent.data.specialised, int(incumbent.configurations.main.sum())))
        incumbent.cost = np.inf
        narrow = Sweep(incumbent, np.inf, width=1, most_steps=2 + number % 20)
        finish(narrow.run())
        if incumbent.cost > optimum + 1e-6:
            missed += 1
            assert narrow.floor <= optimum + 1e-6, number
        incumbent.cost = np.inf
        finish(Sweep(incumbent, optimum + 1e-3, 10**6).run())
        assert incumbent.line(incumbent.plan).total_cost == pytest.approx(optimum), number
    assert {(True, 0), (True, 1), (True, 2)} <= main_tools
    assert missed > 5


@on_both_layouts
@with_and_without_prices
def test_prices_hold_for_every_station_and_know_that_it_has_one_model(layout, priced):
    improved = 0
    for incumbent, optimum in incumbents(25, layout, priced):
        data, cheap = incumbent.data, incumbent.prices
        if optimum:
            finish(generate_columns(incumbent, 1))
        for prices in (cheap, incumbent.prices):
            assert_valid(data, prices, list(all_stations(data)))
        assert incumbent.bound <= optimum + 1e-6
        improved += incumbent.prices.bound(data) > 1.1 * cheap.bound(data)
    assert improved > 5


@on_both_layouts
def test_prices_hold_when_column_generation_goes_on_at_a_longer_cycle_time(layout):
    for seed in range(10):
        instance = specialised_instance(seed, False)
        whole, columns = Incumbent(Problem(instance.replace(cycle_time=400), layout, "money"), Budget()), None
        for extra in (0, 3, 8):
            trial = whole.at_cycle_time(int(whole.data.fastest_time.max()) + extra, Budget())
            columns = Columns(trial, 1, columns)
            finish(columns.run())
            assert_valid(trial.data, trial.prices, list(all_stations(trial.data)))


@on_both_layouts
def test_the_pool_has_each_station_once_on_its_cheapest_models(layout):
    for incumbent, optimum in incumbents(20, layout, True):
        data, limit = incumbent.data, 0.3123 * optimum
        costs = reduced_costs(data, incumbent.prices, all_stations(data), data.band_cost[data.band])
        expected = {
            sum(1 << task for task in tasks): cost
            for (tasks, place), cost in costs.items()
            if place != FIRST and cost < limit
        }
        listed = finish(list_stations(incumbent, limit, 10**6)).stations.tolist()
        assert (len(listed), dict(listed)) == (len(expected), pytest.approx(expected))


@on_both_layouts
@with_and_without_prices
def test_annealing_alone_finds_small_optima(layout, priced):
    for incumbent, optimum in incumbents(20, layout, priced, evaluations=150_000):
        take_turns(incumbent, [Share(anneal(incumbent, 1), 1)])
        assert incumbent.line(incumbent.plan).total_cost == pytest.approx(optimum)


@on_both_layouts
def test_annealing_shortens_the_cycle_time_with_every_line_that_it_offers(layout):
    incumbent = Incumbent(Problem(robotic_line(30, 5, 1).replace(cycle_time=400), layout, "money"), Budget())
    plans, annealing = [incumbent.plan], Annealing(incumbent, 1, 0)
    for _ in range(20):
        finish(annealing.shorten(plans[-1], 5, longest_station(incumbent.data, plans[-1]) - 1, plans.append))
    longest = [longest_station(incumbent.data, plan) for plan in plans[1:]]
    assert longest == sorted(set(longest), reverse=True)
    least = ualbp.solve(robotic_line(30, 5, 1), "exact", layout=layout).cycle_time_bound
    assert least <= longest[-1] <= 1.2 * least < longest[0]
    assert all(len(incumbent.line(plan).stations) <= 5 for plan in plans[1:])


@on_both_layouts
@with_and_without_prices
@pytest.mark.parametrize("beams", [True, False])
def test_the_least_cycle_time_and_its_cost_equal_brute_force(layout, priced, beams, monkeypatch):
    """Beams alone settle problems this small. Without them, prices, sweeps and annealing must."""
    if not beams:
        monkeypatch.setattr(bracket, "guided_beam", lambda *_: iter(()))
        monkeypatch.setattr(bracket, "head_start", lambda _: 0)
    for seed in range(40 if beams else 12):
        instance, stations = specialised_instance(seed, priced, most_tasks=6), 2 + seed % 3
        asked = {"stations": stations, "layout": layout, "objective": "money", "evaluations": 10**9}
        result = ualbp.solve(instance, ("auto", "exact")[seed % 4 == 0], **asked)
        cycle_time = result.instance.cycle_time
        assert (result.status, max(result.line.station_times)) == ("optimal", cycle_time), seed
        assert not suffice(instance, cycle_time - 1, stations, layout), seed
        costs = [a + b for count, a, b in all_lines(result.instance, layout) if count <= stations]
        assert result.objective == pytest.approx(min(costs)), seed


@on_both_layouts
@pytest.mark.parametrize("price", [0, 7])
@pytest.mark.parametrize("evaluations", [1, 60_000, 700_000])
def test_a_short_run_spends_its_budget_and_reports_its_longest_station(layout, price, evaluations):
    instance = robotic_line(60, 8, 2, price)
    result, again = (ualbp.solve(instance, layout=layout, evaluations=evaluations) for _ in range(2))
    cycle_time = result.instance.cycle_time
    assert (result.status, result.evaluations, result.line) == ("feasible", evaluations, again.line)
    assert max(result.line.station_times) == cycle_time
    assert result.gap == pytest.approx(1 - result.cycle_time_bound / cycle_time)
    assert result.gap > 0


def test_lines_with_unlike_workers_reach_the_published_cycle_time(shared):
    """The published line uses each worker once, so one that may repeat them can be no slower."""
    instance = ualbp.read(shared / "data/robots/wee-mag_1.txt").replace(cycle_time=25, stations=None)
    assert len(ualbp.solve(instance, layout="straight", evaluations=2_000_000).line.stations) <= 11


def test_the_status_leads_with_the_gap_on_the_cycle_time():
    result = ualbp.solve(robotic_line(60, 8, 2), evaluations=1)
    gap = f"gap {1 - result.cycle_time_bound / result.instance.cycle_time:.2%}"
    assert f"feasible, {gap} on the cycle time" in result_text(result, 100)
    assert repr(result).count("gap") == repr(result).count(gap) == 1
