"""The protocol, its tables, and the files that they become."""

import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import ualbp
from ualbp import tables
from ualbp.formats import published
from ualbp.formats.files import CAN_LOCK
from ualbp.formats.paper_problems import SIZES
from ualbp.replication.output import Output
from ualbp.replication.paper import protocol
from ualbp.replication.paper.protocol import Protocol
from ualbp.runs.runner import Runner
from ualbp.study import taguchi
from ualbp.study.typeset import Table

AWKWARD = ["=SUM(A1)", "<b>", "50%_$x$", "[a|b]*", r"\input{x} ~^&#`", "Löten α≤ 工位 ę", "'=x", "NA", "07"]
SHORT_VNS = {"vns": {"iterations": 2, "inner_iterations": 10}}


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("store"), jobs=1)


def invented_runs():
    """Two runs of every algorithm on every problem, in which SA does best."""
    rows = [
        (number, tasks, name, run, 0.3 + run / 100 - (name == "sa") / 10)
        for number, (tasks, _, _) in enumerate(SIZES[3], 1)
        for name in ualbp.PAPER_ALGORITHMS
        for run in (1, 2)
    ]
    return pd.DataFrame(rows, columns=["problem", "tasks", "algorithm", "run", "objective"])


def invented_solves():
    return pd.DataFrame(
        {"problem": [1, 7], "tasks": [8, 45], "tools": [2, 7], "models": [2, 6], "time_limit": 21600}
        | {"status": ["optimal", "no solution"], "seconds": [59.6, 21603.2], "objective": [0.5, np.nan]}
        | {"lower_bound": [0.5, 0.1], "gap": [0, np.nan], "variables": 100, "constraints": 200}
    )


def test_the_published_tables_fit_together():
    for number in (2, 3):
        sizes = published.table(number)[["tasks", "tools", "models"]]
        assert list(sizes.itertuples(index=False, name=None)) == SIZES[number]
    lowest, highest, mean = map(published.objectives, ("min", "max", "mean"))
    assert tuple(mean.columns) == ualbp.PAPER_ALGORITHMS
    assert ((lowest <= mean) & (mean <= highest)).all(axis=None)


def test_every_algorithm_gets_what_vns_spends(runner):
    study = Protocol(problems=[3, 1], algorithms=["gd", "vns"], runs=2, levels=SHORT_VNS)
    runs, curves = study.run(runner)
    spent = ualbp.solve(ualbp.paper_problem(3), "vns", **SHORT_VNS["vns"]).evaluations
    assert runs["evaluations"].tolist() == [spent] * 8
    assert runs["problem"].tolist() == [3] * 4 + [1] * 4
    by_run = curves.groupby(["problem", "algorithm", "run"], sort=False)
    assert by_run["objective"].last().tolist() == pytest.approx(runs["objective"].tolist(), rel=1e-6)
    assert by_run["objective"].is_monotonic_decreasing.all()
    assert by_run["evaluations"].agg(tuple).nunique() == 1


def test_the_timed_protocol_gives_every_algorithm_the_seconds_of_vns(runner):
    planned = Protocol(problems=[3], algorithms=["gd"], runs=2, timed=True, levels=SHORT_VNS).plan(runner)
    pilot = runner.frame([protocol.Run(ualbp.paper_problem(3), "vns", parameters=SHORT_VNS["vns"])])
    assert {(run.evaluations, run.time_limit) for run in planned} == {(None, pilot["seconds"][0])}


def test_tuned_levels_reach_the_runs_and_table_4(runner, tmp_path):
    output = Output(tmp_path)
    assert protocol.chosen_levels("tuned", output) == taguchi.best_levels(ualbp.stored_runs("taguchi"))
    with pytest.raises(ualbp.InputError, match="first run the notebook"):
        output.load_runs("taguchi")
    tuning = taguchi.tune(ualbp.paper_problem(3), "gd", runs=1, runner=runner, evaluations=500)
    output.save_runs(tuning.runs, "taguchi")
    study = Protocol(
        problems=[1], algorithms="gd", levels=protocol.chosen_levels("tuned", output), quick=True
    )
    assert study.plan(runner)[0].parameters == tuning.best
    assert tables.tuning_table({"gd": tuning}).frame["our best"].tolist() == list(tuning.best.values())


@pytest.mark.parametrize(("statistic", "ours"), [("min", 0.21), ("max", 0.22), ("mean", 0.215)])
def test_our_rows_and_the_papers_each_have_their_best_in_bold(statistic, ours):
    table = tables.objective_table(invented_runs().assign(graphs="bundled"), statistic)
    assert table.frame.loc[(5, 30, "ours"), "SA"] == pytest.approx(ours)
    assert table.frame.loc[(5, 30, "paper"), "SA"] == published.objectives(statistic).loc[5, "sa"]
    lines = {tuple(line.split(" | ")[:3:2]): line for line in table.to_markdown().splitlines()}
    assert [float(bold) for bold in re.findall(r"\*\*(.*?)\*\*", lines["| 5", "ours"])] == [ours]
    assert lines["| 1", "paper"].count("**0.7766") == 6
    assert published.CAVEAT in table.note


def test_table_2_has_clock_times_and_says_when_there_is_no_line():
    text = tables.milp_table(invented_solves()).to_markdown()
    assert "| optimal | 0:01:00 | 0.5000 | 0.5000 | 0.00 | 0:00:03 | 0.00 |" in text
    assert "| no incumbent | 6:00:03 |  | 0.1000 |  | 6:00:03 | 68.45 |" in text


def test_every_file_names_the_graph_set(tmp_path):
    Output(tmp_path, "scholl").save_table(pd.DataFrame({"a": [1]}), "t", "A table.")
    *files, workbook = sorted((tmp_path / "reports/scholl/tables").iterdir())
    assert "Scholl" in pd.read_excel(workbook, "t").columns[0]
    assert [path.name for path in files] == ["t.csv", "t.md", "t.tex"]
    assert all("scholl" in path.read_text().lower() for path in files)


def test_users_text_stays_text(tmp_path):
    output = Output(tmp_path)
    frame = pd.DataFrame({"instance": AWKWARD, "objective": 0.1 + 0.2, "lower_bound": np.nan})
    table = output.save_table(frame, "t", "<i>")
    assert "<b>" not in table.to_markdown() and "<i>" not in table._repr_html_()
    assert r"50%\_\$x\$" in table.to_markdown() and r"50\%\_\$x\$" in table.to_latex()
    assert "\n'=SUM(A1)," in (output.tables / "t.csv").read_text(encoding="utf-8")
    output.save_runs(frame, "r")
    pd.testing.assert_frame_equal(output.load_runs("r"), frame.assign(graphs="bundled"), check_exact=True)


def test_a_file_of_runs_that_is_cut_off_is_refused(tmp_path):
    output = Output(tmp_path)
    output.save_runs(invented_runs(), "r")
    path = output.runs / "r.csv"
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(ualbp.InputError, match="cut off"):
        output.load_runs("r")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_fits_the_page(tmp_path):
    every_character = ["".join(map(chr, range(start, start + 16))) for start in range(0, 0x400, 16)]
    printed = [
        tables.objective_table(invented_runs()),
        tables.milp_table(invented_solves()),
        Table(pd.DataFrame(dict.fromkeys(AWKWARD, AWKWARD)), " ".join(AWKWARD), " ".join(AWKWARD)),
        Table(pd.DataFrame({"text": every_character, "long": "many words " * 9}), "Tall"),
    ]
    body = "\\clearpage\n".join(table.to_latex() for table in printed)
    document = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}" + f"\n{body}"
    (tmp_path / "t.tex").write_text(document + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert "Overfull" not in done.stdout and "too large" not in done.stdout


@pytest.mark.skipif(not CAN_LOCK, reason="this system cannot lock a folder")
def test_notebooks_that_save_at_once_lose_no_sheet(tmp_path):
    frame, names = pd.DataFrame({"a": [1]}), [f"table{number:02}" for number in range(12)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: Output(tmp_path).save_table(frame, name, "Caption"), names))
    assert list(pd.read_excel(tmp_path / "reports/tables/tables.xlsx", sheet_name=None)) == names
