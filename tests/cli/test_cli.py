"""The command line."""

import csv
import dataclasses
import io
import json
import runpy
import subprocess
import sys

import highspy
import openpyxl
import pytest
from oracles import all_costs, brute_force
from samples import PUMP, U_LINE

import ualbp
from ualbp import Instance, Line, Result, Station, Task, methods
from ualbp.cli import main
from ualbp.cli.result_text import result_text
from ualbp.formats.json_format import instance_to_dict, json_text, result_from_dict
from ualbp.methods import METHODS
from ualbp.problem.problem import Problem

GD = "--algorithm gd --evaluations 500"
PUMP_JSON = json_text(instance_to_dict(PUMP))
RESULT = Result(Problem(PUMP), "gd", U_LINE, seed=1, lower_bound=0.5, evaluations=1000, seconds=0.5)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds pump.json, and gives its exit code and two outputs."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pump.json").write_text(PUMP_JSON)

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as leaving:
            code = leaving.code
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("words", [["--help"], ["convert", "example", "copy.json"]], ids=["help", "read"])
def test_help_and_reading_load_no_large_library(words, tmp_path):
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ualbp", *words],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in shown.stderr.splitlines()}
    assert "ualbp.cli" in loaded
    assert not loaded & {"numpy", "numba", "pandas", "matplotlib", "openpyxl", "highspy"}


@pytest.mark.parametrize("command", ["solve", "compare", "convert", "generate", "data", "notebooks"])
def test_each_command_has_help(run, command):
    code, out, _ = run(f"{command} --help")
    assert (code, out.split()[:3]) == (0, ["usage:", "ualbp", command])


def test_the_station_table():
    assert result_text(RESULT, 100).splitlines() == [
        "pump: 4 tasks, cycle time 60, U-line",
        "",
        "Station  Front  Back  Equipment                Time  Idle       Cost",
        "-------  -----  ----  -----------------------  ----  ----  ---------",
        "      1  A      D     press:manual               55     5  17,400.00",
        "      2  B, C         press:servo, drill:hand  57.5   2.5  20,700.00",
        "",
        "Stations    2 (theoretical least 2, balance delay 6.2%)",
        "Efficiency  93.8% (idle time 7.5, smoothness 2.5)",
        "Cost        38,100.00 = 32,100.00 operating + 6,000.00 equipment",
        "Objective   0.8220238 (the paper's (13))",
        "Status      feasible, lower bound 0.5, gap 39.17%",
        "Search      gd, seed 1, 1,000 evaluations, 0.50 s",
    ]


def test_long_stations_wrap_and_names_cannot_steer_the_terminal():
    instance = Instance([Task(f"\x1b[2J{number}", time=1) for number in range(40)], 40)
    text = result_text(Result(Problem(instance), "gd", Line(instance, [Station(list(instance.index))])), 60)
    assert max(map(len, text.splitlines())) <= 60
    assert (text.count("\x1b"), text.count("\\x1b")) == (0, 40)


def test_json_stands_alone_and_follows_the_options(run):
    options = "--seed 3 --cycle-time 70 --layout straight --objective money --jobs 1"
    code, out, _ = run(f"solve pump.json {GD} {options} --json")
    data = json.loads(out)
    result = result_from_dict(data, PUMP.replace(cycle_time=70))
    assert (code, data["format"], data["seed"], data["evaluations"], data["status"]) == (
        0,
        1,
        3,
        500,
        "feasible",
    )
    assert result.line.is_straight
    assert data["objective"] == pytest.approx(result.line.total_cost)


def test_the_json_passes_the_independent_checker(run, shared):
    check = runpy.run_path(str(shared / "tools" / "check_line.py"))["check"]
    instance = json.loads(run("generate --tasks 12")[1])
    run("generate --tasks 12 -o random.xlsx")
    result = json.loads(run(f"solve random.xlsx {GD} --json")[1])
    assert check(instance, result) == pytest.approx(result["objective"])


def test_the_json_has_one_of_the_lines_that_brute_force_finds(run):
    run("generate --tasks 6 --tools 2 --models 2 -o random.xlsx")
    result = json.loads(run(f"solve random.xlsx {GD} --json")[1])
    costs = pytest.approx((result["operating_cost"], result["equipment_cost"]))
    assert any(tuple(each) == costs for each in all_costs(ualbp.read("random.xlsx")))


def test_the_table_of_methods_says_which_take_a_number_of_stations(run, monkeypatch):
    monkeypatch.setitem(METHODS, "exact", METHODS["exact"]._replace(takes=()))
    code, _, err = run("solve pump.json -a exact --stations 2")
    assert code and "exact needs a cycle time; only auto" in err and "and exact" not in err


def test_solve_saves_each_kind_of_file(run, tmp_path):
    outputs = " ".join(f"-o out/line.{kind}" for kind in ("json", "csv", "xlsx", "png"))
    assert run(f"solve pump.json {GD} {outputs}")[0] == 0
    stations = json.loads((tmp_path / "out/line.json").read_text())["stations"]
    times = [station["time"] for station in stations]
    assert [
        float(row["time"]) for row in csv.DictReader((tmp_path / "out/line.csv").read_text().splitlines())
    ] == times
    book = openpyxl.load_workbook("out/line.xlsx")
    assert [cell.value for cell in book["Stations"]["E"]] == ["time", *times]
    assert [cell.value for cell in book["Assignment"]["A"]] == ["task", *"ABCD"]
    assert (tmp_path / "out/line.png").read_bytes().startswith(b"\x89PNG")


def test_standard_input_is_read_and_warnings_stay_off_standard_output(run, monkeypatch):
    table = b"task;time;predecessors;price\nA;1,5;;9\nB;2;A;9\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table)))
    _, out, err = run(f"solve - --cycle-time 3.5 {GD} --json")
    assert [station["time"] for station in json.loads(out)["stations"]] == [3.5]
    assert "ualbp: warning: the column 'price' is not read" in err


def test_solve_says_what_it_read(run, tmp_path):
    (tmp_path / "times.csv").write_text("Työ;Kesto\nA;30\nB;20,5\nC;40\n", "utf-8")
    (tmp_path / "arcs.csv").write_text("from;to\nA;B\nA;C\n")
    options = "--columns Työ,Kesto --precedence arcs.csv --working-time 28800 --demand 480"
    code, out, err = run(f"solve times.csv {options} {GD}")
    assert (code, "warning" in err) == (0, False)
    assert out.splitlines()[:2] == [
        "Read 3 tasks, 2 arcs, total time 90.5; tasks from 'Työ', times from 'Kesto', "
        "predecessors from 'from' and 'to' in arcs.csv",
        "times: 3 tasks, cycle time 60, U-line",
    ]
    assert "2 (theoretical least 2, balance delay 24.6%)" in out
    assert "this is the input file" in run(f"convert times.csv arcs.csv {options}")[2]


@pytest.mark.parametrize(
    ("bound", "shown"),
    [(60, "60 (the least, proven)"), (57.5, "60 (not proven the least; lower bound 57.5)")],
)
def test_stations_reach_the_solver_and_its_cycle_time_is_shown(run, monkeypatch, bound, shown):
    def solve(instance, *_, **__):
        assert instance == PUMP.replace(stations=2)
        return dataclasses.replace(RESULT, cycle_time_bound=bound)

    monkeypatch.setattr(methods, "solve", solve)
    assert f"Cycle time  {shown}" in run("solve pump.json --stations 2")[1]


def test_compare_writes_a_row_for_each_run(run, tmp_path):
    options = "--runs 2 --evaluations 300 --jobs 1 --store kept --output runs.csv"
    code, out, _ = run(f"compare pump.json SP1 --algorithms gd {options}")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert (code, out.count("2/2")) == (0, 2)
    assert [
        [row[key] for key in ("instance", "algorithm", "run", "seed", "evaluations")] for row in rows
    ] == [[name, "gd", number, number, "300"] for name in ("pump", "SP1-bundled") for number in "12"]
    alone = ualbp.solve(ualbp.paper_problem(1), "gd", evaluations=300, seed=2)
    assert float(rows[-1]["objective"]) == pytest.approx(alone.objective)
    assert float(rows[-1]["seconds"]) >= 0


def test_convert_goes_to_a_workbook_and_back(run, tmp_path):
    assert run("convert pump.json pump.xlsx")[0] == run("convert pump.xlsx back.json")[0] == 0
    assert (tmp_path / "back.json").read_text() == (tmp_path / "pump.json").read_text()


@pytest.mark.parametrize("target", ["pump.lp", "pump.mps"])
def test_convert_writes_a_model_with_the_right_optimum(run, target):
    assert run(f"convert pump.json {target} --layout straight --objective money")[0] == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(target)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(brute_force(PUMP, "straight", "money"))


def test_generate_takes_the_generators_options(run):
    out = run("generate --tasks 9 --tools 2 --models 4 --seed 7 --arcs 6 --order-strength 0.3 --name Öl")[1]
    assert ualbp.read(out.encode()) == ualbp.generate(9, 2, 4, seed=7, arcs=6, order_strength=0.3, name="Öl")
    out = run("generate --cycle-time 30 --times 2,9 --prices 5,805 --cost-rates 1,1 --operator-wage 0")[1]
    recipe = {"cycle_time": 30, "times": (2, 9), "prices": (5, 805), "cost_rates": (1, 1), "operator_wage": 0}
    assert ualbp.read(out.encode()) == ualbp.generate(30, **recipe)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.csv", "missing.csv: cannot be read"),
        ("solve .", ".: cannot be read"),
        ("solve SP19", "problems 1 to 18"),
        ("solve SP1-SP3", "names 3 problems"),
        ("solve pump.json --cycle-time 40", "the smallest cycle time that works is 45"),
        ("solve pump.json --cycle-time nan", "must be a finite number"),
        ("solve pump.json -a gd --stations 2", "only auto and exact take --stations"),
        ("solve example --working-time 100 --demand 100", "the smallest cycle time that works"),
        ("solve pump.json --precedence missing.csv", "missing.csv: cannot be read"),
        ("solve pump.json -a tabu", "invalid choice"),
        ("solve pump.json --evaluations 0", "at least 1"),
        ("solve pump.json -a gd --time-limit -1", "negative"),
        ("solve pump.json -a gd -p seed=2", "no parameter 'seed'"),
        ("solve pump.json -o pump.json", "this is the input file"),
        ("solve pump.json -o line.doc", "must end in"),
        ("solve pump.json -o pump.json/line.csv", "pump.json/line.csv: "),
        ("solve pump.json --encoding rot13", "encoding"),
        ("compare pump.json --algorithms gd,tabu", "unknown algorithm 'tabu'"),
        ("convert pump.json pump.csv", "would lose"),
        ("convert pump.json pump.xlsx --layout straight", "only to .lp"),
        ("convert pump.json pump.lp --stations 2", "the model needs a cycle time"),
        ("compare pump.json --stations 2", "ga needs a cycle time"),
        ("generate --tasks 99999", "from 1 to 20000"),
    ],
)
def test_bad_input_gets_a_message_and_writes_nothing(run, tmp_path, line, message):
    code, out, err = run(line)
    assert code in (1, 2)
    assert (out, [path.name for path in tmp_path.iterdir()]) == ("", ["pump.json"])
    assert message in err.splitlines()[-1]


def test_after_ctrl_c_the_best_line_is_shown_and_saved(run, monkeypatch, tmp_path):
    monkeypatch.setattr(methods, "solve", lambda *_, **__: dataclasses.replace(RESULT, interrupted=True))
    code, out, err = run("solve pump.json -a gd -o line.json")
    assert (code, "press:servo" in out, "best line so far" in err) == (130, True, True)
    assert json.loads((tmp_path / "line.json").read_text())["interrupted"]


def test_ctrl_c_before_any_line_ends_quietly(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(methods, "solve", interrupt)
    assert run("solve pump.json -a gd") == (130, "", "ualbp: interrupted\n")


def test_a_run_with_no_line_says_so_and_fails(run, monkeypatch, tmp_path):
    monkeypatch.setattr(methods, "solve", lambda *_, **__: Result(Problem(PUMP), "milp", None))
    code, out, err = run("solve pump.json -a milp -o line.csv")
    assert (code, "no line was found" in out, "line.csv is not written" in err) == (1, True, True)
    assert not (tmp_path / "line.csv").exists()
