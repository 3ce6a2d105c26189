"""The cells of notebooks 04, 07 and 12 that choose what they take, and what they say of it."""

import nbformat
import pandas as pd
import pytest

import ualbp
from ualbp import replication
from ualbp.resources import NOTEBOOKS


def run_cells(notebook, last, skip="", **given):
    """Run the code cells up to the one that holds `last`, with `given` in place of the parameters."""
    names = {}
    for cell in nbformat.read(NOTEBOOKS / f"{notebook}.ipynb", 4).cells:
        if cell.cell_type == "code" and not (skip and skip in cell.source):
            exec(cell.source, names)
            names |= given
            if last in cell.source:
                return names
    raise AssertionError(f"no cell has {last!r}")


@pytest.fixture
def gathered(monkeypatch):
    """For each call for the draws, whether it would recompute, and the folder. Nothing is computed."""
    calls = []

    def gather(runner, numbers, reading, folder, refresh):
        calls.append((runner.recompute, folder))
        return ualbp.stored_runs("draws")[:10]

    monkeypatch.setattr(replication, "gather_draws", gather, raising=False)
    return calls


@pytest.mark.parametrize(
    ("given", "problems", "words"),
    [({}, 8, "the committed runs, on 8 problems"), ({"from_output": True}, 2, "build, on 2 problems")],
)
def test_07_takes_earlier_runs_only_when_told_and_says_so(tmp_path, capsys, gathered, given, problems, words):
    output = replication.Output(tmp_path / "build")
    output.save_runs(ualbp.stored_runs("milp")[:2], "milp")
    output.save_runs(ualbp.stored_runs("draws")[:10], "draws")
    names = run_cells("07_claims", "milp = {}", output=str(output.folder), **given)
    assert len(names["milp"]["bundled"]) == problems and words in capsys.readouterr().out
    assert {folder for _, folder in gathered} == {str(output.folder) if given else None}


@pytest.mark.parametrize(
    ("given", "anew"), [({}, True), ({"recompute_draws": False}, False), ({"quick": True}, False)]
)
def test_07s_recompute_reaches_the_draws(tmp_path, gathered, given, anew):
    run_cells("07_claims", "milp = {}", output=str(tmp_path), recompute=True, **given)
    assert {recompute for recompute, _ in gathered} == {anew}


def test_12_shows_the_committed_report_whatever_ran_before(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    replication.Output("build").save_table(pd.DataFrame({"claim": ["gd-best"]}), "claims", "Invented")
    assert run_cells("12_report", "Markdown(text)")["text"] == replication.committed_report()
    assert "committed report" in capsys.readouterr().out


def test_04_names_each_algorithm_that_ties_for_first(tmp_path):
    objectives = {"gd": [1, 3], "sa": [2, 2], "ga": [3, 1]}  # All three have the mean rank 2.
    rows = [(f"p{at}", name, 1, each) for name, both in objectives.items() for at, each in enumerate(both)]
    results = pd.DataFrame(rows, columns=["instance", "algorithm", "run", "objective"])
    text = run_cells("04_comparison", "overview =", "study.run(", output=str(tmp_path), results=results)[
        "text"
    ]
    assert "GD is best or tied on 1 of 2" in text and "SA is best or tied on 0 of 2" in text
