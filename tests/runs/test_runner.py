"""The runner and its store: what is computed, what is reused, and what is refused."""

import gzip
import json
import os
import platform
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ualbp
from ualbp import methods
from ualbp.runs import runner as runner_module
from ualbp.runs import workers
from ualbp.runs.files import read_runs, write_runs
from ualbp.runs.runner import Run, Runner, StudyError
from ualbp.study.compare import compare, plan

PROBLEM = ualbp.paper_problem(3)
RUN = Run(PROBLEM, "gd", 1, evaluations=200)


@pytest.fixture
def runner(tmp_path):
    return Runner(tmp_path / "store", jobs=1)


def records(runner):
    return sorted(runner.store.folder.rglob("*.json.gz"))


def sampling(search, tries=1):
    while True:
        for _ in range(tries):
            search.random_solution()


def test_results_are_those_of_solve_both_fresh_and_stored(runner):
    direct = ualbp.solve(PROBLEM, "gd", evaluations=200, seed=1)
    for _ in range(2):
        [result] = runner.results([RUN])
        assert (result.line.stations, result.objective) == (direct.line.stations, direct.objective)
        assert list(result.convergence) == list(direct.convergence)
    assert (runner.computed, runner.reused) == (1, 1)


def test_twenty_runs_after_ten_cost_ten(runner):
    ten = runner.frame(plan(PROBLEM, "gd", 10, evaluations=200))
    twenty = runner.frame(plan(PROBLEM, "gd", 20, evaluations=200))
    assert (runner.computed, runner.reused) == (20, 10)
    pd.testing.assert_frame_equal(twenty[:10], ten)


@pytest.mark.parametrize(
    "change",
    [
        {"instance": PROBLEM.replace(cycle_time=PROBLEM.cycle_time + 1)},
        {"algorithm": "vns"},
        {"seed": 2},
        {"evaluations": 201},
        {"time_limit": 100},
        {"layout": "straight"},
        {"objective": "money"},
        {"objective": (1, 2)},
        {"parameters": {"iterations": 7}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_whatever_decides_a_result_is_in_its_key(runner, change):
    runner.frame([RUN])
    runner.frame([replace(RUN, **change)])
    assert runner.computed == 2


def test_names_and_ways_of_writing_a_run_are_not_in_its_key(runner):
    same = [
        replace(RUN, instance=PROBLEM.replace(name="other"), label="mine", run=5),
        replace(RUN, seed=np.int64(1), evaluations=np.int64(200)),
        replace(RUN, parameters=methods.full_parameters("gd")),
    ]
    frame = runner.frame([RUN, *same])
    assert runner.computed == 1
    assert frame.loc[1, ["instance", "algorithm", "run"]].tolist() == ["other", "mine", 5]


def test_changed_code_never_gets_an_old_result(runner, monkeypatch):
    runner.frame([RUN])
    monkeypatch.setattr(methods, "code_digest", lambda algorithm: "edited")
    runner.frame([RUN])
    assert runner.computed == 2


def test_a_worker_with_other_code_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(methods, "code_digest", lambda algorithm: "edited in this process only")
    started, new_worker = [], workers._new_worker
    monkeypatch.setattr(workers, "_new_worker", lambda: started.append(1) or new_worker())
    runner = Runner(tmp_path, jobs=2)
    with pytest.raises(StudyError, match=r"50 of 50 runs failed(.|\n)*other code"):
        runner.frame(plan(PROBLEM, "gd", 50, evaluations=200))
    assert not records(runner)
    assert len(started) < 20


def test_a_record_says_how_it_was_made_but_not_where(runner):
    runner.frame([RUN])
    text = gzip.decompress(records(runner)[0].read_bytes()).decode()
    record = json.loads(text)
    assert record["format"] == 1
    assert record["run"]["seed"] == 1
    assert record["run"]["parameters"]["iterations"] == 200
    assert record["versions"]["numpy"] == np.__version__
    assert platform.machine() in record["hardware"]
    assert platform.node() not in record["hardware"].split(", ")
    assert str(Path.cwd()) not in text and str(runner.store.folder) not in text


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="sets the CPU affinity")
def test_there_is_a_worker_for_each_core_that_the_process_may_use(tmp_path):
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert Runner(tmp_path).jobs == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_a_file_of_runs_keeps_every_digit(tmp_path):
    frame = pd.DataFrame({"objective": np.random.default_rng(0).random(200) / 10})
    write_runs(frame, tmp_path / "runs.csv")
    pd.testing.assert_frame_equal(read_runs(tmp_path / "runs.csv"), frame, check_exact=True)


def test_the_default_store_is_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("UALBP_CACHE", str(tmp_path))
    assert Runner().store.folder == tmp_path / "runs"


def test_an_interrupted_result_is_not_stored(runner, monkeypatch):
    solve = methods.solve
    monkeypatch.setattr(methods, "solve", lambda *a, **k: replace(solve(*a, **k), interrupted=True))
    with pytest.raises(KeyboardInterrupt):
        runner.frame([RUN])
    assert not records(runner)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failing_run_is_reported_and_spoils_no_other(tmp_path, jobs):
    def broken(search):
        return 1 / 0

    runner = Runner(tmp_path, jobs)
    with pytest.raises(
        StudyError, match=r"2 of 4 runs failed(.|\n)*broken on SP3.*ZeroDivisionError"
    ) as caught:
        runner.frame(plan(PROBLEM, [broken, "gd"], 2, evaluations=200))
    assert ", in broken" in caught.value.failures[0][1].details
    assert len(records(runner)) == 2


def test_a_run_that_kills_its_worker_spoils_no_other(tmp_path):
    def crashing(search):
        os._exit(1)

    runner = Runner(tmp_path, jobs=2)
    with pytest.raises(StudyError, match=r"1 of 6 runs failed(.|\n)*crashing.*worker died"):
        runner.frame([Run(PROBLEM, crashing, evaluations=9), *plan(PROBLEM, "gd", 5, evaluations=200)])
    assert len(records(runner)) == 5


def test_a_function_gives_the_same_in_workers_as_here(tmp_path):
    one, two = (
        compare(PROBLEM, [sampling, "gd"], 3, 50, store=tmp_path / str(jobs), jobs=jobs) for jobs in (1, 2)
    )
    assert one["algorithm"].unique().tolist() == ["sampling", "gd"]
    assert one["evaluations"].eq(50).all()
    pd.testing.assert_frame_equal(one.drop(columns="seconds"), two.drop(columns="seconds"))


def test_two_studies_share_a_store_at_once(tmp_path):
    runs = plan(PROBLEM, "gd", 30, evaluations=500)
    frames = []
    studies = [
        threading.Thread(target=lambda: frames.append(Runner(tmp_path, jobs=2).frame(runs))) for _ in range(2)
    ]
    for study in studies:
        study.start()
    for study in studies:
        study.join()
    third = Runner(tmp_path, jobs=1)
    assert [frame["objective"].tolist() for frame in frames] == [third.frame(runs)["objective"].tolist()] * 2
    assert third.computed == 0


def test_a_long_run_is_not_left_until_the_other_worker_has_nothing_to_do(runner, monkeypatch):
    """Two workers that take the runs as they are started finish within a tenth of the shortest possible."""
    busy, attempt = [0, 0], runner_module.attempt

    def timed(run, description):
        busy[busy.index(min(busy))] += run.evaluations
        return attempt(run, description)

    monkeypatch.setattr(runner_module, "attempt", timed)
    planned = [*plan(PROBLEM, ["gd", "vns"], 10, evaluations=10), Run(PROBLEM, "gd", evaluations=200)]
    assert runner.frame(planned)["evaluations"].tolist() == [run.evaluations for run in planned]
    assert sum(busy) == 400 and max(busy) <= 220


def test_instances_of_one_name_are_kept_apart(tmp_path):
    frame = compare([PROBLEM, PROBLEM.replace(demand=1)], "gd", 1, 10, store=tmp_path, jobs=1)
    assert frame["instance"].nunique() == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithms": ["gd", "nope"]}, "unknown algorithm 'nope'"),
        ({"algorithms": ["gd", "gd"]}, "given twice"),
        ({"algorithms": []}, "no algorithms"),
        ({"runs": 0}, "runs must be"),
        ({"jobs": 0}, "jobs must be"),
        ({"evaluations": 0}, "evaluations must be"),
        ({"parameters": {"sa": {}}}, "parameters for 'sa'"),
        ({"parameters": {"gd": {"speed": 1}}}, "no parameter 'speed'"),
        ({"parameters": {"gd": {"iterations": object()}}}, "parameters must be"),
        ({"instances": [PROBLEM, PROBLEM.replace(cycle_time=1, name="tight")]}, "tight: task"),
        ({"instances": "line.xlsx"}, "must be an Instance"),
        ({"store": __file__}, "must be a folder"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(tmp_path, arguments, message):
    with pytest.raises(ualbp.InputError, match=message):
        compare(**{"instances": PROBLEM, "algorithms": "gd", "store": tmp_path, "jobs": 1} | arguments)
    assert not list(tmp_path.iterdir())
