"""The best known lines, and the tables and figures that rest on our solvers."""

import dataclasses
import json

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from oracles import all_costs, brute_force

import ualbp
from ualbp.formats.paper_problems import SIZES
from ualbp.plots import tradeoffs as plots
from ualbp.plots.distance import distance
from ualbp.problem.problem import Problem
from ualbp.replication.studies import solver_tables, tradeoffs
from ualbp.replication.studies.best_known import FOLDER, best_known, update
from ualbp.runs.runner import Runner
from ualbp.solvers.pareto import pareto_front

PROBLEMS = [(table, number) for table in (2, 3) for number in range(1, len(SIZES[table]) + 1)]


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


@pytest.fixture
def runner(tmp_path):
    return Runner(tmp_path, jobs=1)


@pytest.mark.parametrize(("table", "number"), PROBLEMS)
def test_a_best_known_line_is_feasible_and_no_run_contradicts_its_bound(table, number):
    instance, known = ualbp.paper_problem(number, table=table), best_known(number, table)
    stored = json.loads((FOLDER / f"table{table}_sp{number:02}.json").read_text())
    stations = [ualbp.Station(each["front"], each["back"], each["equipment"]) for each in stored["stations"]]
    assert Problem(instance).value(ualbp.Line(instance, stations)) == pytest.approx(stored["objective"])
    run = ualbp.solve(instance, evaluations=500_000)
    assert run.lower_bound <= known.objective * (1 + 1e-9)
    assert 0 < known.lower_bound <= min(known.objective, run.objective) * (1 + 1e-9)
    if len(instance.tasks) <= 8:
        assert (known.status, known.objective) == ("optimal", pytest.approx(brute_force(instance)))


def test_updating_keeps_the_best_line_and_the_best_bound(tmp_path):
    instance = ualbp.paper_problem(9)
    poor, good = (ualbp.solve(instance, evaluations=count) for count in (1, 500_000))
    good = dataclasses.replace(good, lower_bound=poor.lower_bound / 2)
    for order in ([poor, good], [good, poor]):
        folder = tmp_path / str(order[0].evaluations)
        update([(3, 9, result) for result in order], folder)
        kept = best_known(9, folder=folder)
        assert (kept.line, kept.lower_bound, kept.status) == (good.line, poor.lower_bound, "feasible")


def invented_runs():
    comparison = pd.DataFrame(
        [(1, 8, "gd", 1.1), (1, 8, "gd", 1.3), (1, 8, "sa", 1.5), (1, 8, "sa", 1.5)],
        columns=["problem", "tasks", "algorithm", "objective"],
    )
    columns = ["table", "problem", "tasks", "algorithm", "time_limit", "objective", "lower_bound", "seconds"]
    solvers = pd.DataFrame(
        [
            (3, 1, 8, "auto", 60, 1.0, 0.9, 60),
            (3, 1, 8, "auto", 5, 1.08, 0.5, 5),
            (2, 1, 8, "exact", 60, 2.5, 1.5, 60),
            (2, 1, 8, "auto", 60, 2.0, 2.0, 3),
        ],
        columns=columns,
    )
    solvers["gap"] = 1 - solvers["lower_bound"] / solvers["objective"]
    return solvers.assign(status=["feasible"] * 3 + ["optimal"]), comparison


def test_the_solver_tables_hold_what_the_runs_imply():
    solvers, comparison = invented_runs()
    row = solver_tables.table2(solvers).frame.loc[1]
    assert list(row[["exact gap (%)", "auto gap (%)", "best objective", "proven"]]) == [40, 0, 2, True]
    row = solver_tables.auto_table(solvers, comparison).frame.loc[1]
    assert list(row[["best run", "below GD's mean (%)", "gap at 60 s (%)"]]) == pytest.approx([1.1, 10, 10])
    assert pd.isna(row["time to proof (s)"])


def test_distances_are_from_the_best_line_and_the_best_bound():
    solvers, comparison = invented_runs()
    known = solver_tables.references(solvers, comparison, "scholl")
    row = solver_tables.distance_table(comparison, known).frame.loc[1]
    assert list(row[["best known", "gap (%)", "GD", "SA"]]) == pytest.approx([1, 10, 20, 50])
    axes = distance(comparison, known)
    assert list(axes.collections[0].get_offsets()[:, 0]) == pytest.approx([20, 50])
    assert axes.patches[0].get_width() == pytest.approx(-10)
    assert solver_tables.references(solvers, comparison, "bundled").loc[1, "best"] == best_known(1).objective


def test_the_marks_on_the_front_are_the_optima_of_their_objectives():
    instance = ualbp.generate(8, 3, 4, seed=2)
    front, costs = pareto_front(instance, time_limit=1000), all_costs(instance)
    frame = tradeoffs.front_table(front).frame

    def marked(choice):
        (place,) = frame.index[frame["choice"].str.contains(choice, regex=False)]
        return front.lines[place]

    assert marked("high investment").operating_cost == pytest.approx(min(a for a, _ in costs))
    assert marked("low investment").equipment_cost == pytest.approx(min(b for _, b in costs))
    assert marked("cheapest").total_cost == pytest.approx(min(map(sum, costs)))
    assert Problem(instance).value(marked("objective (13)")) == pytest.approx(brute_force(instance))
    points = {line.get_label(): len(line.get_xdata()) for line in plots.pareto(front).lines}
    assert points["supported"] + points["unsupported"] == len(front.lines)


def test_the_money_table_equals_brute_force(runner):
    instance = ualbp.paper_problem(1, table=2)
    row = tradeoffs.money_table(tradeoffs.money_runs(runner, [instance], 600)).frame.iloc[0]
    u, straight = (brute_force(instance, layout, "money") for layout in ("u", "straight"))
    assert list(row[["cheapest U", "cheapest straight"]]) == pytest.approx([u, straight])
    assert row["the U saves (%)"] == pytest.approx(100 * (1 - u / straight))
    assert row["(13) costs more (%)"] >= 0


def test_a_sweep_solves_each_feasible_value_in_both_layouts(runner):
    instance = ualbp.paper_problem(1, table=2)
    runs = tradeoffs.sweep(runner, instance, "cycle_time", [0.01, 1, 2], 600)
    assert list(runs["cycle_time"] / instance.cycle_time) == [1, 1, 2, 2]
    for run in runs.itertuples():
        changed = instance.replace(cycle_time=run.cycle_time)
        assert run.objective == pytest.approx(brute_force(changed, run.layout, "money"))
    ax, (u, straight) = plots.sweep(runs), (runs[runs["layout"] == each] for each in ("u", "straight"))
    assert [bar.get_bbox().x1 for bar in ax.containers[1]] == pytest.approx(list(u["objective"]))
    assert list(ax.lines[0].get_xdata()) == list(straight["objective"])
