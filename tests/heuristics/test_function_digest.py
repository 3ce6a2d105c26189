"""The digest of a function whose source is at hand."""

import ast
import linecache
import runpy

import pytest

import ualbp
from ualbp.heuristics.function_digest import function_digest
from ualbp.runs.runner import Run, Runner

# Python 3.12 compiles each of these constructs in another way than 3.11, and 3.13 again.
SOURCE = """
import math
LOW, HIGH = 1, 3

def twice(function):
    return function

@twice
def steps():
    return [LOW * step for step in range(HIGH)]

def walk(search):
    found = [search.random_solution() for _ in steps()]
    assert found, f"{HIGH!r:>{LOW}}"
    return min(found, key=lambda each: math.floor(each.cost))
"""


@pytest.fixture
def from_file(tmp_path):
    def load(source, name="walk"):
        path = tmp_path / f"algorithm{len(list(tmp_path.iterdir()))}.py"
        path.write_text(source)
        return runpy.run_path(path, run_name="__main__")[name]

    return load


def from_cell(source):
    """As IPython runs it: a statement at a time, with the source only in `linecache`."""
    name, namespace = f"/no/such/cell/{hash(source)}.py", {"__name__": "__main__"}
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    for statement in ast.parse(source).body:
        exec(compile(ast.Module([statement], []), name, "exec"), namespace)
    return namespace["walk"]


def test_it_is_the_same_on_every_version_of_python_in_a_file_and_in_a_cell(from_file):
    # Python 3.11, 3.12 and 3.13 each gave this.
    assert (
        function_digest(from_file(SOURCE))
        == function_digest(from_cell("# Moved.\n" + SOURCE))
        == "55ec960046185f3a"
    )


@pytest.mark.parametrize(
    ("old", "new"), [("min(", "max("), ("LOW *", "LOW +"), ("1, 3", "3, 1"), ("floor", "ceil")]
)
def test_it_follows_each_edit(from_file, old, new):
    assert function_digest(from_file(SOURCE.replace(old, new))) != function_digest(from_file(SOURCE))


def test_a_file_that_was_edited_after_it_ran_does_not_stand_for_the_old_code(from_file):
    edited, walk = SOURCE.replace("min(", "max("), from_file(SOURCE)
    with open(walk.__code__.co_filename, "w") as file:
        file.write(edited)
    assert function_digest(walk) != function_digest(from_file(edited))


def test_two_lambdas_on_one_line_are_told_apart(from_file):
    first, second = from_file("pair = lambda search: 1, lambda search: 2", "pair")
    assert function_digest(first) != function_digest(second)


def test_a_worker_takes_a_function_whose_source_it_lacks(tmp_path):
    runs = [Run(ualbp.paper_problem(1), from_cell(SOURCE))]
    assert Runner(tmp_path, jobs=2).frame(runs)["evaluations"].tolist() == [3]
