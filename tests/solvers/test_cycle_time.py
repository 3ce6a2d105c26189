"""The least cycle time for a number of stations, against brute force and published optima."""

import csv

import pytest
from oracles import all_lines, small_instance

import ualbp


@pytest.mark.parametrize("layout", ["u", "straight"])
def test_the_cycle_time_is_the_least_and_then_the_cost(layout):
    bound_by_stations = 0
    for seed in range(120):
        instance, stations = small_instance(seed, most_tasks=6), 1 + seed % 4
        if not instance.smallest_cycle_time:
            continue
        algorithm = ("auto", "exact")[seed % 3 == 0]
        asked = {"stations": stations, "layout": layout, "objective": "money", "evaluations": 10**9}
        result = ualbp.solve(instance, algorithm, **asked)
        cycle_time = result.instance.cycle_time
        assert (result.status, result.cycle_time_bound) == ("optimal", cycle_time), seed
        assert len(result.line.stations) <= stations
        lines = all_lines(result.instance, layout)
        least = min(operating + equipment for count, operating, equipment in lines if count <= stations)
        assert result.objective == pytest.approx(least), seed
        bound_by_stations += least > min(operating + equipment for _, operating, equipment in lines)
        shorter = all_lines(instance.replace(cycle_time=round(cycle_time - 0.05, 6)), layout)
        assert all(count > stations for count, _, _ in shorter), seed
    assert bound_by_stations


@pytest.mark.parametrize("evaluations", [1, 30_000])
def test_a_short_run_gives_a_line_and_a_bound(evaluations):
    instance = ualbp.paper_problem(11)
    result = ualbp.solve(instance, stations=7, evaluations=evaluations)
    assert (result.status, result.evaluations) == ("feasible", evaluations)
    assert len(result.line.stations) <= 7
    work = sum(task.fastest_time for task in instance.tasks)
    assert work / 7 <= result.cycle_time_bound <= result.instance.cycle_time < work / 5


def test_times_with_endless_decimals_fit_the_cycle_time_found():
    instance = ualbp.Instance([ualbp.Task(str(n), time=n / 3) for n in range(1, 7)], 1)
    assert ualbp.solve(instance, stations=3).instance.cycle_time == pytest.approx(7 / 3)


def test_tasks_that_take_no_time_have_no_least_cycle_time():
    with pytest.raises(ualbp.InputError, match="no task takes any time"):
        ualbp.solve(ualbp.Instance([ualbp.Task("a")], 1), stations=2)


def test_published_least_cycle_times(shared):
    rows = csv.DictReader((shared / "data/salbp2_reference.csv").read_text().splitlines())
    for row in (row for row in rows if row["in2_file"] in ("BUXEY.IN2", "GUNTHER.IN2", "HAHN.IN2")):
        instance = ualbp.read(shared / "data/scholl-in2" / row["in2_file"], cycle_time=10**5)
        result = ualbp.solve(instance, stations=int(row["stations"]), layout="straight", evaluations=10**9)
        assert (result.status, result.instance.cycle_time) == ("optimal", int(row["best_known"]))


def test_the_tasks_times_are_not_checked_again_for_each_cycle_time(monkeypatch):
    instance = ualbp.paper_problem(3)
    instance = instance.replace(tasks=instance.tasks[::-1])
    monkeypatch.setattr("ualbp.problem.instance._validate_task", lambda *_: pytest.fail("checked again"))
    assert len(ualbp.solve(instance, stations=4, evaluations=1000).line.stations) == 4
