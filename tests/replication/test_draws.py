"""Readings, draws, and the check of committed runs."""

import json
import runpy
import sys
from dataclasses import replace

import pytest

import ualbp
from ualbp import InputError, Instance, Line, Station, Task, replication
from ualbp.replication import Output, Protocol
from ualbp.replication.readings import draws
from ualbp.replication.verify import verify
from ualbp.runs.runner import Runner


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("store"), jobs=1, progress=False)


@pytest.fixture(scope="module")
def draw(runner):
    return replication.draw_runs(runner, draws.protocol(3, problems=[1, 5], runs=2, evaluations=300))


def test_every_public_name_is_there():
    assert all(getattr(replication, name) is not None for name in replication.__all__)


def test_the_default_reading_is_that_of_solve(runner):
    assert all(run.parameters == {} for run in Protocol(problems=[1], quick=True).plan(runner))


def test_the_headline_shares_b_and_is_strict_where_the_paper_is(runner):
    def mine(search):
        search.random_solution()

    algorithms = {"again": "gd", **{name: name for name in (*ualbp.PAPER_ALGORITHMS, "auto")}, "mine": mine}
    study = Protocol(problems=[1], algorithms=algorithms, runs=1, quick=True, reading="shared", draw=2)
    given = {run.name: run.parameters for run in study.plan(runner)}
    assert given.pop("auto") == {}
    assert {(each["equipment"], each["equipment_seed"]) for each in given.values()} == {("shared", 2)}
    strict = {name for name, each in given.items() if each.get("accept_ties") is False}
    assert strict == {"vns", "gd", "hyper-gd", "again"}


def test_runs_name_their_reading(runner):
    runs, curves = Protocol(problems=[1], algorithms="gd", quick=True, reading="shared").run(runner)
    assert set(runs["reading"]) == set(curves["reading"]) == {"shared"}
    assert json.loads(runs["parameters"][0])["equipment"] == "shared"


@pytest.mark.parametrize(
    ("wrong", "cause"), [({"reading": "same"}, "one of shared,"), ({"draw": -1}, "at least 0")]
)
def test_a_wrong_reading_or_draw_is_refused(runner, wrong, cause):
    with pytest.raises(InputError, match=cause):
        Protocol(quick=True, **wrong).plan(runner)


def test_draws_share_a_graph_and_nothing_else():
    first, again, *others = (Protocol(problems=[7], draw=draw).instances[7] for draw in (1, 1, 0, 2))
    assert first.digest == again.digest
    for other in others:
        assert [task.predecessors for task in other.tasks] == [task.predecessors for task in first.tasks]
        assert other.equipment != first.equipment and other.equipment.keys() == first.equipment.keys()
        assert all(task.times != same.times for task, same in zip(other.tasks, first.tasks, strict=True))


def test_a_draw_has_what_every_claim_on_the_algorithms_needs(draw):
    runs = draw.assign(instance=draw["problem"], tasks=draw["problem"].map({1: 8, 5: 30}))
    verdicts = replication.verdicts(replication.measured_evidence(runs)).set_index("claim")
    untested = ["hyper-closing", "gap-grows", "milp-unusable"]  # The first needs a problem of 111 tasks.
    assert verdicts.index[verdicts["verdict"] == "untested"].tolist() == untested


def test_a_draws_rows_are_runs_of_solve(draw):
    instance = Protocol(problems=[5], draw=3).instances[5]
    settings = {"equipment": "shared", "equipment_seed": 3, "iterations": 1, "inner_iterations": 60_000}
    direct = ualbp.solve(instance, "gd", evaluations=300, seed=1, accept_ties=False, **settings)
    (found,) = draw.query("algorithm == 'gd-no-level'")["objective"]
    assert found == pytest.approx(direct.objective, abs=1e-10)


def test_more_runs_add_to_the_known_ones(runner, draw):
    study = draws.protocol(3, problems=[1, 5], runs=2, evaluations=300)
    known = replication.draw_runs(runner, replace(study, runs=1))
    assert replication.draw_runs(runner, study, known).equals(draw)
    marked = replication.draw_runs(runner, study, known.assign(objective=9.0))
    assert marked["objective"].eq(9).tolist() == marked["run"].eq(1).tolist()


def test_stored_draws_are_not_run_again(draw, tmp_path):
    Output(tmp_path).save_runs(draw, "draws")
    runner = Runner(tmp_path / "store")
    assert len(replication.gather_draws(runner, [3], "shared", tmp_path)) == len(draw)
    assert runner.computed == 0


@pytest.mark.parametrize(
    ("long", "short", "lead"), [("fast", "slow", 100), ("slow", "fair", -50), ("fair", "fair", 0)]
)
def test_the_speed_lead_is_that_of_the_bottleneck(long, short, lead):
    tasks = [
        Task(name, times={"saw": {"slow": 3 * size, "fair": 2 * size, "fast": size}})
        for name, size in {"a": 9, "b": 1, "c": 1, "d": 1}.items()
    ]
    instance = Instance(tasks, 30, equipment={"saw": {"slow": 1, "fair": 2, "fast": 3}})
    line = Line(instance, [Station(["a"], [], {"saw": long}), Station(["b", "c", "d"], [], {"saw": short})])
    assert draws.speed_lead(line) == lead


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_verify_recomputes_and_names_a_run_that_differs(runner, draw, tmp_path, monkeypatch, capsys):
    runs, _ = Protocol(problems=[5], runs=1, evaluations=300, reading="shared").run(runner)
    output = Output(tmp_path)
    output.save_runs(runs, "comparison")
    output.save_runs(draw, "draws")
    checked = verify(tmp_path, count=1000, jobs=1)
    assert checked["same"].all() and len(checked) == len(runs) + draw["algorithm"].ne("auto").sum()

    runs.loc[2, "objective"] *= 1 + 1e-6
    output.save_runs(runs, "comparison")
    monkeypatch.setattr(sys, "argv", ["verify", "--output", str(tmp_path), "--runs", "16", "--jobs", "1"])
    with pytest.raises(SystemExit) as stop:
        runpy.run_module("ualbp.replication.verify", run_name="__main__")
    printed = capsys.readouterr().out
    assert stop.value.code == 1 and "comparison.csv, line 4: sa has" in printed and "15 of 16 runs" in printed


def test_verify_does_not_pass_on_nothing(tmp_path):
    with pytest.raises(InputError, match="holds no runs"):
        verify(tmp_path)
