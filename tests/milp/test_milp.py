"""The model in both forms, against brute force."""

import csv

import numpy as np
import pytest
from oracles import all_costs, brute_force, small_instance

import ualbp
from ualbp import InputError, Instance, Task, replication
from ualbp.milp import tightened
from ualbp.milp.model import Model
from ualbp.problem.arrays import flatten
from ualbp.problem.problem import Problem

# Two stations only if one of them works both legs.
CHAIN = Instance([Task("a", [], 4), Task("b", ["a"], 10), Task("c", ["b"], 6)], 10)


def optimal_line(problem, **form):
    """From HiGHS in this process and with no start, once its objective is seen to be the line's."""
    model = Model(problem, **form)
    scale = 1e5 / (model.costs.max() or 1)
    solver = model.highs(scale)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.run()
    assert solver.modelStatusToString(solver.getModelStatus()) == "Optimal"
    if form.get("as_printed"):
        problem = Problem(problem.instance, "straight")
    line = model.line(np.array(solver.getSolution().col_value), problem)
    assert solver.getObjectiveValue() / scale == pytest.approx(problem.value(line), rel=1e-6, abs=1e-9)
    return line


@pytest.mark.parametrize("objective", ["paper", "money"])
@pytest.mark.parametrize("layout", ["u", "straight"])
@pytest.mark.parametrize(("tight", "seeds", "most_tasks"), [(False, 8, 4), (True, 26, 6)])
def test_optimum_equals_brute_force(layout, objective, tight, seeds, most_tasks):
    for seed in range(seeds):
        problem = Problem(small_instance(seed + 100 * (objective == "money"), most_tasks), layout, objective)
        found = problem.value(optimal_line(problem, tightened=tight))
        assert found == pytest.approx(brute_force(problem.instance, layout, objective), rel=1e-9), seed


def test_the_rows_of_a_large_tightened_model_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(tightened, "_MOST_PRECEDENCE_NONZEROS", 0)
    monkeypatch.setattr(tightened, "_MOST_BAND_CAPACITIES", 2)
    for seed in range(1, 9):
        problem = Problem(small_instance(seed, most_tasks=5))
        found = problem.value(optimal_line(problem, tightened=True))
        assert found == pytest.approx(brute_force(problem.instance)), seed


def test_no_line_of_k_stations_costs_less_than_the_limit_on_stations_assumes():
    mark, reached = 10**8, 0  # With a station this dear, a line's cost shows how many it has.
    for seed in range(60):
        instance = small_instance(seed, most_tasks=6).replace(station_cost=mark)
        least = tightened.least_costs(flatten(Problem(instance, objective="money")))
        excess = [a + b - least[int(a // mark) - 1] for a, b in all_costs(instance)]
        assert min(excess) > -1e-4, seed
        reached += min(excess) < 1e-4
    assert reached > 30


@pytest.mark.parametrize("layout", ["u", "straight"])
def test_the_start_meets_every_row_and_costs_what_its_line_does(layout):
    for instance in [ualbp.paper_problem(3, table=2), *(small_instance(seed, 9) for seed in range(30))]:
        problem = Problem(instance, layout)
        model = Model(problem, tightened=True)
        program = model.program()
        rows = np.repeat(np.arange(len(program.low)), np.diff(program.starts))
        sums = np.bincount(rows, program.values * model.start[program.columns], len(program.low))
        assert (program.low - 1e-9 <= sums).all() and (sums <= program.high + 1e-9).all(), instance.name
        assert model.costs @ model.start == pytest.approx(problem.value(model.line(model.start, problem)))


def test_the_tightened_relaxation_is_within_a_fifth_of_the_optimum_at_21_tasks():
    instance = ualbp.paper_problem(3, table=2)
    solved = replication.stored_runs("solvers").query("instance == @instance.name")
    optimum = solved.loc[solved["status"] == "optimal", "objective"].iloc[0]
    assert 0.8 * optimum < Model(Problem(instance), tightened=True).relaxation() < optimum


def test_known_optimum_of_eight_tasks(shared):
    folder = shared / "data" / "solved"
    optima = dict(csv.reader((folder / "optima.csv").read_text().splitlines()))
    result = ualbp.solve(ualbp.read(folder / "bowman8-2x2.json"), "milp", tightened=True)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(float(optima["bowman8-2x2.json"]), abs=1e-7)


@pytest.mark.parametrize("tight", [False, True])
def test_as_printed_the_line_is_straight(tight):
    assert ualbp.solve(CHAIN, "milp", tightened=tight).objective == pytest.approx(2 / 3)
    result = ualbp.solve(CHAIN, "milp", as_printed=True, tightened=tight)
    assert result.proven and result.line.is_straight and result.objective == pytest.approx(1)
    for instance in (small_instance(seed, most_tasks=5) for seed in range(8)):
        line = optimal_line(Problem(instance), as_printed=True, tightened=tight)
        assert Problem(instance, "straight").value(line) == pytest.approx(brute_force(instance, "straight"))


def test_size_is_that_of_the_equations():
    instance = ualbp.paper_problem(2, table=2)
    tasks, tools, models = 8, 3, 2
    uses = models * sum(len(task.times) for task in instance.tasks)
    arcs = sum(len(task.predecessors) for task in instance.tasks)
    size = Model(Problem(instance)).size
    assert size.binaries == tasks * (2 * tasks + 2 * uses + tools * models + 1) == size.variables - tasks
    assert size.constraints == tasks + 2 * arcs + tasks * (1 + 4 * uses + tools + 3 * tasks)
    assert (
        Model(Problem(instance), as_printed=True).size.constraints == size.constraints + tasks**3 - tasks**2
    )


def test_refusals():
    with pytest.raises(InputError, match="time limit"):
        ualbp.solve(CHAIN, "milp", evaluations=5)
    with pytest.raises(InputError, match="'auto'"):
        ualbp.solve(Instance([Task(str(number), [], 1) for number in range(2000)], 5), "milp")
    with pytest.raises(InputError, match="'highs', 'cplex' or 'gurobi', not 'gams'"):
        ualbp.solve(CHAIN, "milp", solver="gams")
