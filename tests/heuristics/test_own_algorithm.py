"""A user's function as an algorithm, and the digest of its code."""

import functools
import os
import pickle
import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
from oracles import small_instance

import ualbp
from ualbp import InputError, Instance, InvalidLineError, Line, Station, Task, tables
from ualbp.methods import code_digest
from ualbp.runs.runner import Runner
from ualbp.study import taguchi
from ualbp.study.compare import compare

PROBLEM = ualbp.paper_problem(5)
PAIR = Instance([Task("a", [], 4), Task("b", ["a"], 5)], 10)


def descent(search, rounds=5, tries=20):
    current = search.random_solution()
    for _ in range(rounds):
        for move in ("swap", "reversion", "insertion"):
            for _ in range(tries):
                candidate = search.neighbour(current, move)
                if candidate.cost <= current.cost:
                    current = candidate


@pytest.mark.parametrize("layout", ["u", "straight"])
@pytest.mark.parametrize("evaluations", [None, 1, 1000])
def test_vns_in_plain_python_equals_the_compiled_one_restarts_included(layout, evaluations):
    asked = {"evaluations": evaluations, "layout": layout, "seed": 7}
    own = ualbp.solve(PROBLEM, descent, **asked)
    compiled = ualbp.solve(PROBLEM, "vns", iterations=5, inner_iterations=20, **asked)
    assert (own.line, own.convergence) == (compiled.line, compiled.convergence)
    assert (own.algorithm, own.evaluations) == ("descent", evaluations or 301)


def test_crossover_and_evaluate_agree_with_the_checked_line():
    def mixer(search):
        first, second = search.random_solution(), search.random_solution()
        for child, parent in zip(search.crossover(first, second), (first, second), strict=True):
            assert child.order[0] == parent.order[0] and np.array_equal(child.models, parent.models)
            again = search.evaluate(child.order, child.models.tolist())
            assert again.cost == child.cost == pytest.approx(search.problem.value(child.line))
        first.models[:] = 99
        assert not search.evaluate(first.order, first.models * 0).models.any()

    for seed in range(20):
        assert ualbp.solve(small_instance(seed), mixer, seed=seed).evaluations == 7


def test_the_budget_ends_a_function_that_catches_errors():
    def stubborn(search):
        while True:
            try:
                search.random_solution()
            except Exception:
                continue

    assert ualbp.solve(PROBLEM, stubborn, evaluations=50).evaluations == 50
    assert ualbp.solve(PROBLEM, stubborn, time_limit=0).evaluations == 1
    assert ualbp.solve(PROBLEM, stubborn, time_limit=0.05).seconds >= 0.05


def test_ctrl_c_keeps_the_best_line():
    def pressed(search):
        search.random_solution()
        raise KeyboardInterrupt

    result = ualbp.solve(PROBLEM, pressed, evaluations=9)
    assert (result.interrupted, result.evaluations, result.status) == (True, 1, "feasible")


def test_a_returned_line_is_checked_and_counted():
    def fixed(search, front="a", back="b"):
        return Line(PAIR, [Station([front], [back])])

    result = ualbp.solve(PAIR, fixed, evaluations=3)
    assert (result.objective, result.evaluations) == (0.5, 3)
    with pytest.raises(InvalidLineError, match="predecessor"):
        ualbp.solve(PAIR, fixed, front="b", back="a")
    with pytest.raises(InvalidLineError, match="straight"):
        ualbp.solve(PAIR, fixed, layout="straight")
    with pytest.raises(InvalidLineError, match="another instance"):
        ualbp.solve(PROBLEM, fixed)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda search, one: search.evaluate([0] * 30, one.models), "each number from 0 to 29 once"),
        (lambda search, one: search.evaluate(one.order[1:], one.models), "each number"),
        (lambda search, one: search.evaluate(one.order, one.models + 2), "last model"),
        (lambda search, one: search.evaluate(one.order, one.models - 1), "last model"),
        (lambda search, one: search.evaluate(one.order, one.models / 2), "whole number"),
        (lambda search, one: search.evaluate(one.order, one.models.T), "rows of 5 tools"),
        (lambda search, one: search.neighbour(one, "shuffle"), "the move"),
        (lambda search, one: search.neighbour(one.order), "a solution"),
        (lambda search, one: ualbp.solve(PAIR, lambda other: other.neighbour(one)), "this search"),
        (lambda search, one: 0.001, "must return"),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises(InputError, match=message):
        ualbp.solve(PROBLEM, lambda search: misuse(search, search.random_solution()))


def test_a_function_that_does_nothing_is_not_restarted_for_ever():
    with pytest.raises(InputError, match="no solution"):
        ualbp.solve(PROBLEM, lambda search: None, evaluations=5)


CELL = """
import dataclasses, enum, functools, math
import numpy as np
from collections import deque
MOVES = {"swap", "insertion", "reversion"}
WEIGHTS = np.array([1, 2])

class Mood(enum.Enum):
    CALM = 1

@dataclasses.dataclass
class Memory:
    size: int = 3

    @property
    def length(self):
        return self.size + 10

@functools.cache
def pick(step):
    return sorted(MOVES)[step % 3] if step < 5 else pick(step - 5)

def make(steps):
    def walk(search, restarts=1):
        recent = deque([search.random_solution()], Memory().length * Mood.CALM.value)
        for step in range(steps * math.floor(WEIGHTS.sum())):
            recent.append(min(recent[-1], search.neighbour(recent[-1], pick(step)), key=lambda s: +s.cost))
    return walk

walk = make(40)
"""


def from_cell(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return namespace["walk"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("min(", "max("),
        ("+s.cost", "-s.cost"),
        ("restarts=1", "restarts=2"),
        ("make(40)", "make(41)"),
        ("step % 3", "step % 2"),
        (', "reversion"', ', "turn"'),
        ("[1, 2]", "[1, 3]"),
        ("int = 3", "int = 4"),
        ("+ 10", "+ 11"),
        ("CALM = 1", "CALM = 2"),
        ("math.floor", "math.ceil"),
    ],
)
def test_the_digest_follows_all_that_the_function_uses(old, new):
    assert code_digest(from_cell(CELL.replace(old, new))) != code_digest(from_cell(CELL))


def test_the_digest_ignores_comments_neighbours_and_earlier_runs():
    walk = from_cell("# A comment.\nunused = 5\n" + CELL)
    ualbp.solve(PROBLEM, walk)
    assert code_digest(walk) == code_digest(from_cell(CELL))
    assert len({code_digest(functools.partial(walk, restarts=count)) for count in (1, 2, 2)}) == 2


def test_an_instance_that_the_function_uses_counts_by_its_content():
    def using(instance):
        return code_digest(lambda search: instance)

    fresh = PAIR.replace()
    before = using(fresh)
    assert fresh.digest and using(fresh) == before != using(PAIR.replace(cycle_time=11))


def test_the_digest_sees_a_helper_in_the_users_module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_helpers.py").write_text("STEPS = 1\ndef steps():\n    return STEPS\n")
    cells = [
        "import my_helpers\ndef walk(search):\n    my_helpers.steps()",
        "def walk(search):\n    from my_helpers import steps\n    steps()",
    ]
    before = [code_digest(from_cell(cell)) for cell in cells]
    sys.modules["my_helpers"].STEPS = 2
    assert not {code_digest(from_cell(cell)) for cell in cells} & set(before)
    del sys.modules["my_helpers"]


def test_the_digest_is_the_same_in_another_process():
    walk = from_cell(CELL.replace("@functools.cache", ""))
    script = "import pickle, sys, ualbp.methods as m; print(m.code_digest(pickle.load(sys.stdin.buffer)))"
    sent = cloudpickle.dumps(walk, pickle.HIGHEST_PROTOCOL)
    environment = os.environ | {"PYTHONHASHSEED": "5"}
    done = subprocess.run([sys.executable, "-c", script], input=sent, env=environment, capture_output=True)
    assert done.stdout.decode().strip() == code_digest(walk), done.stderr


def test_a_cell_joins_the_comparison_in_parallel_and_the_tuning(tmp_path):
    walk = from_cell(CELL.replace("@functools.cache", ""))
    alone, parallel = (
        compare(PROBLEM, ["gd", walk], 2, 300, store=tmp_path / str(jobs), jobs=jobs, progress=False)
        for jobs in (1, 2)
    )
    assert list(parallel["evaluations"]) == [300] * 4
    assert tables.summary(parallel).equals(tables.summary(alone))
    assert list(tables.summary(parallel)) == ["gd", "walk"]
    factors = {"rounds": [1, 2, 9], "tries": [1, 2, 30]}
    tuning = taguchi.tune(PROBLEM, descent, factors, 2, runner=Runner(tmp_path, 1, progress=False))
    assert tuning.best["tries"] == 30


def test_a_function_can_share_the_matrix_b_of_the_papers_algorithms():
    def sample(search):
        search.random_solution()

    instance = ualbp.paper_problem(7)
    for draw in (0, 3):
        asked = {"evaluations": 1, "seed": 2, "equipment": "shared", "equipment_seed": draw}
        assert ualbp.solve(instance, sample, **asked).line == ualbp.solve(instance, "gd", **asked).line
    with pytest.raises(ualbp.InputError, match="'shared' or 'fastest' for sample"):
        ualbp.solve(instance, sample, equipment="searched")
