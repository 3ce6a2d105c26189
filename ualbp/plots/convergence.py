"""How a search goes on: the best line so far in single runs, and in a whole study."""

import math
from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ualbp.errors import InputError
from ualbp.plots.palette import GREY, algorithm_styles, tint
from ualbp.plots.theme import FONT_SIZE, MEDIA, algorithm_label, legend_below, new_axes, shorten, styled
from ualbp.problem.result import Result


@styled
def convergence(results: Result | Sequence[Result] | Mapping[str, Result], ax: Axes | None = None) -> Axes:
    """The best objective so far, a curve for each run of one problem, and the best lower bound if any.

    A dict gives each run a label and a look of its own, and may hold runs of different problems.
    """
    if isinstance(results, Mapping):
        runs = list(results.items())
    else:
        runs = [(run.algorithm, run) for run in ([results] if isinstance(results, Result) else results)]
    runs = [(name, run) for name, run in runs if run.objective is not None]
    if not runs:
        raise InputError("no run found a line, so there is no convergence to draw")
    one_problem = (
        len({(run.instance.digest, run.problem.layout, run.problem.objective) for _, run in runs}) == 1
    )
    if not one_problem and not isinstance(results, Mapping):
        raise InputError("these runs differ in instance, layout or objective, so they share no scale")
    counted = runs[0][1].evaluations is not None
    if any((run.evaluations is not None) != counted for _, run in runs):
        raise InputError("some of these runs count evaluations and others seconds; draw them apart")
    ax, styles, handles = new_axes(ax), algorithm_styles(name for name, _ in runs), {}
    for name, run in runs:
        end = (run.evaluations or run.seconds, run.objective)
        spent, best = zip(*run.convergence, end, strict=True)
        label = name if isinstance(results, Mapping) else algorithm_label(name)
        [handles[name]] = ax.step(spent, best, where="post", markevery=[-1], label=label, **styles[name])
    if one_problem and (bounds := [run.lower_bound for _, run in runs if run.lower_bound is not None]):
        handles[""] = ax.axhline(max(bounds), color=GREY, linestyle="--", linewidth=0.8, label="lower bound")
    if counted:
        ax.set_xscale("log")
    ax.set(xlabel="Evaluations" if counted else "Seconds", ylabel="Best objective so far")
    ax.set_title(shorten(" and ".join(dict.fromkeys(run.instance.name for _, run in runs)), 60))
    ax.grid(axis="y")
    legend_below(ax, list(handles.values()))
    return ax


@styled
def convergence_bands(bands: pd.DataFrame, title: str = "") -> Figure:
    """Each algorithm's median and quartiles across problems, from `statistics.convergence_bands`.

    Bands on one Axes would hide each other, so each has a panel, with the others' medians behind it.
    """
    styles = algorithm_styles(bands["algorithm"])
    columns = 3 if len(styles) in (5, 6, 9) else min(len(styles), 4)
    rows = math.ceil(len(styles) / columns)
    size = MEDIA["double"].width, 0.7 + 1.7 * rows
    figure, panels = plt.subplots(rows, columns, figsize=size, sharex=True, sharey=True, squeeze=False)
    medians = bands.pivot(index="evaluations", columns="algorithm", values="median")
    for ax, (name, style) in zip(panels.flat, styles.items(), strict=False):
        band, colour = bands[bands["algorithm"] == name], style["color"]
        ax.fill_between(band["evaluations"], band["low"], band["high"], color=tint(colour, 0.25), lw=0)
        ax.plot(medians.index, medians.to_numpy(), color=GREY, linewidth=0.3)
        ax.plot(band["evaluations"], band["median"], color=colour, linewidth=1.8)
        ax.set(xscale="log", title=algorithm_label(name))
        ax.grid(axis="y")
    for ax in panels.flat[len(styles) :]:
        ax.set_visible(False)
    for ax in panels.flat[len(styles) - columns : len(styles)]:  # The lowest of each column.
        ax.set_xlabel("Evaluations", visible=True)
        ax.tick_params(labelbottom=True)
    panels[0, 0].set_ylim(bottom=0)
    panels[0, 0].xaxis.set_major_locator(LogLocator(base=100))
    figure.suptitle(title)
    figure.supylabel("Above the best run (%)", fontsize=FONT_SIZE)
    return figure
