"""Instances, lines, costs, the generator and the bundled problems."""

import csv
import json
import math
import runpy
from fractions import Fraction

import pytest
from oracles import small_instance
from samples import BEND, MOUTH, PUMP, U_LINE

import ualbp
from ualbp import InfeasibleError, InputError, Instance, InvalidLineError, Line, Result, Station, Task
from ualbp.formats.json_format import instance_to_dict, json_text, result_to_dict
from ualbp.formats.paper_problems import SHAPES, draw_problem
from ualbp.problem.arrays import flatten
from ualbp.problem.problem import Problem
from ualbp.resources import DATA


def test_costs_equal_the_values_worked_by_hand():
    # A unit of cost rate is worth 60 x 5000 = 300,000, and the two stations' highest are 0.004 and 0.003.
    assert U_LINE.operating_cost == pytest.approx(2 * 15_000 + 1200 + 900)
    assert U_LINE.equipment_cost == 1200 + 4100 + 700
    assert PUMP.operating_cost_ceiling == pytest.approx(4 * 15_000 + 3000)
    assert PUMP.equipment_cost_ceiling == 4 * (4100 + 700)
    assert Problem(PUMP).value(U_LINE) == pytest.approx(32_100 / 63_000 + 6000 / 19_200)
    assert Problem(PUMP, objective="money").value(U_LINE) == pytest.approx(38_100)
    assert Problem(PUMP, objective=(2, 0.5)).value(U_LINE) == pytest.approx(67_200)


def test_line_figures_equal_the_values_worked_by_hand():
    assert U_LINE.route == ["A", "B", "C", "D"]
    assert U_LINE.station_times == [55, 57.5]
    assert (U_LINE.idle_time, U_LINE.smoothness) == (7.5, 2.5)
    assert U_LINE.efficiency == pytest.approx(112.5 / 120)
    assert list(U_LINE.to_frame()["cost"]) == pytest.approx([17_400, 20_700])


def test_a_plain_instance_counts_stations():
    instance = Instance([Task(name, time=4) for name in "abc"], 8)
    line = Line(instance, [Station(["a", "b"]), Station(["c"])])
    assert line.total_cost == 2
    assert Problem(instance).value(line) == pytest.approx(2 / 3)


def test_the_objective_agrees_with_the_independent_checker(shared):
    check = runpy.run_path(str(shared / "tools" / "check_line.py"))["check"]
    lines = [U_LINE]
    for instance in map(small_instance, range(60)):
        tasks = [instance.tasks[place] for place in instance.order]
        stations = [Station([task.id], [], task.fastest_models) for task in tasks]
        lines += [Line(instance, stations)] if instance.operating_cost_ceiling else []
    assert len(lines) > 40
    for line in lines:
        result = Result(Problem(line.instance), "test", line)
        files = json_text(instance_to_dict(line.instance)), json_text(result_to_dict(result))
        assert check(*map(json.loads, files)) == pytest.approx(result.objective, rel=1e-12)


@pytest.mark.parametrize(
    ("times", "cycle_time", "fits"),
    [
        ([0.1, 0.2], 0.3, True),
        ([0.1] * 30, 3, True),
        ([1.1, 2.2], 3.3, True),
        ([0.1, 0.2000000001], 0.3, False),
        ([1e9, 0.001], 1e9, False),
        ([1e-7, 2e-7], 3e-7, True),
    ],
)
def test_decimal_times_are_exact(times, cycle_time, fits):
    instance = Instance([Task(str(place), time=time) for place, time in enumerate(times)], cycle_time)
    arrays = flatten(Problem(instance))
    assert (arrays.manual_time.sum() <= arrays.cycle_time) == fits
    if fits:
        assert Line(instance, [Station(list(instance.index))]).idle_time == 0
    else:
        with pytest.raises(InvalidLineError, match="over the cycle time"):
            Line(instance, [Station(list(instance.index))])


def test_an_infeasible_instance_names_the_task_and_the_cycle_time_that_works():
    with pytest.raises(InfeasibleError, match=r"'C' takes 45 on its fastest .* that works is 45$"):
        Problem(PUMP.replace(cycle_time=44.99))
    with pytest.raises(InfeasibleError, match=r"'C' .*\(2 tasks are too long\)"):
        Problem(PUMP.replace(cycle_time=19))
    assert Problem(PUMP.replace(cycle_time=45)).instance.smallest_cycle_time == 45


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ([MOUTH], "'B' is not placed"),
        ([MOUTH, BEND, Station(["B"])], "'B' is placed 2 times"),
        ([MOUTH, BEND, Station(["Z"])], "unknown task 'Z'"),
        ([MOUTH, BEND, Station()], "station 3 is empty"),
        ([BEND, MOUTH], "'B' comes before its predecessor 'A'"),
        ([Station(["A", "D"], [], MOUTH.equipment), BEND], "'D' comes before its predecessor 'C'"),
        ([MOUTH, Station(["C", "B"], [], BEND.equipment)], "'C' comes before its predecessor 'B'"),
        ([MOUTH, Station([], ["B"]), Station([], ["C"], BEND.equipment)], "'C' comes before"),
        ([Station(["A"], ["D"]), BEND], "station 1 needs the tools"),
        ([Station(["A"], ["D"], BEND.equipment), BEND], "station 1 needs the tools"),
        ([Station(["A"], ["D"], {"press": "laser"}), BEND], "unknown model 'laser'"),
        ([MOUTH, Station(["B", "C"], [], {"press": "manual", "drill": "hand"})], "station 2 takes 67.5"),
    ],
)
def test_a_bad_line_is_rejected(stations, message):
    with pytest.raises(InvalidLineError, match=message):
        Line(PUMP, stations)


def test_a_line_must_answer_its_problem():
    with pytest.raises(InvalidLineError, match="no back leg"):
        Problem(PUMP, layout="straight").value(U_LINE)
    with pytest.raises(InvalidLineError, match="another instance"):
        Problem(PUMP.replace(demand=1)).value(U_LINE)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tasks": []}, "no tasks"),
        ({"cycle_time": 0}, "above 0"),
        ({"demand": math.nan}, "finite"),
        ({"station_cost": "1"}, "must be a number"),
        ({"tasks": [Task("A", time=-1)]}, "'A': the time is negative"),
        ({"tasks": [Task("A"), Task("A")]}, "'A' is used by more than one"),
        ({"tasks": [Task("A", ["Z"])]}, "unknown predecessor 'Z'"),
        ({"tasks": [Task("A", ["A"])]}, "loop: A -> A$"),
        ({"tasks": [Task(a, [b]) for a, b in ["XB", "AC", "BA", "CB"]]}, "loop: B -> C -> A -> B$"),
        ({"tasks": [Task("A", times={"press": {"manual": 1}})]}, "no time is given for model 'servo'"),
        ({"tasks": [Task("A", times={"saw": {"band": 1}})]}, "'band' of tool 'saw' has no price"),
    ],
)
def test_a_bad_instance_is_rejected(changes, message):
    with pytest.raises(InputError, match=message):
        PUMP.replace(**changes)


def test_the_digest_follows_content_and_not_the_name():
    assert PUMP.replace(name="other", cycle_time=60.0).digest == PUMP.digest
    changed = [PUMP.replace(cycle_time=61), PUMP.replace(demand=1), PUMP.replace(tasks=PUMP.tasks[:3])]
    assert len({each.digest for each in [PUMP, *changed]}) == 4


def test_an_instance_cannot_change_behind_its_digest():
    prices = {"press": {"servo": 1}}
    instance = Instance([Task("A", times={"press": {"servo": 2}})], 5, equipment=prices)
    prices["press"]["servo"] = 9
    assert instance.equipment == {"press": {"servo": 1}}
    for table in instance.equipment, instance.tasks[0].times:
        with pytest.raises(TypeError):
            table["press"]["servo"] = 9


def test_a_lone_id_is_one_task():
    assert Task("3", "12").predecessors == Station("12").front == ("12",)


def test_a_result_is_optimal_only_with_a_proof():
    problem = Problem(PUMP, objective="money")
    bounded = Result(problem, "test", U_LINE, lower_bound=19_050)
    assert (bounded.status, bounded.gap) == ("feasible", pytest.approx(0.5))
    proven = Result(problem, "test", U_LINE, proven=True)
    assert (proven.status, proven.gap, proven.lower_bound) == ("optimal", 0, proven.objective)
    assert Result(problem, "test", None).status == "no solution"


def test_names_stay_text_in_html():
    instance = Instance([Task("<b>x", time=1)], 1, name="<b>")
    line = Line(instance, [Station(["<b>x"])])
    for shown in instance, line, Result(Problem(instance), "test", line):
        assert "&lt;b&gt;x" in shown._repr_html_()
        assert "<b>x" not in shown._repr_html_()


def assert_follows_the_recipe(instance, tools, models):
    assert (instance.demand, instance.station_cost, instance.operator_wage) == (5000, 10000, 5000)
    assert len(instance.equipment) == tools
    for prices in instance.equipment.values():
        assert list(prices.values()) == sorted(set(prices.values()) & set(range(1000, 5001, 50)))
        assert len(prices) == models
    work = slowest = 0
    for task in instance.tasks:
        uses = [list(by_model.values()) for by_model in task.times.values()]
        assert 1 <= len(uses) <= min(3, tools)
        assert all(times == sorted(set(times) & set(range(10, 41)), reverse=True) for times in uses)
        assert task.cost_rate in [rate / 1000 for rate in range(1, 11)]
        work += sum(Fraction(sum(times), models) for times in uses)
        slowest = max(slowest, sum(times[0] for times in uses))
    assert instance.cycle_time == max(slowest, math.ceil(work / (2.5 * len(instance.tasks) ** (1 / 3))))


def shape(instance):
    """The number of arcs and the order strength."""
    above = {}
    for task in instance.tasks:
        above[task.id] = set(task.predecessors).union(*(above[name] for name in task.predecessors))
    ordered = sum(map(len, above.values()))
    return sum(len(task.predecessors) for task in instance.tasks), ordered / math.comb(len(above), 2)


@pytest.mark.parametrize(("tasks", "tools", "models"), [(1, 1, 1), (2, 2, 31), (30, 5, 3)])
def test_generated_instances_follow_the_recipe(tasks, tools, models):
    instance = ualbp.generate(tasks, tools, models, seed=4)
    assert len(instance.tasks) == tasks
    assert_follows_the_recipe(instance, tools, models)
    assert instance == ualbp.generate(tasks, tools, models, seed=4)
    assert instance.digest != ualbp.generate(tasks, tools, models, seed=5).digest


@pytest.mark.parametrize("order_strength", [0.2, 0.7])
def test_the_generator_comes_close_to_the_graph_asked_for(order_strength):
    arcs, strength = shape(ualbp.generate(40, arcs=50, order_strength=order_strength))
    assert (arcs, strength) == (pytest.approx(50, abs=2), pytest.approx(order_strength, abs=0.03))


@pytest.mark.parametrize(
    "wrong",
    [
        {"tasks": 0},
        {"tasks": 10**9},
        {"tasks": 5.5},
        {"arcs": 10**8, "tasks": 20_000},
        {"models": 32},
        {"order_strength": 2},
    ],
)
def test_the_generator_refuses_what_it_cannot_make(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        ualbp.generate(**{"tasks": 5} | wrong)


@pytest.mark.parametrize(("table", "count"), [(2, 8), (3, 18)])
def test_the_bundled_problems_have_the_papers_sizes_and_scholls_shapes(table, count):
    rows = list(csv.DictReader((DATA / "paper" / f"table{table}.csv").read_text().splitlines()))
    assert len(rows) == count
    for instance, row in zip(ualbp.paper_problems(table=table), rows, strict=True):
        assert len(instance.tasks) == int(row["tasks"])
        assert_follows_the_recipe(instance, int(row["tools"]), int(row["models"]))
        arcs, strength = SHAPES[len(instance.tasks)]
        assert shape(instance) == (arcs, pytest.approx(strength, abs=0.003))


@pytest.mark.parametrize(("table", "number"), [(2, 1), (2, 4), (3, 5)])
def test_the_shipped_files_are_what_their_seeds_give(table, number):
    assert ualbp.paper_problem(number, table=table) == draw_problem(table, number)


def test_scholls_problems_differ_from_the_bundled_ones_only_in_their_arcs(scholl):
    for table in 2, 3:
        for real, bundled in zip(
            *(ualbp.paper_problems(g, table) for g in ("scholl", "bundled")), strict=True
        ):
            arcs, strength = SHAPES[len(real.tasks)]
            assert shape(real) == (arcs, pytest.approx(strength, abs=0.0006))
            assert real.name.endswith("-scholl")
            assert real.replace(name=bundled.name, tasks=bundled.tasks) == bundled
            assert [task.times for task in real.tasks] == [task.times for task in bundled.tasks]


@pytest.mark.parametrize("arguments", [(0,), (19,), (9, "bundled", 2), (1, "real"), (1, "bundled", 4)])
def test_an_unknown_problem_is_refused(arguments):
    with pytest.raises(InputError):
        ualbp.paper_problem(*arguments)


def test_a_copy_with_other_settings_is_checked_and_forgets_what_they_change():
    backwards = PUMP.replace(tasks=PUMP.tasks[::-1])
    assert backwards.digest != PUMP.digest == backwards.in_order().digest
    assert backwards.in_order().predecessors == PUMP.predecessors
    assert PUMP.replace(demand=7).digest == PUMP.replace(demand=7, tasks=PUMP.tasks).digest != PUMP.digest
    for wrong in ({"cycle_time": 0}, {"demand": -1}, {"stations": 1.5}):
        with pytest.raises(InputError, match=next(iter(wrong))):
            PUMP.replace(**wrong)
