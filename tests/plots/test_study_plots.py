"""Pictures of studies: what a reader would take from each is what the data say."""

from collections import defaultdict
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from ualbp import InputError, plots
from ualbp.study import statistics
from ualbp.study.readings import HEADLINE


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def row_names(ax):
    return dict(zip(ax.get_yticks(), (label.get_text() for label in ax.get_yticklabels()), strict=True))


def as_runs(scores):
    return scores.rename_axis(index="instance", columns="algorithm").stack().rename("objective").reset_index()


@pytest.mark.parametrize("seed", range(3))
def test_two_algorithms_share_a_letter_exactly_if_their_test_finds_no_difference(seed):
    random = np.random.default_rng(seed)
    # Steady algorithms differ though they are close, and erratic ones do not though they are far apart.
    noise = random.normal(size=(16, 6)) * [0.001, 0.1, 0.001, 0.001, 0.1, 0.001]
    scores = pd.DataFrame(1 + 0.01 * np.arange(6) + noise, columns=list("uvwxyz"))
    ax = plots.critical_difference(as_runs(scores) if seed else scores)
    letters = defaultdict(set)
    for text in ax.texts:
        if text.get_gid() == "group":
            letters[row_names(ax)[text.get_position()[1]]].add(text.get_text())
    alike = {frozenset(pair) for pair in combinations(scores, 2) if letters[pair[0]] & letters[pair[1]]}
    pairs = statistics.pairwise(scores)
    assert alike == set(map(frozenset, pairs.loc[~pairs["differ"], ["first", "second"]].to_numpy()))
    assert 0 < len(alike) < len(pairs) and len(letters) == 6
    drawn = {row_names(ax)[row]: rank for rank, row in ax.lines[0].get_xydata()}
    assert drawn == pytest.approx(scores.rank(axis="columns").mean().to_dict())


def test_instances_of_one_name_stay_apart_in_every_picture_of_runs():
    runs = pd.DataFrame(
        {"algorithm": ["gd", "sa"] * 2, "objective": [10, 11, 20, 30], "cycle_time": [130, 130, 220, 220]}
    ).assign(instance="line", instance_digest=list("aabb"))
    titles = [panel.get_title("left").splitlines()[0] for panel in plots.objectives(runs).child_axes]
    assert titles == ["line (cycle 130)", "line (cycle 220)"]
    assert list(plots.deviation_boxes(runs).collections[1].get_offsets()[:, 0]) == pytest.approx([10, 50])
    assert "on 2 problems" in plots.critical_difference(runs).get_xlabel()


def test_the_readings_are_sorted_by_distance_with_their_choices_and_places():
    table = pd.DataFrame(
        {"means": [2, 0.5], "spreads": [1, 0.25], "distance": [3, 0.75], "sa": [1, 2], "gd": [2, 1]},
        ["shared-positions", HEADLINE],
    )
    choices, places, distances = plots.readings(table, pd.Series({"gd": 1, "sa": 2})).axes
    rows = [[text.get_text() for text in choices.texts if text.get_position()[1] == y] for y in (1.5, 2.5)]
    assert rows[0][0] == "accepted" and rows[1] == ["refused", "descends", "restart", "position"]
    assert row_names(choices) == {1.5: "Closest"}
    assert [label.get_text() for label in places.get_xticklabels()] == ["GD", "SA"]
    assert [text.get_text() for text in places.texts] == list("121221")
    assert [bar.get_bbox().x1 for bar in distances.containers[1]] == [0.75, 3]
    assert row_names(plots.readings(table).axes[0]) == {0.5: "Closest"}
    for bad, cause in ((table.drop(columns="means"), "columns"), (table.rename({HEADLINE: "x"}), "'x'")):
        with pytest.raises(InputError, match=cause):
            plots.readings(bad)


def test_our_costs_stand_beside_the_papers_in_the_papers_order():
    ours = pd.DataFrame({"mine": [-1, -3], "sa": [4, 5], "gd": [0, 0]})
    ax = plots.beside_paper(ours, pd.Series({"sa": 4.1, "gd": 0, "ga": 3.8}))
    assert list(row_names(ax).values()) == ["Great deluge (GD)", "Simulated annealing (SA)", "mine"]
    assert [list(bars.datavalues[:2]) for bars in ax.containers] == [[0, 4.1], [0, 4.5]]
    assert sorted(ax.lines[0].get_xdata()) == [-3, -1, 0, 0, 4, 5] and ax.get_xlim()[0] <= -3


def test_each_effect_is_named_under_its_variant_and_filled_if_its_interval_excludes_zero():
    rows = [("fast", "gd", -18, -20, -16), ("tuned", "gd", 1, -1, 3), ("fast", "sa", 2, 1, 3)]
    ax = plots.effect_intervals(pd.DataFrame(rows, columns=["variant", "algorithm", "effect", "low", "high"]))
    filled, hollow = ([(row_names(ax)[y], x) for x, y in line.get_xydata()] for line in ax.lines[:2])
    assert (filled, hollow) == ([("GD", -18), ("SA", 2)], [("GD", 1)])
    heights = {text.get_text(): getattr(text, "xy", text.get_position())[1] for text in ax.texts}
    assert sorted(heights, key=heights.get) == ["fast", "−18.0%", "+2.0%", "tuned", "+1.0%"]


def test_the_distance_shows_each_mean_and_where_the_optimum_lies():
    runs = as_runs(pd.DataFrame({"gd": [11, 30], "sa": [12, 40]}, ["small", "large"]))
    ax = plots.distance(runs, pd.DataFrame({"best": [20, 10], "bound": [19, 10]}, ["large", "small"]))
    assert row_names(ax) == {0: "small", 1: "large"}
    assert [list(dots.get_offsets()[:, 0].round()) for dots in ax.collections] == [[10, 20], [50, 100]]
    assert list(ax.lines[0].get_ydata()) == [0] and ax.containers[0].datavalues[1] == pytest.approx(-5)
