"""A column for each model, and tables whose shape would lose data."""

import csv
import io
import re
import shlex
import time
import warnings

import pandas as pd
import pytest
from samples import table_of, workbook

import ualbp
from ualbp import InputError
from ualbp.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TOP = "Task,Time,Predecessors"
ROBOTS = "Task,Predecessors,Arm,Gantry\nA,,4,3\nB,A,2,5.5\n"


def read(source, **how):
    return ualbp.read(source.encode() if isinstance(source, str) else source, 100, **how)


def merged(book):
    for cells in ("A1:A2", "B1:B2", "C1:D1"):
        book["Line"].merge_cells(cells)


TWO_ROWS = [
    ["Task", "Predecessors", "Time (s)"],
    [None, None, "Arm", "Gantry"],
    ["A", "", 4, 3],
    ["B", "A", 2, 5.5],
]


@pytest.mark.parametrize(
    ("source", "how"),
    [
        (ROBOTS, {"model_columns": "arm, Gantry"}),
        (ROBOTS, {"model_columns": ["Arm", 4], "columns": "Task", "precedence": b"from,to\nA,B\n"}),
        (ROBOTS, {"model_columns": range(3, 5), "columns": "1,3,2"}),
        ("Työ,Ennen" + ROBOTS[17:], {"columns": "Työ,Ennen"}),
        (ROBOTS.replace("A,,", ",,(s),(s)\nA,,") + "Total,,6,8.5\n\nDemand,,7\n", {}),
        ("Task  Predecessors  Arm  Gantry\nA  -  4  3\nB  A  2  5,5\n", {}),
        ("Task;Predecessors;Arm;Gantry\nA;;0:00:04;0:00:03\nB;A;0:00:02;0:00:05,5\n", {}),
        ("Task,Arm,Gantry,,From,To\nA,4,3,,A,B\nB,2,5.5\n", {"model_columns": "2,3"}),
        ("+---+\n" + "".join(f"|{row}|\n" for row in ROBOTS.replace(",", "|").split()) + "+---+", {}),
        (workbook(merged, Notes=[["x"]], Line=TWO_ROWS), {}),
        (pd.read_csv(io.StringIO(ROBOTS)), {}),
        (pd.read_csv(io.StringIO("Task,Predecessors,Time,\n," + ROBOTS[17:]), header=[0, 1]), {}),
    ],
    ids=lambda each: type(each).__name__,
)
def test_the_ways_to_name_the_models(source, how):
    instance = read(source, **{"model_columns": "3,4"} | how)
    assert table_of(instance) == {"A": (0, set()), "B": (0, {"A"})}
    assert [task.times["robot"] for task in instance.tasks] == [
        {"Arm": 4, "Gantry": 3},
        {"Arm": 2, "Gantry": 5.5},
    ]
    assert instance.equipment == {"robot": {"Arm": 0, "Gantry": 0}}


@pytest.mark.parametrize(
    ("text", "models", "message"),
    [
        ("Task,After,Arm,,Task,After,Arm\nA,,4,,C,A,1\n", "3", "go on to the right, with task 'C'"),
        (ROBOTS, "3,3", "the model columns must be 1 to 100 different"),
        (ROBOTS, "4-3", "the model columns must be"),
        (ROBOTS, "Arm,3", "named twice"),
        (ROBOTS, "Arm,Crane", "row 1: no column is headed 'Crane'"),
        (ROBOTS, "7,8", "no row has a task with times in columns 7, 8"),
        (ROBOTS, "3-5", "row 2: the time on model 'M3' is missing"),
        (ROBOTS.replace("4", "Inf"), "3,4", "row 2: the time on model 'Arm' is 'Inf', which says that"),
        (ROBOTS.replace("5.5", "slow"), "3,4", "row 3: the time of task 'B' on model 'Gantry' must be a"),
        (ROBOTS + "Note: C,,,7\n", "3,4", "row 4: the time on model 'Arm' is missing"),
        (ROBOTS + "Price,,9,\n", "3,4", "row 4: the price of 'Gantry' is missing"),
        (ROBOTS + "Price,,9,8\nCost,,1,2\n", "3,4", "row 5: this is a second row of prices"),
        (ROBOTS.replace("Arm,Gantry", "Arm (s),Gantry (min)"), "3,4", "both seconds and minutes"),
        ("Task Arm Gantry Predecessors\n1 4 3 -\n2 5 1\n", "2,3", "row 3: the rows differ in length"),
    ],
)
def test_a_fault_in_the_models_is_named(text, models, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, model_columns=models)


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (TOP + "\nA,1,,,C,3,\nB,2,A,,D,4,\n", None, "go on to the right, with task 'C' in column 5"),
        (TOP + ",,,,\nCut,1,,,Seal,3,Glue\nGlue,2,Cut\n", None, "go on to the right, with task 'Seal'"),
        (TOP + "\nCut,1,,,Glue,3,\nFit,2,Cut,,Pack,4,\n", None, "go on to the right, with task 'Glue'"),
        ("Task Predecessors Times\nA - 42 32\nB A 25 8\n", None, "more numbers than there are headers"),
        ("10,1,,30,3,\n20,2,10,40,4,\n", "1,2,3", "go on to the right, with task '30'"),
        (f"{TOP},{TOP}\nA,1,,C,3,\nB,2,A,D,4,C\n", "4,5,6", "go on to the left, with task 'A'"),
        ("Task,,Time,,Predecessors\nA,1,2,3,\n", None, "column 2 has numbers beside 'Time'"),
        ("Task;Predecessors;Time\nA;;1;;2\nB;A;3;;4\n", None, "column 5 has numbers beside 'Time'"),
        ("Task A B C\nTime 1 2 3\nPredecessors - A B\n", None, "transpose"),
        ("Työ,A,B,C,D,E\nKesto,1,2,3,4,5\nEnnen,,A,B,C,D\n", None, "transpose"),
    ],
)
def test_numbers_that_look_like_more_of_the_table_are_not_dropped(text, columns, message):
    with pytest.raises(InputError, match=message):
        read(text, columns=columns)


@pytest.mark.parametrize(
    ("text", "how", "warning"),
    [
        (
            workbook(Line=[["Task", "Predecessors", "Time"], ["A", "", 1, 2]]),
            {"columns": "1,3,2"},
            "the numbers in column 4 have no header",
        ),
        (TOP + ",Robot 2\nA,1,,2\n", {}, "'Robot 2' are not read, .* --model-columns"),
        (TOP + ",Arm\nA,9,,1\n", {"model_columns": "Arm"}, "'Time' is not read"),
        (
            "Task,Predecessors,Arm\nA,,1\nB,A,2\nHinta,,90\n",
            {"model_columns": "3"},
            r"row 4 \('Hinta'\) is skipped, .* head it 'price'",
        ),
    ],
    ids=["no header", "a robot", "no model's", "prices"],
)
def test_numbers_that_may_be_misread_are_announced(text, how, warning):
    with pytest.warns(UserWarning, match=warning):
        assert read(text, **how).task("A").fastest_time == 1


@pytest.mark.parametrize(
    ("text", "how"),
    [
        (TOP + ",,Station,Task,Time\nN,1,,,1,T,2\nT,2,N,,2,N,1\n", {"columns": "1,2,3"}),
        ("| Työ | Kesto | Ennen |\n|---|---|---|\n| N | 1 | |\n| T | 2 | N |\n", {"columns": "1,2,3"}),
        ("| Työ | Kesto | Ennen |\n|---|---|---|\n| N | 1 | |\n| T | 2 | N |\n", {"columns": "2,3,4"}),
        ("Task Time Predecessors\nN Part no 7 1 -\nT Part no 8 2 N\n", {}),
        ("N,Cut,1,\nT,Glue,2,N\n", {"columns": "1,3,4"}),
        ("Task,Text,Time\nN,Cut,1\nT,Glue,2\n", {"precedence": b"from,to\nN,T\n"}),
    ],
)
def test_an_ordinary_table_is_not_taken_for_another_shape(text, how):
    assert table_of(read(text, **how)) == {"N": (1, set()), "T": (2, {"N"})}


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("Task\nTime\nPredecessors\n" + "".join(f"T{n}\n5\n-\n" for n in range(250_000)), "20,000 tasks"),
        (TOP + ",x" * 20_000 + "\nA,1,\n", "16,384 columns"),
        ("x;" * 600_000 + "Task;Time;Predecessors\n", "16,384 columns"),
    ],
    ids=["tasks", "columns", "a long line"],
)
def test_a_table_beyond_a_limit_is_refused_at_once(text, limit):
    start = time.process_time()
    with pytest.raises(InputError, match=f"more than {limit}, which is the limit"):
        read(text)
    assert time.process_time() - start < 4


@pytest.mark.parametrize("folder", ["as-saved", "more-layouts"])
def test_each_way_to_save_the_lamp_has_its_outcome(folder, shared, tmp_path, capsys, monkeypatch):
    def content(instance):
        return [
            (
                task.time,
                [list(each.values()) for each in task.times.values()],
                sorted(instance.index[name] for name in task.predecessors),
            )
            for task in instance.tasks
        ]

    same = content(ualbp.read(shared / "data/as-saved/lamp.json"))
    _, *rows = csv.reader((shared / "data/more-layouts/model-columns.csv").read_text().splitlines())
    models = [(0, [list(map(int, row[2:]))], task[2]) for row, task in zip(rows, same, strict=True)]
    monkeypatch.chdir(shared / "data" / folder)
    with open("cases.csv", encoding="utf-8") as cases:
        for name, options, outcome in list(csv.reader(cases))[1:]:
            expected, _, advice = outcome.partition(", or says: ")
            with warnings.catch_warnings(action="ignore"):
                code = main(["convert", name, str(tmp_path / "lamp.json"), *shlex.split(options)])
            message = capsys.readouterr().err
            if code:
                assert advice and advice in message, (name, message)
            else:
                instance = ualbp.read(tmp_path / "lamp.json")
                assert content(instance) == {"same": same, "models": models}[expected], name
                assert instance.cycle_time == 70
