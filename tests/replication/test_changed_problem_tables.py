"""Tables of runs with a given number of stations or a user's functions, and percentages from known lines."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import ualbp
from ualbp import InputError, plots, tables
from ualbp.cli import main
from ualbp.replication.studies.best_known import best_known
from ualbp.study import statistics


@pytest.fixture(scope="module")
def ours():
    return ualbp.stored_runs().query("problem in (3, 4, 9) and algorithm in ('gd', 'sa', 'ga')")


@pytest.fixture(scope="module")
def lineless(ours):
    """On SP9, GD finds the best lines by far, but none in two runs. SA finds none at all on SP3."""
    lost = ours.eval(
        "(algorithm == 'gd' and problem == 9 and run < 3) or (algorithm == 'sa' and problem == 3)"
    )
    ours = ours.assign(objective=ours["objective"].mask(ours.eval("algorithm == 'gd' and problem == 9"), 0.2))
    status = ours["status"].mask(lost, "no solution")
    return ours.assign(objective=ours["objective"].mask(lost), status=status, violations_function="apart 1a")


def test_given_stations_are_compared_on_the_cycle_time_found():
    runs = pd.DataFrame(
        {
            "instance": "robots",
            "algorithm": ["auto", "auto", "exact", "exact"],
            "objective": [0.2, 0.3, 0.8, 0.9],
            "cycle_time": [104, 105, 103, 103],
            "cycle_time_bound": [99, 99, 103, 103],
            "station_limit": 3,
            "parameters": "{}",
        }
    )
    table = tables.objective_table(runs)
    assert table.caption == "Mean cycle time of 2 runs" and table.bold.iloc[0].tolist() == [False, True]
    assert tables.objective_table(runs, percent=True).frame.iloc[0].tolist() == pytest.approx([150 / 103, 0])
    assert list(tables.ranks_table(runs).frame.index) == ["exact", "auto"]
    printed = pd.DataFrame({"instance": ["robots"], "algorithm": "Tabu", "objective": 102})
    with pytest.warns(UserWarning, match="below the proven bound 103"):
        assert tables.summary(pd.concat([runs, printed])).iloc[0].tolist() == [104.5, 103, 102]
    with pytest.raises(InputError, match="different given numbers of stations"):
        tables.summary(runs.assign(station_limit=[3, 3, 4, 4]))


def test_the_command_prints_cycle_times_and_refuses_a_mix_before_any_run(tmp_path, capsys):
    common = ["compare", "SP1", "--runs", "1", "--jobs", "1", "--store", str(tmp_path / "store")]
    assert main([*common, "-a", "exact,gd", "-p", "exact.stations=2"]) != 0
    assert "different things" in capsys.readouterr().err and not (tmp_path / "store").exists()
    assert main([*common, "-a", "exact", "--stations", "2"]) == 0
    least = ualbp.solve(ualbp.paper_problem(1), "exact", stations=2).instance.cycle_time
    assert capsys.readouterr().out.splitlines()[-1].split()[3:6] == [f"{least:g}"] * 3


def test_a_run_without_a_line_is_shown_and_never_helps_its_algorithm(ours, lineless):
    table = tables.objective_table(lineless, average=True, spread=True, against="ga")
    kept = lineless.query("algorithm == 'gd' and problem == 9")["objective"].dropna()
    assert table.frame["GD"].iloc[2] == pytest.approx(kept.mean()) == table.frame.iloc[2].min()
    assert "(8/10)" in table.marks["GD"].iloc[2] and table.marks["SA"].iloc[0] == "† (0/10)"
    assert not table.bold["GD"].iloc[2:].any() and np.isnan(table.frame["SA"].iloc[-1])
    assert "source" not in table.flat and table.to_latex()
    assert tables.objective_table(lineless, "min").bold["GD"].iloc[2]
    ranks = statistics.score_table(lineless).rank(axis="columns")
    assert (ranks.loc["SP9-bundled", "gd"], ranks.loc["SP3-bundled", "sa"]) == (3, 3)
    pair = tables.pairs_table(lineless, against="gd").frame.set_index("second").loc["GA"]
    means = tables.summary(ours).loc[[3, 4]]
    assert pair["effect (%)"] == pytest.approx(100 * ((means["gd"] / means["ga"]).prod() ** 0.5 - 1))
    assert "no line" in tables.friedman_table(lineless).note
    assert plots.critical_difference(lineless) and plots.deviation_boxes(lineless)
    plt.close("all")


def test_a_study_in_which_no_run_found_a_line_still_has_tables(lineless):
    runs = lineless.assign(objective=np.nan, status="no solution")
    assert not tables.objective_table(runs, percent=True, average=True).bold.any(axis=None)
    assert tables.ranks_table(runs).frame.eq(2).all(axis=None)
    pairs = tables.pairs_table(runs).frame
    assert pairs["ties"].eq(3).all() and pairs["effect (%)"].isna().all()


@pytest.mark.parametrize("function", ["extra_cost_function", "violations_function"])
def test_functions_are_not_mixed_and_keep_the_papers_numbers_away(ours, function):
    changed = ours.assign(**{function: "own 1a"})
    assert (
        "source" in tables.objective_table(ours).flat and "source" not in tables.objective_table(changed).flat
    )
    for arguments in ({"paper": True}, {"percent": "best_known"}):
        with pytest.raises(InputError, match="paper's"):
            tables.objective_table(changed, **arguments)
    for other in (ours, ours.assign(**{function: "own 2b"})):
        with pytest.raises(InputError, match="solve different problems"):
            tables.summary(pd.concat([changed, other.assign(algorithm=other["algorithm"] + "2")]))


def test_percentages_from_the_best_known_lines(ours):
    best = pd.Series({number: best_known(number).objective for number in (3, 4, 9)})
    expected = 100 * (tables.summary(ours).div(best, axis="index") - 1)
    for percent in ("best_known", best.rename("SP{}-bundled".format).to_dict()):
        table = tables.objective_table(ours, percent=percent)
        assert table.frame.to_numpy() == pytest.approx(expected.to_numpy()) and "best known" in table.caption
    scholl = ualbp.stored_runs(graphs="scholl").query("problem == 1")
    assert tables.objective_table(scholl, "min", percent="best_known").frame.ge(0).all(axis=None)


@pytest.mark.parametrize(
    ("changes", "percent", "message"),
    [
        ({"instance_digest": "0" * 16}, "best_known", "not one of the test problems"),
        ({"layout": "straight"}, "best_known", "are U-lines"),
        ({}, {"SP3-bundled": 0.4}, "no value above 0 for the instance SP4-bundled"),
        ({}, "optimum", "percent must be"),
    ],
)
def test_percentages_need_a_value_for_the_same_problem(ours, changes, percent, message):
    with pytest.raises(InputError, match=message):
        tables.objective_table(ours.assign(**changes), percent=percent)
