"""Lines from other programs: `ualbp.check` and `ualbp check`."""

import contextlib
import itertools
import json
import random

import pandas as pd
import pytest
from oracles import small_instance
from samples import HOSTILE, PUMP, U_LINE, workbook

import ualbp
from ualbp import InputError, Instance, InvalidLineError, Line, Result, Station, Task
from ualbp.cli import main
from ualbp.cli.result_text import result_text
from ualbp.problem.problem import Problem

BY_TASK = "task,station,press,drill\nD,1,,\nC,2,servo,hand\nB,2,,\nA,1,manual,\n"


def checked(text, instance=PUMP, **options):
    return ualbp.check(instance, text.encode(), **options)


@pytest.mark.parametrize(
    "text",
    [
        BY_TASK,
        BY_TASK + "Total,6,,\n",
        BY_TASK.replace(",", ";").lower(),
        "Line for the pump\n\nWork station\tTask ID\tModel\n"
        "S2\tC\tservo\nS1\tA\tmanual\nS2\tB\nS1\tD\t-\nTotal\t\t\n",
        "task,station,side,tool,model\nA,0,F,press,manual\nC,1,,press,servo\nC,1,,drill,hand\nB,1,,,\nD,0,B,,\n",
        'station,tasks,equipment\n2,"C, B","press: servo, drill = hand"\n1,A D,press:manual\n',
        "station,front,back,press model\n1,A,D,manual\n2,B;C,,servo\n",
        "station,task,equipment,model\n1,A,press,manual\n1,D,,\n2,B,,\n2,C,,\n2,,press,servo\n",
        "| No | Task | Station | press |\n|---|---|---|---|\n"
        "|1|D|1||\n|2|A|1|manual|\n|3|B|2.0|servo|\n|4|C|2|servo|\n",
        "task station press\nA 1 manual\nB 2 -\nC 2 servo\nD 1 -\n",
    ],
)
def test_a_table_in_any_shape_gives_the_line(text):
    result = checked(text)
    assert result.line == U_LINE and result.status == "feasible" and result.lower_bound is None


def test_a_frame_a_line_and_two_sheets():
    frame = pd.DataFrame({"station": [1, 2, 2, 1], "press": ["manual", None, "servo", None]}, [*"ABCD"])
    tasks = [["task", "station"], *zip("ABCD", [1, 2, 2, 1], strict=True)]
    book = workbook(notes=[["x"]], tasks=tasks, models=[["station", "press"], [1, "manual"], [2, "servo"]])
    for line in (frame, U_LINE, U_LINE.to_frame(), book):
        assert ualbp.check(PUMP, line).line == U_LINE


@pytest.mark.parametrize("suffix", ["json", "csv", "tsv", "xlsx"])
def test_a_saved_result_comes_back_whatever_its_names(tmp_path, suffix):
    prices = dict.fromkeys(HOSTILE, 10)
    tasks = [Task(name, times={tool: dict.fromkeys(prices, 1) for tool in HOSTILE}) for name in HOSTILE]
    instance = Instance(tasks, 30, equipment=dict.fromkeys(HOSTILE, prices))
    stations = [Station(equipment=dict.fromkeys(HOSTILE, name), front=[name]) for name in HOSTILE]
    for line in (U_LINE, Line(instance, stations)):
        result = Result(Problem(line.instance), "gd", line, proven=True)
        ualbp.write(result, path := tmp_path / f"line.{suffix}")
        again = ualbp.check(line.instance, path)
        assert (again.line, again.objective, again.status) == (line, result.objective, "feasible")


@pytest.mark.parametrize("layout", ["u", "straight"])
def test_legs_are_found_exactly_when_some_exist(layout):
    verdicts = set()
    for seed in range(150):
        rng, drawn = random.Random(seed), small_instance(seed, 6)
        instance = Instance([Task(task.id, task.predecessors, 1) for task in drawn.tasks], 10)
        station = {task.id: rng.randint(1, 3) for task in instance.tasks}
        said = {name: rng.choice(["", "", "", "front", "back"]) for name in station}
        legs = {name: [leg] if leg else ["front", "back"] for name, leg in said.items()}
        exists = False
        for chosen in itertools.product(*legs.values()):
            at = {
                n: station[n] if leg == "front" else 9 - station[n]
                for n, leg in zip(legs, chosen, strict=True)
            }
            ordered = all(at[each] <= at[task.id] for task in instance.tasks for each in task.predecessors)
            exists |= ordered and (layout == "u" or "back" not in chosen)
        frame = pd.DataFrame({"station": station, "leg": said})
        try:
            with pytest.warns() if {*station.values()} == {1, 3} and exists else contextlib.nullcontext():
                line = ualbp.check(instance, frame, layout=layout).line
        except InvalidLineError as fault:
            assert not exists and "task 't" in str(fault), seed
        else:
            back = {name for each in line.stations for name in each.back}
            assert exists and all((name in back) == (leg == "back") for name, leg in said.items() if leg), (
                seed
            )
        verdicts.add(exists)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("old", "new", "error", "words"),
    [
        ("D,1,,\n", "", InvalidLineError, "task 'D' is not placed"),
        ("D,1", "E,1", InputError, "row 2: unknown task 'E'"),
        ("D,1", "D,", InputError, "row 2: the station of task 'D' must be a number"),
        ("D,1", "D,1.5", InputError, "not '1.5'"),
        ("D,1", "D,-1", InputError, "not '-1'"),
        ("D,1,,\nC,2", "D,A1,,\nC,B2", InputError, "named unlike"),
        ("D,1,,", "D,1,,\nD,2,,", InvalidLineError, "row 3: task 'D' is at station 1 and also at station 2"),
        ("D,1,,", "D,1,servo,", InvalidLineError, "station 1 has two models of 'press'"),
        ("manual", "", InvalidLineError, "station 1 has no model of 'press', which task 'A' needs"),
        ("manual", "steam", InputError, "station 1 has an unknown model 'steam' of 'press'"),
        ("servo", "manual", InvalidLineError, "station 2 takes 67.5, over the cycle time 60"),
        ("station", "place", InputError, "no row has the headers"),
        ("drill", "station", InputError, "two columns are headed 'station'"),
    ],
)
def test_an_error_names_the_task_or_the_station(old, new, error, words):
    with pytest.raises(error, match=words):
        checked(BY_TASK.replace(old, new))


def test_stations_go_by_the_tables_own_numbers_and_what_is_left_out_is_said():
    with (
        pytest.warns(match="station 2 has no task"),
        pytest.raises(InvalidLineError, match="station 7 takes"),
    ):
        checked(BY_TASK.replace("servo", "manual").replace(",2,", ",7,"))
    with pytest.warns(UserWarning, match="no task at station 1 needs its 'drill'"):
        assert checked(BY_TASK.replace("manual,", "manual,hand")).line == U_LINE


def test_a_saved_results_claims_are_not_believed(tmp_path):
    ualbp.write(
        Result(Problem(PUMP, objective="money"), "exact", U_LINE, proven=True), path := tmp_path / "r.json"
    )
    path.write_text(json.dumps(json.loads(path.read_text()) | {"objective": 1, "lower_bound": 1}))
    with pytest.warns(UserWarning, match="saved objective is 1,"):
        result = ualbp.check(PUMP, path)
    assert (result.objective, result.lower_bound, result.proven) == (U_LINE.total_cost, None, False)
    with (
        pytest.raises(InvalidLineError, match=r"r\.json: station 1 takes 55"),
        pytest.warns(match="made for"),
    ):
        ualbp.check(PUMP.replace(cycle_time=50), path)


def test_with_a_number_of_stations_the_slowest_sets_the_cycle_time():
    result = checked(BY_TASK.replace("servo", "manual"), PUMP.replace(stations=2))
    assert result.instance.cycle_time == 67.5 and "67.5 (not proven the least)" in result_text(result, 100)
    with pytest.raises(InvalidLineError, match="has 2 stations, and may have 1"):
        checked(BY_TASK, PUMP.replace(stations=1))


def test_a_cost_and_a_rule_of_ones_own():
    result = checked(BY_TASK, objective="money", extra_cost=lambda line: line.loads.max())
    assert result.objective == U_LINE.total_cost + 57.5 and "Extra cost  57.5" in result_text(result, 100)
    with pytest.raises(InvalidLineError):
        checked(BY_TASK, violations=lambda line: int(line.station[0] == line.station[3]))


def test_the_command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ualbp.write(PUMP, "pump.json")
    (tmp_path / "line.csv").write_text(BY_TASK)
    assert main(["check", "pump.json", "line.csv", "--objective", "money", "-o", "r.json"]) == 0
    assert f"{U_LINE.total_cost:,.2f}" in capsys.readouterr().out
    assert main(["check", "pump.json", "r.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == U_LINE.total_cost
    assert main(["check", "pump.json", "line.csv", "--layout", "straight"]) == 1
    assert "line.csv: task 'D' at station 1 comes before its predecessor 'C'" in capsys.readouterr().err
    assert main(["check", "pump.json", "absent.csv"]) == main(["check", "pump.json", "pump.json"]) == 2
    assert main(["check", "pump.json", "line.csv", "-o", "line.csv"]) == 2
