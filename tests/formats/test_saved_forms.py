"""Random instances, written in every form that is accepted. None may read as another instance."""

import csv
import datetime
import io
import random
import string
import warnings

import pandas as pd
import pytest
from samples import table_of, workbook

import ualbp
from ualbp import InputError

ROUNDS = 16
WORDS = ["fit", "the", "hinge", "seal", "lid", "M4", "rivets", "check", "for", "leaks", "löten", "no", "a"]
IDS = [
    [str(number) for number in range(1, 13)],
    [str(number) for number in range(10, 130, 10)],
    list(string.ascii_uppercase),
    list(string.ascii_lowercase),
    [f"OP{number}" for number in range(1, 13)],
    [f"{verb} {part}" for verb in ("Cut", "Glue", "Prüfe") for part in ("lid", "base", "hinge", "strap")],
]
HEADERS = [
    ["Task", "Time", "Immediate Predecessor"],
    ["Work Element", "Task Time (sec)", "Immediate Predecessor(s)"],
    ["Task names", "Duration", "Must be preceded by"],
    ["Tarea / Actividad", "Tiempo (s)", "Precedencia"],
    ["Vorgang", "Dauer", "Direkte Vorgänger"],
]
FOREIGN = [
    ["Tehtävä", "Kesto", "Edeltäjät"],
    ["Операция", "Время, с", "После чего"],
    ["作業", "時間", "先行"],
]


class Product:
    """A random instance, and the conventions of whoever types it."""

    def __init__(self, rng):
        self.rng = rng
        self.ids = rng.choice(IDS)[: rng.randint(3, 12)]
        self.times = {name: rng.choice([rng.randint(1, 12), rng.randint(1, 400) / 4]) for name in self.ids}
        self.before = {
            name: rng.sample(self.ids[:place], min(place, rng.choice([0, 1, 1, 2, 3]) or place == 1))
            for place, name in enumerate(self.ids)
        }
        self.arcs = [(other, name) for name in self.ids for other in self.before[name]]
        self.none, self.mark = rng.choice(["", "", "-", "None", "—"]), rng.choice(".,")
        self.comma = rng.choice([", ", ",", "; "] + [" "] * (" " not in self.ids[0]))
        self.separator, self.header = rng.choice(",;\t|"), rng.choice(HEADERS)
        if rng.random() < 0.2:
            self.ids = rng.sample(self.ids, len(self.ids))

    def listed(self, names):
        return self.comma.join(names) or self.none

    def rows(self, header=None):
        times = {name: f"{time:g}".replace(".", self.mark) for name, time in self.times.items()}
        return [
            header or self.header,
            *([name, times[name], self.listed(self.before[name])] for name in self.ids),
        ]

    def described(self):
        head, *rows = self.rows()
        texts = [" ".join(self.rng.choices(WORDS, k=self.rng.randint(1, 4))).capitalize() for _ in rows]
        if self.rng.random() < 0.3:
            texts[-1] = f"Fit {self.rng.randint(2, 9)} rivets"
        return [
            [row[0], text, *row[1:]] for row, text in zip([head, *rows], ["Description", *texts], strict=True)
        ]

    def delimited(self, rows):
        text = io.StringIO()
        csv.writer(text, delimiter=self.separator).writerows(rows)
        return text.getvalue().encode()

    def only_times(self):
        return [row[:2] for row in self.rows()]

    def pairs(self):
        return [
            self.rng.choice([["from", "to"], ["Predecessor", "Successor"], ["Before", "After"]]),
            *self.arcs,
        ]

    def lists(self):
        return [row[::2] for row in self.rows()]

    def successors(self):
        after = {name: [second for first, second in self.arcs if first == name] for name in self.ids}
        return [["Task", "Immediate Followers"], *([name, self.listed(after[name])] for name in self.ids)]

    def matrix(self):
        no, yes = self.rng.choice([(0, 1), ("", 1), ("", "x")])
        rows = [
            [name, *(yes if (name, other) in self.arcs else no for other in self.ids)] for name in self.ids
        ]
        return [[self.rng.choice(["", "Task"]), *self.ids], *rows]

    def bare_matrix(self):
        return [[int((name, other) in self.arcs) for other in self.ids] for name in self.ids]

    def any_precedence(self):
        return self.rng.choice([self.pairs, self.lists, self.successors, self.matrix])()


def spaced(rows, gap=" "):
    return "".join(gap.join(str(cell) for cell in row if cell != "") + "\n" for row in rows).encode()


def stacked(rows, blanks):
    return "".join(f"{cell}\n" for row in rows for cell in row if cell or blanks).encode()


def time_last(rows):
    return [[*row[:-2], row[-1], row[-2]] for row in rows]


def clock_times(product):
    head, *rows = product.rows()
    times = [datetime.timedelta(seconds=product.times[name]) for name in product.ids]
    return workbook(Line=[head, *([row[0], time, row[2]] for row, time in zip(rows, times, strict=True))])


def side_by_side(product):
    left, right = product.only_times(), product.rng.choice([product.pairs, product.successors])()
    depth = max(len(left), len(right))
    left, right = (rows + [["", ""]] * (depth - len(rows)) for rows in (left, right))
    return product.delimited([*times, "", *arc] for times, arc in zip(left, right, strict=True))


def foreign(product, write):
    header = product.rng.choice(FOREIGN)
    return write(product.rows(header)), {"columns": product.rng.choice([header, [1, 2, 3]])}


def apart(product, precedence):
    return product.delimited(product.only_times()), {"precedence": precedence}


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def boxed(product):
    rule, bar, corner = product.rng.choice(["-|+", "=|+", "─│┼", "═║╬"])
    rows = [bar + bar.join(f" {cell:^24} " for cell in row) + bar for row in product.described()]
    line = corner + corner.join([rule * 26] * 4) + corner
    between = f"\n{line}\n" if product.rng.random() < 0.5 else "\n"
    return f"{line}\n{rows[0]}\n{line}\n{between.join(rows[1:])}\n{line}".encode()


def with_total(product):
    rows = product.rng.choice([list, time_last])(product.rng.choice([product.rows, product.described])())
    total = f"{sum(product.times.values()):g}".replace(".", product.mark)
    rows.append([product.rng.choice(["", "", "Total"]), total])
    if product.rng.random() < 0.5:
        return stacked([[each for cell in row for each in (cell, "|")] for row in rows], blanks=False)
    return stacked(rows, blanks=True)


# Each of these says all that there is to say, so it must be read.
PLAIN = {
    "delimited": lambda p: p.delimited(p.described()),
    "frame": lambda p: frame(p.rows()),
    "template rows": lambda p: p.delimited(p.rows() + [p.rng.choice([["", 0, ""], [0, 0, 0]])] * 3),
    "clock times": clock_times,
    "foreign header": lambda p: foreign(p, p.delimited),
    "no header": lambda p: (p.delimited(time_last(p.rows()[1:])), {"columns": "1,3,2"}),
    "pairs": lambda p: apart(p, p.delimited(p.pairs())),
    "lists": lambda p: apart(p, p.delimited(p.lists())),
    "successors": lambda p: apart(p, p.delimited(p.successors())),
    "side by side": side_by_side,
    "one below the other": lambda p: p.delimited([*p.only_times(), [], *p.pairs()]),
    "in a box": boxed,
    "a cell on each line": lambda p: stacked(p.described(), blanks=True),
}
# These may be ambiguous, as where tasks are not listed in order, or numbers stand side by side.
LOOSE = {
    "single spaces": lambda p: spaced(p.rows()),
    "single spaces, time last": lambda p: spaced(time_last(p.rows())),
    "single spaces, descriptions": lambda p: spaced(p.described()),
    "single spaces, foreign header": lambda p: foreign(p, spaced),
    "wide gaps": lambda p: spaced(p.rng.choice([list, time_last])(p.described()), "   "),
    "filled cells on lines": lambda p: stacked(p.rng.choice([p.rows, p.described])(), blanks=False),
    "filled cells on lines, time last": lambda p: stacked(time_last(p.rows()), blanks=False),
    "cells on lines, foreign header": lambda p: foreign(p, lambda rows: stacked(rows, blanks=True)),
    "cells on lines, and a total": with_total,
    "matrix": lambda p: apart(p, p.delimited(p.matrix())),
    "bare matrix": lambda p: apart(p, p.rng.choice([p.delimited, spaced])(p.bare_matrix())),
    "bare pairs": lambda p: apart(p, p.delimited(p.arcs)),
    "bare lists": lambda p: apart(p, p.delimited(p.lists()[1:])),
    "precedence with spaces": lambda p: apart(p, spaced(p.any_precedence())),
    "precedence in a frame": lambda p: apart(p, frame(p.any_precedence())),
    "two sheets": lambda p: workbook(One=p.any_precedence(), Two=p.only_times()),
}


def refusals(form, rounds):
    """The messages for the products that are refused. All others must read back the same."""
    messages = []
    for seed in range(rounds):
        product = Product(random.Random(f"{form} {seed}"))
        written = (PLAIN | LOOSE)[form](product)
        source, options = written if isinstance(written, tuple) else (written, {})
        try:
            with warnings.catch_warnings(action="ignore"):
                instance = ualbp.read(source, 1000, **options)
        except InputError as fault:
            messages.append(f"{fault}: {source!r} {options}")
            continue
        expected = {name: (product.times[name], set(product.before[name])) for name in product.ids}
        assert table_of(instance) == expected, (source, options)
    return messages


@pytest.mark.parametrize("form", PLAIN)
def test_a_plain_form_reads_back_the_same(form):
    assert refusals(form, ROUNDS) == []


@pytest.mark.parametrize("form", LOOSE)
def test_a_loose_form_reads_back_the_same_or_is_refused(form):
    assert len(refusals(form, ROUNDS)) < ROUNDS / 2


def saved(product, rows):
    return product.rng.choice([product.delimited, lambda rows: workbook(Line=rows)])(rows)


def model_table(product):
    """The rows with a column for each model, the options that read them, and the times and prices."""
    rng = product.rng
    names = rng.choice(
        [
            ["Robot 1", "Robot 2", "Robot 3"],
            ["Model S", "Model H"],
            ["Time 1", "Time 2"],
            ["1", "2", "3", "4"],
        ]
    )
    times = {name: [rng.randint(1, 400) / rng.choice([1, 4]) for _ in names] for name in product.ids}
    prices = rng.choice([[0] * len(names), [rng.randint(1, 9000) for _ in names]])
    at, head = rng.choice([1, 2]), product.header[::2]

    def row(cells, models):
        models = [
            each if isinstance(each, str) else f"{each:g}".replace(".", product.mark) for each in models
        ]
        return [*cells[:at], *models, *cells[at:]]

    spanning = [product.header[1], *[""] * (len(names) - 1)]
    heads = rng.choice(
        [
            [row(head, names)],
            [row(head, spanning), row(["", ""], names)],
            [row(["", ""], spanning), row(head, names)],
            [row(head, spanning)],
        ]
    )
    body = [row(cells, times[cells[0]]) for cells in product.lists()[1:]]
    if rng.random() < 0.3:
        body.append(row(["Total", ""], map(sum, zip(*times.values(), strict=True))))
    if any(prices):
        body.insert(rng.choice([0, len(body)]), row([rng.choice(["price", "Price (€)"]), ""], prices))
    named = names[0] in heads[-1] and not names[0].isdecimal() and rng.random() < 0.5
    options = {"model_columns": names if named else f"{at + 1}-{at + len(names)}"}
    if rng.random() < 0.3:
        options["columns"] = rng.choice([head, [1, 2 if at == 2 else len(names) + 2]])
    return [["Cell 4"], *heads, *body][rng.random() < 0.7 :], options, times, prices


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(3 * ROUNDS))
def test_a_column_for_each_model_is_read_with_its_option_and_refused_without(seed):
    product = Product(random.Random(f"models {seed}"))
    rows, options, times, prices = model_table(product)
    source = saved(product, rows)
    instance = ualbp.read(source, 1000, **options)
    assert table_of(instance) == {name: (0, set(product.before[name])) for name in product.ids}
    assert {task.id: list(task.times["robot"].values()) for task in instance.tasks} == times
    assert list(instance.equipment["robot"].values()) == prices
    with pytest.raises(InputError, match="--model-columns"):
        ualbp.read(source, 1000)


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_a_table_in_two_blocks_is_refused(seed):
    product = Product(random.Random(f"blocks {seed}"))
    head, *rows = product.rows()
    half, gap = (len(rows) + 1) // 2, [""] * product.rng.randint(0, 2)
    left, right = [head, *rows[:half]], [head, *rows[half:], ["", "", ""]]
    source = saved(product, [[*one, *gap, *other] for one, other in zip(left, right, strict=False)])
    for columns in (None, "1,2,3", head):
        with pytest.raises(InputError, match="go on to the right"):
            ualbp.read(source, 1000, columns=columns)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_tasks_across_the_columns_get_the_advice_to_transpose(seed):
    product = Product(random.Random(f"across {seed}"))
    source = saved(product, list(zip(*product.rows(), strict=True)))
    for columns in (None, "1,2,3"):
        with pytest.raises(InputError, match="transpose"):
            ualbp.read(source, 1000, columns=columns)
