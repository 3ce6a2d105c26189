"""Time studies, which have totals, prices, units and further columns beside their tasks. All are invented."""

import csv
import io
import random
import re
import shlex
import warnings

import openpyxl
import pandas as pd
import pytest
from samples import table_of, workbook

import ualbp
from ualbp import InputError, Instance, Task
from ualbp.cli import main
from ualbp.formats.cells import Sheet, workbook_bytes
from ualbp.formats.draft import naming_boxes

ROUNDS = 40
VERBS = ["Leikkaa", "Ompele", "Silitä", "Yapıştır", "Zgrzej", "Solder", "Glaze", "Собрать", "焊接", "Staple"]
PARTS = ["kaulus", "hiha", "taban", "rama", "board", "tray", "корпус", "外壳"]
# The reader knows none of these words.
TOTALS = [
    "Yhteensä",
    "Toplam",
    "Razem",
    "Итого",
    "合计",
    "Jumlah",
    "Tổng cộng",
    "Work content",
    "Σ",
    "Celkem",
]
PRICES = ["Hinta", "Fiyat", "Cena zakupu", "Цена", "价格", "Harga", "CAPEX"]
UNITS = ["sn", "dk", "мин", "秒", "detik"]
FIGURES = ["Tehokkuus", "Hedef / saat", "Выработка", "人数", "Allowance"]
COLUMNS = ["Toteutunut", "Gerçek", "Zmierzony", "Факт", "实测", "Observed"]


def read(source, **how):
    """The instance, and all that the user is told."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = ualbp.read(source.encode() if isinstance(source, str) else source, 10**6, **how)
    return instance, "\n".join(str(each.message) for each in caught)


class Study:
    """A random product's sheet. `extras` are the rows that are no tasks."""

    def __init__(self, seed, models=0):
        self.rng = rng = random.Random(seed)
        count, scale = rng.randint(6, 14), rng.choice([1, 1, 100])
        names = [f"{verb} {part}" for verb in VERBS for part in PARTS]
        self.coded = rng.random() < 0.6
        pattern = rng.choice(["{}", "{}0", "OP{}", "A-{}"])
        self.ids = [pattern.format(n + 1) for n in range(count)] if self.coded else rng.sample(names, count)
        self.order = rng.choice([None, None, "listed", "any"])
        self.before = {
            name: {
                None: rng.sample(self.ids[:place], min(place, rng.randint(1, 2))),
                "listed": self.ids[:place][-1:],
                "any": [],
            }[self.order]
            for place, name in enumerate(self.ids)
        }
        self.models = models
        self.times = {
            name: [time / scale for time in sorted(rng.sample(range(5, 90), models or 1), reverse=True)]
            for name in self.ids
        }
        self.titles = [f"Robot {n + 1}" for n in range(models)] or ["SMV"]
        self.head = ["Operation", *(["Machine"] if rng.random() < 0.5 else []), *self.titles]
        self.head += [] if self.order else ["Predecessors"]
        self.rows = [
            self.row(name, self.times[name])
            | {
                "Machine": rng.choice(["press", "bench", "oven"]),
                "Predecessors": "; ".join(self.before[name]),
            }
            for name in self.ids
        ]
        self.extras = []

    def row(self, title, numbers):
        return {"Operation": title} | dict(zip(self.titles, numbers, strict=False))

    def insert(self, place, title, numbers):
        self.extras.append(self.row(title, numbers))
        self.rows.insert(place, self.extras[-1])

    def sums(self, ids):
        return [round(sum(column), 2) for column in zip(*(self.times[name] for name in ids), strict=True)]

    def add_totals(self):
        """Below or above all tasks, perhaps with subtotals, or with further figures."""
        rng, title = self.rng, self.rng.choice(TOTALS)
        kind = rng.choice(["below", "below", "above", "parts", "figures"])
        if kind == "parts":
            cut = rng.randint(3, len(self.ids) - 3)
            self.insert(cut, f"{title} 1", self.sums(self.ids[:cut]))
            self.insert(len(self.rows), f"{title} 2", self.sums(self.ids[cut:]))
        self.insert(0 if kind == "above" else len(self.rows), title, self.sums(self.ids))
        for figure in rng.sample(FIGURES, 2) if kind == "figures" else ():
            self.insert(len(self.rows), figure, [rng.randint(2, 99) for _ in self.titles])

    def add_prices(self):
        prices = sorted(self.rng.sample(range(10, 60), self.models))
        scale = self.rng.choice([1, 1000])
        title = self.rng.choice(["", *PRICES])
        self.insert(self.rng.choice([0, len(self.rows)]), title, [scale * each for each in prices])

    def add_units(self):
        self.rows.insert(0, self.row("", [self.rng.choice(UNITS)] * len(self.titles)))

    def add_column(self):
        title = self.rng.choice(COLUMNS)
        self.head.append(title)
        for row in self.rows:
            if row["Operation"] in self.times:
                row[title] = round(self.times[row["Operation"]][0] * self.rng.uniform(1.1, 1.6), 2)
        return title

    def read(self):
        rows = [self.head, *([row.get(title, "") for title in self.head] for row in self.rows)]
        how = {"order": self.order, "model_columns": self.titles if self.models else None}
        if self.rng.random() < 0.2:
            return read(workbook(Line=rows), **how)
        separator, text = self.rng.choice(",;\t"), io.StringIO()
        if separator == ";":
            rows = [[str(cell).replace(".", ",") for cell in row] for row in rows]
        csv.writer(text, delimiter=separator).writerows(rows)
        return read(text.getvalue(), **how)

    def content(self, instance):
        return {task.id: list(task.times.get("robot", {"": task.time}).values()) for task in instance.tasks}


def with_extras(seed):
    study = Study(seed, models=seed % 2 * 3)
    study.add_totals()
    if study.models and seed % 3:
        study.add_prices()
    if seed % 5 == 0:
        study.add_units()
    return study, study.add_column() if seed % 4 < 2 else None


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_every_number_under_an_unknown_label_is_accounted_for(seed):
    study, column = with_extras(seed)
    instance, told = study.read()
    content = study.content(instance)
    assert {name: content.get(name) for name in study.ids} == study.times
    assert column is None or repr(column) in told
    for number, row in enumerate(study.rows, 2):
        if row in study.extras:
            assert re.search(rf"row {number}\b", told), (row, told)
    # With neither arcs, codes nor other columns, only a total can be told from a task. The rest is doubted.
    if content.keys() != study.times.keys():
        assert study.order and not any(name.startswith(tuple(TOTALS)) for name in content)
    else:
        assert {task.id: set(task.predecessors) for task in instance.tasks} == {
            name: set(before) for name, before in study.before.items()
        }


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_a_task_whose_time_happens_to_be_a_sum_stays(seed):
    study = Study(f"chance {seed}")
    # An arc or a code always shows a task. With neither, a short sum in the middle of the list is chance.
    sure = not study.order or study.coded
    place = study.rng.choice([2, 3, len(study.ids) - 1] if sure else [2, 3])
    name = study.ids[place]
    study.times[name] = study.sums(study.ids[:place])
    study.rows[place] |= study.row(name, study.times[name])
    if seed % 2:
        study.insert(len(study.rows), study.rng.choice(TOTALS), study.sums(study.ids))
    instance, _ = study.read()
    assert study.content(instance) == study.times


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_a_sheet_of_tasks_alone_loses_none(seed):
    study = Study(f"plain {seed}", models=seed % 2 * 3)
    assert study.content(study.read()[0]) == study.times


TOP = "Task,Time,Predecessors\n"
STOOL = TOP + "Saw,30,\nDrill,50,Saw\nGlue,40,Drill\n"
LIST = "Operation,SMV\nCut,10\nSew,20\nHem,5\nBake,35\n"
CELL, ARMS = "Task,Predecessors,Arm,Gantry\n", "A,,4,3\nB,A,7,5\nC,B,9,2\n"
BULLETIN = [
    ["Polo shirt"],
    ["Sl No", "Operation", "M/C", "SMV", "Target/hr"],
    [None, "FRONT"],
    [1, "Attach placket", "SNLS", 0.45, 133],
    [2, "Top stitch", "SNLS", 0.38, 158],
    [3, "Iron", "Iron", 0.3, 200],
    [None, "Section", None, 1.13],
    [None, "SIDES"],
    [4, "Iron", "Iron", 0.2, 300],
    [None, "Section", None, 0.2],
    [None, "GARMENT SAM", None, 1.33],
    [None, "Pitch", None, 0.39],
    ["Prepared by", None, "Approved by"],
]


@pytest.mark.parametrize(
    ("source", "how", "tasks", "told"),
    [
        (STOOL + "Total SMV,120,\n", {}, "Saw Drill Glue", "row 5 ('Total SMV') is skipped as a total"),
        (STOOL + "Total,120,Glue\n", {}, "Saw Drill Glue Total", ""),
        (STOOL + "Razem,120,\nŚrednia,40,\n", {}, "Saw Drill Glue", "row 6 ('Średnia') is skipped"),
        ("Lot,Task,Time\nX,a,1\nX,b,5\nX,c,3\nΣ / Ø,,9\n", {"order": "any"}, "a b c", "row 5 ('Σ / Ø')"),
        (
            "Task,Time\nCut,10\nSew,20\nPack,30\n",
            {"order": "any"},
            "Cut Sew Pack",
            "row 4 ('Pack') is read as",
        ),
        (LIST, {"order": "any"}, "Cut Sew Hem", "give the tasks' rows with --rows"),
        (LIST, {"order": "any", "rows": "2-5"}, "Cut Sew Hem Bake", ""),
        (LIST, {"order": "any", "rows": [2, "4-5"]}, "Cut Hem Bake", ""),
        (LIST, {"precedence": b"from,to\nHem,Bake\n"}, "Cut Sew Hem Bake", ""),
        (LIST, {"precedence": b"from,to\nCut,Sew\n"}, "Cut Sew Hem", "row 5 ('Bake') is skipped"),
        (
            "Task,Time (mm:ss)\nCut,0:30\nSew,1:10\nHem,0:20\nRazem,2:00\n",
            {"order": "any"},
            "Cut Sew Hem",
            "row 5",
        ),
        (pd.DataFrame({"task": [*"abcΣ"], "time": [1, 2, 4, 7]}), {"order": "any"}, "a b c", "row 4"),
        (
            workbook(OB=BULLETIN),
            {"order": "listed", "columns": "Sl No,SMV"},
            "1 2 3 4",
            "'Target/hr' are not",
        ),
        ("No,Operation,SMV\n1,Iron,4\n2,Sew,9\n3,Iron,2\n", {"order": "any"}, "1 2 3", ""),
        ("Task,SMV,Actual SMV\nA,4,5\n", {"order": "any"}, "A", "the column 'Actual SMV' is not read"),
        ("Task,Time,Oven\nA,4,\nB,2,\nC,1,30\n", {"order": "any"}, "A B C", "the numbers in 'Oven'"),
        ("Task,Time,Birim\nA,4,s\nB,2,min\n", {"order": "any"}, "A B", "column 3 names several units"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_the_tasks_of_a_time_study(source, how, tasks, told):
    instance, said = read(source, **how)
    assert " ".join(instance.index) == tasks
    assert told in said if told else not said


@pytest.mark.parametrize(
    ("text", "tasks", "prices", "told"),
    [
        (CELL + "Investment cost,,18,25\n" + ARMS, "ABC", [18, 25], ""),
        (CELL + ARMS + "Price,EUR,18,25\n", "ABC", [18, 25], ""),
        ("Price,,18,25\n" + CELL + ARMS, "ABC", [18, 25], ""),
        (CELL + ",,18,25\n" + ARMS, "ABC", [18, 25], "row 2 is taken for the prices"),
        (CELL + ARMS + "Hinta,,€18,€25\n", "ABC", [18, 25], "is taken for the prices"),
        (CELL + ARMS + "Hinta,,18,25\n", "ABC", [0, 0], "if it holds the prices, head it 'price'"),
        ("Hinta,,18,25\n" + CELL + ARMS, "ABC", [0, 0], "the numbers in row 1 are not read"),
        (CELL + ARMS + "Price,C,5,5\n", [*"ABC", "Price"], [0, 0], ""),
        (CELL + "Price,,5,5\nB,Price,7,5\n", ["Price", "B"], [0, 0], ""),
        (CELL + ",,sn,dk\n" + ARMS, "ABC", [0, 0], "if it gives units, use one unit"),
        (CELL + "A,,9999,3\nB,A,7,5\nC,B,9,2\nD,,9999,4\n", "ABCD", [0, 0], ""),
    ],
)
def test_prices_and_units_never_become_tasks_or_names_in_silence(text, tasks, prices, told):
    instance, said = read(text, model_columns="3,4")
    assert ([*instance.index], [*instance.equipment["robot"].values()]) == ([*tasks], prices)
    assert told in said if told else not said


@pytest.mark.parametrize(
    ("text", "how", "message"),
    [
        (LIST, {}, "--order listed .* or --order any"),
        (LIST, {"columns": "Operation,SMV"}, "--order listed .* or --order any"),
        ("Työ,Kesto\nA,1\n", {}, "name TASK,TIME and use --order listed"),
        ("No,Task,Time\nSum,A,5,1\n", {"model_columns": "3,4", "columns": "1,2"}, "row 1: "),
        (LIST, {"order": "random"}, "must be 'listed' or 'any'"),
        (LIST, {"order": "any", "precedence": b"Cut,Sew\n"}, "not both"),
        (LIST, {"order": "any", "rows": "5-2"}, "the rows must be numbers or ranges"),
        (LIST, {"order": "any", "rows": "2,9"}, "there is no task in row 9"),
        (
            LIST + "Sew,8\n",
            {"order": "any", "rows": "2-6"},
            "'Sew' is repeated; .* if another column numbers",
        ),
        (CELL + ",,s,min\n" + ARMS, {"model_columns": "3,4"}, "row 2: times are given in both seconds and"),
        (
            CELL + ARMS.replace("4,3", "Inf,Inf"),
            {"model_columns": "3,4"},
            "row 2: the time on model 'Arm' is 'Inf'",
        ),
    ],
)
def test_a_refusal_names_its_remedy(text, how, message):
    with pytest.raises(InputError, match=message):
        read(text, **how)


def test_an_order_takes_the_place_of_all_arcs():
    assert table_of(read(STOOL, order="any")[0]) == {
        "Saw": (30, set()),
        "Drill": (50, set()),
        "Glue": (40, set()),
    }
    instance, told = read(TOP + "A,1,\nB,5,A\nC,3,A\n", order="listed")
    assert table_of(instance) == {"A": (1, set()), "B": (5, {"A"}), "C": (3, {"B"})}
    assert "its own arcs are not used" in told


def test_messages_can_name_boxes():
    with naming_boxes({"order": "Order"}), pytest.raises(InputError) as fault:
        read(LIST)
    assert "'listed' in the box 'Order'" in str(fault.value) and "--" not in str(fault.value)


@pytest.mark.filterwarnings("ignore:.*is read as a task", "ignore:.*there is no arc")
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_task_that_looks_like_a_total_survives_being_saved(suffix, tmp_path):
    tasks = [Task(name, [], time) for name, time in {"Cut": 10, "Sew": 20, "Hem": 5, "Bake": 35}.items()]
    ualbp.write(instance := Instance(tasks, 60, name="oven"), tmp_path / f"oven{suffix}")
    assert ualbp.read(tmp_path / f"oven{suffix}") == instance


def test_a_kept_sheet_is_replaced_whatever_its_case(tmp_path):
    (path := tmp_path / "tables.xlsx").write_bytes(workbook_bytes({"Means": Sheet([["old"]])}))
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"means": Sheet([["new"]])}, path)))
    assert [(sheet.title, sheet["A1"].value) for sheet in book] == [("means", "new")]


def test_each_shop_floor_case_has_its_outcome(shared, tmp_path, capsys, monkeypatch):
    lamp = table_of(ualbp.read(shared / "data/as-saved/lamp.json"))
    above = dict(zip([*lamp][1:], lamp, strict=False))
    outcomes = {
        "same": lambda each: table_of(each) == lamp,
        "a chain": lambda each: {t.id: t.predecessors[0] for t in each.tasks if t.predecessors} == above,
        "no arcs": lambda each: table_of(each) == {name: (time, set()) for name, (time, _) in lamp.items()},
        "priced": lambda each: (
            ([*each.index], [*each.equipment["robot"].values()]) == ([*lamp], [18, 25, 32])
        ),
        "one more task": lambda each: [*each.index] == [*lamp, "Price"],
    }
    monkeypatch.chdir(shared / "data/shop-floor")
    with open("cases.csv", encoding="utf-8") as cases:
        for name, options, outcome in list(csv.reader(cases))[1:]:
            with warnings.catch_warnings(action="always"):
                main(["convert", name, str(tmp_path / f"{name}.json"), *shlex.split(options)])
            told = capsys.readouterr().err.replace(name, "")
            if outcome.startswith("says: "):
                assert outcome.removeprefix("says: ") in told, name
            else:
                assert outcomes[outcome.partition(",")[0]](ualbp.read(tmp_path / f"{name}.json")), name
