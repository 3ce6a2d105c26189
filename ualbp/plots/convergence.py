"""How single runs go on: the best line so far, and what an algorithm sees at each evaluation."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ualbp.errors import InputError
from ualbp.plots.palette import GREY, INK, SKY, WINE, algorithm_style, algorithm_styles, tint
from ualbp.plots.theme import algorithm_label, legend_below, new_axes, shorten, styled
from ualbp.problem.result import Result

_RULE: dict[str, Any] = {"color": WINE, "linestyle": "--"}  # The level or the temperature.
_IN_TURN = (
    "gd",
    "sa",
    "vns",
    "ga",
    "ga-gd",
    "vns-gd",
    "hyper-sa",
    "hyper-gd",
)  # Whose looks labelled runs get.


@styled
def convergence(results: Result | Sequence[Result] | Mapping[str, Result], ax: Axes | None = None) -> Axes:
    """Draw the best objective so far in each run, and the best lower bound if there is one.

    Parameters
    ----------
    results : Result, sequence of Result, or dict of Result
        Runs of one problem. A dict gives each run a label, and may hold runs of different problems.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If no run found a line, if a sequence mixes problems, or if only some runs count evaluations.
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
    if isinstance(results, Mapping):
        styles = dict(zip(styles, cycle(map(algorithm_style, _IN_TURN))))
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
def trace(steps: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Draw each solution that an algorithm tried, its current and best ones, and its level or temperature.

    Parameters
    ----------
    steps : DataFrame
        As `ualbp.trace` gives it.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str
        The title of the picture.

    Returns
    -------
    Axes
    """
    ax, at = new_axes(ax), steps.index
    handles = ax.plot(at, steps["cost"], ".", color=tint(GREY, 0.45), ms=2, label="tried", rasterized=True)
    for column, style in (
        ("current", {"color": SKY, "linewidth": 0.8}),
        ("best", {"color": INK, "linewidth": 1.6, "label": "best so far"}),
        ("level", _RULE),
    ):
        if column in steps and steps[column].notna().any():
            handles += ax.plot(at, steps[column], drawstyle="steps-post", **{"label": column, **style})
    if "temperature" in steps:
        right = ax.twinx()
        handles += right.plot(at, steps["temperature"], label="temperature (right)", **_RULE)
        right.set(yscale="log", ylabel="Temperature")
        right.spines["right"].set_visible(True)
    ax.set(xlabel="Evaluations", ylabel="Objective")
    ax.set_title(title)
    legend_below(ax, handles)
    return ax


@styled
def ahs_matrix(steps: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Draw a hyper-heuristic's rating of each priority rule at each position, at the end of a trace.

    The paper calls these ratings the matrix of its adaptive heuristic selection (AHS).

    Parameters
    ----------
    steps : DataFrame
        As `ualbp.trace` gives it for "hyper-sa" or "hyper-gd".
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str
        The title of the picture.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If the trace is of another algorithm.
    """
    import seaborn  # Slow to load.

    from ualbp.heuristics.parts.rules import RULES

    if "ratings" not in steps or steps["ratings"].isna().all():
        raise InputError("only a trace of hyper-sa or hyper-gd has the AHS matrix, in its column `ratings`")
    ratings = steps["ratings"].dropna()
    matrix, ax = ratings.iloc[-1], new_axes(ax, height=2.8)
    cells = pd.DataFrame(matrix, list(RULES), range(1, matrix.shape[1] + 1))
    seaborn.heatmap(cells, cmap="Blues", yticklabels=True, cbar_kws={"label": "Rating", "pad": 0.02}, ax=ax)
    ax.tick_params(labelrotation=0)
    ax.set(xlabel="Position in the sequence", ylabel="Priority rule")
    ax.set_title(title or f"Ratings after {ratings.index[-1]:,} evaluations")
    return ax
