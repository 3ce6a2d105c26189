import io
import itertools
import math
import re
import xml.etree.ElementTree as ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text
from oracles import small_instance
from PIL import Image

import ualbp
from ualbp import InputError, Instance, Line, Result, Station, Task, plots
from ualbp.formats import published
from ualbp.heuristics.parts.plain_decoder import decode
from ualbp.methods import LABELS
from ualbp.plots import fonts
from ualbp.plots.comparison import objectives, overview, paper_figures
from ualbp.plots.convergence import convergence
from ualbp.plots.floor_plan import floor_plan
from ualbp.plots.layers import rank, spread
from ualbp.plots.palette import algorithm_style, algorithm_styles
from ualbp.plots.precedence import precedence_graph
from ualbp.plots.publishing import restyle, save_figure
from ualbp.plots.stations import cost_breakdown, station_loads
from ualbp.plots.taguchi import signal_to_noise
from ualbp.plots.theme import amount, shorten
from ualbp.problem.problem import Problem
from ualbp.replication.committed import stored_runs
from ualbp.study.conditions import conditions
from ualbp.tables import problem_table

LINE_PICTURES = [floor_plan, precedence_graph, station_loads, cost_breakdown]
NOT_MATH = "_5%$x^$"  # Mathtext would refuse it, and a legend would drop it.


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def some_line(instance, layout="u"):
    count = len(instance.tasks)
    order = sorted(range(count), key=lambda task: task * 37 % 101)
    return decode(Problem(instance, layout), order, [[0] * len(instance.equipment)] * count)


def pump(first="A"):
    tasks = [
        Task(first, [], 0, 0.004, {"press": {"manual": 35, "servo": 14}}),
        Task("B", [first], 50, 0.001),
        Task("C", ["B"], 12.5, 0.002),
    ]
    instance = Instance(tasks, 60, first + "!", 5000, 100, 50, {"press": {"manual": 1200, "servo": 4100}})
    return Line(instance, [Station([first], ["C"], {"press": "manual"}), Station(["B"])])


def some_runs(problems=range(1, 19), algorithms=("gd", "sa")):
    cases = itertools.product(problems, enumerate(algorithms), (1, 2, 6))
    rows = [
        (problem, name, 100 * problem + 10 * place + run, "scholl") for problem, (place, name), run in cases
    ]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "objective", "graphs"])


def texts(ax):
    ax.figure.draw_without_rendering()
    return [text.get_text() for text in ax.figure.findobj(Text) if text.get_text()]


def assert_legible(ax, points):
    """No text of a diagram is too small, off the page, or on top of another."""
    ax.figure.draw_without_rendering()
    assert min(text.get_fontsize() for text in ax.texts) >= points
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts]
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_floor_plan_puts_each_task_on_its_leg_at_its_station():
    where = {text.get_text(): text.get_position() for text in floor_plan(pump()).texts}
    assert where["A"][0] < where["In"][0] < where["1"][0] < where["Out"][0] < where["C"][0]
    assert where["A"][1] == where["1"][1] == where["C"][1] < where["B"][1] == where["2"][1]
    assert {"press: manual", "47.5 / 60", "50 / 60"} <= set(where)


def test_a_straight_line_leaves_at_the_far_end():
    result = Result(Problem(pump().instance, "straight"), "gd", some_line(pump().instance, "straight"))
    where = {text.get_text(): text.get_position() for text in result.plot().texts}
    assert where["In"][0] == where["Out"][0]
    assert where["In"][1] < where["A"][1] < where["C"][1] < where["Out"][1]
    with pytest.raises(InputError, match="back leg"):
        floor_plan(pump(), layout="straight")


@pytest.mark.parametrize("draw", [floor_plan, precedence_graph])
@pytest.mark.parametrize("number", [1, 7, 18])
def test_diagrams_name_every_task_legibly(draw, number):
    line = some_line(ualbp.paper_problem(number))
    ax = draw(line)
    assert set(line.route) <= {text.get_text() for text in ax.texts}
    assert_legible(ax, 5.5)


@pytest.mark.parametrize(("medium", "number", "points"), [("single", 7, 6), ("slides", 1, 12)])
def test_a_floor_plan_is_laid_out_anew_for_its_medium(medium, number, points):
    ax = floor_plan(some_line(ualbp.paper_problem(number)))
    restyle(ax, medium)
    assert_legible(ax, points)


def test_long_names_are_shortened_but_stay_apart():
    names = [f"Tighten the {'very ' * 40}last screw {number}" for number in range(12)]
    line = Line(Instance([Task(name, [], 1) for name in names], 20, names[0]), [Station(names)])
    for ax in (floor_plan(line), precedence_graph(line)):
        assert_legible(ax, 5.5)
    assert len({text for text in texts(ax) if "screw" in text or text.startswith("Tighten")}) >= 12
    assert "+5 more" in texts(floor_plan(line))


@pytest.mark.parametrize("draw", LINE_PICTURES)
def test_a_thousand_tasks_give_an_overview_on_one_page(draw):
    tasks = [Task(str(n), [str(n - 7)] * (n >= 7), 1 + n % 5) for n in range(1000)]
    ax = draw(some_line(Instance(tasks, 9)))
    assert len(texts(ax)) < 80
    assert ax.figure.get_figheight() < 15


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 25])
def test_awkward_instances_are_drawn_in_the_users_axes(seed):
    line = some_line(small_instance(seed))
    figure, axes = plt.subplots(2, 2, figsize=(9, 7))
    assert [draw(line, ax) for draw, ax in zip(LINE_PICTURES, axes.flat, strict=True)] == list(axes.flat)
    assert set(line.route) <= set(texts(axes[0, 0]))
    assert tuple(figure.get_size_inches()) == (9, 7)


@pytest.mark.parametrize("seed", range(5))
def test_layers_follow_the_arcs_and_nodes_do_not_touch(seed):
    instance = ualbp.generate(40, 0, seed=seed, order_strength=0.2)
    before = instance.predecessors
    layers = rank(before, instance.order, most=4)
    nodes, arcs = spread(before, layers, breadth=10, lane=2)
    assert max(map(layers.count, layers)) <= 4
    assert {(arc[0], arc[-1]) for arc in arcs} == {(a, b) for b, own in enumerate(before) for a in own}
    assert all(nodes[b][0] == nodes[a][0] + 1 for arc in arcs for a, b in itertools.pairwise(arc))
    assert all(a[0] != b[0] or abs(a[1] - b[1]) > 9.99 for a, b in itertools.combinations(nodes[:40], 2))


def blocks(ax):
    return {
        each.get_label(): [(round(box.intervalx.mean()), box.y0, box.y1) for box in boxes]
        for each in ax.collections
        for boxes in [[path.get_extents() for path in each.get_paths()]]
    }


def test_bars_show_the_times_and_the_money():
    assert blocks(station_loads(pump())) == {
        "task on the front leg": [(1, 0, 35), (2, 0, 50)],
        "task on the back leg": [(1, 35, 47.5)],
        "idle": [(1, 47.5, 60), (2, 50, 60)],
    }
    costs = blocks(cost_breakdown(pump()))
    assert costs["variable wage 1,500 (50%)"] == [(1, 150, 1350), (2, 150, 450)]
    assert costs["equipment 1,200 (40%)"] == [(1, 1350, 2550), (2, 450, 450)]


def test_convergence_runs_on_to_the_end_of_the_budget():
    line = pump()
    problem = Problem(line.instance, objective="money")
    counted = Result(problem, "gd", line, evaluations=90, convergence=[(1, 5000), (7, 3000)])
    assert convergence(counted).lines[0].get_xydata().tolist() == [[1, 5000], [7, 3000], [90, 3000]]
    timed = Result(problem, "milp", line, lower_bound=2500, seconds=2.0)
    assert list(convergence(timed).lines[-1].get_ydata()) == [2500, 2500]
    other = Result(Problem(line.instance), "gd", line, evaluations=9)
    for runs, cause in (([counted, timed], "seconds"), ([counted, other], "differ"), ([], "no run")):
        with pytest.raises(InputError, match=cause):
            convergence(runs)


def test_a_trace_shows_its_columns_and_the_last_ratings():
    steps = pd.DataFrame({"cost": [5, 7, 4], "best": [5, 5, 4], "current": [5, 5, 5], "level": [9, 8, 7]})
    drawn = {line.get_label(): list(line.get_ydata()) for line in plots.trace(steps).lines}
    assert drawn == {"tried": [5, 7, 4], "best so far": [5, 5, 4], "current": [5, 5, 5], "level": [9, 8, 7]}
    right = plots.trace(steps.rename(columns={"level": "temperature"})).figure.axes[1]
    assert list(right.lines[0].get_ydata()) == [9, 8, 7] and right.get_yscale() == "log"
    assert all(label.get_parse_math() for label in right.get_yticklabels(which="both"))
    ratings = [step * np.arange(40).reshape(10, 4) for step in range(3)]
    assert (plots.ahs_matrix(steps.assign(ratings=ratings)).collections[0].get_array() == ratings[2]).all()
    with pytest.raises(InputError, match="hyper-sa"):
        plots.ahs_matrix(steps)


def test_the_ranking_keeps_an_algorithm_that_the_paper_lacks():
    ranks = pd.DataFrame({"mine": [1, 2], "sa": [3, 3], "gd": [2, 1]})
    ax = plots.ranking(ranks, pd.Series({"sa": 2, "gd": 1}))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["GD", "SA", "mine"]
    assert list(ax.lines[1].get_xdata()) == [1.5, 3, 1.5]


def marks(panel, label):
    """A panel's values, by the row that they are in."""
    [line] = [line for line in panel.lines if line.get_label() == label]
    return {row: value for value, row in line.get_xydata().tolist()}


def test_the_nine_figures_show_their_statistic_problems_and_graphs():
    figures = dict(paper_figures(some_runs()))
    assert [name[:5] for name in figures] == [f"fig{number:02}" for number in range(2, 11)]
    for name, first, run in (
        ("02_minimum_sp1-6", 1, 1),
        ("06_maximum_sp7-12", 7, 6),
        ("10_mean_sp13-18", 13, 3),
    ):
        ax = figures[f"fig{name}"]
        for problem, panel in zip(range(first, first + 6), ax.child_axes, strict=True):
            best = 100 * problem + run
            assert panel.get_title("left") == f"SP{problem}: GD\n0% = {best:,}"
            assert marks(panel, "best") == {0: 0}
            assert marks(panel, "others") == pytest.approx({1: 100 * 10 / best})
        assert "Scholl's graphs" in ax.figure.get_supxlabel()
    names = [name for name, _ in paper_figures(some_runs([8]), percent=True)]
    assert names == [
        "fig03_minimum_sp7-12_percent",
        "fig06_maximum_sp7-12_percent",
        "fig09_mean_sp7-12_percent",
    ]
    assert [name[:5] for name, _ in paper_figures(some_runs([8]), statistics=["mean"])] == ["fig09"]
    with pytest.raises(InputError, match="`problem` number"):
        next(paper_figures(some_runs().rename(columns={"problem": "instance"})))


def test_a_ninth_algorithm_is_named_beside_its_row_in_a_single_column():
    ax = objectives(some_runs(range(13, 19), ["late_acceptance", *ualbp.PAPER_ALGORITHMS]))
    restyle(ax, "single").draw_without_rendering()
    named = {round(ax.transData.transform((0, y))[1]): label.get_text() for y, label in ticks(ax)}
    for panel in ax.child_axes:
        [row] = marks(panel, "best")
        assert named[round(panel.transData.transform((1, row))[1])] == "late_acceptance"
    labels = [panel._left_title for panel in ax.child_axes] + [ax.xaxis.label, ax.get_legend()]
    for panel in ax.child_axes:
        low, high = panel.get_xlim()
        labels += [label for label in panel.get_xticklabels() if low <= label.get_position()[0] <= high]
    boxes = [label.get_window_extent().padded(-0.5) for label in (*labels, *ax.get_yticklabels())]
    assert all(box.count_overlaps(boxes) == 1 and box.x1 < ax.figure.bbox.x1 for box in boxes)


def ticks(ax):
    return zip(ax.get_yticks(), ax.get_yticklabels(), strict=True)


def test_per_cent_above_the_best_has_the_papers_values_beside_ours():
    [panel] = plots.above_best(some_runs([5], ["sa", "gd", "mine"])).child_axes
    assert marks(panel, "others") == pytest.approx({1: 100 * 10 / 503, 2: 100 * 20 / 503})
    paper = marks(panel, "paper")  # Its Table 7 has 0.41969 and 0.4103.
    assert [paper[0], paper[1]] == pytest.approx([100 * (0.41969 / 0.4103 - 1), 0]) and math.isnan(paper[2])
    for other in (
        some_runs([5]).rename(columns={"problem": "instance"}),
        some_runs([5]).assign(reading="drawn"),
        some_runs([5]).assign(layout="straight"),
    ):
        assert not any("paper" in text for text in texts(objectives(other)))


def test_all_panels_share_a_named_scale_and_a_mean_lies_on_the_range_of_its_runs():
    figures = [ax for _, ax in paper_figures(some_runs([1, 2, 18]), statistics=["mean"])]
    [(low, high)] = {panel.get_xlim() for ax in figures for panel in ax.child_axes}
    assert all("best mean (%)" in ax.get_xlabel() for ax in figures)
    [spread] = [each for each in figures[0].child_axes[0].collections if each.get_label() == "spread"]
    ends = np.array(spread.get_segments())[:, :, 0]
    assert ends == pytest.approx(100 * (np.array([[101, 106], [111, 116]]) / 103 - 1))
    assert low < ends.min() and ends.max() < high


def test_a_value_of_the_paper_beyond_the_scale_is_written_out():
    [panel] = objectives(some_runs([1], ["gd", "hyper-sa"])).child_axes
    paper = published.objectives("mean").loc[1]
    assert [text.get_text() for text in panel.texts] == [
        f"{100 * (paper['hyper-sa'] / paper['gd'] - 1):.0f}→"
    ]


def test_an_overview_of_many_problems_is_a_heat_map_of_the_same_percentages():
    assert len(overview(some_runs(range(1, 7))).child_axes) == 6
    ax = overview(some_runs(range(1, 8)), "max")
    assert [label.get_text() for label in ax.get_yticklabels()] == [f"SP{number}" for number in range(1, 8)]
    assert [text.get_text() for text in ax.texts[:4]] == [
        "0.0",
        "9.4",
        "0.0",
        "4.9",
    ]  # 10 in 106, and in 206.


def test_lines_that_cost_nothing_are_drawn_by_their_differences():
    [panel] = objectives(some_runs([0]).assign(objective=[0, 0, 0, 1, 2, 3])).child_axes
    assert marks(panel, "others") == {1: 2}


def test_the_footer_names_the_budget_graphs_and_reading_and_only_a_reduced_budget_outlasts_the_title(
    tmp_path,
):
    runs = stored_runs().query("problem == 1")
    footer = " ".join(objectives(runs).figure.get_supxlabel().split())
    assert conditions(runs) in footer and "Reduced" not in footer
    assert (
        "Reduced"
        in objectives(runs.assign(evaluation_limit=runs["evaluation_limit"] - 1)).figure.get_supxlabel()
    )
    ax = objectives(runs.query("run <= 3").assign(evaluation_limit=2000))
    for title, shown in ((False, False), (True, True)):
        [path] = save_figure(ax, tmp_path / "a.svg", "single", title=title)
        picture = path.read_text()
        assert "Reduced budget: 3 of 10 runs, at most 2,000" in picture and "SP1: " in picture
        assert ("Mean objective" in picture) == ("bundled graphs" in picture) == shown


def test_the_best_level_of_each_factor_is_marked():
    effects = pd.DataFrame(
        {"factor": [*"aaabbb"], "level": [1, 2, 3, "x", "y", "z"], "sn": [4, 6, 5, 7, 3, 5]}
    )
    ax = signal_to_noise(effects)
    points = [line.get_xydata().tolist() for line in ax.lines]
    assert [point for point in points if len(point) == 1] == [[[1, 6]], [[3, 7]]]
    assert [label.get_text() for label in ax.get_xticklabels() if label.get_fontweight() == "bold"] == [
        "2",
        "x",
    ]
    assert ax.get_legend().get_texts()[0].get_text().startswith("best level")


def test_a_station_has_one_colour_in_every_view():
    line = pump()

    def badge(ax, number):
        """The colour under the station's number, or in the precedence graph under its first task."""
        [text] = [text for text in ax.texts if text.get_text() == number]
        shapes = ax.collections[0]
        under = [path.contains_point(text.get_position()) for path in shapes.get_paths()]
        return [to_hex(fill) for fill in shapes.get_facecolor()[under] if fill[3]][-1]

    plan, graph, loads = floor_plan(line), precedence_graph(line), station_loads(line)
    colours = [badge(plan, "1"), badge(plan, "2")]
    assert colours[0] != colours[1] and colours == [badge(graph, "A"), badge(graph, "B")]
    assert colours == list(map(to_hex, loads.collections[1].get_facecolor()))
    for ax in (loads, cost_breakdown(line)):
        assert colours == [to_hex(label.get_bbox_patch().get_facecolor()) for label in ax.get_xticklabels()]
    assert {"A", "B", "C", "47.5", "50"} == {text.get_text() for text in loads.texts}


def test_table_3_has_the_papers_sizes():
    ours, theirs = problem_table(ualbp.paper_problems()).frame, published.table(3)
    sizes = ["tasks", "tools", "models"]
    assert ours[sizes].to_numpy().tolist() == theirs[sizes].to_numpy().tolist()
    assert problem_table([pump().instance]).frame.loc[1, ["arcs", "order strength"]].tolist() == [2, 1]


@pytest.mark.parametrize(
    "draw",
    [
        *(lambda draw=draw: draw(pump(NOT_MATH)) for draw in LINE_PICTURES),
        lambda: convergence(Result(Problem(pump().instance), NOT_MATH, pump(), evaluations=5)),
        lambda: objectives(some_runs([1], ["gd", NOT_MATH])),
        lambda: objectives(some_runs([1]).drop(columns="problem").assign(instance=NOT_MATH)),
        lambda: signal_to_noise(pd.DataFrame({"factor": "a", "level": [NOT_MATH, "b"], "sn": [1, 2]})),
    ],
)
def test_users_text_stays_text_and_their_settings_stay_theirs(draw):
    before = dict(plt.rcParams)
    ax = draw()
    restyle(ax, "single")
    assert any(NOT_MATH in text for text in texts(ax))
    assert dict(plt.rcParams) == before


def test_mathtext_still_works_for_labels_added_later():
    ax = station_loads(pump())
    ax.set(xlabel="$k$", yscale="log", ylim=(1, 100))
    ax.figure.draw_without_rendering()
    assert all(text.get_parse_math() for text in [ax.xaxis.label, *ax.get_yticklabels()])


def test_algorithms_can_be_told_apart_without_colour():
    styles = algorithm_styles(["mine", *LABELS, "yours", "third"])
    assert len({style["marker"] for style in styles.values()}) == len(styles)
    assert all(styles[name] == algorithm_style(label) for name, label in LABELS.items())


@pytest.mark.parametrize(
    ("medium", "width", "size"), [("single", 3.5, 7), ("double", 7.2, 8), ("slides", 40 / 3, 16)]
)
def test_restyle_fits_any_figure_whatever_came_before(medium, width, size):
    ax = plt.subplots()[1]
    ax.plot([0, 1], [5.0, 5.08])
    ax.set(
        xlabel="x", title="A title that is far too long to fit on one line of a single column of a journal"
    )
    for step in ("single", medium):
        restyle(ax, step).draw_without_rendering()
    assert ax.figure.get_figwidth() == pytest.approx(width)
    assert {round(label.get_fontsize(), 6) for label in ax.get_xticklabels() + ax.get_yticklabels()} == {size}
    assert ax.title.get_window_extent().width < ax.figure.bbox.width
    with pytest.raises(InputError, match="single, double, slides"):
        restyle(ax, "poster")


def test_files_repeat_to_the_byte_and_carry_their_fonts(tmp_path, monkeypatch):
    def saved(epoch):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)  # Matplotlib's clock.
        ax = station_loads(pump())
        paths = save_figure(ax, tmp_path / epoch / "v1.2", "single")
        for name in ("a.svg", "a.eps", "a.TIFF"):
            paths += save_figure(ax, tmp_path / name, dpi=100)
        return {path.name: path.read_bytes() for path in paths}

    files = saved("1000000000")
    assert files == saved("1500000000")
    assert b"/FontFile2" in files["v1.2.pdf"] and not re.search(rb"/Type3|Date", files["v1.2.pdf"])
    assert Image.open(io.BytesIO(files["v1.2.png"])).width == 700
    assert not ElementTree.fromstring(files["a.svg"]).findall(".//{*}text")
    assert files["a.eps"].startswith(b"%!PS-Adobe-3.0 EPSF") and b"/FontType 3" not in files["a.eps"]
    tiff = Image.open(io.BytesIO(files["a.TIFF"]))
    assert (tiff.format, tiff.mode, tiff.width, tiff.info["dpi"]) == ("TIFF", "RGB", 350, (100, 100))


@pytest.mark.filterwarnings("error")
def test_a_tiff_may_be_larger_than_pillow_opens(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Image, "MAX_IMAGE_PIXELS", 1000)  # The real limit takes a gigabyte to reach.
        [path] = save_figure(plt.figure(figsize=(2, 1)), tmp_path / "a.tiff", dpi=100)
    with Image.open(path) as image:
        assert image.size == (200, 100)


@pytest.mark.parametrize(("name", "dpi", "cause"), [("a.docx", None, "a.docx.*eps"), ("a.png", 0, "dpi")])
def test_an_unknown_suffix_or_resolution_is_refused(tmp_path, name, dpi, cause):
    with pytest.raises(InputError, match=cause):
        save_figure(plt.figure(), tmp_path / name, dpi=dpi)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", [floor_plan, station_loads])
def test_a_character_that_the_font_lacks_comes_from_another(draw, tmp_path):
    name = "\u210a\u231a"  # Matplotlib ships these in STIX, and not in DejaVu Sans.
    ax = draw(pump(name))
    save_figure(ax, tmp_path / "a.png", "single", dpi=30)
    [text] = [text for text in ax.texts if text.get_text() == name]
    assert len(text.get_fontfamily()) > 1 and "Last Resort" not in str(text.get_fontfamily())


def test_a_missing_font_gives_one_warning_that_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setattr(fonts, "_installed", list)
    with pytest.warns(UserWarning, match="Noto Sans CJK") as caught:
        save_figure(floor_plan(pump("装配ねじ조립")), tmp_path / "a", "single", dpi=30)
    assert len(caught) == 1


def test_a_failed_save_leaves_the_old_file(tmp_path):
    path = tmp_path / "figure.svg"
    path.write_text("old")
    ax = station_loads(pump())
    ax.set_xlabel("$x^$")
    with pytest.raises(ValueError):
        save_figure(ax, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_numbers_and_names_for_labels():
    assert [amount(value) for value in (0.1 + 0.2, 1e-7, 1234.5, 12345678.9)] == [
        "0.3",
        "0.0000001",
        "1,234.5",
        "12,345,679",
    ]
    assert (shorten("two\nlines"), shorten("abcdefghijklmnop", 7)) == ("two lines", "abcd…op")
