"""Reading the committed runs in place of computing them, and what a smaller study may and may not do."""

import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.text import Text

import ualbp
from ualbp import plots, tables
from ualbp.replication import HEADLINE, SIXTEEN, CommittedRunner, Output, Protocol, stored_runs
from ualbp.replication.committed import REPORTS
from ualbp.replication.estimate import expected_seconds
from ualbp.replication.verify import out_of_date
from ualbp.runs.run import Run
from ualbp.study.shortfalls import shortfalls

COMMITTED = stored_runs()
BUDGET = int(COMMITTED["evaluation_limit"][0])
PROTOCOL = Protocol(evaluations=BUDGET, reading=HEADLINE)


def descent(search):
    """A few steps. Its second call evaluates nothing, and so ends the run whatever the budget."""
    if search.spent:
        return
    current = search.random_solution()
    for _ in range(20):
        current = min(search.neighbour(current), current, key=lambda solution: solution.cost)


@pytest.fixture
def runner(tmp_path):
    return CommittedRunner(tmp_path / "store", jobs=1)


@pytest.fixture
def asked(monkeypatch):
    """The runs that a runner would have computed."""
    runs = []

    def refuse(self, missing, report):
        runs.extend(run for run, _ in missing.values())
        raise KeyboardInterrupt

    monkeypatch.setattr(CommittedRunner, "_dispatch", refuse)
    return runs


def test_the_committed_runs_are_verified_for_todays_code():
    assert not out_of_date(REPORTS.parent), "their code has changed: run `make verify`, and commit its record"


@pytest.mark.parametrize("reading", SIXTEEN)
def test_every_reading_is_committed_with_its_curves(runner, asked, reading):
    runs, curves = Protocol(problems=[2, 17], reading=reading).run(runner)
    for frame, name in ((runs, "comparison"), (curves, "convergence")):
        stored = stored_runs(name, reading=reading).query("problem in (2, 17)")
        columns = ["algorithm", "run", "evaluations", "objective", "reading"]
        assert frame[columns].to_numpy().tolist() == stored[columns].to_numpy().tolist()


def test_a_reading_that_is_not_stored_is_refused():
    assert len(stored_runs(graphs="scholl", reading="shared")) == 1440
    with pytest.raises(ualbp.InputError, match="Scholl's graphs has no runs on 'shared-shaken'"):
        stored_runs(graphs="scholl", reading="shared-shaken")


EDITED = """
import ualbp
from ualbp import replication
runner = replication.CommittedRunner(sys.argv[1], jobs=1)
runs, _ = replication.Protocol(problems=[5], runs=2, reading="closest").run(runner)
stored = ualbp.stored_runs().merge(runs, on=["problem", "algorithm", "run"])
changed = stored["algorithm"][stored["objective_x"] != stored["objective_y"]]
replication.milp_runs(runner, problems=[1])
print("computed", runner.computed, "changed", *changed.unique())
"""


def test_after_an_edit_only_that_algorithms_runs_are_computed(tmp_path):
    for folder in ("ualbp", "data", "reports/runs", "reports/scholl/runs"):
        shutil.copytree(REPORTS.parent / folder, tmp_path / folder)
    source = tmp_path / "ualbp/heuristics/great_deluge.py"
    source.write_text(source.read_text("utf-8").replace("if new_cost < cost or", "if True or"), "utf-8")
    with (tmp_path / "ualbp/milp/solve.py").open("a") as file:
        file.write("EDITED = True\n")
    done = subprocess.run(
        [sys.executable, "-c", f"import sys{EDITED}", tmp_path / "store"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.stdout.endswith("computed 2 changed gd\n"), done.stderr
    assert "The code of GD has changed" in done.stdout
    assert "Note: The code of MILP has changed" in done.stdout


def test_the_time_for_a_function_comes_from_timing_it():
    def slow(search):
        while True:
            time.sleep(0.01)
            search.random_solution()

    seconds, known = expected_seconds([Run(ualbp.paper_problem(1), slow, evaluations=BUDGET)] * 2)
    assert known and seconds >= 2 * BUDGET * 0.01


def test_runs_on_another_reading_do_not_replace_the_committed_ones(tmp_path):
    Output(tmp_path).save_runs(COMMITTED, "comparison")
    with pytest.raises(ualbp.InputError, match="another reading"):
        Output(tmp_path).save_runs(stored_runs(reading="shared"), "comparison")


def test_the_protocol_comes_back_as_committed_with_its_curves(runner, asked):
    runs, curves = PROTOCOL.run(runner)
    for frame, committed in ((runs, COMMITTED), (curves, stored_runs("convergence"))):
        shared = committed.columns.intersection(frame.columns)
        assert {"problem", "algorithm", "run", "objective"} <= set(shared)
        pd.testing.assert_frame_equal(frame[shared], committed[shared], check_exact=True)
    assert (runner.recalled, runner.computed) == (1440, 0)


@pytest.mark.parametrize(
    "change",
    [
        lambda run: replace(run, seed=1001),
        lambda run: replace(run, evaluations=BUDGET - 1),
        lambda run: replace(run, time_limit=60),
        lambda run: replace(run, layout="straight"),
        lambda run: replace(run, objective="money"),
        lambda run: replace(run, parameters={**run.parameters, "iterations": 7}),
        lambda run: replace(run, instance=run.instance.replace(demand=1)),
        lambda run: replace(run, algorithm="vns-gd", parameters={"iterations": 7}),
        lambda run: replace(run, algorithm=descent, parameters={}),
    ],
)
def test_a_run_that_asks_anything_else_is_computed_and_announced(runner, asked, capsys, change):
    (run,) = replace(PROTOCOL, problems=[3], algorithms="gd", runs=1).plan(runner)
    other = change(run)
    with pytest.raises(KeyboardInterrupt):
        runner.frame([run, other])
    assert asked == [other]
    assert "Computing 1 run of GD: " in capsys.readouterr().err


def test_a_label_does_not_matter_and_recompute_ignores_what_is_committed(runner, asked, tmp_path):
    planned = replace(PROTOCOL, problems=[9], algorithms={"mine": "gd"}).plan(runner)
    expected = COMMITTED.query("problem == 9 and algorithm == 'gd'")["objective"]
    assert runner.frame(planned)["objective"].tolist() == expected.tolist()
    with pytest.raises(KeyboardInterrupt):
        CommittedRunner(tmp_path, jobs=1, recompute=True).frame(planned)
    assert len(asked) == 10


def test_the_announced_time_is_that_of_the_committed_runs(tmp_path, asked, capsys):
    with pytest.raises(KeyboardInterrupt):
        CommittedRunner(tmp_path, jobs=1).frame(
            [Run(ualbp.paper_problem(1, table=2), "milp", time_limit=600)]
        )
    assert "about 10 minutes on 1 core" in capsys.readouterr().err
    with pytest.raises(KeyboardInterrupt):
        PROTOCOL.run(CommittedRunner(tmp_path, jobs=1, recompute=True))
    minutes = int(capsys.readouterr().err.partition("about ")[2].split()[0])
    spent = COMMITTED["seconds"].sum() / 60  # Perhaps on a busy machine.
    assert spent / 6 < minutes <= spent + 1


def test_a_wrong_name_lists_the_stored_runs():
    with pytest.raises(ualbp.InputError, match=r"comparison, .*taguchi"):
        stored_runs("comparisons")


def test_what_counts_as_reduced():
    timed = pd.DataFrame({"instance": ["a", "a", "b"], "time_limit": [60, 5, 60]})
    assert shortfalls(timed.assign(time_limit=600), timed) == []
    assert shortfalls(timed.assign(time_limit=[60, 1, 60]), timed) == ["some runs of 1 s"]
    assert shortfalls(timed[:1].assign(time_limit=9), timed) == ["1 of 2 problems", "at most 9 s a run"]
    uncut = timed.assign(time_limit=None, evaluation_limit=float("nan"), evaluations=500)
    assert shortfalls(uncut, uncut) == []
    assert shortfalls(uncut.assign(evaluation_limit=499), uncut) == ["at most 499 evaluations a run"]
    measured = timed.assign(evaluation_limit=[100, None, 100])
    assert shortfalls(measured.assign(time_limit=1), measured) == []  # A faster machine.


def test_reduced_results_say_so_and_never_replace_full_ones(tmp_path):
    full, small = Output(tmp_path), COMMITTED.query("run <= 3").assign(evaluation_limit=2000)
    full.save_runs(COMMITTED, "comparison")
    assert "educed" not in full.save(tables.objective_table(COMMITTED), "t").caption
    before = (full.runs / "comparison.csv").read_bytes()
    with pytest.raises(ualbp.InputError, match="holds full results"):
        Output(tmp_path).save_runs(small, "comparison")
    assert (full.runs / "comparison.csv").read_bytes() == before

    told = Output(tmp_path, overwrite=True)
    told.save_runs(small, "comparison")
    told.save(tables.ranks_table(small), "t")
    for suffix in ("csv", "md", "tex"):
        text = (told.tables / f"t.{suffix}").read_text()
        assert "Reduced budget: 3 of 10 runs, at most 2,000 evaluations a run." in text
    figure = plt.subplots()[0]
    told.save_figure(figure, "f")
    assert any("3 of 10 runs" in text.get_text() for text in figure.findobj(Text))
    Output(tmp_path).save_runs(small.query("run == 1"), "comparison")  # Nothing full is left to guard.


def test_a_ninth_algorithm_joins_table_7_figure_8_and_the_tests(runner):
    study = replace(PROTOCOL, problems=[1, 2], runs=1, algorithms=[*ualbp.PAPER_ALGORITHMS, descent])
    runs, _ = study.run(runner)
    assert (runner.recalled, runner.computed) == (16, 2)
    own = runs.query("algorithm == 'descent'")
    assert own["evaluation_limit"].tolist() == [BUDGET] * 2
    table = tables.objective_table(runs, "mean").frame
    assert table.xs("ours", level="source")["descent"].tolist() == own["objective"].tolist()
    figure = dict(plots.paper_figures(runs))["fig08_mean_sp1-6"]
    assert "descent" in [text.get_text() for text in figure.figure.findobj(Text)]
    assert len(tables.ranks_table(runs).frame) == 9 and len(tables.pairs_table(runs).frame) == 36
    assert tables.friedman_table(runs).frame["p"].notna().all()


def test_compare_joins_the_stored_runs_only_on_the_same_terms(tmp_path):
    stored = COMMITTED.query("problem <= 2 and run == 1").copy()
    problems = [ualbp.paper_problem(1), ualbp.paper_problem(2)]

    def joined(**settings):
        return pd.concat(
            [stored, ualbp.compare(problems, descent, 1, 50, store=tmp_path, jobs=1, **settings)]
        )

    with pytest.raises(ualbp.InputError, match=r"problem 1 .* evaluations \(180001 for ga, 50 for descent\)"):
        tables.objective_table(joined())
    stored["evaluation_limit"] = 50
    for table in (tables.objective_table, tables.pairs_table):
        with pytest.raises(ualbp.InputError, match=r"matrix B \(shared for ga, drawn for descent\)"):
            table(joined())
    runs = joined(parameters={"descent": {"equipment": "shared"}})
    assert "descent" in tables.objective_table(runs).frame
    assert len(dict(plots.paper_figures(runs))) == 3
    with pytest.raises(ualbp.InputError, match="different readings"):
        tables.summary(runs.fillna({"reading": "shared-ties"}))
    with pytest.raises(ualbp.InputError, match="different instances"):
        tables.summary(pd.concat([COMMITTED, stored_runs(graphs="scholl")]))


def test_only_the_papers_own_problems_are_numbered(tmp_path):
    changed = ualbp.paper_problem(1).replace(demand=1)
    assert "problem" not in ualbp.compare(changed, descent, 1, 5, store=tmp_path, jobs=1)
