"""Tables for one's own paper: what they say of their runs, their forms, and how they fit a page."""

import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from scipy import stats

import ualbp
from ualbp import tables
from ualbp.formats import published
from ualbp.study import statistics
from ualbp.study.readings import algorithm_parameters

THREE = ["gd", "vns", "sa"]
ON_CLOSEST = {name: algorithm_parameters(name, "closest") for name in THREE}
SHORT = {
    "gd": {"iterations": 2, "inner_iterations": 5},
    "vns": {"iterations": 2, "inner_iterations": 9},
    "sa": {"inner_iterations": 1, "cooling": 0.5},
}
BESIDE = (tables.objective_table, tables.ranks_table, tables.friedman_table)


@pytest.fixture(scope="module")
def where(tmp_path_factory):
    return {"store": tmp_path_factory.mktemp("store"), "jobs": 1}


def compared(where, **settings):
    return ualbp.compare([ualbp.paper_problem(3), ualbp.paper_problem(4)], THREE, 2, **where, **settings)


def invented(factors=(("gd", 1), ("vns", 1.2), ("sa", 0.9), ("ga", 1)), problems=10):
    """Eight runs, evenly from 1 to 1.07 times the factor and a tenth of the problem's number."""
    rows = [
        (number, f"SP{number}", 10 * number, name, run, number / 10 * factor * (1 + run / 100))
        for number in range(1, problems + 1)
        for name, factor in factors
        for run in range(8)
    ]
    columns = ["problem", "instance", "tasks", "algorithm", "run", "objective"]
    return pd.DataFrame(rows, columns=columns).assign(graphs="bundled")


def test_a_comparison_with_the_defaults_says_what_it_was_and_leaves_the_paper_out(where):
    runs = compared(where, parameters=SHORT)
    for make in (*BESIDE, tables.pairs_table):
        table = make(runs)
        assert "paper" not in repr(table)
        assert "each to its own end, so on unequal budgets" in table.note
        assert "settings: equipment drawn for each start, ties accepted" in table.note
    with pytest.raises(ualbp.InputError, match="unequal budgets"):
        tables.objective_table(runs, paper=True)


def test_the_papers_numbers_need_both_its_budget_and_a_reading_of_it(where):
    for make in BESIDE:
        runs = compared(where, evaluations=50, parameters=ON_CLOSEST)
        assert re.search("paper's (by|Table)", repr(make(runs)))
        assert not re.search("paper's (by|Table)", repr(make(runs, paper=False)))
        assert "paper" not in repr(make(compared(where, evaluations=50)))


def test_table_4_stands_only_beside_a_tuning_like_the_papers(where):
    def table(instance, factors=None, **settings):
        tuning = ualbp.tune(instance, "gd", factors, runs=1, evaluations=20, **where, **settings)
        assert "1 run of 20 evaluations" in tables.anova_table({"gd": tuning}).note
        return tables.tuning_table({"gd": tuning})

    problem, closest = ualbp.paper_problem(3), {"parameters": {"gd": ON_CLOSEST["gd"]}}
    assert table(problem, **closest).frame["paper's best"].tolist() == [200, 300]
    others = (
        table(problem),
        table(problem, {"iterations": [1, 2, 3], "inner_iterations": [1, 2, 3]}, **closest),
        table(problem.replace(cycle_time=200), **closest),
    )
    assert not any("paper's" in repr(each) for each in others)


def test_the_table_of_problems_calls_only_table_3s_the_papers():
    assert list(tables.problem_table([ualbp.paper_problem(9)]).frame.index) == [9]
    plain = ualbp.Instance([ualbp.Task("a", time=3)], cycle_time=5, name="mine")
    table = tables.problem_table([plain])
    assert "paper" not in repr(table)
    assert table.frame.loc[1, ["instance", "longest time", "models"]].tolist() == ["mine", 3, 0]


def test_means_deviations_and_averages():
    table = tables.objective_table(invented(), paper=False, spread=True, average=True)
    deviation = np.sqrt(6) / 100  # The sample variance of 0 to 7 is 6.
    assert f"| 10 | 100 | 1.0350 ± {deviation:.4f} | " in table.to_markdown()
    last = pd.read_csv(io.StringIO(table.to_csv())).iloc[-1]
    assert last[["problem", "GD", "GD sd"]].tolist() == [
        "average",
        pytest.approx(0.55 * 1.035),
        pytest.approx(0.55 * deviation),
    ]
    assert "\\midrule\naverage & " in table.to_latex()


def test_each_source_is_in_per_cent_above_its_own_best_run():
    table = tables.objective_table(invented(), percent=True, average=True, sources=("here", "there"))
    rows = table.flat.set_index(["problem", "source"])
    assert rows.loc[("average", "here"), "VNS"] == pytest.approx(100 * (1.2 * 1.035 / 0.9 - 1))
    best = published.objectives("min").loc[5, ["gd", "vns", "sa", "ga"]].min()
    assert rows.loc[(5, "there"), "GD"] == pytest.approx(
        100 * (published.objectives("mean")["gd"][5] / best - 1)
    )


def test_marks_are_where_the_tests_find_a_difference(tmp_path):
    table = tables.objective_table(invented(), average=True, against="gd", spread=True)
    marks = table.flat[["GD mark", "VNS mark", "SA mark", "GA mark"]].fillna("").to_numpy().tolist()
    assert marks == [["", "†", "‡", ""], [""] * 4] * 11
    assert table.to_markdown().count("†") == 11 + 1 and table.to_latex().count(r"\ddagger") == 11 + 1
    tables.write_workbook({"t": table}, tmp_path / "t.xlsx")
    header, first = load_workbook(tmp_path / "t.xlsx")["t"].iter_rows(3, 4, 7, 9, values_only=True)
    assert header == ("VNS", "VNS sd", "VNS mark")
    assert first == (pytest.approx(0.12 * 1.035), pytest.approx(0.0012 * np.sqrt(6)), "†")
    few = tables.objective_table(invented().query("run < 3"), against="gd")
    assert "cannot find a difference" in few.note and "†" not in few.to_csv()


@pytest.mark.parametrize("count", [5, 10])
def test_the_test_on_each_problem_is_the_rank_sum_test_with_holms_correction(count):
    samples = np.random.default_rng(count).normal([[0], [1], [-2]], 1, (12, 3, count))
    index = pd.MultiIndex.from_product([range(12), ["a", "b", "c"], range(count)])
    runs = pd.Series(samples.ravel(), index.set_names(["instance", "algorithm", "run"])).reset_index(
        name="objective"
    )
    test = stats.mannwhitneyu(samples[:, 1:], samples[:, :1], axis=2)
    significant = (test.pvalue <= 0.05) & (test.pvalue.min(axis=1, keepdims=True) <= 0.025)
    expected = np.sign(test.statistic - count**2 / 2) * significant
    assert statistics.against_control(runs, "a")[["b", "c"]].to_numpy().tolist() == expected.tolist()
    assert set(expected.ravel()) == {-1, 0, 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"statistic": "min", "spread": True}, "goes with the mean"),
        ({"against": "tabu"}, "'tabu' is not among the algorithms"),
        ({"sources": "me"}, "two names"),
        ({"decimals": -1}, "decimals must be"),
    ],
)
def test_a_form_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(ualbp.InputError, match=message):
        tables.objective_table(invented(), **arguments)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_in_two_columns_only_a_table_that_falls_below_7_pt_says_so(tmp_path):
    runs = invented([(name, 1 + place / 10) for place, name in enumerate(ualbp.PAPER_ALGORITHMS)], 18)
    journal = {"paper": False, "spread": True, "average": True, "against": "ga"}
    printed = [
        tables.objective_table(runs, wide=False),
        tables.objective_table(runs),
        tables.objective_table(runs, wide=True, **journal),
        tables.objective_table(runs[runs["algorithm"].isin(["ga", "gd", "sa"])], **journal),
    ]
    start = r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\begin{document}"
    body = "".join(table.to_latex() for table in printed)
    (tmp_path / "t.tex").write_text(f"{start}\n{body}Text\\end{{document}}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout[-1500:]
    assert re.findall(r"Table (\d) is shrunk to \d\.\d+pt", done.stdout) == ["1"]
