"""How single runs go on: the best line so far, and what an algorithm sees at each evaluation."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ualbp.errors import InputError
from ualbp.methods import built_in
from ualbp.plots.footer import footnote
from ualbp.plots.palette import GREY, INK, SKY, WINE, algorithm_styles, tint
from ualbp.plots.theme import algorithm_label, legend_below, new_axes, shorten, styled
from ualbp.problem.result import Result
from ualbp.study.summary import printed_names, require_comparable

_RULE: dict[str, Any] = {"color": WINE, "linestyle": "--"}  # The level or the temperature.
_CURVE = ["instance", "algorithm", "run", "evaluations", "objective"]


@styled
def convergence(
    results: Result | Sequence[Result] | Mapping[str, Result] | pd.DataFrame, ax: Axes | None = None
) -> Axes:
    """Draw the best objective so far in each run, and the best lower bound if there is one.

    Parameters
    ----------
    results : Result, sequence of Result, dict of Result, or DataFrame
        Runs of one problem. A dict gives each run a label, and may hold runs of different problems.
        The curves of `Protocol.run` give a line for each algorithm: on one problem the mean of its runs, and
        on several the median of those means, each in per cent above the problem's best run.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If no run found a line, if a sequence mixes problems, if only some runs count evaluations, or if a
        frame does not hold curves.
    """
    if isinstance(results, pd.DataFrame):
        return _mean_curves(results, ax)
    runs, labelled = _with_lines(results), isinstance(results, Mapping)
    one_problem = len({_problem_of(run) for _, run in runs}) == 1
    if not one_problem and not labelled:
        raise InputError(
            "these runs differ in instance, layout, objective, extra cost or rule, so they share no scale"
        )
    counted = runs[0][1].evaluations is not None
    if any((run.evaluations is not None) != counted for _, run in runs):
        raise InputError("some of these runs count evaluations and others seconds; draw them apart")
    ax, styles, handles = new_axes(ax), _styles(dict(runs)), {}
    for name, run in runs:
        end = (run.evaluations or run.seconds, run.objective)
        spent, best = zip(*run.convergence, end, strict=True)
        label = name if labelled else algorithm_label(name)
        [handles[name]] = ax.step(spent, best, where="post", markevery=[-1], label=label, **styles[name])
    key = list(handles.values())
    if one_problem and (bounds := [run.lower_bound for _, run in runs if run.lower_bound is not None]):
        key.append(ax.axhline(max(bounds), color=GREY, linestyle="--", linewidth=0.8, label="lower bound"))
    if counted:
        ax.set_xscale("log")
    ax.set(xlabel="Evaluations" if counted else "Seconds", ylabel="Best objective so far")
    ax.set_title(shorten(" and ".join(dict.fromkeys(run.instance.name for _, run in runs)), 60))
    ax.grid(axis="y")
    legend_below(ax, key)
    return ax


def _with_lines(results: Any) -> list[tuple[str, Result]]:
    """The runs that found a line, each with its label or else its algorithm."""
    if isinstance(results, Mapping):
        runs = list(results.items())
    else:
        listed = results if isinstance(results, Iterable) else [results]
        runs = [(getattr(run, "algorithm", ""), run) for run in listed]
    for _, run in runs:
        if not isinstance(run, Result):
            raise InputError(
                "convergence takes results of `solve`, or the curves in `runs, curves = study.run(runner)`, "
                f"but was given a {type(run).__name__} among its results"
            )
    if runs := [(name, run) for name, run in runs if run.objective is not None]:
        return runs
    raise InputError("no run found a line, so there is no convergence to draw")


def _problem_of(run: Result) -> tuple[Any, ...]:
    functions = sorted(run.functions.items())
    return run.instance.digest, run.problem.layout, run.problem.objective, *functions


def _styles(runs: Mapping[str, Result]) -> dict[str, dict[str, Any]]:
    """A run looks like its built-in algorithm, unless another already does. Then its label sets its look."""
    taken, names = set(map(built_in, runs)), {}
    for label, run in runs.items():
        free = not built_in(label) and built_in(run.algorithm) not in {None, *taken}
        names[label] = run.algorithm if free else label
        taken.add(built_in(names[label]))
    styles = algorithm_styles(names.values())
    return {label: styles[name] for label, name in names.items()}


def _mean_curves(curves: pd.DataFrame, ax: Axes | None) -> Axes:
    if not set(_CURVE) <= set(curves) or not curves.duplicated(_CURVE[:3]).any():
        raise InputError(
            f"curves need the columns {', '.join(_CURVE)}, and several rows for a run, "
            "as in `runs, curves = study.run(runner)`"
        )
    curves = require_comparable(curves)
    instances = curves["instance"].unique()
    if len(instances) == 1:
        lines = {name: _mean_curve(rows) for name, rows in curves.groupby("algorithm", sort=False)}
        title, ylabel = shorten(instances[0], 60), "Mean best objective so far"
    else:
        from ualbp.study.statistics import convergence_bands  # SciPy is slow to load.

        bands = convergence_bands(curves).set_index("evaluations")
        lines = {name: rows["median"] for name, rows in bands.groupby("algorithm", sort=False)}
        title, ylabel = f"The median of {len(instances)} problems", "Above the problem's best run (%)"
    ax, styles, labels, key = new_axes(ax), algorithm_styles(lines), printed_names(lines), []
    for name, line in lines.items():
        key += ax.plot(line.index, line, markevery=[-1], label=labels[name], **styles[name])
    ax.set(xscale="log", xlabel="Evaluations", ylabel=ylabel, title=title)
    ax.grid(axis="y")
    legend_below(ax, key)
    return footnote(ax, curves)


def _mean_curve(curves: pd.DataFrame) -> pd.Series:
    """It begins once every run has a line. A mean of fewer runs could rise when another joins it."""
    by_run = curves.pivot_table(index="evaluations", columns="run", values="objective")
    return by_run.ffill().dropna().mean(axis="columns")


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
