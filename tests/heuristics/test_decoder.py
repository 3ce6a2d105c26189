"""The encoding, the two decoders and the operators."""

import itertools
import random

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import small_instance

import ualbp
from ualbp import Instance, Task
from ualbp.heuristics.engine.search import EQUIPMENT_RULES, any_move, neighbour, new_search, random_solution
from ualbp.heuristics.parts import operators
from ualbp.heuristics.parts.plain_decoder import decode, placements
from ualbp.problem.problem import Problem

LAYOUTS, OBJECTIVES = st.sampled_from(["u", "straight"]), st.sampled_from(["paper", "money", (0.0, 2.5)])


@numba.njit
def step(search, source, own):
    if source == own:
        return random_solution(search, own)
    return neighbour(search, source, own, any_move(search))


def tangled_instance(seed):
    """Over 64 tasks at times, many links and tools to a task, and models too slow for an empty station."""
    rng = random.Random(seed)
    equipment = {
        f"tool{tool}": {f"m{model}": rng.randint(0, 9) * 12.5 for model in range(rng.randint(1, 4))}
        for tool in range(7)
    }
    tasks = []
    for task in range(rng.choice([12, 30, 64, 65, 140])):
        tools = rng.sample(list(equipment), rng.randint(0, 6))
        times = {tool: {model: rng.randint(1, 30) for model in equipment[tool]} for tool in tools}
        before = [str(other) for other in rng.sample(range(task), min(task, rng.choice([0, 1, 1, 2, 5])))]
        tasks.append(Task(str(task), before, rng.randint(0, 3), rng.random(), times))
    cycle_time = max(task.fastest_time for task in tasks) * rng.choice([1, 1, 4])
    return Instance(tasks, cycle_time, demand=10, station_cost=100, equipment=equipment)


def assert_decoders_agree(problem, seed, reading, steps):
    """Along a walk, so that the compiled decoder takes its short cuts."""
    search = new_search(problem, seed, reading, solutions=2)
    search.tally.limit = steps
    solutions, index, source, own = search.solutions, problem.instance.index, 0, 0
    for count in range(steps):
        cost = step(search, source, own)
        encoded = solutions.order[own].tolist(), solutions.models[own]
        assert sorted(encoded[0]) == list(range(len(index)))
        plain = [(index[each.task], each.station) for each in placements(problem, *encoded)]
        assert [(task, solutions.station[own, task]) for task in solutions.sequence[own]] == plain
        assert cost == pytest.approx(problem.value(decode(problem, *encoded)), rel=1e-11)
        if count % 3 == 0:
            source, own = own, 1 - own
    return search


@settings(max_examples=150)
@given(st.integers(0, 10**6), LAYOUTS, OBJECTIVES, st.sampled_from(EQUIPMENT_RULES))
def test_decoders_agree_on_small_instances(seed, layout, objective, reading):
    assert_decoders_agree(Problem(small_instance(seed, 9), layout, objective), seed, reading, 12)


@given(st.integers(0, 10**6), LAYOUTS, OBJECTIVES, st.sampled_from(EQUIPMENT_RULES))
def test_decoders_agree_on_tangled_instances(seed, layout, objective, reading):
    assert_decoders_agree(Problem(tangled_instance(seed), layout, objective), seed, reading, 8)


def test_decoders_agree_on_the_largest_problem():
    assert_decoders_agree(Problem(ualbp.paper_problem(18)), 1, "drawn", 20)


@pytest.mark.parametrize("layout", ["u", "straight"])
@pytest.mark.parametrize("reading", ["drawn", "searched"])
def test_decoders_agree_once_the_times_are_in_a_timetable(layout, reading):
    crowded = ualbp.generate(40, tools=0, seed=1).replace(cycle_time=45)  # More than 16 stations.
    instances = [crowded, *map(tangled_instance, range(3)), *(small_instance(seed, 9) for seed in range(20))]
    searches = [assert_decoders_agree(Problem(each, layout), 1, reading, 90) for each in instances]
    used = [search.timetable.state.models_id >= 0 for search in searches]
    assert used[0] and sum(used) > 3
    assert not all(used)  # Some need the repair.


def test_times_beyond_32_bits_stay_out_of_the_timetable():
    tasks = [Task(str(task), [], 2**31 + task) for task in range(6)]
    search = assert_decoders_agree(Problem(Instance(tasks, 2**32 + 5)), 1, "drawn", 40)
    assert search.timetable.state.models_id == -1


def test_steps_one_and_two_worked_by_hand():
    tasks = [
        Task("a", [], 4),
        Task("b", ["a"], 9),
        Task("c", ["b"], 1),
        Task("d", ["c"], 5),
        Task("e", [], 1),
    ]
    steps = placements(Problem(Instance(tasks, 10)), [2, 1, 0, 4, 3], [[]] * 5)
    # b and c wait for a. c then has room at station 0 but may not go before b. d takes the earlier leg.
    assert [(each.task, each.side, each.station) for each in steps] == [
        ("a", "front", 0),
        ("b", "front", 1),
        ("c", "front", 1),
        ("e", "front", 0),
        ("d", "back", 0),
    ]


def test_a_task_too_slow_for_an_empty_station_gets_its_fastest_models():
    times = {"press": {"slow": 11, "fast": 4}}
    prices = {"press": {"slow": 1, "fast": 9}, "unused": {"only": 5}}
    problem = Problem(Instance([Task("a", times=times)], 10, equipment=prices))
    assert decode(problem, [0], [[0, 0]]).stations[0].equipment == {"press": "fast"}


def test_moves_equal_their_definitions_on_lists():
    for first, second in itertools.permutations(range(6), 2):
        low, high = sorted((first, second))
        start = list(range(6))
        swapped = [{first: second, second: first}.get(task, task) for task in start]
        turned = start[:low] + start[low : high + 1][::-1] + start[high + 1 :]
        inserted = [task for task in start if task != first]
        inserted.insert(inserted.index(second) + 1, first)
        moves = operators.swap, operators.reversion, operators.insertion
        for move, expected in zip(moves, (swapped, turned, inserted), strict=True):
            order = np.arange(6)
            move(order, first, second)
            assert order.tolist() == expected


@given(st.permutations(range(7)), st.permutations(range(7)), st.integers(0, 7))
def test_crossover_equals_its_definition(first, second, cut):
    child = np.zeros(7, int)
    operators.crossover(np.array(first), np.array(second), cut, child, np.ones(7, bool))
    assert child.tolist() == first[:cut] + [task for task in second if task not in first[:cut]]
