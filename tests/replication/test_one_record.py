"""A stored run stands only for the run that it was, wherever it is kept, and outputs say what they show."""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import ualbp
from ualbp import methods, replication
from ualbp.formats.paper_problems import Place, identify, origin
from ualbp.replication import CommittedRunner, Output, Protocol, tradeoffs
from ualbp.replication.committed import REPORTS
from ualbp.replication.estimate import expected_seconds
from ualbp.replication.paper import protocol
from ualbp.replication.readings import draws
from ualbp.replication.verify import verify
from ualbp.runs.runner import Run, Runner

STUDY = draws.protocol(1, problems=[3], algorithms=["ga", "sa"], runs=2, evaluations=200)


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("store"), jobs=1, progress=False)


@pytest.fixture(scope="module")
def marked(runner):
    """Known draws whose objectives no run could give."""
    return replication.draw_runs(runner, STUDY).assign(objective=9.0)


def change_recipe(monkeypatch):
    costed = protocol.costed
    monkeypatch.setattr(protocol, "costed", lambda *arguments: costed(*arguments).replace(demand=7))


def test_a_name_and_a_digest_identify_a_test_problem():
    shipped = ualbp.paper_problem(3, table=2)
    assert identify(shipped.name) == identify(shipped.name, shipped.digest) == Place(2, 3, "bundled")
    assert identify(shipped.name, shipped.replace(demand=1).digest) is None
    assert identify("SP5-bundled-draw3") is None and origin("SP5-bundled-draw3") == Place(3, 5, "bundled")
    assert not any(map(origin, ["SP19-bundled", "T2-SP9-bundled", "SP5", "mySP5-bundled", None, 5]))


@pytest.mark.parametrize(
    ("change", "reused"),
    [({}, {"ga", "sa"}), ({"seed": 500}, set()), ({"levels": {"sa": {"cooling": 0.5}}}, {"ga"})],
)
def test_known_draws_stand_only_for_what_they_were_asked(runner, marked, change, reused):
    again = replication.draw_runs(runner, replace(STUDY, **change), marked)
    assert set(again["algorithm"][again["objective"] == 9]) == reused


def test_draws_of_another_recipe_are_not_reused(runner, marked, monkeypatch):
    change_recipe(monkeypatch)
    assert replication.draw_runs(runner, replace(STUDY), marked)["objective"].ne(9).all()


def test_draws_that_record_no_key_open_but_stand_for_nothing(runner, marked):
    assert replication.draw_runs(runner, STUDY, marked.drop(columns="key"))["objective"].ne(9).all()


def test_the_committed_draws_are_of_the_present_recipe_and_say_so_when_not(runner, monkeypatch, capsys):
    replication.gather_draws(runner, [1], "closest", refresh=False)
    assert "recipe" not in capsys.readouterr().out
    change_recipe(monkeypatch)
    replication.gather_draws(runner, [1], "closest", refresh=False)
    assert "The recipe or the parameters have changed since the draws [1]" in capsys.readouterr().out


def test_recompute_reaches_the_draws(tmp_path, monkeypatch):
    def refuse(self, missing, report):
        raise KeyboardInterrupt

    monkeypatch.setattr(Runner, "_dispatch", refuse)
    assert len(replication.gather_draws(CommittedRunner(tmp_path), [1], "closest", str(tmp_path)))
    with pytest.raises(KeyboardInterrupt):
        replication.gather_draws(CommittedRunner(tmp_path, recompute=True), [1], "closest", str(tmp_path))


def test_the_committed_front_is_for_its_own_instance_and_code(monkeypatch, capsys):
    def refuse(*_, **__):
        raise KeyboardInterrupt

    instance = ualbp.paper_problem(3, table=2)
    monkeypatch.setattr(tradeoffs, "front_digest", lambda: "edited")
    monkeypatch.setattr(tradeoffs, "pareto_front", refuse)
    assert len(tradeoffs.front_frame(instance, 200)) == len(ualbp.stored_runs("pareto"))
    assert "The code of the Pareto front has changed" in capsys.readouterr().out
    for other in ((instance.replace(demand=1), 200), (instance, 199)):
        with pytest.raises(KeyboardInterrupt):
            tradeoffs.front_frame(*other)


def test_a_ninth_heuristic_gets_the_readings_matrix_b(runner, monkeypatch):
    monkeypatch.setitem(methods.METHODS, "ninth", methods.METHODS["sa"]._replace(label="Ninth"))
    study = Protocol(problems=[3], algorithms=["sa", "ninth"], runs=1, evaluations=200, reading="closest")
    runs, _ = study.run(runner)
    assert [json.loads(each)["equipment"] for each in runs["parameters"]] == ["shared"] * 2
    assert runs["objective"].nunique() == 1


def test_verify_draws_every_source_of_equipment(runner, tmp_path):
    sources = ["shared"] * 9 + ["fastest"]
    planned = [
        Run(ualbp.paper_problem(5), "sa", seed, evaluations=100, parameters={"equipment": source})
        for seed, source in enumerate(sources)
    ]
    runs = runner.frame(planned)
    runs.loc[9, "objective"] += 1
    Output(tmp_path).save_runs(runs, "mine")
    assert all(not verify(tmp_path, count=1, seed=seed, jobs=1)["same"].all() for seed in range(3))


def test_after_a_change_of_results_verify_fails_until_the_runs_are_refreshed(runner, tmp_path):
    for folder in ("ualbp", "data"):
        shutil.copytree(REPORTS.parent / folder, tmp_path / folder)
    output = Output(tmp_path)
    study = Protocol(problems=[5], algorithms=["gd", "sa"], runs=2, evaluations=300, reading="closest")
    runs, curves = study.run(runner)
    older = replace(study, reading="drawn-ties").run(runner)[0].drop(columns="instance_digest")
    forms = replication.form_runs(runner, replace(study, algorithms="gd", runs=1))
    for name, frame in {"comparison": runs, "convergence": curves, "readings": older, "forms": forms}.items():
        output.save_runs(frame, name)
    before = (output.runs / "comparison.csv").read_text().splitlines()
    with (tmp_path / "ualbp/heuristics/great_deluge.py").open("a") as file:  # It spares compiling again.
        file.write(OTHER_SEED)

    def make(*arguments):
        command = [sys.executable, "-m", "ualbp.replication.verify", "--jobs", "1", *arguments]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    failed = make()
    assert failed.returncode == 1 and "of gd were meant to change, `make refresh`" in failed.stdout
    assert make("--refresh").returncode == make().returncode == 0
    after = (output.runs / "comparison.csv").read_text().splitlines()
    assert [old == new for old, new in zip(before, after, strict=True)] == [True, False, False, True, True]
    again = output.load_runs("comparison")["objective"]
    assert again[0] == runs["objective"][1]
    ends = output.load_runs("convergence").query("evaluations == 300")["objective"]
    assert ends.tolist() == pytest.approx(again.tolist(), rel=1e-6)
    forms = output.load_runs("forms")
    assert [float(each.rpartition(":")[2]) for each in forms["curve"]] == pytest.approx([*forms["objective"]])


OTHER_SEED = """
import functools
_usual = solve


@functools.wraps(_usual)
def solve(problem, budget, seed, **parameters):
    return _usual(problem, budget, seed + 1, **parameters)
"""


def test_tuned_levels_name_their_tuning_and_keep_its_budget_apart(tmp_path, capsys):
    output = Output(tmp_path)
    replication.chosen_levels("tuned", output)
    assert "the committed tuning on SP9-bundled" in capsys.readouterr().out
    Output(tmp_path).save_runs(ualbp.stored_runs("taguchi").query("run <= 2"), "taguchi")
    replication.chosen_levels("tuned", output)
    runs = ualbp.stored_runs()
    output.rests_on(runs, "comparison")
    caption = output.save(ualbp.tables.ranks_table(runs), "ranks").caption
    assert "the output folder's tuning on SP9-bundled, where each experiment had 2 runs" in caption
    assert "educed" not in caption
    figure = plt.subplots()[0]
    output.save_figure(figure, "figure")
    assert "output folder's tuning" in figure.get_supxlabel()


def test_two_reduced_studies_are_kept_apart(tmp_path):
    output = Output(tmp_path)
    output.rests_on(ualbp.stored_runs().query("run <= 3"), "comparison")
    assert output.reduced == "Reduced budget: 3 of 10 runs."
    output.rests_on(ualbp.stored_runs("milp")[:2], "milp")
    assert output.reduced == "Reduced budget: 3 of 10 runs (comparison); 2 of 8 problems (milp)."


def test_runs_with_a_users_cost_do_not_replace_the_committed_ones(tmp_path):
    runs = ualbp.stored_runs()
    Output(tmp_path).save_runs(runs, "comparison")
    with pytest.raises(ualbp.InputError, match="extra cost: energy"):
        Output(tmp_path).save_runs(runs.assign(extra_cost_function="energy 12ab"), "comparison")


def test_a_slow_start_is_not_taken_for_the_pace():
    def compiling(search, waits=[0.3, 0.3]):  # noqa: B006
        while True:
            search.random_solution()
            if waits:
                time.sleep(waits.pop())

    seconds, _ = expected_seconds([Run(ualbp.paper_problem(1), compiling, evaluations=100_000)])
    assert seconds < 0.3 * 100_000 / 20  # Hours, had the waits been the pace.


def test_a_function_that_ignores_the_time_limit_is_not_tried_again_and_again(monkeypatch):
    monkeypatch.setattr("ualbp.replication.estimate._OVERRUN_SECONDS", 0)
    sizes = []

    def matheuristic(search):
        sizes.append(len(search.instance.tasks))
        return ualbp.solve(search.instance, "gd", evaluations=search.budget.evaluations).line

    runs = [Run(ualbp.paper_problem(number), matheuristic, evaluations=10_000) for number in (5, 3, 1)]
    seconds, known = expected_seconds(runs)
    assert sizes == [8] and seconds > 0 and not known


def test_a_notebook_is_told_where_a_table_went(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    Output(tmp_path).save_table(pd.DataFrame({"a": [1]}), "mine", "A table")
    where = (tmp_path / "reports/tables/mine.csv").as_posix()
    assert capsys.readouterr().out == f"Saved as {where}, .md, .tex, and as a sheet of tables.xlsx.\n"
