import base64
import datetime
import html
import io
import json
import os
import re
import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import ualbp
from ualbp import Instance, Task, methods
from ualbp.explorer import ComparisonBrowser, Explorer, RunBrowser, stored, view
from ualbp.heuristics.engine.search import EQUIPMENT_RULES
from ualbp.runs.runner import Runner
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


@pytest.fixture
def no_pictures(monkeypatch):
    """Rendering is most of a change's time."""
    monkeypatch.setattr(view, "PICTURES", {})


def downloads(widget):
    links = re.findall(r'download="(.*?)".*?base64,(.*?)"', widget.view.downloads.value)
    return {name: base64.b64decode(content) for name, content in links}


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
    explorer.view.choice.value = "Table"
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


def test_a_fault_replaces_the_line_with_a_message_until_it_is_mended(runs, no_pictures):
    explorer = Explorer(CHAIN, "gd")
    explorer.cycle_time.box.value = 7
    assert explorer.result is None and not explorer.view.body.children
    assert "the smallest cycle time that works is 10" in explorer.view.message.value
    explorer.cycle_time.box.value = 15
    assert explorer.result.instance.cycle_time == 15


def test_a_new_problem_leaves_the_sliders_ranges_alone(runs, no_pictures):
    """A browser answers a new range with the old value, clipped, which would replace the problem's own."""
    explorer = Explorer(CHAIN, "gd")
    changed = set()
    explorer.cycle_time.slider.observe(lambda change: changed.add(change.name))
    explorer.cycle_time.slider.value = 100
    explorer.problem.choice.index = 7
    assert changed == {"value"} and explorer.cycle_time.slider.value < 100


def test_uploads(runs, no_pictures):
    explorer = Explorer(CHAIN, "gd")
    upload(explorer, "mine.csv", b"task,time,predecessors\nA,4,\nB,5,<i>\n")
    assert explorer.result is None
    assert "mine.csv" in explorer.view.message.value and "&lt;i&gt;" in explorer.view.message.value
    upload(explorer, "mine.csv", b"task,time,predecessors\nA,4,\nB,5,A\n")
    assert explorer.result.line.route == ["A", "B"]
    assert "a guess" in explorer.problem.guess.value
    assert "Read 2 tasks, 1 arc" in explorer.problem.summary.value
    assert len(runs) == 2


def test_what_a_file_leaves_open_is_settled_in_a_box_and_not_by_a_flag(runs, no_pictures):
    explorer, book = Explorer(CHAIN, "gd"), io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for sheet, time in (("old", 4), ("new", 6)):
            table = pd.DataFrame({"task": ["A", "B"], "time": [time, 5], "predecessors": ["", "A"]})
            table.to_excel(writer, sheet_name=sheet, index=False)
    upload(explorer, "two.xlsx", book.getvalue())
    assert explorer.result is None and "the box 'Sheet'" in html.unescape(explorer.view.message.value)
    explorer.problem.hints["sheet"].value = "new"
    assert explorer.result.instance.task("A").time == 6
    assert not re.search("--|Python", explorer.problem.guess.value)
    upload(explorer, "next.csv", b"task,time,predecessors\nA,4,\nB,5,A\n")
    assert explorer.result.instance.name == "next.csv" and not explorer.problem.hints["sheet"].value


@pytest.mark.parametrize(
    ("content", "box", "answer"),
    [
        (b"foo,bar,baz\nA,4,\nB,5,A\n", "columns", "foo, bar, baz"),
        (b"task,time,duration,predecessors\nA,4,1,\nB,5,2,A\n", "columns", "1, 2, 4"),
        (b"task\ttime\tpredecessors\nA\t1,250\t\nB\t5\tA\n", "decimal", ","),
    ],
)
def test_a_fault_names_the_box_that_mends_it(content, box, answer, runs, no_pictures):
    explorer = Explorer(CHAIN, "gd")
    upload(explorer, "mine.txt", content)
    message = html.unescape(explorer.view.message.value)
    assert "mine.txt" in message and f"the box '{box.title()}'" in message and "--" not in message
    explorer.problem.hints[box].value = answer
    assert explorer.result.line.route == ["A", "B"]


def test_a_name_that_looks_like_an_option_is_shown_as_it_is(runs, no_pictures):
    explorer = Explorer(CHAIN, "gd")
    upload(explorer, "mine.csv", b"task,time,predecessors\nA,4,\nbolt (size=8),x,A\n")
    assert "bolt (size=8)" in explorer.view.message.value


LIST = b"task,time\nA,4\nB,5\nC,3\nD,6\nE,2\n"


def test_a_list_without_predecessors_and_a_number_of_stations_give_the_least_cycle_time(runs, no_pictures):
    explorer = Explorer(CHAIN)
    explorer.shape.value = "straight"
    upload(explorer, "list.csv", LIST)
    message = html.unescape(explorer.view.message.value)
    assert "the box 'Order'" in message and "--" not in message
    explorer.given.value, explorer.stations.box.value = "stations", 2
    explorer.problem.hints["order"].value = "listed"
    assert (
        explorer.result.instance.cycle_time == explorer.cycle_time.box.value == 11
    )  # A and B, and the rest.
    assert re.search(r"Cycle time<br><b[^>]*>11<", explorer.view.figures.value)
    assert explorer.cycle_time.box.disabled and not explorer.problem.guess.value
    explorer.problem.hints["order"].value = "any"
    assert explorer.result.instance.cycle_time == 10  # A and D, and the rest.


def test_a_heuristic_never_seems_to_beat_the_optimum_for_a_files_stations(runs, no_pictures):
    explorer = Explorer(CHAIN.replace(stations=1))
    assert explorer.given.value == "stations" and explorer.result.instance.cycle_time == 20
    explorer.algorithm.value = "gd"
    assert explorer.result is None and "GD needs a cycle time" in explorer.view.message.value
    explorer.given.value = "cycle_time"
    assert (explorer.result.instance.cycle_time, explorer.result.instance.stations) == (20, None)
    explorer.cycle_time.box.value = 10
    assert explorer.stations.box.value == 2 and "1 station" not in explorer.problem.summary.value


def test_a_mended_file_keeps_what_was_typed_and_the_same_file_is_read_again(runs, no_pictures):
    explorer = Explorer(CHAIN, "gd")
    upload(explorer, "list.csv", LIST)
    explorer.problem.hints["order"].value = "listed"
    explorer.cycle_time.box.value = 13
    upload(explorer, "list.csv", LIST + b"F,1\n")
    assert (len(explorer.result.instance.tasks), explorer.result.instance.cycle_time) == (6, 13)
    explorer.problem.choice.index = 1
    assert explorer.result.instance == CHAIN
    runs.clear()
    upload(explorer, "list.csv", LIST + b"F,1\n")
    assert [(each.name, each.cycle_time) for each in runs] == [("list.csv", 13)]


def test_a_warning_from_a_run_is_shown_each_time(runs, no_pictures):
    def wary(search):
        warnings.warn("<mind> the gap", stacklevel=1)
        search.random_solution()

    explorer = Explorer(CHAIN, wary)
    explorer.seed.value = 2
    assert explorer.result.seed == 2 and explorer.view.message.value.count("&lt;mind&gt; the gap") == 1


def test_parameters_reach_the_algorithm(runs, no_pictures):
    explorer = Explorer(CHAIN, "gd")
    explorer.parameters.fields["iterations"].value = "7"
    explorer.parameters.fields["equipment"].value = "shared"
    assert (explorer.result.parameters["iterations"], explorer.result.parameters["equipment"]) == (
        7,
        "shared",
    )
    assert explorer.parameters.fields["equipment"].options == EQUIPMENT_RULES
    explorer.parameters.fields["filling"].index = 1
    assert explorer.result.parameters["filling"] == "continue"
    explorer.parameters.fields["iterations"].value = "many"
    assert explorer.result is None and "iterations" in explorer.view.message.value

    def mine(search, step=2, careful=False):
        raise KeyError((step, careful))

    explorer = Explorer(CHAIN, mine)
    explorer.parameters.fields["step"].value = "0.5"
    assert "(0.5, False)" in explorer.view.message.value
    explorer.algorithm.value = "gd"
    assert "step" not in explorer.parameters.fields and explorer.result.parameters["iterations"] == 200


def test_a_pinned_result_stands_beside_the_next_and_their_curves_are_overlaid(runs):
    explorer = Explorer(CHAIN, "gd")
    pinned = explorer.result
    explorer.view.pin.value = True
    explorer.shape.value = "straight"
    assert (
        explorer.view.pinned is pinned and explorer.view.pinned_picture.value != explorer.view.picture.value
    )
    tiles = explorer.view.figures.value
    assert tiles.count("Objective") == 2 and f"{pinned.objective:.5g}" in tiles and "+1<" in tiles
    explorer.view.choice.value = "Convergence"
    explorer.view.format.value = "svg"
    files = downloads(explorer)
    assert b"Pinned: GD, U-shaped" in files["chain_gd_convergence.svg"]
    assert b"Now: GD, straight" in files["chain_gd_convergence.svg"]
    assert json.loads(files["chain_gd.json"])["objective"] == explorer.result.objective
    assert len(pd.read_excel(io.BytesIO(files["chain_gd.xlsx"]), "Stations")) == 3
    explorer.view.show(replace(explorer.result, evaluations=None, convergence=[(0.001, 9)]))
    assert b"Seconds" in downloads(explorer)["chain_gd_convergence.svg"]
    explorer.view.pin.value = False
    assert "Pinned" not in explorer.view.figures.value


def test_a_users_algorithm_that_fails_is_explained(runs, no_pictures):
    def broken(search):
        raise KeyError("typo")

    explorer = Explorer(CHAIN, broken)
    assert "typo" in explorer.view.message.value
    explorer.algorithm.value = "gd"
    assert explorer.result.algorithm == "gd"


def test_the_browser_shows_a_problems_stored_runs_best_first(tmp_path, no_pictures):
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


def test_the_browser_keeps_functions_apart_and_marks_their_earlier_versions(tmp_path, no_pictures):
    def version(tries, price):
        def mine(search):
            for _ in range(tries):
                search.random_solution()

        def rent(line):
            return price

        return mine, rent

    (old, old_rent), (new, new_rent) = version(1, 1.0), version(2, 2.0)
    studies = [(old, {}), (new, {}), (new, {"extra_cost": old_rent}), (new, {"extra_cost": new_rent})]
    seen = set()
    for moment, (function, hooks) in enumerate(studies):
        compare(CHAIN, function, runs=1, evaluations=5, store=tmp_path, jobs=1, **hooks)
        for path in set(tmp_path.rglob("*.gz")) - seen:  # Some file systems count whole seconds.
            os.utime(path, (moment, moment))
            seen.add(path)
    browser = RunBrowser(CHAIN, store=tmp_path)
    labels = [label for label, _ in browser.run.options]
    marks = [("extra_cost=rent" in label, "earlier version" in label) for label in labels]
    assert marks == [(False, False), (False, True), (True, False), (True, True)]
    plain = browser.result.objective
    browser.run.index = 2
    assert browser.result.objective == pytest.approx(plain + 2)
    assert re.search(r"Extra cost<br><b[^>]*>2<", browser.view.figures.value)


def test_the_browser_lists_runs_for_given_stations_by_their_cycle_time(tmp_path, no_pictures):
    instance = CHAIN.replace(stations=1)
    compare(instance, "auto", runs=1, evaluations=50, store=tmp_path, jobs=1)
    browser = RunBrowser(instance, store=tmp_path)
    assert browser.run.label.startswith("cycle time 20") and browser.result.instance.cycle_time == 20


def test_the_browser_repeats_a_committed_run_and_says_if_it_comes_out_otherwise(monkeypatch, no_pictures):
    runs = stored.stored_runs().query("problem == 1 and algorithm == 'gd'")
    browser = RunBrowser()
    assert len(browser.run.options) == 10 and len(browser.algorithm.options) == 8
    assert browser.result.objective == pytest.approx(runs["objective"].min())
    assert "with the committed objective" in browser.view.message.value
    monkeypatch.setattr(stored, "stored_runs", lambda *_: runs.assign(objective=9.0))
    assert "but the committed objective is 9" in RunBrowser().view.message.value
    browser = RunBrowser(ualbp.paper_problem(1).replace(demand=1))
    browser.source.value = "committed"
    assert browser.result is None and "No runs" in browser.view.message.value


def test_the_comparison_follows_each_choice_and_computes_no_run(monkeypatch):
    monkeypatch.delattr(methods, "solve")
    monkeypatch.delattr(Runner, "records")
    browser, open_before = ComparisonBrowser(), plt.get_fignums()
    assert len(browser.runs) == 1440 and len(browser.reading.options) == 16
    browser.problems.value = [9, 10]
    browser.algorithms.value = ["gd", "vns"]
    browser.statistic.value = "min"
    picture, ranks = browser.view.picture.value, browser.view.ranks.value
    browser.reading.value = "shared"
    runs = ualbp.stored_runs(reading="shared").query("problem in (9, 10) and algorithm in ('gd', 'vns')")
    assert sorted(browser.runs["objective"]) == sorted(runs["objective"])
    assert browser.view.picture.value != picture and browser.view.ranks.value != ranks
    best = runs.query("algorithm == 'gd'").groupby("problem")["objective"].min()
    assert f"{best[9]:.4f}" in browser.view.table.value and "HyperSA" not in browser.view.table.value
    table = pd.read_csv(io.BytesIO(downloads(browser)["minimum.csv"]))
    assert list(table.query("source == 'ours'")["GD"]) == pytest.approx(list(best))
    assert set(table.query("source == 'ours'")["reading"]) == {"shared"}
    assert set(pd.read_csv(io.BytesIO(downloads(browser)["ranks.csv"]))["reading"]) == {"shared"}
    assert plt.get_fignums() == open_before
    browser.algorithms.value = []
    assert browser.runs is None and "pick at least one" in browser.view.message.value


def test_the_comparison_takes_ones_own_runs_and_downloads_each_format():
    runs = pd.DataFrame(
        {"algorithm": ["<b>mine</b>", "gd"] * 2, "objective": [9, 8, 5, 6], "cycle_time": [10, 10, 20, 20]}
    ).assign(instance="chain", tasks=3, instance_digest=list("aabb"))
    browser = ComparisonBrowser(runs)
    assert browser.problems.label == ("chain (cycle 10)", "chain (cycle 20)") and not browser.reading.options
    assert "&lt;b&gt;mine" in browser.view.table.value and "&lt;b&gt;mine" in browser.view.ranks.value
    browser.problems.index = [1]
    assert list(browser.runs["objective"]) == [5, 6]
    browser.view.table_format.value, browser.view.figure_format.value = "tex", "pdf"
    files = downloads(browser)
    assert files["comparison.pdf"].startswith(b"%PDF") and b"chain (cycle 20)" in files["mean.tex"]
    browser.view.table_format.value = "xlsx"
    assert 6 in pd.read_excel(io.BytesIO(downloads(browser)["mean.xlsx"])).to_numpy()
    two = ComparisonBrowser(pd.concat([runs.assign(reading="shared"), runs[:2].assign(reading="other")]))
    two.reading.value = "other"
    assert list(two.runs["objective"]) == [9, 8]
    with pytest.raises(ualbp.InputError, match="objective"):
        ComparisonBrowser(runs.drop(columns="objective"))
    wide = ComparisonBrowser(pd.DataFrame({"instance": ["a", "b"], "mine": [1, 4], "theirs": [2, 3]}))
    assert wide.algorithms.label == ("mine", "theirs") and len(wide.runs) == 4
