"""Results that another program made, alone or joined to ours, in every table, test and plot."""

import io
import warnings
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ualbp
from ualbp import InputError, plots, tables
from ualbp.replication.studies.best_known import best_known
from ualbp.study import statistics

SHARED = Path(__file__).parents[3] / "shared" / "data" / "other-results"
WIDE = pd.DataFrame(
    [[52, 54, 57], [61, 63, 62], [77, 80, 85], [95, 99, 97], [33, 38, 39], [41, 47, 49], [12, 19, 21]],
    pd.Index(list("abcdefg"), name="instance"),
    ["Tabu", "Ants", "Swarm"],
)
TABLES = (tables.objective_table, tables.ranks_table, tables.friedman_table, tables.pairs_table)


def long(wide):
    return wide.rename_axis(index="instance", columns="algorithm").stack().rename("objective").reset_index()


def csv(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def ours():
    return ualbp.stored_runs().query("problem in (3, 4, 5) and algorithm in ('gd', 'sa')")


def theirs(ours, repeats=3):
    best = ours.groupby("instance")["objective"].min()
    rows = [(name, "Tabu", value * (1 + run / 100)) for name, value in best.items() for run in range(repeats)]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "objective"])


SHAPES = {
    "long": long(WIDE),
    "capitals": long(WIDE).rename(columns=str.title),
    "named problems": long(WIDE).rename(columns={"instance": "problem"}),
    "categories": long(WIDE).astype({"instance": "category", "algorithm": "category"}),
    "indexed": long(WIDE).set_index(["instance", "algorithm"]),
    "wide": WIDE,
    "as read": WIDE.reset_index(),
    "any heading": WIDE.rename_axis("Datei").reset_index(),
    "numbered": WIDE.set_axis(pd.RangeIndex(1, 8, name="problem")).reset_index(),
    "text": WIDE.astype(str),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_results(shape):
    frame = SHAPES[shape]
    assert tables.summary(frame).to_numpy().tolist() == WIDE.to_numpy().tolist()
    assert statistics.mean_ranks(frame).to_dict() == {"Tabu": 1, "Ants": 16 / 7, "Swarm": 19 / 7}
    assert statistics.friedman(frame).statistic == pytest.approx(stats.friedmanchisquare(*WIDE.T.values)[0])


@pytest.mark.parametrize("shape", ["long", "numbered"])
def test_every_table_and_plot_takes_them_and_invents_nothing(shape):
    for make in TABLES:
        text = repr(make(SHAPES[shape]))
        assert "unknown" in text and "paper" not in text and "1 run" not in text
    for draw in (plots.critical_difference, plots.deviation_boxes, plots.objectives):
        assert "Swarm" in [label.get_text() for label in draw(SHAPES[shape]).get_yticklabels()]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,A,B,C x,1,2,3 y,4,5, z,6,,", "C on instance y is blank"),
        ("instance,A,B,C x,1,2,3 y,4,-,6", "B on instance y is '-', which is not a number"),
        ("instance,A,B,C x,1,2,3 y,4,5,6 Average,2.5,3.5,4.5", "'Average', seems to sum up"),
        ("instance,tasks,A,B x,8,2,3 y,21,5,6", "'tasks' does not look like an algorithm"),
        ("Nr,A,B 1,5,6 2,5,7 3,6,8 4,7,9", "'Nr' counts 1, 2, 3"),
        ("instance,A,B,C x,1,2,3 ,4,5,6", "row 2 of the table names no instance"),
        ("instance,algorithm,objective x,A,1 x,B,", "B on instance x is blank"),
        ("instance,algorithm,objective x,A,1 x,B,2 y,A,3", "B has no run on instance y"),
        ("instance,algorithm,objective x,A,1 x,,2", "row 2 of the runs has no algorithm"),
        ("instance,algorithm,objective,time_limit x,A,1,1min", "'time_limit' must hold numbers"),
        ("instance,algorithm,cost x,A,1", "no column 'objective'"),
        ("instance,method,objective x,A,1", "no column 'algorithm'"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(text, message):
    for use in (statistics.friedman, statistics.mean_ranks, statistics.pairwise, tables.objective_table):
        with pytest.raises(InputError, match=message):
            use(csv(text))


def test_they_join_the_committed_runs(ours):
    joined = pd.concat([ours, theirs(ours).assign(parameters="tenure 7", code="tabu.m")]).convert_dtypes()
    table = tables.objective_table(joined, spread=True, average=True, against="GD")
    assert table.frame["Tabu"].tolist()[:3] == pytest.approx(
        list(1.01 * tables.summary(ours, "min").min(axis=1))
    )
    assert table.frame["GD"].tolist()[:3] == tables.summary(ours)["gd"].tolist()
    assert table.flat["tasks"].tolist()[:3] == [21, 21, 30] and "of 3 to 10 runs" in table.caption
    for make in TABLES:
        note = make(joined).note
        assert "unknown" in note and "no limit" not in note and "paper's Table" not in note
    assert "More runs tend" in tables.objective_table(joined, "min").note


@pytest.mark.parametrize(
    ("fact", "message"),
    [
        ({"evaluation_limit": 500}, "limits on evaluations"),
        ({"time_limit": 60}, "time limits"),
        ({"cycle_time": 500}, "different cycle times"),
        ({"layout": "straight"}, "layouts"),
        ({"extra_cost_function": "energy 1a"}, "extra costs"),
        ({"violations_function": "apart 2b"}, "rules for allowed lines"),
        ({"station_limit": 4}, "minimised the cycle time"),
        ({"algorithm": "gd"}, "differ in their parameters"),
    ],
)
def test_a_known_difference_is_refused(ours, fact, message):
    with pytest.raises(InputError, match=message):
        tables.summary(pd.concat([ours, theirs(ours).assign(**fact)]))


def test_a_run_that_was_joined_twice_is_refused(ours):
    with pytest.raises(InputError, match="two runs with the seed 1 on problem 3"):
        tables.summary(pd.concat([ours, ours[:1]]))


def test_a_value_below_a_proven_bound_gets_one_warning_but_a_rounded_optimum_none():
    optimum = best_known(2).objective
    runs = pd.DataFrame(
        {"instance": "SP2-bundled", "algorithm": ["A", "B"], "objective": [1, 0.999 * optimum]}
    )
    with pytest.warns(UserWarning, match="B has .* on SP2-bundled, which lies below the proven") as caught:
        tables.ranks_table(runs)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        tables.summary(runs.assign(minimised="(0.1, 0.1)"))
        tables.summary(runs.assign(instance="SP2-bundled-draw1"))
        for number, digits in product((1, 2, 3), (3, 4, 5)):
            value = round(best_known(number).objective, digits)
            tables.summary(runs.assign(instance=f"SP{number}-bundled", objective=value))


@pytest.mark.parametrize("unit", [1e-14, 1e-3, 1e9 / 7])
def test_no_result_depends_on_the_unit(unit):
    draws = np.random.default_rng(2).integers(1, 9, (6, 2, 5)) / 10
    values = np.concatenate([draws, draws[:, :1, ::-1]], axis=1)  # C has A's runs, in another order.
    index = pd.MultiIndex.from_product([range(6), [*"ABC"], range(5)], names=["instance", "algorithm", "run"])
    runs = pd.DataFrame({"objective": unit * values.ravel()}, index).reset_index()
    exact = stats.rankdata((10 * values).round().sum(axis=2), axis=1).mean(axis=0)
    scores = statistics.score_table(runs)
    assert statistics.mean_ranks(scores)[list("ABC")].tolist() == pytest.approx(exact)
    assert statistics.record(scores["A"], scores["C"]) == (0, 6, 0)
    bold = tables.objective_table(runs).bold
    assert bold["A"].equals(bold["C"]) and not bold["A"].equals(bold["B"])
    apart = runs.assign(objective=runs["objective"] + unit * (runs["algorithm"] == "B"))
    assert statistics.against_control(apart, "A")["B"].eq(1).all()


def test_values_with_zeros_are_tested_on_their_differences():
    deviations = WIDE.sub(WIDE["Tabu"], axis="index")
    table = tables.pairs_table(deviations, against="Ants")
    assert "on the differences" in table.note and table.frame["better"].tolist()[0] == "Tabu"
    assert table.frame["difference"].tolist() == pytest.approx([29 / 7, -10 / 7])
    assert table.frame["p"][0] == pytest.approx(2 / 2**7)
    assert plots.critical_difference(deviations) and plots.deviation_boxes(deviations)
    assert tables.objective_table(deviations - 3).bold["Tabu"].all()


def test_the_marks_on_the_averages_follow_the_test_and_not_the_count_of_wins():
    factors = [1 - step / 1e5 for step in range(1, 16)] + [1.5 + step / 100 for step in range(15)]
    wide = pd.DataFrame({"old": 1.0, "new": factors, "last": 1.0})
    for frame in (wide, wide[["new", "old"]]):
        marks = tables.objective_table(long(frame), average=True, against="old").marks
        assert marks["new"].iloc[-1] == "†"


def test_one_algorithm_against_the_rest_needs_fewer_problems():
    wide = pd.DataFrame(np.random.default_rng(1).random((9, 9)) + np.arange(1, 10)).add_prefix("A")
    every, one = tables.pairs_table(wide), tables.pairs_table(wide, against="A3")
    assert "fewer than 11 problems" in every.note and not every.frame["differ"].any()
    assert "fewer than" not in one.note and one.frame["first"].eq("A3").all()
    assert one.frame["Holm's p"].tolist() == pytest.approx([8 * 2 / 2**9] * 8)
    assert one.frame["better"].tolist() == ["A0", "A1", "A2", *["A3"] * 5]


@pytest.mark.parametrize("sizes", [(3, 9), (9, 3), (5, 60)])
def test_runs_in_unequal_numbers_are_tested_as_scipy_does(sizes):
    labels = np.repeat(["A", "B"], sizes)
    values = np.random.default_rng(3).normal(5 + 1.2 * (labels == "B"), 1, (12, len(labels)))
    runs = pd.DataFrame({"instance": np.arange(12).repeat(len(labels)), "algorithm": [*labels] * 12})
    p_values = stats.mannwhitneyu(values[:, labels == "A"], values[:, labels == "B"], axis=1).pvalue
    verdicts = statistics.against_control(runs.assign(objective=values.ravel()), "A")["B"]
    assert verdicts.tolist() == (p_values <= 0.05).tolist() and verdicts.nunique() == 2


def test_labels_that_clash_in_print_stay_apart():
    runs = long(WIDE.set_axis(["gd", "GD", "tasks"], axis="columns")).assign(tasks=8)
    table = tables.objective_table(runs, against="gd")
    assert list(table.frame) == ["gd", "GD", "tasks (algorithm)"] and table.to_latex() and table.to_csv()
    assert list(tables.ranks_table(runs).frame.index) == ["gd", "GD", "tasks"]
    assert [each.get_text() for each in plots.critical_difference(runs).get_yticklabels()][:2] == ["gd", "GD"]


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the shared tables; the tests above cover the same")
def test_the_shared_tables():
    gaps, numbered, tiny, deviations = (
        pd.read_csv(SHARED / f"{name}.csv") for name in ("gaps", "numbered", "tiny", "deviations")
    )
    with pytest.raises(InputError, match="Exact on instance fan is blank"):
        statistics.friedman(gaps.set_index("instance"))
    assert list(statistics.mean_ranks(numbered).index) == ["Tabu", "Ants", "Swarm"]
    for frame in (tiny, long(tiny.set_index("instance"))):
        assert tables.friedman_table(frame).frame["p"].round(4).eq(0.0046).all()
    assert "on the differences" in tables.pairs_table(deviations).note
    assert plots.critical_difference(deviations)


def test_numbers_alone_are_the_papers_problems_only_if_asked(ours):
    cut = ours[["problem", "algorithm", "objective"]]
    assert "source" not in tables.objective_table(cut).flat
    assert "source" in tables.objective_table(cut, paper=True).flat
