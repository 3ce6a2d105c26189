"""The paper's eight algorithms."""

import _thread
import json
import runpy
import threading
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import brute_force, small_instance

import ualbp
from ualbp import PAPER_ALGORITHMS, InputError, Instance, Task, methods
from ualbp.formats.writing import write
from ualbp.heuristics.engine import running
from ualbp.heuristics.engine.search import EQUIPMENT_RULES, new_search
from ualbp.heuristics.hyper_deluge import hyper_deluge
from ualbp.heuristics.parts import adaptive_selection
from ualbp.heuristics.parts.rules import RULES, ranks
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget

each_algorithm = pytest.mark.parametrize("algorithm", PAPER_ALGORITHMS)
MEDIUM = ualbp.paper_problem(7)


@each_algorithm
@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    layout=st.sampled_from(["u", "straight"]),
    objective=st.sampled_from(["paper", "money"]),
    equipment=st.sampled_from(EQUIPMENT_RULES),
    evaluations=st.integers(1, 3000),
)
def test_budget_is_exact_and_no_line_beats_brute_force(
    algorithm, seed, layout, objective, equipment, evaluations
):
    instance = small_instance(seed, 6)
    asked = {"layout": layout, "objective": objective, "equipment": equipment}
    result = ualbp.solve(instance, algorithm, evaluations=evaluations, seed=seed, **asked)
    assert (result.evaluations, result.status) == (evaluations, "feasible")
    assert result.objective >= brute_force(instance, layout, objective) * (1 - 1e-9)
    assert layout == "u" or result.line.is_straight
    assert result.convergence[0][0] == 1 and result.convergence[-1][1] == result.objective
    assert all(a[0] < b[0] <= evaluations and a[1] > b[1] for a, b in pairwise(result.convergence))


@each_algorithm
def test_lines_pass_an_independent_check(algorithm, shared, tmp_path):
    check = runpy.run_path(str(shared / "tools" / "check_line.py"))["check"]
    instances = [small_instance(seed) for seed in range(12)] + [MEDIUM, ualbp.paper_problem(18)]
    for seed, instance in enumerate(each for each in instances if each.operating_cost_ceiling):
        asked = {"layout": "straight" if seed % 3 == 0 else "u", "equipment": EQUIPMENT_RULES[seed % 4]}
        result = ualbp.solve(instance, algorithm, evaluations=1500, seed=seed, **asked)
        write(instance, tmp_path / "instance.json")
        write(result, tmp_path / "result.json")
        files = [json.loads((tmp_path / f"{name}.json").read_text()) for name in ("instance", "result")]
        assert check(*files) == pytest.approx(result.objective)


@each_algorithm
def test_a_seed_fixes_the_run_and_a_larger_budget_continues_it(algorithm):
    short, long = (ualbp.solve(MEDIUM, algorithm, evaluations=count, seed=3) for count in (2000, 9000))
    assert ualbp.solve(MEDIUM, algorithm, evaluations=2000, time_limit=600, seed=3).line == short.line
    assert ualbp.solve(MEDIUM, algorithm, evaluations=2000, seed=4).line != short.line
    assert [count for count, _ in long.convergence if count <= 2000] == [
        count for count, _ in short.convergence
    ]


@each_algorithm
def test_it_searches(algorithm):
    for seed in range(3):
        result = ualbp.solve(MEDIUM, algorithm, evaluations=5000, seed=seed)
        assert result.objective < 0.98 * result.convergence[0][1]


@pytest.mark.parametrize(
    ("algorithm", "evaluations"),
    [
        ("gd", 1 + 200 * 300),
        ("vns", 1 + 200 * 3 * 300),
        ("sa", 1 + 256 * 200),  # 500 * 0.95**256 is the first temperature below 0.001.
        ("vns-gd", 1 + 200 * 3 * (1 + 200)),
        ("hyper-gd", 1 + 100 * 200),
        ("hyper-sa", 1 + 848 * 300),  # Likewise 50 * 0.99**848 and 0.01.
        ("ga", 300 + 200 * (180 + 75)),
    ],
)
def test_one_run_at_the_levels_of_table_4(algorithm, evaluations):
    assert ualbp.solve(ualbp.paper_problem(1), algorithm).evaluations == evaluations


def test_ga_gd_mutates_only_with_its_probability():
    assert methods.full_parameters("ga-gd") == {
        "iterations": 300,
        "inner_iterations": 200,
        "population": 200,
        "crossover_rate": 0.6,
        "mutation_rate": 0.25,
        "mutation_probability": 0.8,
        "equipment": "drawn",
        "equipment_seed": 0,
        "mutation": "move",
    }
    never, always = (ualbp.solve(MEDIUM, "ga-gd", iterations=9, mutation_probability=p) for p in (0, 1))
    assert never.evaluations == 200 + 9 * 120
    deluges, rest = divmod(always.evaluations - never.evaluations - 9 * 50, 200)
    assert deluges > 0 and rest == 0


def test_readings_of_matrix_b():
    prices = {"press": {f"m{model}": 1 + model for model in range(6)}}
    instance = Instance([Task("a", times={"press": dict.fromkeys(prices["press"], 1)})], 9, equipment=prices)

    def prices_found(equipment, equipment_seed=0):
        asked = {"equipment": equipment, "equipment_seed": equipment_seed}
        results = [ualbp.solve(instance, "gd", evaluations=200, seed=seed, **asked) for seed in range(8)]
        return {result.line.equipment_cost for result in results}

    assert len(prices_found("drawn")) > 1
    assert len(prices_found("shared")) == 1
    assert len({min(prices_found("shared", draw)) for draw in range(6)}) > 1
    assert prices_found("redrawn") == prices_found("searched") == {1}


def test_the_fitted_schedule_leaves_the_random_walk():
    paper, fitted = (
        [
            ualbp.solve(MEDIUM, "sa", evaluations=30_000, seed=seed, schedule=kind).objective
            for seed in range(4)
        ]
        for kind in ("paper", "fitted")
    )
    assert sum(fitted) < sum(paper)


def test_rules_rank_tasks_by_their_measures():
    prices = {"cheap": {"m": 1}, "other": {"m": 1}, "dear": {"m": 9}}
    tasks = [
        Task("first", [], 5, times={"dear": {"m": 1}}),
        Task("middle", ["first"], 9),
        Task("last", ["middle"], 1, times={"cheap": {"m": 1}, "other": {"m": 1}}),
    ]
    preferred = [tasks[row.argmin()].id for row in ranks(Instance(tasks, 20, equipment=prices))]
    assert dict(zip(RULES, preferred, strict=True)) == {
        **{"SPT": "last", "LPT": "middle", "MiTNST": "last", "MaTNST": "first", "MiCT": "middle"},
        **{"MaCT": "first", "MiTNPT": "first", "MaTNPT": "last", "MiTNET": "middle", "MaTNET": "last"},
    }


@pytest.mark.parametrize("layout", ["u", "straight"])
def test_each_position_takes_the_assignable_task_that_its_rule_prefers(layout):
    instance = ualbp.paper_problem(15)
    problem, rank = Problem(instance, layout), ranks(instance)
    search = new_search(problem, 1, "drawn", solutions=2)
    selection = adaptive_selection.new_selection(instance, 0.1, 0.01, 0.01)
    running.Execution("hyper-gd", problem, Budget(), 1).execute(hyper_deluge, search, selection, 1, 1, True)
    arcs = {
        (instance.index[name], task) for task, each in enumerate(instance.tasks) for name in each.predecessors
    }
    left = set(range(len(instance.tasks)))
    for rule, chosen in zip(selection.rules, search.solutions.order[1].tolist(), strict=True):
        assignable = left - {after for _, after in arcs}
        if layout == "u":
            assignable |= left - {before for before, _ in arcs}
        assert chosen == min(assignable, key=rank[rule].__getitem__)
        left.remove(chosen)
        arcs = {arc for arc in arcs if chosen not in arc}
    assert set(selection.rules) == set(range(len(RULES)))


@pytest.mark.parametrize(
    ("accepted", "improved", "rating"), [(True, True, 15), (True, False, 11), (False, False, 8)]
)
def test_rewards_and_penalty(accepted, improved, rating):
    selection = adaptive_selection.new_selection(ualbp.paper_problem(1), 0.5, 0.1, 0.2)
    selection.ratings[:], selection.rules[:], selection.unrated[0] = 10, np.arange(8), True
    adaptive_selection.rate(selection, accepted, improved)
    assert selection.ratings == pytest.approx(np.where(np.eye(10, 8), rating, 10))


@each_algorithm
def test_a_time_limit_ends_an_endless_run(algorithm):
    assert ualbp.solve(MEDIUM, algorithm, time_limit=0).evaluations >= 1
    result = ualbp.solve(MEDIUM, algorithm, evaluations=10**15, time_limit=0.05)
    assert result.seconds >= 0.05 and not result.interrupted


@each_algorithm
def test_ctrl_c_keeps_the_best_line(algorithm, monkeypatch):
    opened = running.Execution.open

    def press_once_it_runs(run, search):
        def press():
            while not search.tally.spent:
                threading.Event().wait(0.001)
            _thread.interrupt_main()

        opened(run, search)
        threading.Thread(target=press, daemon=True).start()

    monkeypatch.setattr(running.Execution, "open", press_once_it_runs)
    result = ualbp.solve(MEDIUM, algorithm, evaluations=10**15)
    assert result.interrupted and result.status == "feasible"


@pytest.mark.parametrize("changes", [{"population": 1}, {"crossover_rate": 0, "mutation_rate": 0}])
@pytest.mark.parametrize("algorithm", ["ga", "ga-gd"])
def test_degenerate_populations_still_spend_the_budget(algorithm, changes):
    assert ualbp.solve(MEDIUM, algorithm, evaluations=700, **changes).evaluations == 700


@pytest.mark.parametrize("changes", [{"population": 1}, {"crossover_rate": 0, "mutation_rate": 0}])
def test_a_ga_that_continues_without_offspring_starts_afresh(changes):
    result = ualbp.solve(MEDIUM, "ga", evaluations=700, time_limit=20, filling="continue", **changes)
    assert result.convergence == ualbp.solve(MEDIUM, "ga", evaluations=700, **changes).convergence
    assert result.evaluations == 700


def test_a_label_names_an_algorithm_and_a_whole_float_is_a_budget():
    result = ualbp.solve(MEDIUM, "HyperGD", evaluations=1e2)
    assert (result.algorithm, result.evaluations) == ("hyper-gd", 100)


@each_algorithm
def test_each_parameter_is_in_its_algorithms_docstring(algorithm):
    text = import_module(methods.METHODS[algorithm].module).solve.__doc__
    listed = [name for line in text.splitlines() if " : " in line for name in line.split(" : ")[0].split(",")]
    assert [name.strip() for name in listed] == list(methods.full_parameters(algorithm))


@pytest.mark.parametrize(
    ("algorithm", "name", "value"),
    [
        ("gd", "iterations", 0),
        ("gd", "equipment", "best"),
        ("gd", "accept_ties", "no"),
        ("gd", "equipment_seed", 1),
        ("gd", "filling", "again"),
        ("vns", "local_search", None),
        ("ga-gd", "mutation", "all"),
        ("vns", "inner_iterations", 2.5),
        ("sa", "cooling", 1),
        ("sa", "end_temperature", 600),
        ("sa", "schedule", "fast"),
        ("ga", "crossover_rate", float("nan")),
        ("ga", "population", True),
        ("hyper-gd", "penalty", "0.1"),
        ("vns-gd", "level", 3),
    ],
)
def test_a_bad_parameter_is_named(algorithm, name, value):
    with pytest.raises(InputError, match=name):
        ualbp.solve(MEDIUM, algorithm, **{name: value})
