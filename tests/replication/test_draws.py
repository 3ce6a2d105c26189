"""Readings, draws, and the check of committed runs."""

import json
import runpy
import sys
from dataclasses import replace

import pytest

import ualbp
from ualbp import InputError, Instance, Line, Station, Task, replication
from ualbp.methods import code_digest
from ualbp.replication import Output, Protocol
from ualbp.replication.readings import draws
from ualbp.replication.studies.equipment import dearer
from ualbp.replication.verify import verify
from ualbp.runs.runner import Run, Runner


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("store"), jobs=1, progress=False)


@pytest.fixture(scope="module")
def draw(runner):
    return replication.draw_runs(
        runner, draws.protocol(3, problems=[1, 5], runs=2, evaluations=300), every_form=True
    )


def test_every_public_name_is_there():
    assert all(getattr(replication, name) is not None for name in replication.__all__)


def test_the_default_reading_is_that_of_solve(runner):
    assert all(run.parameters == {} for run in Protocol(problems=[1], quick=True).plan(runner))


def test_the_first_forms_share_b_and_are_strict_where_the_paper_is(runner):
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
    ("wrong", "cause"),
    [
        ({"reading": "same"}, "one of shared,"),
        ({"draw": -1}, "at least 0"),
        ({"timed": "false"}, "True or False"),
    ],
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


@pytest.mark.parametrize("reading", ["closest", "shared-continue-positions"])
def test_a_reading_picked_from_every_form_is_that_reading_run_directly(runner, draw, tmp_path, reading):
    Output(tmp_path).save_runs(draw, "draws")
    picked = replication.gather_draws(runner, "3", reading, tmp_path)
    study = draws.protocol(3, problems=[1, 5], runs=2, evaluations=300, reading=reading)
    key = ["reading", "problem", "algorithm", "run"]
    ours, direct = (
        each.set_index(key).sort_index() for each in (picked, replication.draw_runs(runner, study))
    )
    assert ours["objective"].equals(direct["objective"])
    measured = direct["speed_lead"].dropna()
    assert len(measured) and ours["speed_lead"][measured.index].equals(measured)


def test_only_the_rows_of_an_edited_algorithm_are_run_again(runner, draw):
    study = draws.protocol(3, problems=[1, 5], runs=2, evaluations=300)
    edited = draw["algorithm"].str.startswith("vns-gd")
    known = draw.assign(objective=9.0, code=draw["code"].mask(edited & draw["run"].eq(1), "0123"))
    again = replication.draw_runs(runner, study, known, every_form=True)
    assert again["objective"].equals(draw["objective"].where(edited, 9.0))


def test_the_sixteen_readings_differ_and_share_one_budget():
    runner = replication.CommittedRunner(progress=False)
    asked = {json.dumps(replication.reading_parameters(name)) for name in replication.SIXTEEN}
    budgets = [Protocol(problems=[9], reading=name).budgets(runner) for name in replication.SIXTEEN]
    assert len(asked) == 16 and budgets == [{9: {"evaluations": 180_001}}] * 16


def test_the_protocol_takes_numbers_as_text_instances_and_files(runner, tmp_path):
    assert list(Protocol(problems="[5,6]").instances) == list(Protocol(problems="5,6").instances) == [5, 6]
    assert list(Protocol(problems=[ualbp.paper_problem(9)]).instances) == [9]
    mine = ualbp.generate(12, name="mine")
    ualbp.write(mine.replace(cycle_time=200), tmp_path / "mine.json")
    study = Protocol(problems=[mine, str(tmp_path / "mine.json"), 1], algorithms="gd,vns", quick=True)
    runs, _ = study.run(runner)
    assert "problem" not in runs and ualbp.tables.summary(runs).shape == (3, 2)
    assert set(runs["cycle_time"]) == {mine.cycle_time, 200, ualbp.paper_problem(1).cycle_time}


def test_own_instances_are_not_passed_off_as_the_papers(runner, tmp_path):
    runs, _ = Protocol(problems=ualbp.generate(12), quick=True).run(runner)
    output = Output(tmp_path)
    output.save_runs(runs, "comparison")
    caption = output.save(ualbp.tables.objective_table(runs), "t").caption
    assert "bundled" not in caption and "of 18 problems" not in caption and "3 of 10 runs" in caption


def test_levels_tuned_on_another_reading_are_refused(tmp_path):
    levels = replication.chosen_levels("tuned", Output(tmp_path))
    assert Protocol(levels=levels, reading="closest").levels["sa"]
    with pytest.raises(
        InputError, match="tuned on the reading 'closest', and this comparison is on 'shared'"
    ):
        Protocol(levels=levels, reading="shared")


def test_more_runs_add_to_the_known_ones(runner, draw):
    study = draws.protocol(3, problems=[1, 5], runs=2, evaluations=300)
    known = replication.draw_runs(runner, replace(study, runs=1), every_form=True)
    assert replication.draw_runs(runner, study, known, every_form=True).equals(draw)
    marked = replication.draw_runs(runner, study, known.assign(objective=9.0), every_form=True)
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
    assert checked["same"].all() and len(checked) == len(runs) + len(draw)

    runs.loc[2, "objective"] *= 1 + 1e-6
    output.save_runs(runs, "comparison")
    monkeypatch.setattr(sys, "argv", ["verify", "--output", str(tmp_path), "--runs", "1000", "--jobs", "1"])
    with pytest.raises(SystemExit) as stop:
        runpy.run_module("ualbp.replication.verify", run_name="__main__")
    printed = capsys.readouterr().out
    assert (
        stop.value.code == 1
        and "comparison.csv, line 4: sa has" in printed
        and f"{len(checked) - 1} of" in printed
    )
    verified = json.loads((output.runs / "verified.json").read_text())["digests"]
    assert code_digest("gd") in verified["gd"] and verified["sa"] == []


def test_verify_leaves_out_a_changed_problem_that_kept_its_name(runner, tmp_path):
    shipped = ualbp.paper_problem(5)
    instances = [shipped.replace(demand=1), shipped, dearer(shipped, 2)]
    Output(tmp_path).save_runs(runner.frame(Run(each, "gd", evaluations=300) for each in instances), "mine")
    checked = verify(tmp_path, jobs=1)
    assert sorted(checked["line"]) == [3, 4] and checked["same"].all()


def test_verify_does_not_pass_on_nothing(tmp_path):
    with pytest.raises(InputError, match="holds no runs"):
        verify(tmp_path)
