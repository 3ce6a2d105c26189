"""The figures of somebody else's paper: their results, their algorithms, and no marks of ours."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text

import ualbp
from ualbp import InputError, Result, methods, plots
from ualbp.heuristics.parts.plain_decoder import decode
from ualbp.plots.comparison import overview
from ualbp.problem.problem import Problem

WIDE = pd.DataFrame({"gd": [4.0, 30.0], "mine": [5.0, 20.0]}, index=["pump", "door"])
NAMES = {"pump": "SP1-bundled", "door": "SP7-bundled"}
LONG = WIDE.rename_axis(index="instance", columns="algorithm").stack().rename("objective").reset_index()


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def words(ax):
    return " ".join(" ".join(text.get_text() for text in ax.figure.findobj(Text)).split())


def heights(ax):
    return {bars.get_label(): [bar.get_height() for bar in bars] for bars in ax.containers}


def look(line):
    return to_hex(line.get_color()), line.get_marker()


def test_bars_show_the_values_from_zero_with_the_range_of_the_runs_and_the_best():
    runs = pd.concat([LONG, LONG.assign(objective=3 * LONG["objective"])])
    ax = plots.objectives(runs, bars=True)
    assert heights(ax) == {"GD": [8, 60], "mine": [10, 40]} and ax.get_ylim()[0] == 0
    assert (
        to_hex(ax.containers[0][0].get_facecolor()) == plots.algorithm_styles(["gd"])["gd"]["color"].lower()
    )
    assert [ends[:, 1].tolist() for ends in ax.collections[0].get_segments()[:2]] == [[4, 12], [5, 15]]
    best = [ax.containers[0][0].get_center()[0], ax.containers[1][1].get_center()[0]]
    assert ax.lines[-1].get_xdata() == pytest.approx(best)


def test_the_papers_figures_as_bars_keep_their_numbers_and_problems():
    runs = ualbp.stored_runs().query("problem in (8, 7)").iloc[::-1]
    [(name, ax)] = plots.paper_figures(runs, statistics=["max"], bars=True)
    assert name == "fig06_maximum_sp7-12_bars"
    assert heights(ax)["GD"] == runs.query("algorithm == 'gd'").groupby("problem")["objective"].max().tolist()


@pytest.mark.parametrize("frame", [LONG, WIDE], ids=["long", "wide"])
def test_results_from_anywhere_are_drawn(frame):
    assert heights(plots.objectives(frame, bars=True)) == {"GD": [4, 30], "mine": [5, 20]}
    for draw in (plots.objectives, overview):
        others = [panel.lines[-2].get_xydata().tolist() for panel in draw(frame).child_axes]
        assert others == [[[25, 1]], [[50, 0]]]
    on_ours = frame.rename(index=NAMES).replace(NAMES)
    assert [name[:5] for name, _ in plots.paper_figures(on_ours, statistics="min")] == ["fig02", "fig03"]
    ax = plots.distance(frame, pd.DataFrame({"best": [2, 10]}, ["pump", "door"]))
    assert [text.get_text() for text in ax.texts] == ["100 to 150%", "100 to 200%"]
    with pytest.raises(InputError, match="none for door"):
        plots.distance(frame, pd.DataFrame({"best": [2]}, ["pump"]))


def test_runs_with_given_stations_are_drawn_by_their_cycle_times():
    runs = LONG.assign(station_limit=3, cycle_time=[90, 75, 50, 60])
    assert heights(plots.objectives(runs, bars=True)) == {"GD": [90, 50], "mine": [75, 60]}
    known = pd.DataFrame({"best": [75, 50]}, ["pump", "door"])
    for ax in (plots.objectives(runs), plots.objectives(runs, bars=True), plots.distance(runs, known)):
        assert "cycle time" in words(ax).lower() and "objective" not in words(ax).lower()
    assert "best: mine 0% = 75" in words(plots.objectives(runs))


@pytest.mark.parametrize("bars", [False, True])
def test_a_run_with_no_allowed_line_is_shown_as_such(bars):
    runs = LONG.assign(objective=[4, np.nan, np.nan, np.nan], status=["feasible", *["no solution"] * 3])
    ax = plots.objectives(runs, bars=bars)
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.figure.findobj(Text)].count(" no line") == 3


def test_a_figure_can_be_saved_with_no_footer_and_none_of_the_papers_strokes(tmp_path):
    runs = ualbp.stored_runs().query("problem == 5 and run <= 3")
    ax = plots.objectives(runs, paper=False)
    assert all(
        np.isnan(line.get_xdata()).all() for line in ax.child_axes[0].lines if line.get_marker() == "|"
    )
    assert "paper, above" not in words(ax) and "paper, above" in words(plots.objectives(runs))
    for title, footer in ((True, False), (False, False), (False, True), (True, None)):
        [path] = plots.save_figure(ax, tmp_path / "a.svg", title=title, footer=footer)
        picture = path.read_text()
        assert ("Reduced budget" in picture) == ("bundled graphs" in picture) == (footer is not False)
        assert ("Mean objective" in picture) == title


def test_a_label_of_the_users_own_under_the_figure_is_no_footer(tmp_path):
    figure = plt.figure()
    figure.supxlabel("Shift")
    assert "Shift" in plots.save_figure(figure, tmp_path / "a.svg", footer=False)[0].read_text()


def test_a_long_footer_does_not_squeeze_the_picture(tmp_path):
    def room(lines):
        ax = plots.footnote(plots.new_axes(), "word " * 14 * lines)
        [path] = plots.save_figure(ax, tmp_path / "a.png", "single", dpi=50)
        return len(plt.imread(path)) * ax.get_position().height

    assert room(12) > 0.8 * room(3)


def result_of(algorithm):
    instance = ualbp.paper_problem(1)
    problem = Problem(instance)
    line = decode(problem, range(8), [[0] * len(instance.equipment)] * 8)
    return Result(problem, algorithm, line, evaluations=9)


def test_labelled_runs_look_as_their_algorithms_do_elsewhere_and_a_ninth_looks_like_none():
    names = [*ualbp.PAPER_ALGORITHMS, "ninth"]
    usual = [(style["color"].lower(), style["marker"]) for style in plots.algorithm_styles(names).values()]
    for label in (str, str.upper, "my {}".format):
        looks = [*map(look, plots.convergence({label(name): result_of(name) for name in names}).lines)]
        assert looks[:8] == usual[:8] and len(dict(looks)) == 9
    with pytest.raises(InputError, match="extra cost or rule"):
        plots.convergence([result_of("gd"), replace(result_of("sa"), functions={"violations": "apart"})])
    repeats = plots.convergence({seed: result_of("gd") for seed in range(12)})
    assert len(dict(map(look, repeats.lines))) == 12


def test_a_new_row_of_the_methods_brings_its_look(monkeypatch):
    monkeypatch.setitem(methods.METHODS, "tabu", methods.Method("TS", "", look=("teal", "4", "solid")))
    assert plots.algorithm_styles(["TS"])["TS"] == {"color": "#44AA99", "marker": "4", "linestyle": "-"}


def test_curves_give_a_mean_on_one_problem_and_a_median_of_percentages_on_several():
    points = [(1, 1, 9.0), (1, 10, 4.0), (2, 5, 7.0), (2, 10, 6.0)]
    curves = pd.DataFrame(points, columns=["run", "evaluations", "objective"]).assign(algorithm="gd")
    [line] = plots.convergence(curves.assign(instance="a")).lines
    assert line.get_xydata().tolist() == [[5, 8], [10, 5]]
    both = pd.concat([curves.assign(instance="a"), curves.assign(instance="b", objective=[9, 2, 7, 6])])
    assert plots.convergence(both).lines[0].get_ydata()[-1] == pytest.approx((25 + 100) / 2)
    for wrong in (LONG, ualbp.stored_runs().head(), (LONG, curves)):
        with pytest.raises(InputError, match="runs, curves = "):
            plots.convergence(wrong)


def price_runs():
    """Two runs at each price, by objective (13). Each instance has its own name, as `compare` gives it."""
    rows = [
        ("dear", 0.5, 900, 100),
        ("dear", 0.4, 800, 150),
        ("cheap", 0.3, 700, 50),
        ("cheap", 0.6, 950, 20),
    ]
    runs = pd.DataFrame(rows, columns=["prices", "objective", "operating_cost", "equipment_cost"])
    return runs.assign(instance=runs["prices"] + " line", stations=3, layout="u", minimised="paper")


def test_a_sweep_on_prices_shows_the_best_runs_money():
    runs = price_runs()
    straight = runs.assign(layout="straight", operating_cost=runs["operating_cost"] + 50)
    ax = plots.sweep(pd.concat([runs, straight]).iloc[:, ::-1], by="prices")
    assert [[bar.get_width() for bar in bars] for bars in ax.containers] == [[150, 50], [800, 700]]
    assert list(ax.lines[0].get_xdata()) == [1000, 800] and "U saves 5.0%" in words(ax)
    for alone in (runs, straight):
        assert "saves" not in words(plots.sweep(alone))
    with pytest.raises(InputError, match="different instances"):
        plots.sweep(runs, by="stations")
    with pytest.raises(InputError, match="no column 'stations'"):
        plots.sweep(LONG)


def test_scaling_all_prices_leaves_objective_13_as_it_is():
    instance = ualbp.paper_problem(1)
    dearer = {
        tool: {model: 7 * price for model, price in each.items()} for tool, each in instance.equipment.items()
    }
    problems = [Problem(each) for each in (instance, instance.replace(equipment=dearer))]
    first, second = (each.value(decode(each, range(8), [[1] * len(dearer)] * 8)) for each in problems)
    assert first == pytest.approx(second)
