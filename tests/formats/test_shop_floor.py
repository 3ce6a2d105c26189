"""Time studies, which have totals, prices, units and further columns beside their tasks. All are invented."""

import csv
import io
import random
import re
import warnings

import pandas as pd
import pytest
from samples import table_of, workbook

import ualbp
from ualbp import InputError, Instance, Task
from ualbp.cli import main
from ualbp.formats.draft import naming_boxes

ROUNDS = 60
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
