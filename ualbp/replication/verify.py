"""Recompute a random sample of the committed runs: `python -m ualbp.replication.verify`.

A run with a time limit does not repeat exactly, so only those of the paper's algorithms on a count are drawn.
"""

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ualbp.errors import InputError, UalbpError
from ualbp.formats.paper_problems import named_problems, paper_problem
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.replication.output import GRAPH_SETS, Output
from ualbp.replication.readings import draws
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner

_FILES = (
    "comparison",
    "pilots",
    "taguchi",
    "readings",
    "ablation",
    "ablation_budget",
    "ablation_schedule",
    "draws",
)
_TOLERANCE = 1e-9


def verify(
    folder: str | Path = ".", count: int = 100, seed: int = 1, jobs: int | None = None
) -> pd.DataFrame:
    """`count` stored runs, spread evenly over the files, each with its `recomputed` objective.

    The column `same` says whether the two agree. Runs on Scholl's graphs are drawn if the graphs are at hand.
    """
    if count < 1:
        raise InputError(f"the number of runs must be at least 1, not {count}")
    files = list(_stored_rows(folder))
    if not files:
        raise InputError(f"{Output(folder).runs} holds no runs of the paper's algorithms")
    rows = pd.concat(files, ignore_index=True).sample(frac=1, random_state=seed)
    sample = rows.loc[rows.groupby("file").cumcount().sort_values(kind="stable").index[:count]]
    with tempfile.TemporaryDirectory() as store:  # Empty, so that every run is computed.
        runner = Runner(store, jobs)
        recomputed = runner.frame([_run_of(row, runner) for row in sample.itertuples()])["objective"]
    checked = sample[["file", "line", "algorithm", "objective"]].assign(recomputed=recomputed.to_numpy())
    return checked.assign(same=np.isclose(checked["objective"], checked["recomputed"], _TOLERANCE, 0))


def _stored_rows(folder: str | Path) -> Iterator[pd.DataFrame]:
    graph_sets = [graphs for graphs in GRAPH_SETS if _at_hand(graphs)]
    for output in (Output(folder, graphs) for graphs in GRAPH_SETS):
        for name in filter(output.has_runs, _FILES):
            rows = output.load_runs(name).assign(file=str(output.runs / f"{name}.csv"))
            rows["line"] = rows.index + 2
            known = rows["algorithm"].isin([*PAPER_ALGORITHMS, *draws.NO_LEVEL, *draws.WITH_TIES.values()])
            timed = rows["time_limit"].notna() if "time_limit" in rows else False
            if (rows := rows[known & rows["graphs"].isin(graph_sets) & ~np.asarray(timed)]).size:
                yield rows


def _at_hand(graphs: str) -> bool:
    try:
        paper_problem(1, graphs)
    except InputError:
        return False
    return True


def _run_of(row: Any, runner: Runner) -> Run:
    limit = None if pd.isna(row.evaluation_limit) else int(row.evaluation_limit)
    if pd.isna(getattr(row, "draw", None)):
        (instance,) = named_problems(row.instance)
        return Run(
            instance, row.algorithm, int(row.seed), evaluations=limit, parameters=json.loads(row.parameters)
        )
    settings = {"graphs": row.graphs, "reading": row.reading, "problems": [int(row.problem)]}
    planned = draws.protocol(int(row.draw), runs=int(row.run), evaluations=limit, **settings).plan(runner)
    planned += draws.further_runs(planned)
    return next(run for run in planned if (run.name, run.run) == (row.algorithm, row.run))


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", default=".", metavar="DIR", help="the folder that holds reports/ (.)")
    parser.add_argument("--runs", type=int, default=100, metavar="N", help="how many to recompute (100)")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="of the sample (random)")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (one a core)")
    arguments = parser.parse_args()
    if not _at_hand("scholl"):
        print("Runs on Scholl's graphs are left out; `make data` fetches the graphs.")
    try:
        checked = verify(arguments.output, arguments.runs, arguments.seed, arguments.jobs)
    except (UalbpError, OSError) as error:
        parser.exit(1, f"error: {error}\n")
    for row in checked[~checked["same"]].itertuples():
        print(f"{row.file}, line {row.line}: {row.algorithm} has {row.objective} but gives {row.recomputed}")
    same, files = checked["same"].sum(), checked["file"].nunique()
    print(f"{same} of {len(checked)} runs from {files} files agree (--seed {arguments.seed}).")
    parser.exit(int(same < len(checked)))


if __name__ == "__main__":
    _main()
