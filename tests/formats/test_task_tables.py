"""Task tables as people type them and as spreadsheets save them."""

import csv
import datetime
import io
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from samples import table_of, workbook

import ualbp
from ualbp import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:the file is not UTF-8")

HEAD = ["Task", "Time", "Predecessors"]
TOP = "Task,Time,Predecessors\n"
ABC = {"A": (1.5, set()), "B": (2, {"A"}), "C": (3, {"A", "B"})}
NUMBERED = {"1": (1.5, set()), "2": (2, {"1"}), "3": (3, {"1", "2"})}


def read(source, **how):
    return ualbp.read(source.encode() if isinstance(source, str) else source, **{"cycle_time": 5000} | how)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac_roman"]
)
@pytest.mark.parametrize(("separator", "mark"), [",.", ",,", ";,", ";.", "\t,", "|."])
def test_any_usual_encoding_separator_and_decimal_mark(encoding, separator, mark):
    rows = [
        ["Pumpe für Öl", "", ""],
        ["", "", ""],
        ["TASK", "Duration (min)", "Immediate Predecessors"],
        ["Prüfen", f"1{mark}250", "Löten; NA"],
        ["07", f"0{mark}5", "-"],
        [],
        [" NA ", "8", "07"],
        ["Löten", "2", "07, NA"],
    ]
    for line_end in "\r\n", "\r":
        text = io.StringIO()
        csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
        assert table_of(read(text.getvalue().encode(encoding))) == {
            "Prüfen": (1.25, {"Löten", "NA"}),
            "07": (0.5, set()),
            "NA": (8, {"07"}),
            "Löten": (2, {"07", "NA"}),
        }


@pytest.mark.parametrize(
    ("name", "encoding"), [("Сборка корпуса", "cp1251"), ("モーターを取り付ける", "cp932")]
)
def test_a_guessed_code_page_is_announced_and_can_be_named(name, encoding):
    data = f"{TOP}{name},1,\nB,1,{name}\n".encode(encoding)
    with pytest.warns(UserWarning, match="use --encoding"):
        assert [len(task.predecessors) for task in read(data).tasks] == [0, 1]
    assert read(data, encoding=encoding).tasks[0].id == name


@pytest.mark.parametrize(
    "text",
    [
        TOP + "A,1.5,\nB,2,A\nC,3,A,B\n",
        TOP + "C,3,a b\nA,1.5 s,None\nB,2 s,A",
        TOP + "A,1.5,start\nB,2,A\nC,3,A and B\nTotal,6.5,\n",
        TOP + "A,1.5,∅\nB,2,{A}\n" + TOP + 'C,3,"A\nB"\n,6.5,\n',
        TOP + ",(s),\nA,1.5,—\nB,2,A\nC,3,A，B\n",
        "Task,Time,Predecessors,,,\nA,1.5,,,Stations,3\nB,2,A,,,\nC,3,A;B,,,\n,,,,Idle,1\n",
        "sep=;\nArbeitsgang;Zeit [s];Vorgänger\nA;1,5;keine\nB;2;A\nC;3;A;B\n",
        "Tâche;Durée (s);Prédécesseurs immédiats\nA;1,5;aucun\nB;2;A\nC;3;A, B\n",
        "Work Element,Description,Std Time (sec),Immediate Predecessor(s)\nA,x,1.5,\nB,y,2,A\nC,z,3,A B\n",
        "Task,Immediate Follower,Task Time (in minutes)\nA,B C,1.5\nB,C,2\nC,end,3\n",
        "No,Task,Predecessor 1,Predecessor 2,Cycle Time\n1,A,,,1.5\n2,B,A,,2\n3,C,A,B,3\n",
        ",task_id,proc_time,pred_ids\n0,A,1.5,[]\n1,B,2,['A']\n2,C,3,\"['A', 'B']\"\n",
        "Task   Task time (s)   Immediate predecessors\nA   1.5   -\nB   2   A\nC   3   A, B\n",
        "task time predecessors\nA 1.5\nB 2 A\nC 3 A B\n",
        "Table 2. Task times\nNo Task Time Predecessors\n1 A 1.5 s -\n2 B 2 s A\n3 C 3 s A, B\nTotal 6.5\n",
        "Task Time Description Immediate Followers\nA 1.5 Fit 2 pins B, C\nB 2 Glue C\nC 3 Pack it -\n6.5\n",
        "Task  Time  Immediate  Predecessor\nA  1.5  -\nB  2  A\nC  3  A, B\n",
        "Tarea Tiempo de operación Tareas precedentes\nA 1,5 -\nB 2 A\nC 3 A, B\n",
        "Step or Task;Time / Duration;Predecessors\nA;1.5;\nB;2;A\nC;3;A B\n",
        "Task;Time;Immediate;Predecessor\nA;1.5;-\nB;2;A\nC;3;A,;B\n",
        "Kettle\n\nTask\n\nTime\n\nPredecessors\n\nA\n\n1.5\n\nB\n\n2\n\nA\n\nC\n\n3\n\nA, B\n",
        "Task,Time (h:mm:ss),Predecessors\nA,0:00:01.5,\nB,00:00:02,A\nC,0:00:03,A_x000D_B\n,0:00:00,\n",
        "Task,Time (mm:ss),Predecessors\nA,0:01.5,\nB,0:02,A\nC,0:03,A B\n",
        "No,Task,Time,Predecessors\n1,A,1.5,\n2,B,2,A\n3,C,3,A B\n4,0,0,0\n5,,0,\n6,,,\n,Total,6.5,\n",
        "| Task | Time | Predecessors |\n|---|--:|---|\n| A | 1.5 | - |\n| B | 2 | A |\n| C | 3 | A, B |\n",
    ],
)
def test_the_ways_people_type_a_table(text):
    assert table_of(read(text)) == ABC


@pytest.mark.parametrize(
    "source",
    [
        TOP + '1,1.5,0\n2,2,1.0\n3,3,"1,2"\n',
        TOP + '="1",1.5,\n="2",2,01\n="3",3,1;2\n',
        "Task Time Predecessors Zone\n1 1.5 - 1\n2 2 1 1\n3 3 1,2 2\n",
        "No;Task;Time;Predecessors\n1;Cut;1,5;\n2;Weld;2;1\n3;Pack;3;1,2\n",
        workbook(Notes=[["x"]], Line=[["Title"], [], HEAD, [1.0, 1.5], [2, "2", 1.0], ["3", 3, "1,2"]]),
        workbook(Line=[HEAD, [1, 1.5], [2, 2, 1], [3, 3, 1, 2], ["Total", "=SUM(B2:B4)"]]),
        pd.DataFrame({"task": [1.0, 2.0, 3.0], "time": [1.5, 2, 3], "predecessors": [np.nan, 1.0, "1 2"]}),
        pd.DataFrame({"time": [1.5, 2, 3], "predecessors": [[], (1,), {1, 2}]}, index=["1", "2", "3"]),
        pd.read_csv(io.StringIO("Task,Time,Predecessors,\n1,1.5,,\n2,2,1,\n3,3,1,2\n")),
    ],
    ids=lambda source: type(source).__name__,
)
def test_numbers_find_their_tasks(source):
    assert table_of(read(source)) == NUMBERED


def test_a_frames_short_floats_keep_their_decimals():
    frame = pd.DataFrame({"task": ["a", "b"], "time": np.float32([0.1, 0.2]), "predecessors": [None, "a"]})
    assert [task.time for task in read(frame).tasks] == [0.1, 0.2]


def test_a_workbook_is_read_as_it_is_shown():
    def edit(book):
        book["Line"].merge_cells("C3:C4")
        book["Line"]["A2"].number_format = "00"

    data = workbook(edit, Line=[HEAD, [7, 1], ["B", 2, "07"], ["C", 3]])
    assert table_of(read(data)) == {"07": (1, set()), "B": (2, {"07"}), "C": (3, {"07"})}


def test_a_clock_time_is_seconds_if_its_format_shows_them():
    def formatted(form):
        rows = [HEAD, ["A", datetime.time(0, 1, 30)]]
        return workbook(lambda book: setattr(book["Line"]["B2"], "number_format", form), Line=rows)

    assert [read(formatted(form)).tasks[0].time for form in ("h:mm:ss", "mm:ss.0", "[h]:mm:ss")] == [90] * 3
    with pytest.raises(InputError, match="format it as h:mm:ss"):
        read(formatted("h:mm"))


def with_results(results, calculated):
    """A workbook of two formulas with these stored results. Unless calculated, it asks to be on load."""
    data, copy = workbook(Line=[HEAD, ["A", "=1+1"], ["B", "=1-1", "A"]]), io.BytesIO()
    stored = iter(results)
    with zipfile.ZipFile(io.BytesIO(data)) as whole, zipfile.ZipFile(copy, "w") as edited:
        for name in whole.namelist():
            xml = re.sub(rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(stored), whole.read(name))
            edited.writestr(name, xml.replace(b'fullCalcOnLoad="1"', b"") if calculated else xml)
    return copy.getvalue()


def test_zeros_in_place_of_results_are_refused_and_a_true_zero_is_read():
    with pytest.raises(InputError, match=r"row 2: column 2 holds a formula that was never .* recalculate"):
        read(with_results([0, 0], calculated=False))
    expected = {"A": (2, set()), "B": (0, {"A"})}
    assert table_of(read(with_results([2, 0], calculated=True))) == expected
    with pytest.warns(UserWarning, match="formulas give 0"):
        assert table_of(read(with_results([2, 0], calculated=False))) == expected
    with pytest.warns(UserWarning, match="formulas give 0"):
        read(with_results([0, 0], calculated=True))


@pytest.mark.parametrize("columns", ["työ,Kesto 2,Ennen", "Työ;3;4", [1, "Kesto 2 (s)", "Ennen"], "1,3,4"])
def test_columns_are_chosen_by_header_or_position(columns):
    text = "Tahti\nTyö;Time;Kesto 2 (s);Ennen\nA;9;1,5;\nB;9;2;A\nC;9;3;A, B\n"
    with warnings.catch_warnings(action="ignore"):
        assert table_of(read(text, columns=columns)) == ABC


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("1", "the columns must be TASK,TIME"),
        ("1,1,3", "the columns must be TASK,TIME"),
        ("0,1,2", "a position from 1"),
        ("1,3,2", "no row has an id in column 1 and a time in column 3"),
        ("1,2,3", "row 1: the time of task 'A' must be a number"),
        ("Työ,2,3", "no column is headed 'Työ'"),
    ],
)
def test_columns_that_do_not_fit_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read("A,x,\nB,2,\nC,3,B\n", columns=columns)


def test_a_column_of_predecessors_with_no_arc_is_announced():
    with pytest.warns(UserWarning, match="there is no arc in 'Predecessors'"):
        read(TOP + "A,1,\nB,1,-\n")


def test_the_working_time_and_the_demand_give_the_cycle_time():
    text = "Demand,400\n" + TOP + "A,1,\n"
    assert read(text, cycle_time=None, working_time=27_000).cycle_time == 67.5
    assert read(text, cycle_time=None, working_time=3.3, demand=3).cycle_time == 1.1
    with pytest.raises(InputError, match="not both"):
        read(text, working_time=27_000)
    with pytest.raises(InputError, match="a working time needs a demand"):
        read(TOP + "A,1,\n", cycle_time=None, working_time=27_000)


def test_settings_and_cost_rates():
    text = 'Cycle time: 60 s\nDemand,"4,800 units"\nTask,Time,Predecessors,Cost rate\nA,1.5,,$0.02\nB,2,A,-\n'
    instance = read(text, cycle_time=None, station_cost=9)
    assert (instance.cycle_time, instance.demand, instance.station_cost) == (60, 4800, 9)
    assert [task.cost_rate for task in instance.tasks] == [0.02, 0]
    assert read(text).cycle_time == 5000


def test_the_user_can_settle_what_is_ambiguous():
    text = "Task\tTime\tPredecessors\nA\t1,250\t\n"
    assert [read(text, decimal=mark).tasks[0].time for mark in ".,"] == [1250, 1.25]
    data = workbook(One=[HEAD, ["A", 1]], Two=[HEAD, ["B", 1]])
    assert list(read(data, sheet="Two").index) == ["B"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TOP + "A,1.5,\nB,2,A\n# D,1,A\nC,3,A B\n", "row 4 starts with #"),
        ("Työ (Task),Time,Predecessors\nA,1.5,\nB,2,A\nC,3,A B\n", "'Työ (Task)' is taken for the task"),
        ("Cycle time,9\nStations,2\n" + TOP + "A,1.5,\nB,2,A\nC,3,A B\n", "the 2 stations are not read"),
        (TOP + "A,1.5,\nB,2,A\nC,3,A B\nTotal,9,\n", "says 9 for 6.5"),
        (TOP + "A,1.5,\nB,2,A\nC,3,A B\nSource: a time study\n", "row 5 is taken for a note"),
        ("Task,Tek (min),Must be preceded by\nA,1.5,\nB,2,A\nC,3,A B\n", "'Tek (min)' is taken for"),
        (TOP[:-1] + ",Following tasks\nA,1.5,,2\nB,2,A,1\nC,3,A B,0\n", "'Following tasks' is not read"),
        (TOP[:-1] + ",Rate (pcs/h)\nA,1.5,,9\nB,2,A,9\nC,3,A B,9\n", "'Rate (pcs/h)' is not read"),
        (TOP[:-1] + ",Remark\nA,1.5,\nB,2,A\nC,3,A B\n".replace("B,2,A", "B,2,A,C"), "if 'C' in column 4"),
        (
            workbook(Line=[HEAD, ["A", 1.5, None, "B"], ["B", 2, "A"], ["C", 3, "A B"]]),
            "column 4 has no header",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "xlsx",
)
def test_what_is_guessed_or_skipped_is_announced(text, warning):
    with pytest.warns(UserWarning, match=re.escape(warning)):
        assert table_of(read(text)) == ABC


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TOP + "A,1,\n\nB,1,Z\n", "row 4: task 'B': unknown predecessor 'Z'"),
        (TOP + "A,1,C\nB,1,A\nC,1,B\n", "row 2: precedence loop: A -> B -> C -> A"),
        (TOP + "A,1,\nA,1,\n", "row 3: the id 'A' is repeated; it is first used at row 2"),
        (TOP + "A,-1,\n", "row 2: the time of task 'A' is negative"),
        (TOP + "A,,\n", "row 2: the time of task 'A' is missing"),
        (TOP + "A,inf,\n", "row 2: the time of task 'A' must be a finite number"),
        (TOP + "A,1e999,\n", "row 2: the time of task 'A' must be a finite number"),
        (TOP + "A,0:30,\n", "row 2: the time of task 'A' is a clock time"),
        (TOP + "A,1,\n,1,\n", "row 3: the task's id is missing"),
        (TOP + "A,5001,\n", "row 2: task 'A' takes 5001, longer than the cycle time 5000"),
        (TOP + 'A,1,\nB,1,"A', "row 3: a quote is never closed"),
        (TOP + "A,1,\nB,1", "row 3: the last row is incomplete"),
        (TOP + "1,1,\n2,1,5,1\n", "row 3: there are more cells than headers"),
        (TOP + "1,1,\n2,1,\n3,1,\n4,1,1-3\n", "row 5: task '4': '1-3' is ambiguous"),
        (TOP + "07,1,\n007,1,\nB,1,7\n", "row 4: task 'B': '7' is ambiguous"),
        (TOP + "A,1 min,\nB,1 s,\n", "row 3: times are given in both minutes and seconds"),
        (TOP, "there are no tasks"),
        ("Task\tTime\tPredecessors\nA\t1,250\t\n", "row 2: the time of task 'A' '1,250' is ambiguous"),
        ("task time predecessors rate\n1 1 - 2\n2 1 1\n", "row 3: a cell is blank"),
        ("Task,Time (s),Predecessors,Cost rate ($/h)\nA,1,,25\n", "row 1: times are in seconds, but"),
        ("Task,Time (s),Time (min),Predecessors\nA,60,1,\n", "row 1: both 'Time (s)' and 'Time (min)'"),
        ("Task,Time\nA,1\n", "row 1: no column is headed 'predecessors'"),
        (
            "Työ;Kesto;Ennen\nA;1;\n",
            "row 1: no column is headed 'task'; the headers are 'Työ', 'Kesto', 'Ennen'; "
            "name them with --columns",
        ),
        ("Task Time Predecessors\nA 1\nB 2 A\nPage 3\n", "row 4: a cell is blank or has several parts"),
        ("Task Time Number of Predecessors\n1 1 0\n2 2 1\n", "row 2: a cell is blank or has several parts"),
        (
            "Task Description Time Predecessors\nA Cure 1 250 -\n",
            "row 2: a cell is blank or has several parts",
        ),
        (
            "Task Description Time Predecessors\n1 Cut 4\n2 Weld 5 9\n",
            "row 3: task '2': unknown predecessor '9'",
        ),
        (
            "Task\nTime\nPredecessors\nA\n1\n-\nB\nx\nA\n",
            "line 7: with a cell on each line, a row should start",
        ),
        (TOP + "A,0:00:30,\nB,2,A\n", "row 3: the time '2' stands among clock times"),
        ("Task,Time (min),Predecessors\nA,0:00:30,\n", "row 2: times are given in both minutes and seconds"),
        ("ualbp format,2\n" + TOP + "A,1,\n", "row 1: format 2 is newer"),
        (workbook(L=[HEAD, [1, 1], [2, 1], [3, 1, 1.2]]), "sheet 'L', row 4: task '3': the predecessor 1.2"),
        (workbook(L=[HEAD, [1, datetime.date(2024, 1, 2)]]), "sheet 'L', row 2: column 2 holds a date"),
        (workbook(L=[HEAD, [1, 1], [2, 1, "=A2"]]), "sheet 'L', row 3: task '2': column 3 holds a formula"),
        (workbook(L=[HEAD, [1, "#DIV/0!"]]), "sheet 'L', row 2: column 2 holds the error #DIV/0!"),
        (workbook(One=[HEAD, ["A", 1]], Two=[HEAD, ["B", 1]]), "both 'One' and 'Two' hold a task table"),
        (workbook(L=[HEAD, [1, 1]])[:-30], "the workbook is cut off"),
        (b"\xd0\xcf\x11\xe0", "this is an old .xls workbook"),
        (b"", "the file is empty"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "bytes",
)
def test_a_fault_is_named_with_its_file_and_row(content, message, tmp_path):
    path = tmp_path / "line"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=re.escape(f"{path}: {message}")):
        read(path)


def test_a_frame_of_durations_is_read_as_seconds_and_one_of_dates_is_refused():
    frame = pd.DataFrame({"task": ["a"], "time": [pd.Timedelta(63.5, "s")], "predecessors": [None]})
    assert read(frame).tasks[0].time == 63.5
    with pytest.raises(InputError, match="row 1: column 2 holds a date"):
        read(frame.assign(time=pd.Timestamp(2024, 1, 2)))
