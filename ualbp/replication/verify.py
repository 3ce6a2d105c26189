"""Recompute a random sample of the committed runs: `python -m ualbp.replication.verify`.

If an algorithm's runs all agree, its present code is recorded as giving the committed results. A run that a
time limit cut short does not repeat, so of the timed runs only those that soon ended in a proof are drawn.
"""

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from ualbp import methods
from ualbp.errors import InputError, UalbpError
from ualbp.formats import published
from ualbp.formats.paper_problems import paper_problem
from ualbp.problem.instance import Instance
from ualbp.replication.committed import VERIFIED, is_current, read_verified, save_verified, stored_form
from ualbp.replication.output import Output
from ualbp.replication.readings import draws
from ualbp.replication.readings.forms import ALGORITHMS
from ualbp.replication.studies.ablation import FITTED
from ualbp.replication.studies.equipment import dearer
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.conditions import GRAPH_SETS, shipped_problem

_METHODS = {**{name: name for name in methods.MODULES}, **ALGORITHMS, FITTED: "sa"}  # By label.
_OPTIONAL_COLUMNS = ["draw", "problem", "tasks", "time_limit", "status", "seconds"]
_QUICK_PROOF = 10  # Seconds.
_TOLERANCE, _PROOF_TOLERANCE = 1e-9, 1e-6


def verify(
    folder: str | Path = ".", count: int = 100, seed: int = 1, jobs: int | None = None
) -> pd.DataFrame:
    """`count` stored runs, each with its `recomputed` objective and whether that is the `same`.

    The sample is spread evenly over the algorithms' forms, and within each over the files. Runs on Scholl's
    graphs are drawn if the graphs are at hand.
    """
    if count < 1:
        raise InputError(f"the number of runs must be at least 1, not {count}")
    rows = stored_rows(folder)
    rows = rows[rows["repeats"]].sample(frac=1, random_state=seed)
    if rows.empty:
        raise InputError(f"{Output(folder).runs} holds no runs that can be repeated")
    # Small problems end at one optimum whatever the search, and today's own runs prove nothing new.
    today = rows["method"].map({name: methods.code_digest(name) for name in rows["method"].unique()})
    tasks = rows["tasks"].fillna(rows["problem"].map(published.table(3)["tasks"]))
    rows = rows.assign(own=rows["code"] == today, small=tasks < draws.LARGE).sort_values(["own", "small"])
    for groups in (["form", "file"], ["form"]):
        rows = rows.loc[rows.groupby(groups).cumcount().sort_values(kind="stable").index]
    sample = rows[:count]
    with tempfile.TemporaryDirectory() as store:  # Empty, so that every run is computed.
        runner = Runner(store, jobs)
        recomputed = runner.frame([_run_of(row, runner) for row in sample.itertuples()])["objective"]
    checked = sample[["file", "line", "algorithm", "method", "form", "objective"]]
    checked = checked.assign(recomputed=recomputed.to_numpy())
    tolerance = np.where(sample["time_limit"].notna(), _PROOF_TOLERANCE, _TOLERANCE)
    return checked.assign(same=np.isclose(checked["objective"], checked["recomputed"], tolerance, 0))


def stored_rows(folder: str | Path) -> pd.DataFrame:
    """Every stored run, with its `file`, `line`, `method`, `form` and `code`, and whether it `repeats`."""
    files = list(_files(folder))
    if not files:
        raise InputError(f"{Output(folder).runs} holds no runs")
    rows = pd.concat(files, ignore_index=True)
    rows = rows.reindex(columns=rows.columns.union(_OPTIONAL_COLUMNS))
    at_hand = rows["graphs"].isin([graphs for graphs in GRAPH_SETS if _at_hand(graphs)])
    soon_proven = rows["status"].eq("optimal") & rows["seconds"].le(_QUICK_PROOF)
    return rows.assign(repeats=rows["repeats"] & at_hand & (rows["time_limit"].isna() | soon_proven))


def _files(folder: str | Path) -> Iterator[pd.DataFrame]:
    for output in (Output(folder, graphs) for graphs in GRAPH_SETS):
        for path in sorted(output.runs.glob("*.csv")):
            rows = output.load_runs(path.stem)
            if "draw" in rows:
                rows = rows.assign(code=draws.run_codes(rows), form=rows["algorithm"], repeats=True)
            elif {"instance", "algorithm", "code", "parameters"} <= set(rows):
                forms = map(stored_form, rows["algorithm"], rows["parameters"])
                rows = rows.assign(form=list(forms), repeats=_can_rebuild(rows, path.stem))
            else:
                continue
            rows = rows.assign(file=str(path), line=rows.index + 2, method=rows["algorithm"].map(_METHODS))
            yield rows.dropna(subset="method")


def _can_rebuild(rows: pd.DataFrame, name: str) -> pd.Series:
    """Whether a row's instance is the one that its name says, and not a changed copy under the old name."""
    instances = {each: _rebuilt(each) for each in rows["instance"].unique()}
    digests = rows["instance"].map({each: found.digest for each, found in instances.items() if found})
    recorded = rows.reindex(columns=["instance_digest"])["instance_digest"]
    # Release 1 recorded no digest, and only its sweeps changed an instance.
    unchanged = recorded.eq(digests) | (recorded.isna() & digests.notna() & ("sweep" not in name))
    return unchanged & rows["minimised"].isin(["paper", "money"])


def _at_hand(graphs: str) -> bool:
    try:
        paper_problem(1, graphs)
    except InputError:
        return False
    return True


def _rebuilt(name: str) -> Instance | None:
    """The test problem of this name, at the dearer prices that the name may add."""
    problem, _, step = str(name).partition(", prices x")
    instance = shipped_problem(problem)
    return instance and dearer(instance, float(step or 1))


def _run_of(row: Any, runner: Runner) -> Run:
    limit = None if pd.isna(row.evaluation_limit) else int(row.evaluation_limit)
    if pd.isna(row.draw):
        return Run(
            cast(Instance, _rebuilt(row.instance)),
            row.method,
            int(row.seed),
            evaluations=limit,
            time_limit=None if pd.isna(row.time_limit) else max(row.time_limit, 10 * _QUICK_PROOF),
            layout=row.layout,
            objective=row.minimised,
            parameters=json.loads(row.parameters),
        )
    if limit and row.algorithm == draws.REFERENCE:
        limit //= draws.REFERENCE_EFFORT
    settings = {"graphs": row.graphs, "reading": row.reading, "problems": [int(row.problem)]}
    planned = draws.protocol(int(row.draw), runs=int(row.run), evaluations=limit, **settings).plan(runner)
    planned += draws.further_runs(planned)
    return next(run for run in planned if (run.name, run.run) == (row.algorithm, row.run))


def out_of_date(folder: str | Path) -> list[str]:
    """The algorithms whose code has changed since some of their stored runs were made or last verified."""
    pairs = stored_rows(folder)[["method", "code"]].drop_duplicates().to_numpy()
    return sorted({method for method, code in pairs if not is_current(method, code)})


def record_verified(checked: pd.DataFrame, folder: str | Path) -> list[str]:
    """Record today's code for each algorithm of which every form was checked and agreed, and name them."""
    rows, path = stored_rows(folder), Output(folder).runs / VERIFIED
    digests, cleared = read_verified(path), []
    for method, own in rows.groupby("method"):
        sample, today = checked[checked["method"] == method], methods.code_digest(method)
        if not sample["same"].all():
            digests[method] = [each for each in digests.get(method, ()) if each != today]
        elif len(sample) and set(own["form"][own["repeats"]]) <= set(sample["form"]):
            digests[method] = [*own["code"].unique(), today]
            cleared.append(method)
    save_verified(digests, path)
    return cleared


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
        cleared = record_verified(checked, arguments.output)
    except (UalbpError, OSError) as error:
        parser.exit(1, f"error: {error}\n")
    for row in checked[~checked["same"]].itertuples():
        print(f"{row.file}, line {row.line}: {row.algorithm} has {row.objective} but gives {row.recomputed}")
    same, files = checked["same"].sum(), checked["file"].nunique()
    print(f"{same} of {len(checked)} runs from {files} files agree (--seed {arguments.seed}).")
    print(f"{VERIFIED} now records the present code of {', '.join(cleared) or 'no algorithm'}.")
    parser.exit(int(same < len(checked)))


if __name__ == "__main__":
    _main()
