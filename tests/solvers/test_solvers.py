"""`exact` and `auto`, against brute force, the MILP and published optima."""

import csv
import os
import random
import signal
import threading

import numpy as np
import pytest
from oracles import all_costs, brute_force, small_instance

import ualbp
from ualbp import Instance, Task
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget
from ualbp.resources import DATA
from ualbp.solvers.annealing.rounds import anneal
from ualbp.solvers.incumbent import Incumbent
from ualbp.solvers.pareto import pareto_front
from ualbp.solvers.portfolio import Share, take_turns

LAYOUTS = ("u", "straight")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("objective", ["paper", "money", (1, 0), (0, 1), (0.3, 7)])
def test_optima_equal_brute_force(layout, objective):
    for seed in range(200 if isinstance(objective, str) else 40):
        instance = small_instance(seed)
        optimum = brute_force(instance, layout, objective)
        for algorithm in ("exact", "auto"):
            result = ualbp.solve(instance, algorithm, layout=layout, objective=objective, evaluations=10**8)
            assert result.status == "optimal", (seed, algorithm)
            assert result.objective == pytest.approx(optimum, rel=1e-8), (seed, algorithm)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("objective", ["paper", "money"])
def test_optima_equal_the_milp(layout, objective):
    for seed in range(1000, 1050):
        instance, asked = small_instance(seed, most_tasks=5), {"layout": layout, "objective": objective}
        milp = ualbp.solve(instance, "milp", tightened=True, **asked)
        assert milp.status == "optimal", seed
        assert ualbp.solve(instance, "exact", **asked).objective == pytest.approx(milp.objective), seed


def test_the_solved_instances_are_proven(shared):
    folder = shared / "data/solved"
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        result = ualbp.solve(ualbp.read(folder / row["file"]), evaluations=10**10)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(row["optimum"]), abs=1e-7)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_run_cut_short_brackets_the_optimum(layout):
    for seed in range(6):
        instance = ualbp.generate(16, 4, 3, seed=seed, order_strength=0.3)
        optimum = ualbp.solve(instance, "exact", layout=layout)
        assert optimum.status == "optimal"
        for evaluations in (1, 3000, 100_000, 600_000):
            result = ualbp.solve(instance, layout=layout, evaluations=evaluations)
            assert result.lower_bound <= optimum.objective * (1 + 1e-9) <= result.objective * (1 + 2e-9)


def test_the_memory_limit_ends_exact_with_a_valid_bound():
    instance = ualbp.paper_problem(3, table=2)
    cramped = ualbp.solve(instance, "exact", memory_limit=1e-6)
    assert cramped.status == "feasible"
    assert cramped.lower_bound < ualbp.solve(instance, "exact").objective <= cramped.objective


@pytest.mark.parametrize("layout", LAYOUTS)
def test_annealing_alone_finds_small_optima(layout):
    for seed in range(30):
        instance = small_instance(seed)
        incumbent = Incumbent(Problem(instance, layout), Budget(150_000))
        take_turns(incumbent, [Share(anneal(incumbent, 1), 1)])
        assert incumbent.problem.value(incumbent.line(incumbent.plan)) == pytest.approx(incumbent.cost)
        assert incumbent.cost == pytest.approx(brute_force(instance, layout)), seed


@pytest.mark.parametrize("algorithm", ["exact", "auto"])
@pytest.mark.parametrize("evaluations", [1, 12_345, 2_000_003])
def test_a_counted_run_spends_its_count_and_repeats(algorithm, evaluations):
    instance = ualbp.paper_problem(9)
    first, again = (ualbp.solve(instance, algorithm, evaluations=evaluations, jobs=jobs) for jobs in (1, 2))
    assert first.evaluations == evaluations
    assert (first.line, first.lower_bound) == (again.line, again.lower_bound)
    assert first.convergence[-1][1] == pytest.approx(first.objective)


@pytest.mark.parametrize("algorithm", ["exact", "auto"])
def test_several_threads_prove_the_same_optimum(algorithm):
    for instance in (ualbp.paper_problem(4), ualbp.generate(40, tools=0).replace(demand=0, cycle_time=61)):
        alone, together = (ualbp.solve(instance, algorithm, jobs=jobs, time_limit=200) for jobs in (1, 3))
        assert together.status == alone.status == "optimal"
        assert together.objective == pytest.approx(alone.objective)


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_returns_the_best_line(jobs, capsys):
    instance = ualbp.paper_problem(17)
    ualbp.solve(instance, evaluations=6_000_000)  # Compiles.
    timer = threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    result = ualbp.solve(instance, time_limit=600, jobs=jobs, progress=True)
    timer.join()
    assert result.interrupted
    assert 0 < result.lower_bound < result.objective
    assert "gap" in capsys.readouterr().err


def test_thousands_of_tasks_get_a_line_and_a_bound():
    rng = random.Random(1)
    tasks = [Task(str(n), [str(rng.randrange(n))] if n else [], rng.randint(1, 60)) for n in range(3000)]
    result = ualbp.solve(Instance(tasks, 100), objective="money", evaluations=1_000_000)
    assert result.lower_bound >= sum(task.time for task in tasks) / 100
    assert result.gap < 0.02


@pytest.mark.parametrize("wrong", [{"jobs": 0}, {"memory_limit": 0}, {"memory_limit": "1G"}])
def test_bad_resources_are_refused(wrong):
    with pytest.raises(ualbp.InputError, match=next(iter(wrong))):
        ualbp.solve(ualbp.paper_problem(1), **wrong)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_pareto_front_equals_brute_force(layout):
    unsupported = 0
    instances = [small_instance(seed) for seed in range(15)]
    for instance in instances + [ualbp.generate(8, 3, 4, seed=seed) for seed in range(5)]:
        costs = all_costs(instance, layout)
        expected = [
            a for a in sorted(costs) if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in costs)
        ]
        front = pareto_front(instance, layout, time_limit=1000)
        assert front.proven
        np.testing.assert_allclose(front.to_frame()[["operating cost", "equipment cost"]], expected)
        weights = np.linspace(0, 1, 20001)[:, None]
        sums = weights * np.array(expected)[:, 0] + (1 - weights) * np.array(expected)[:, 1]
        assert all(front.supported[place] for place in set(sums.argmin(axis=1)))
        assert ((sums / (sums.min(axis=1, keepdims=True) + 1e-9)).min(axis=0)[front.supported] < 1.0001).all()
        unsupported += front.supported.count(False)
    assert unsupported > 5


def test_a_front_without_time_for_a_proof_says_so():
    front = pareto_front(ualbp.paper_problem(11), time_limit=0.5)
    assert front.lines
    assert not front.proven


def test_a_small_problem_needs_only_the_beam(monkeypatch):
    """Then a first use compiles neither the annealer nor the pricing."""
    for name in ("annealing.rounds.try_moves", "bounds.column_generation.anneal_station"):
        monkeypatch.setattr(f"ualbp.solvers.{name}", None)
    assert ualbp.solve(ualbp.read(DATA / "examples/cordless_drill.json"), time_limit=600).status == "optimal"
