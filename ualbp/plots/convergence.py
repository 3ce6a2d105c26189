"""How a search goes on: the best line so far in single runs."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from ualbp.errors import InputError
from ualbp.plots.palette import GREY, algorithm_styles
from ualbp.plots.theme import algorithm_label, legend_below, new_axes, shorten, styled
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
