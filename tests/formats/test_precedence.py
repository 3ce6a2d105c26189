"""Precedence in a file, sheet or table of its own."""

import re

import pytest
from samples import table_of, workbook

import ualbp
from ualbp import InputError
from ualbp.formats.reading import load

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TIMES = b"Task;Time\n1;4\n2;5\n3;6\n"
TIME_ROWS = [["Task", "Time"], [1, 4], [2, 5], [3, 6]]
ARC_ROWS = [["From", "To"], [1, 2], [1, 3]]
FORK = {"1": (4, set()), "2": (5, {"1"}), "3": (6, {"1"})}


def read(source, precedence=None, **how):
    precedence = precedence.encode() if isinstance(precedence, str) else precedence
    return table_of(ualbp.read(source, 60, precedence=precedence, **how))


@pytest.mark.parametrize(
    "precedence",
    [
        "to,from\n2,1\n3,1\n",
        "from,to,lag\n1,2,3\n1,3,2\n",
        "No,Predecessor,Successor\n1,1,2\n2,1,3\n",
        "Task,Successors\n1,2,3\n",
        "Task Immediate Predecessor\n1 -\n2 1\n3 1\n",
        "to\\from,1,2,3\n1,0,0,0\n2,1,0,0\n3,1,0,0\n",
        ";1;2;3\n1;1;1,0;X\n2;0,0;1;\n3;;;1\nTotal;1;2;2\n",
        "1,2,3\n0,1,1\n0,0,0\n0,0,0\n",
        "1,0,1,1\n3,0,0,0\n2,0,0,0\n",
        "  1 2 3\n1 - 1 1\n2 0 - 0\n3 0 0 -\n",
        workbook(Notes=[["checked"]], Arcs=ARC_ROWS),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "xlsx",
)
def test_the_header_gives_the_direction(precedence):
    assert read(TIMES, precedence) == FORK


@pytest.mark.parametrize(
    ("precedence", "warning"),
    [
        ("1 -> 2\n1 → 3\n", "no header, so each row is taken for a task and its successor"),
        (
            "Työ;Ennen\n1;\n2;1\n3;1\n",
            "'Työ', 'Ennen' are not known, so each row is taken for a task and its pre",
        ),
    ],
)
def test_a_guess_at_the_direction_is_announced(precedence, warning):
    with pytest.warns(UserWarning, match=warning):
        assert read(TIMES, precedence) == FORK


def test_chosen_columns_are_sought_in_both_tables():
    times = TIMES.replace(b"Task;Time", "Työ;Kesto".encode())
    assert read(times, "Ennen;Työ\n1;2\n1;3\n", columns="Työ,Kesto,Ennen") == FORK
    assert read(workbook(A=ARC_ROWS, B=TIME_ROWS[1:]), columns=[1, 2]) == FORK


def test_it_replaces_the_tasks_own_predecessors_with_a_warning():
    with pytest.warns(UserWarning, match="replaces the predecessors"):
        assert read(b"Task,Time,Predecessors\n1,4,\n2,5,1\n3,6,2\n", workbook(Arcs=ARC_ROWS)) == FORK


def test_a_sheet_of_precedence_fills_an_empty_column_and_is_named_in_the_summary():
    data = workbook(Work=[["Task", "Time", "Predecessors"], *TIME_ROWS[1:]], Order=ARC_ROWS)
    assert load(data, 60).summary == (
        "3 tasks, 2 arcs, total time 15; tasks from 'Task' in sheet 'Work', times from 'Time', "
        "predecessors from 'From' and 'To' in sheet 'Order'"
    )


@pytest.mark.parametrize(
    ("precedence", "message"),
    [
        ("from,to\n1,9\n", "row 2: unknown successor '9'"),
        ("from,to\n1,2\n,3\n", "row 3: the task is missing"),
        ("2,1\n3,1\n", "there is no header, and the rows may not be a task and its successor"),
        (",1,2,3\n1,0,0,0\n2,1,0,0\n3,1,0,0\n", "the matrix may be read in two directions"),
        (",1,2,3\n1,0,7,1\n2,0,0,0\n3,0,0,0\n", "row 2: column 3 holds '7', but a matrix holds 0 or 1"),
        (",1,2,3\n1,0,1,1\n2,0,0,0\n", "row 1: the task is missing; if this is a matrix"),
        ("Task 1 2 3\n1 x x\n2\n3\n", "row 2: a cell is blank"),
        ("a,b\nc,d\n", "no row names any of the tasks"),
        ("", "the file is empty"),
    ],
)
def test_a_fault_is_named_with_the_precedence_file(precedence, message, tmp_path):
    (tmp_path / "arcs").write_text(precedence)
    with pytest.raises(InputError, match=re.escape(f"{tmp_path / 'arcs'}: {message}")):
        read(TIMES, tmp_path / "arcs")


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"Answer": [["Station", "Task"], [1, 2]]}, "no column is headed 'predecessors'"),
        ({"Old": ARC_ROWS, "New": ARC_ROWS}, "both 'Old' and 'New' may hold the precedence"),
    ],
)
def test_no_doubtful_sheet_is_taken_for_precedence(others, message):
    with pytest.raises(InputError, match=message):
        read(workbook(Work=TIME_ROWS, **others))
