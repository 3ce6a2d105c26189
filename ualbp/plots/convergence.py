"""How the best line improved in the course of single runs."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from ualbp.errors import InputError
from ualbp.methods import LABELS
from ualbp.plots.palette import GREY, algorithm_styles
from ualbp.plots.theme import legend_below, new_axes, shorten, styled
from ualbp.problem.result import Result


@styled
def convergence(results: Result | Sequence[Result], ax: Axes | None = None) -> Axes:
    """The best objective so far, a curve for each run of one problem, and the best lower bound if any."""
    runs = [results] if isinstance(results, Result) else list(results)
    runs = [run for run in runs if run.objective is not None]
    if not runs:
        raise InputError("no run found a line, so there is no convergence to draw")
    if len({(run.instance.digest, run.problem.layout, run.problem.objective) for run in runs}) > 1:
        raise InputError("these runs differ in instance, layout or objective, so they share no scale")
    counted = runs[0].evaluations is not None
    if any((run.evaluations is not None) != counted for run in runs):
        raise InputError("some of these runs count evaluations and others seconds; draw them apart")
    ax = new_axes(ax)
    styles = algorithm_styles(run.algorithm for run in runs)
    handles = {}
    for run in runs:
        end = (run.evaluations or run.seconds, run.objective)
        spent, best = zip(*run.convergence, end, strict=True)
        label, style = LABELS.get(run.algorithm, run.algorithm), styles[run.algorithm]
        [handles[label]] = ax.step(spent, best, where="post", markevery=[len(best) - 1], label=label, **style)
    if bounds := [run.lower_bound for run in runs if run.lower_bound is not None]:
        handles[""] = ax.axhline(max(bounds), color=GREY, linestyle="--", linewidth=0.8, label="lower bound")
    if counted:
        ax.set_xscale("log")
    ax.set(xlabel="Evaluations" if counted else "Seconds", ylabel="Best objective so far")
    ax.set_title(shorten(runs[0].instance.name, 60))
    ax.grid(axis="y")
    legend_below(ax, list(handles.values()))
    return ax
