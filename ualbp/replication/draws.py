"""The comparison again on independent draws of times, prices and matrix B: what the verdicts rest on.

`python -m ualbp.replication.draws` runs all ten, and writes reports/runs/draws.csv.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from ualbp.errors import InputError, UalbpError
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.problem.line import Line
from ualbp.problem.precedence import reachable
from ualbp.replication.committed import stored_runs
from ualbp.replication.output import Output
from ualbp.replication.protocol import Protocol
from ualbp.replication.readings import HEADLINE
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner

DRAWS = range(1, 11)
LARGE = 30  # Tasks. The paper sets SP1-SP4 aside as small, and counts its wins on SP5-SP18.

# As long a run as GD's own, in which the level falls 200 times as fast: it is gone after a few neighbours.
_NO_LEVEL = {"iterations": 1, "inner_iterations": 200 * 300}
GD_VARIANTS: dict[str, dict[str, Any]] = {
    "gd-no-level": {"accept_ties": False, **_NO_LEVEL},
    "gd-ties": {"accept_ties": True},
    "gd-ties-no-level": {"accept_ties": True, **_NO_LEVEL},
}
_VARIANT_RUNS = 3
REFERENCE = "auto"
_REFERENCE_EFFORT = 30  # Times the budget: it counts single moves, which are far cheaper than decodings.
_COLUMNS = ["graphs", "reading", "draw", "problem", "algorithm", "run", "evaluation_limit", "objective"]


def protocol(draw: int, **settings: Any) -> Protocol:
    """Odd draws are on the bundled graphs, and even ones on Scholl's. `settings` are those of `Protocol`."""
    return Protocol(
        **{"graphs": "bundled" if draw % 2 else "scholl", "reading": HEADLINE, **settings}, draw=draw
    )


def further_runs(comparison: Iterable[Run]) -> list[Run]:
    """What two claims need on the large problems: GD without its level, and a line of our solver's."""
    gd = [run for run in comparison if run.name == "gd" and len(run.instance.tasks) >= LARGE]
    variants = [
        replace(run, label=label, parameters={**run.parameters, **changes})
        for label, changes in GD_VARIANTS.items()
        for run in gd
        if run.run <= _VARIANT_RUNS
    ]
    references = [
        Run(run.instance, REFERENCE, evaluations=_REFERENCE_EFFORT * run.evaluations)
        for run in gd
        if run.run == 1 and run.evaluations
    ]
    return variants + references


def draw_runs(runner: Runner, study: Protocol) -> pd.DataFrame:
    """One draw, with a short row for each run. The best of the eight on a problem has its `speed_lead`."""
    planned = study.plan(runner)
    planned += further_runs(planned)
    runs = study.placed(runner.frame(planned)).assign(draw=study.draw)
    best = runs[runs["algorithm"].isin(PAPER_ALGORITHMS)].groupby("problem")["objective"].idxmin()
    results = runner.results(planned[row] for row in best)
    leads = pd.Series([speed_lead(result.line) for result in results if result.line], index=best.to_numpy())
    return runs[_COLUMNS].assign(speed_lead=leads).round({"objective": 10, "speed_lead": 3})


def gather_draws(runner: Runner, numbers: Iterable[int], reading: str, folder: str) -> pd.DataFrame:
    """These draws, as far as possible from FOLDER's draws.csv or the committed one.

    The others are run, with as many runs of each algorithm as those have.
    """
    output = Output(folder)
    known = output.load_runs("draws") if output.has_runs("draws") else stored_runs("draws")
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
    before = [[instance.index[name] for name in task.predecessors] for task in instance.tasks]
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
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use instead")
    parser.add_argument("--store", metavar="DIR", help="where finished runs are kept (the user's cache)")
    arguments = parser.parse_args()
    try:
        runner = Runner(arguments.store, arguments.jobs, arguments.scheduler)
        studies = [protocol(draw, runs=arguments.runs) for draw in DRAWS]
        for study in studies:
            _ = study.instances  # If Scholl's graphs are missing, say so before any time is spent.
        frames = []
        for study in studies:
            print(f"draw {study.draw} of {len(studies)} ...", flush=True)
            frames.append(draw_runs(runner, study))
        Output(arguments.output).save_runs(pd.concat(frames), "draws")
    except (UalbpError, OSError) as error:
        parser.exit(1, f"error: {error}\n")


if __name__ == "__main__":
    _main()
