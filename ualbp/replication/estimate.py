"""How long runs will take: the paper's algorithms by their committed runs, and a user's by a short trial."""

from collections.abc import Hashable, Sequence
from functools import cache
from math import inf
from typing import Any

import numpy as np

from ualbp import methods
from ualbp.replication.committed import committed_files, read_committed
from ualbp.runs.run import Run

_TRIAL_SECONDS = 0.1
_MOST_TRIALS = 5  # On one instance. They stop once the pace has settled.
_OVERRUN_SECONDS = 1.0
_TRIAL_SIZES = 3  # The sizes between these are interpolated.
_NOT_WORTH_A_TRIAL = 20_000  # Evaluations in all. A trial would be much of the whole.


class _Unstoppable(Exception):
    """The function ignores the trial's time limit, as one that calls a solver does. It holds the seconds."""


def expected_seconds(runs: Sequence[Run]) -> tuple[float, bool]:
    """The time on one core, and whether all of it could be foreseen.

    A solver may stop at a proof, long before its limit. A user's function that has no budget may take
    any time.
    """
    seconds, known = 0.0, True
    own: dict[Hashable, list[Run]] = {}
    for run in runs:
        if run.time_limit is not None and run.evaluations is None:
            seconds += run.time_limit
        elif callable(run.algorithm) or run.hooks:
            own.setdefault((id(run.algorithm), run.name, *map(id, run.hooks.values())), []).append(run)
        else:
            seconds += _length(run, *_committed_pace(run.algorithm, len(run.instance.tasks)))
    for alike in own.values():
        time, foreseen = _by_trial(alike)
        seconds, known = seconds + time, known and foreseen
    return seconds, known


def duration_text(seconds: float) -> str:
    if seconds < 5:
        return "a few seconds"
    if seconds < 90:
        return f"about {5 * round(seconds / 5)} s"
    return f"about {seconds / 60:.0f} minutes" if seconds < 5400 else f"about {seconds / 3600:.1f} hours"


def _length(run: Run, pace: float, own_end: float = 0) -> float:
    return min(pace * (run.evaluations or own_end), run.time_limit or inf)


@cache
def _committed_pace(algorithm: str, tasks: int) -> tuple[float, float]:
    """The seconds for an evaluation, and the evaluations in a run. A busy machine only ever adds time."""
    runs = read_committed(committed_files("bundled")["comparison"])
    distance = (runs["tasks"] - tasks).abs()
    runs = runs[distance == distance.min()]
    if algorithm in methods.PAPER_ALGORITHMS:
        runs = runs[runs["algorithm"] == algorithm]
    paces = runs["seconds"] / runs["evaluations"]
    return paces.groupby(runs["instance"]).min().mean(), runs["evaluations"].median()


def _by_trial(runs: list[Run]) -> tuple[float, bool]:
    """The time for runs of one function, from trials on the smallest, a middling and the largest instance."""
    counted = [run for run in runs if run.evaluations]
    if sum(run.evaluations or 0 for run in counted) <= _NOT_WORTH_A_TRIAL:
        return 0.0, False
    by_size = {len(run.instance.tasks): run for run in counted}
    sizes = np.unique(np.quantile(list(by_size), np.linspace(0, 1, _TRIAL_SIZES), method="nearest"))
    try:
        paces = [_trial(by_size[size]) for size in sizes]
    except _Unstoppable as overrun:  # Further trials could take longer than the study.
        return overrun.args[0] * len(runs), False
    except (Exception, SystemExit):  # The run itself reports the fault, with its name and seed.
        return 0.0, False
    seconds = sum(_length(run, float(np.interp(len(run.instance.tasks), sizes, paces))) for run in counted)
    return seconds, len(counted) == len(runs)


def _trial(run: Run) -> float:
    """The seconds for an evaluation. A trial that compiles or loads code has little time left to evaluate."""
    settings: dict[str, Any] = {
        "seed": run.seed,
        "layout": run.layout,
        "objective": run.objective,
        **run.hooks,
    }
    paces, overran = [inf], False
    for _ in range(_MOST_TRIALS):
        result = methods.solve(
            run.instance,
            run.algorithm,
            evaluations=run.evaluations,
            time_limit=_TRIAL_SECONDS,
            **settings,
            **run.parameters,
        )
        if result.interrupted:
            raise KeyboardInterrupt
        if result.seconds > _OVERRUN_SECONDS:  # Once, that may be the loading of code.
            if overran or (result.evaluations or 0) >= (run.evaluations or 0):
                raise _Unstoppable(result.seconds)
            overran = True
        paces.append(result.seconds / (result.evaluations or 1))
        if paces[-1] > paces[-2] / 2 and result.seconds < 2 * _TRIAL_SECONDS:
            break
    return min(paces)
