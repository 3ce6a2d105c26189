"""JSON and workbooks, round trips, stored samples, limits, failed writes and fuzzing."""

import dataclasses
import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from oracles import small_instance
from samples import HOSTILE, PUMP, U_LINE, table_of, workbook

import ualbp
from ualbp import InputError, Instance, InvalidLineError, Line, Result, Station, Task, UalbpError
from ualbp.formats import reading
from ualbp.formats.json_format import instance_to_dict, result_from_dict, result_to_dict
from ualbp.formats.tables import sheets
from ualbp.formats.tables.workbook import workbook_sheets
from ualbp.formats.writing import write
from ualbp.problem.problem import Problem
from ualbp.resources import DATA

# Files that users hold. They must always open, so never write them anew.
FORMAT_1 = Path(__file__).parents[1] / "format1"
PLAIN = Instance([Task("1", [], 1.125), Task("2", ["1"], 0.1 + 0.2), Task("3", ["1", "2"], 1250)], 2000.5)


def copy_through(instance, path):
    write(instance, path)
    return ualbp.read(path)


def test_files_of_format_1_open():
    assert ualbp.read(FORMAT_1 / "instance.json") == PUMP
    assert ualbp.read(FORMAT_1 / "instance.xlsx") == PUMP
    tasks = [Task("07", [], 1.125, 0.004), Task("Löten", ["07"], 12.5), Task("=A1", ["07", "Löten"], 3)]
    assert ualbp.read(FORMAT_1 / "tasks.csv") == Instance(tasks, 20, "table", 5000, 10000, 5000)
    result = result_from_dict(json.loads((FORMAT_1 / "result.json").read_text()), PUMP)
    assert (result.line, result.algorithm, result.seed, result.evaluations) == (U_LINE, "gd", 1, 100)


def test_a_plain_json_file_needs_only_a_cycle_time_and_tasks():
    tasks = [
        {"id": 1, "time": 2, "predecessors": None, "comment": "x"},
        {"id": "B", "time": 1, "predecessors": [1]},
    ]
    instance = ualbp.read(json.dumps({"cycle_time": 5, "tasks": tasks}).encode("utf-16"))
    assert instance == Instance([Task("1", [], 2), Task("B", ["1"], 1)], 5, station_cost=1)


def test_the_solved_instances_read_as_they_stand(shared):
    paths = list(shared.glob("data/solved/*.json"))
    assert len(paths) == 6
    for path in paths:
        data = json.loads(path.read_text())
        tasks = [Task(**task) for task in data.pop("tasks")]
        assert data.pop("format") == 1
        assert ualbp.read(path) == Instance(tasks, **data)


def test_a_costed_instance_in_json_reads_as_it_stands():
    path = DATA / "examples" / "cordless_drill.json"
    data = {
        key: value
        for key, value in json.loads(path.read_text()).items()
        if key not in ("format", "description")
    }
    tasks = [Task(**task) for task in data.pop("tasks")]
    assert ualbp.read(path) == Instance(tasks, **data)


def test_the_example_table_is_the_example_on_its_cheapest_tools():
    costed = ualbp.read(DATA / "examples" / "cordless_drill.json")
    cheapest = {tool: min(prices, key=prices.get) for tool, prices in costed.equipment.items()}
    expected = {task.id: (sum(task.parts(cheapest)), set(task.predecessors)) for task in costed.tasks}
    assert table_of(ualbp.read(DATA / "examples" / "cordless_drill_tasks.csv")) == expected
    assert "invented" in costed.name


@pytest.mark.filterwarnings("ignore:.*there is no arc")
@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_a_costed_instance_makes_the_round_trip(suffix, tmp_path):
    for instance in [PUMP, ualbp.paper_problem(3), *map(small_instance, range(10))]:
        copy = copy_through(instance, tmp_path / f"copy{suffix}")
        assert (copy, copy.digest) == (instance, instance.digest)


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv", ".tsv", ".alb"])
def test_a_plain_instance_keeps_every_digit(suffix, tmp_path):
    for instance in PLAIN, PLAIN.replace(stations=2):
        assert copy_through(instance, tmp_path / f"copy{suffix}").digest == instance.digest


@pytest.mark.parametrize(
    ("instance", "suffix", "loss"),
    [
        (PUMP, ".csv", "the equipment"),
        (PLAIN.replace(demand=5), ".alb", "the demand"),
        (PLAIN, ".in2", "the cycle time"),
    ],
)
def test_a_format_that_would_lose_something_is_refused(instance, suffix, loss, tmp_path):
    with pytest.raises(InputError, match=f"would lose {loss}"):
        write(instance, tmp_path / f"copy{suffix}")
    assert not list(tmp_path.iterdir())


def assert_holds_no_formula(path):
    if path.suffix == ".xlsx":
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
        assert "f" not in {cell.data_type for cell in cells}
        assert "=SUM(A1)" in [cell.value for cell in cells]
    elif path.suffix != ".json":
        text = path.read_text("utf-8-sig")
        assert "'=SUM(A1)" in text
        assert not re.search(r'(^|\t|,(?! ))"?[=+@]', text, re.MULTILINE)


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv", ".tsv"])
def test_hostile_names_stay_text(suffix, tmp_path):
    path = tmp_path / f"copy{suffix}"
    equipment = {"=tool": dict.fromkeys(HOSTILE, 1)} if suffix in (".json", ".xlsx") else {}
    tasks = [Task(name, HOSTILE[:place], 1, times=equipment) for place, name in enumerate(HOSTILE)]
    instance = Instance(tasks, 5, "=SUM(A1)", equipment=equipment)
    assert copy_through(instance, path) == instance
    assert_holds_no_formula(path)
    line = Line(instance, [Station([name], [], dict.fromkeys(equipment, name)) for name in HOSTILE])
    write(Result(Problem(instance), "gd", line), path)
    assert_holds_no_formula(path)


def test_a_result_makes_the_round_trip_and_is_checked_on_the_way_back():
    result = Result(
        Problem(PUMP, "u", (1, 2)), "gd", U_LINE, 3, 9.5, False, 7, 0.5, {"a": 1}, [(1, 2.0)], True
    )
    data = json.loads(json.dumps(result_to_dict(result)))
    assert result_from_dict(data, PUMP) == result
    least = dataclasses.replace(result, cycle_time_bound=57.5)
    assert result_from_dict(result_to_dict(least), PUMP.replace(cycle_time=1)) == least
    with pytest.raises(InvalidLineError):
        result_from_dict(data | {"stations": data["stations"][::-1]}, PUMP)
    with pytest.raises(InputError, match="format 2 is newer"):
        result_from_dict(data | {"format": 2}, PUMP)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2, "new": 0', "format 2 is newer"),
        ('"demand"', '"demands"', "unknown key 'demands'; did you mean 'demand'?"),
        ('"demand": 5000', '"demand": 1, "demand": 2', "the key 'demand' is repeated"),
        (', "servo": 4100', "", "entry 1 of tasks: task 'A': model 'servo' of tool 'press' has no price"),
        ("12.5", "Infinity", "entry 2 of tasks: task 'B': the time must be a finite number"),
        ("12.5", "true", "entry 2 of tasks: task 'B': the time must be a number"),
        ("12.5", "null", "entry 2 of tasks: task 'B': the time is missing"),
        ('["A"]', '"A"', "entry 2 of tasks: task 'B': predecessors must be a list"),
        ('"tasks"', '"nodes"', 'an instance looks like {"cycle_time": 60, "tasks": [{"id": "B", "time": 25'),
        ('"demand"', '"stations": 2.5, "demand"', "stations must be a whole number"),
        ("20}]}", "2", "the file is cut off"),
    ],
)
def test_a_fault_in_json_is_named(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        ualbp.read(json.dumps(instance_to_dict(PUMP)).replace(old, new).encode())


@pytest.mark.parametrize(
    ("sheet", "place", "row", "message"),
    [
        ("Problem", 1, ["ualbp format", 2], "'Problem', row 2: format 2 is newer"),
        ("Problem", 4, ["demnad", 5], "'Problem', row 5: unknown setting 'demnad'"),
        ("Tasks", 2, ["B", None, "A"], "'Tasks', row 3: task 'B' has neither a time nor tool times"),
        (
            "Equipment",
            2,
            ["press", "servo"],
            "'Equipment', row 3: the price of model 'servo' of tool 'press' is missing",
        ),
        ("Equipment", 2, [], "'Tool times', row 3: model 'servo' of tool 'press' has no price"),
        ("Tool times", 2, ["Z", "press", "servo", 1], "'Tool times', row 3: unknown task 'Z'"),
        ("Tool times", 2, ["A", "press", "manual", 1], "'Tool times', row 3: the time of task 'A' on model"),
        ("Tool times", 2, [], "'Tasks', row 2: task 'A': no time is given for model 'servo'"),
    ],
)
def test_a_fault_in_a_workbook_is_named(sheet, place, row, message):
    rows = workbook_sheets(PUMP)
    rows[sheet][place] = row
    with pytest.raises(InputError, match=re.escape(f"sheet {message}")):
        ualbp.read(workbook(**rows))


def chain(tasks):
    return "task,time,predecessors\n" + "".join(f"{task + 1},1,{task or ''}\n" for task in range(tasks))


def test_the_largest_table_is_read():
    assert ualbp.read(chain(20_000).encode(), 1).tasks[-1].predecessors == ("19999",)


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        # A reader that went on to the end would report the open quote instead.
        (lambda: chain(50_000) + '"', "20,000 tasks"),
        (lambda: json.dumps({"tasks": [0] * 20_001}), "20,000"),
        (lambda: "20001\n1\n", "20,000"),
        (lambda: chain(1) + "2,1" + ",x" * 20_000, "16,384 columns"),
        (lambda: chain(1) + "".join(f"t{task},1,{'1 ' * 10_000}\n" for task in range(51)), "500,000 prec"),
        (lambda: "[" * 100_000, "nested too deeply"),
    ],
)
def test_what_is_beyond_a_limit_is_refused(make, limit):
    with pytest.raises(InputError, match=limit):
        ualbp.read(make().encode(), 1)


def test_a_file_that_is_or_unpacks_too_large_is_refused_unread(monkeypatch):
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        ualbp.read(FORMAT_1 / "instance.xlsx")
    monkeypatch.setattr(reading, "MAX_BYTES", 1000)
    file = io.BytesIO(bytes(10_000))
    with pytest.raises(InputError, match="larger than"):
        ualbp.read(file)
    assert file.tell() == 1001


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_whole(fault, tmp_path, monkeypatch):
    def write_half(path, data):
        with path.open("wb") as file:
            file.write(data[: len(data) // 2])
        raise fault

    path = tmp_path / "line.xlsx"
    write(PUMP, path)
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(type(fault)):
        write(PLAIN, path)
    assert os.listdir(tmp_path) == ["line.xlsx"]
    assert ualbp.read(path) == PUMP


PIECES = [
    *(bytes([sign]) for sign in b',;\t"\n\r {}[]<>-.0:#\x00\x1a\xff'),
    *(
        text.encode()
        for text in ["1e999", "nan", "null", "9" * 400, "²", "٣", "ö", "Total", "time", "\\ud800"]
    ),
]


def mutated(data, rng):
    for _ in range(rng.randint(1, 4)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), data[other : other + 20]])
        data = data[:start] + piece + data[start + rng.choice([0, 0, 1, 1, 3, 12, 40]) :]
    return data


def assert_only_our_error(sources, attempt=ualbp.read):
    outcomes = set()
    for source in sources:
        outcome = "refused"
        with suppress(UalbpError):
            attempt(source)
            outcome = "read"
        outcomes.add(outcome)
    assert outcomes == {"read", "refused"}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "sample",
    [
        (FORMAT_1 / "instance.json").read_bytes(),
        (FORMAT_1 / "tasks.csv").read_bytes(),
        "No;Task;Zeit [s];Vorgänger\n;;s;\n1;Löten;1,5;-\n2;B;2;1\n3;C;3;1,2\nTotal;;6,5\n".encode("cp1252"),
        b"Task  Time  Successors\nA  1  B, C\nB  2  C\nC  3  -\n\nCycle time: 9 s\n",
        b"<number of tasks>\n2\n<task times>\n1 3\n2 4\n<precedence relations>\n1,2\n<end>\n",
        b"3\n3\n4\n5\n1,2\n1,3\n-1,-1\nnotes\n",
    ],
    ids=["json", "csv", "typed", "aligned", "alb", "in2"],
)
def test_fuzzed_text_raises_only_our_error(sample):
    rng = random.Random(1)
    assert_only_our_error((mutated(sample, rng) for _ in range(400)), lambda data: ualbp.read(data, 60))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_fuzzed_precedence_and_pasted_tables_raise_only_our_error():
    rng = random.Random(1)
    times = b"1;4;\n2;5;1\n3;6;1\n"
    forms = [b"from to\n1 2\n", b"Task,Predecessors\n2,1\n3,1,2\n", b",1,2,3\n1,0,1,1\n2,0,0,0\n3,0,0,0\n"]
    assert_only_our_error(
        (mutated(rng.choice(forms), rng) for _ in range(150)),
        lambda data: ualbp.read(times, 60, columns="1,2", precedence=data),
    )
    assert_only_our_error(
        (mutated(times.replace(b";", rng.choice([b";", b" ", b"\n"])), rng) for _ in range(150)),
        lambda data: ualbp.read(data, 60, columns="1,2,3"),
    )
    pasted = [
        b"Task Name Time Predecessor\n1 Cut it 4 -\n2 Weld 5 1\n",
        b"Task\nTime\nPreds\nA\n1\nB\n2\nA\n",
    ]
    assert_only_our_error(
        (mutated(rng.choice(pasted), rng) for _ in range(150)), lambda data: ualbp.read(data, 60)
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_fuzzed_workbooks_raise_only_our_error():
    rng = random.Random(1)
    values = [None, "", "-", "A", "A, B", -1, 0, 1.5, 1e300, True, "=A1", "#N/A", "time", "press", "Total"]

    def with_odd_cells():
        def edit(book):
            for sheet in rng.choices(book.worksheets, k=2):
                sheet.cell(rng.randint(1, 7), rng.randint(1, 5)).value = rng.choice(values)

        return workbook(edit, **workbook_sheets(PUMP))

    def with_a_damaged_part():
        buffer = io.BytesIO()
        with zipfile.ZipFile(FORMAT_1 / "instance.xlsx") as whole, zipfile.ZipFile(buffer, "w") as copy:
            damaged = rng.choice(whole.namelist())
            for name in whole.namelist():
                copy.writestr(name, mutated(whole.read(name), rng) if name == damaged else whole.read(name))
        return buffer.getvalue()

    assert_only_our_error(make() for _ in range(30) for make in (with_odd_cells, with_a_damaged_part))


def with_an_odd_value(value, rng):
    """A copy of JSON data with one value, at any depth, replaced."""
    if value and isinstance(value, dict | list) and rng.random() < 0.85:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value = value.copy()
        value[key] = with_an_odd_value(value[key], rng)
        return value
    return rng.choice(
        [None, True, -1, 0, 1.5, 10**400, float("nan"), "", "A", [], [[]], [1, 2], {}, {"A": {}}]
    )


def test_odd_values_in_json_raise_only_our_error():
    rng = random.Random(1)
    instance, result = (
        json.loads((FORMAT_1 / f"{name}.json").read_text()) for name in ("instance", "result")
    )
    assert_only_our_error(json.dumps(with_an_odd_value(instance, rng)).encode() for _ in range(1000))
    results = (with_an_odd_value(result, rng) for _ in range(1000))
    assert_only_our_error(results, lambda data: repr(result_from_dict(data, PUMP)))
