"""The comparison again on independent draws of times, prices and matrix B: what the verdicts rest on.

`python -m ualbp.replication.readings.draws` adds the runs that reports/runs/draws.csv lacks.
"""

import argparse
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ualbp.errors import InputError, UalbpError
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.problem.line import Line
from ualbp.problem.precedence import reachable
from ualbp.replication.committed import stored_runs
from ualbp.replication.output import Output
from ualbp.replication.paper.protocol import Protocol
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.readings import HEADLINE

DRAWS = range(1, 11)
LARGE = 30  # Tasks. The paper sets SP1-SP4 aside as small, and counts its wins on SP5-SP18.

# As long a run as GD's own, in which the level falls 200 times as fast: it is gone after a few neighbours.
_NO_LEVEL = {"iterations": 1, "inner_iterations": 200 * 300}
NO_LEVEL = {
    "gd-no-level": {"accept_ties": False, **_NO_LEVEL},
    "gd-ties-no-level": {"accept_ties": True, **_NO_LEVEL},
}
WITH_TIES = {"vns": "vns-ties", "gd": "gd-ties"}
REFERENCE = "auto"
_REFERENCE_EFFORT = 30  # Times the budget: it counts single moves, which are far cheaper than decodings.
_KEY = ["graphs", "reading", "draw", "problem", "algorithm", "run", "evaluation_limit"]


def protocol(draw: int, **settings: Any) -> Protocol:
    """Odd draws are on the bundled graphs, and even ones on Scholl's. `settings` are those of `Protocol`."""
    return Protocol(
        **{"graphs": "bundled" if draw % 2 else "scholl", "reading": HEADLINE, **settings}, draw=draw
    )


def further_runs(comparison: Sequence[Run]) -> list[Run]:
    """VNS and GD with ties accepted; and once on each large problem, GD without its level, and our solver."""
    runs = [
        replace(run, label=WITH_TIES[run.name], parameters={**run.parameters, "accept_ties": True})
        for run in comparison
        if run.name in WITH_TIES
    ]
    for run in comparison:
        if run.name == "gd" and run.run == 1 and len(run.instance.tasks) >= LARGE and run.evaluations:
            for label, changes in NO_LEVEL.items():
                runs.append(replace(run, label=label, parameters={**run.parameters, **changes}))
            runs.append(Run(run.instance, REFERENCE, evaluations=_REFERENCE_EFFORT * run.evaluations))
    return runs


def draw_runs(runner: Runner, study: Protocol, known: pd.DataFrame | None = None) -> pd.DataFrame:
    """One draw, with a short row for each run. The best of the eight on a problem has its `speed_lead`.

    A run that `known`, a frame of such rows, has already is not made again.
    """
    comparison = study.plan(runner)
    planned = [*comparison, *further_runs(comparison)]
    rows = [(run.instance.name, run.name, run.run, run.evaluations) for run in planned]
    runs = study.placed(pd.DataFrame(rows, columns=["instance", *_KEY[-3:]])).assign(draw=study.draw)[_KEY]
    if known is None:
        runs = runs.assign(objective=np.nan, speed_lead=np.nan)
    else:
        runs = runs.merge(known[[*_KEY, "objective", "speed_lead"]], how="left", validate="one_to_one")
    if (missing := runs.index[runs["objective"].isna()]).size:
        objectives = runner.frame(planned[row] for row in missing)["objective"]
        runs.loc[missing, "objective"] = objectives.round(10).to_numpy()
    best = runs[runs["algorithm"].isin(PAPER_ALGORITHMS)].groupby("problem")["objective"].idxmin()
    runs["speed_lead"] = runs["speed_lead"].where(runs.index.isin(best))
    if unmeasured := [row for row in best if np.isnan(runs["speed_lead"][row])]:
        lines = (result.line for result in runner.results(planned[row] for row in unmeasured))
        runs.loc[unmeasured, "speed_lead"] = [round(speed_lead(line), 3) for line in lines if line]
    return runs


def known_draws(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """FOLDER's draws.csv or, if it has none, the committed one."""
    output = Output(folder)
    return output.load_runs("draws") if output.has_runs("draws") else stored_runs("draws")


def gather_draws(runner: Runner, numbers: Iterable[int], reading: str, folder: str) -> pd.DataFrame:
    """These draws, from `known_draws` if possible. Others are run, with as many runs as those have."""
    known = known_draws(folder)
    frames, runs = [], int(known["run"].max())
    for number in dict.fromkeys(numbers):
        rows = known[(known["draw"] == number) & (known["reading"] == reading)]
        frames.append(rows if rows.size else draw_runs(runner, protocol(number, reading=reading, runs=runs)))
    if not frames:
        raise InputError("the list of draws is empty")
    return pd.concat(frames, ignore_index=True)


def speed_lead(line: Line) -> float:
    """How much faster the models of the bottleneck tasks are than those of the others, in points.

    A tool's slowest model scores 0 and its fastest 100, and a task has the mean over its tools. A bottleneck
    is in the top quarter by its time on average models, or by its count of predecessors and successors.
    """
    instance = line.instance
    models = {name: station.equipment for station in line.stations for name in station.tasks}
    before = instance.predecessors
    ancestors = reachable(before, instance.order)
    rows = []
    for place, task in enumerate(instance.tasks):
        times = pd.DataFrame({tool: dict(by_model) for tool, by_model in task.times.items()})
        scores = 100 * (times.rank(ascending=False) - 1) / (len(times) - 1)
        speed = sum(scores.at[models[task.id][tool], tool] for tool in times) / len(times.columns)
        links = ancestors[place].bit_count() + sum(each >> place & 1 for each in ancestors)
        rows.append((speed, times.mean().sum(), links))
    tasks = pd.DataFrame(rows, columns=["speed", "time", "links"])
    sizes = tasks[["time", "links"]]
    bottleneck = (sizes > sizes.quantile(0.75)).any(axis="columns")
    return float(tasks["speed"][bottleneck].mean() - tasks["speed"][~bottleneck].mean())


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", default=".", metavar="DIR", help="gets reports/runs/draws.csv (.)")
    parser.add_argument("--runs", type=int, metavar="N", help="of each algorithm on a problem (10)")
    parser.add_argument("--recompute", action="store_true", help="ignore the runs that the file has")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use instead")
    parser.add_argument("--store", metavar="DIR", help="where finished runs are kept (the user's cache)")
    arguments = parser.parse_args()
    try:
        runner = Runner(arguments.store, arguments.jobs, arguments.scheduler)
        studies = [protocol(draw, runs=arguments.runs) for draw in DRAWS]
        for study in studies:
            _ = study.instances  # If Scholl's graphs are missing, say so before any time is spent.
        frames, known = [], None if arguments.recompute else known_draws(arguments.output)
        for study in studies:
            print(f"draw {study.draw} of {len(studies)} ...", flush=True)
            frames.append(draw_runs(runner, study, known))
        Output(arguments.output).save_runs(pd.concat(frames), "draws")
    except (UalbpError, OSError) as error:
        parser.exit(1, f"error: {error}\n")


if __name__ == "__main__":
    _main()
