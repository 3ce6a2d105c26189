"""The order of imports, and the documentation of the public names."""

import ast
import doctest
import graphlib
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import ualbp

PACKAGE = Path(ualbp.__file__).parent
API_PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
DOORS = ("ualbp", "ualbp.plots", "ualbp.tables", "ualbp.explorer", "ualbp.replication")
# A part may import those in later rows, and no other. docs/code.md explains each.
LAYERS = (
    ("__main__", "_released"),
    ("cli", "explorer"),
    ("tables",),
    ("replication",),
    ("plots",),
    ("study",),
    ("runs",),
    ("methods",),
    ("heuristics", "milp", "solvers"),
    ("formats",),
    ("problem",),
    ("_compiled",),
    ("errors", "resources"),
)
ROW = {part: row for row, parts in enumerate(LAYERS) for part in parts}
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported(module):
    """Our modules that this one imports, at its top or inside a function."""
    for node in ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in SOURCES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for alias in node.names if node.module in SOURCES else ():
                yield name if (name := f"{node.module}.{alias.name}") in SOURCES else node.module


def imports():
    return [(module, other) for module in SOURCES.keys() - {"ualbp"} for other in imported(module)]


def runs_upward(module, other):
    own, theirs = (f"{name}.".split(".")[1] for name in (module, other))
    return own != theirs and ROW.get(theirs, -1) <= ROW[own]


def test_no_import_runs_upward_but_that_of_result_plot():
    upward = {(module, other.split(".")[:2][-1]) for module, other in imports() if runs_upward(module, other)}
    assert upward == {("ualbp.problem.result", "plots")}


def test_no_modules_import_each_other_in_a_circle():
    graph = graphlib.TopologicalSorter()
    for module, other in imports():
        if not runs_upward(module, other):
            graph.add(module, other)
    assert len(list(graph.static_order())) > 100


def public():
    for door in map(import_module, DOORS):
        for name in door.__all__:
            found = getattr(door, name)
            if inspect.isfunction(found) or inspect.isclass(found):
                yield pytest.param(found, id=f"{door.__name__}.{name}")


@pytest.mark.parametrize("found", list(public()))
def test_a_public_name_explains_its_parameters_and_its_examples_run(found, tmp_path, monkeypatch):
    text = inspect.getdoc(found)
    is_error = inspect.isclass(found) and issubclass(found, Exception)
    listed = " ".join(re.findall(r"(?m)^([\w*, ]+?)(?: :.*)?\n    \S", text))
    asked = [] if is_error else inspect.signature(found).parameters
    assert [name for name in asked if not re.search(rf"\b{name}\b", listed)] == []
    if inspect.isfunction(found) and inspect.signature(found).return_annotation not in (None, "None"):
        assert re.search(r"(?m)^(Returns|Yields)\n---", text)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ualbp.runs.store.cache_folder", lambda: tmp_path)
    names = {**vars(inspect.getmodule(found))}
    example = doctest.DocTestParser().get_doctest(text, names, found.__name__, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example).failed


def test_the_page_of_public_names_lists_each_of_them_and_no_other():
    sections = dict(re.findall(r"(?ms)^## `(?:from ualbp )?import (\w+)`$(.*?)(?=^## )", API_PAGE))
    for door in map(import_module, DOORS):
        listed = re.findall(r"`(\w+)`", sections[door.__name__.rpartition(".")[2]])
        assert set(listed) == set(door.__all__)
    further = re.findall(r"(?m)^\| `([\w.]+)` \| (.*) \|$", API_PAGE.partition("## Further in")[2])
    assert len(further) > 5
    for module, names in further:
        for name in re.findall(r"`(\w+)`", names):
            assert hasattr(import_module(f"ualbp.{module}"), name) or f"ualbp.{module}.{name}" in SOURCES
