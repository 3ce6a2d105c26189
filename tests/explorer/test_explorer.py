import datetime

import matplotlib.pyplot as plt
import pytest

import ualbp
from ualbp import Instance, Task, methods
from ualbp.explorer.live import Explorer
from ualbp.explorer.stored import RunBrowser
from ualbp.study.compare import compare

# The U needs two stations (A with C, and B); a straight line needs three.
CHAIN = Instance(
    [Task("<b>A</b>", [], 5, 0.01), Task("B", ["<b>A</b>"], 10, 0.01), Task("C", ["B"], 5, 0.01)], 10, "chain"
)


@pytest.fixture
def runs(monkeypatch):
    """The instances that were solved. Each run is counted rather than timed, so the tests repeat."""
    solved, solve = [], methods.solve

    def counted(instance, algorithm, time_limit, **settings):
        solved.append(instance)
        return solve(instance, algorithm, evaluations=200, **settings)

    monkeypatch.setattr(methods, "solve", counted)
    return solved


def upload(widget, name, content):
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    widget.problem.upload.value = [file | {"last_modified": datetime.datetime(2025, 1, 1)}]


def test_each_control_solves_once_and_changes_the_line(runs):
    explorer = Explorer(CHAIN, "gd")
    first = explorer.view.picture.value
    assert len(explorer.result.line.stations) == 2
    explorer.shape.value = "straight"
    assert len(explorer.result.line.stations) == 3
    assert "+1<" in explorer.view.figures.value and explorer.view.picture.value != first
    explorer.cycle_time.slider.value = 67  # Of 100 notches, from 10 to 25.
    assert explorer.result.instance.cycle_time == pytest.approx(20, abs=0.11)
    explorer.cycle_time.box.value = 20.01  # The same notch, which must not round it.
    explorer.demand.box.value = 50_000  # Beyond the slider.
    explorer.objective.value = "money"
    assert explorer.result.objective == pytest.approx(1 + 20.01 * 50_000 * 0.01)
    explorer.seed.value = 4
    assert explorer.result.seed == 4
    explorer.problem.choice.index = 7
    assert explorer.result.instance == ualbp.paper_problem(7)
    assert len(runs) == 8


def test_every_picture_is_drawn_without_solving_again_or_leaving_a_figure(runs):
    explorer, open_before = Explorer(CHAIN, "gd"), plt.get_fignums()
    pictures = set()
    for name in explorer.view.choice.options:
        explorer.view.choice.value = name
        pictures.add(explorer.view.picture.value)
    assert len(pictures) == 5 and len(runs) == 1 and plt.get_fignums() == open_before
    assert "&lt;b&gt;A" in explorer.view.table.value


def test_a_fault_replaces_the_line_with_a_message_until_it_is_mended(runs):
    explorer = Explorer(CHAIN, "gd")
    explorer.cycle_time.box.value = 7
    assert explorer.result is None and not explorer.view.body.children
    assert "the smallest cycle time that works is 10" in explorer.view.message.value
    explorer.cycle_time.box.value = 15
    assert explorer.result.instance.cycle_time == 15


def test_a_new_problem_leaves_the_sliders_ranges_alone(runs):
    """A browser answers a new range with the old value, clipped, which would replace the problem's own."""
    explorer = Explorer(CHAIN, "gd")
    changed = set()
    explorer.cycle_time.slider.observe(lambda change: changed.add(change.name))
    explorer.cycle_time.slider.value = 100
    explorer.problem.choice.index = 7
    assert changed == {"value"} and explorer.cycle_time.slider.value < 100


def test_uploads(runs):
    explorer = Explorer(CHAIN, "gd")
    upload(explorer, "mine.csv", b"task,time,predecessors\nA,4,\nB,5,<i>\n")
    assert explorer.result is None
    assert "mine.csv" in explorer.view.message.value and "&lt;i&gt;" in explorer.view.message.value
    upload(explorer, "mine.csv", b"task,time,predecessors\nA,4,\nB,5,A\n")
    assert explorer.result.line.route == ["A", "B"]
    assert "a guess" in explorer.problem.doubts.value
    assert len(runs) == 2


def test_a_users_algorithm_that_fails_is_explained(runs):
    def broken(search):
        raise KeyError("typo")

    explorer = Explorer(CHAIN, broken)
    assert "typo" in explorer.view.message.value
    explorer.algorithm.value = "gd"
    assert explorer.result.algorithm == "gd"


def test_the_browser_shows_a_problems_stored_runs_best_first(tmp_path):
    instance = ualbp.paper_problem(3)
    frame = compare([CHAIN, instance], "gd", runs=3, evaluations=50, store=tmp_path, jobs=1)
    compare(instance, "gd", runs=1, evaluations=50, layout="straight", store=tmp_path, jobs=1)
    browser = RunBrowser(store=tmp_path)
    assert browser.result is None and "no runs" in browser.view.message.value
    browser.problem.choice.index = 2
    seen = []
    for place in range(3):
        browser.run.index = place
        seen.append(browser.result.objective)
    assert seen == sorted(frame.loc[frame["instance"] == instance.name, "objective"])
    browser.run.index = 3
    assert "layout=straight" in browser.run.label and browser.result.line.is_straight
    browser.problem.choice.index = 0
    assert browser.result is None and not browser.run.options
