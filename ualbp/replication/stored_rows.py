"""The runs that an output folder holds, each with what it takes to run it again."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, cast

import pandas as pd

from ualbp import methods
from ualbp.errors import InputError
from ualbp.formats.paper_problems import Place, origin
from ualbp.problem.instance import Instance
from ualbp.replication.output import Output
from ualbp.replication.readings import draws
from ualbp.replication.readings.forms import ALGORITHMS
from ualbp.replication.studies.ablation import FITTED
from ualbp.replication.studies.equipment import dearer
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.conditions import GRAPH_SETS

_METHODS = {**{name: name for name in methods.METHODS}, **ALGORITHMS, FITTED: "sa"}  # By label.
_OPTIONAL_COLUMNS = ["draw", "problem", "tasks", "time_limit", "status", "seconds"]
_QUICK_PROOF = 10  # Seconds.


def stored_rows(folder: str | Path) -> pd.DataFrame:
    """Every stored run, with its `file`, `line`, `method`, `form` and `code`, and whether it `repeats`."""
    files = list(_files(folder))
    if not files:
        raise InputError(f"{Output(folder).runs} holds no runs")
    rows = pd.concat(files, ignore_index=True)
    rows = rows.reindex(columns=rows.columns.union(_OPTIONAL_COLUMNS))
    at_hand = rows["graphs"].isin([graphs for graphs in GRAPH_SETS if Place(3, 1, graphs).instance])
    soon_proven = rows["status"].eq("optimal") & rows["seconds"].le(_QUICK_PROOF)
    return rows.assign(repeats=rows["repeats"] & at_hand & (rows["time_limit"].isna() | soon_proven))


def _files(folder: str | Path) -> Iterator[pd.DataFrame]:
    for output in (Output(folder, graphs) for graphs in GRAPH_SETS):
        for path in sorted(output.runs.glob("*.csv")):
            rows = output.load_runs(path.stem)
            if "draw" in rows:
                rows = draws.filled(rows).assign(form="draws: " + rows["algorithm"], repeats=True)
            elif {"instance", "algorithm", "code", "parameters"} <= set(rows):
                forms = map(_form, rows["algorithm"], rows["parameters"])
                rows = rows.assign(form=list(forms), repeats=_can_rebuild(rows, path.stem))
            else:
                continue
            rows = rows.assign(file=str(path), line=rows.index + 2, method=rows["algorithm"].map(_METHODS))
            yield rows.dropna(subset="method")


@cache
def _form(label: str, parameters: str) -> str:
    """A run's path through the code. A word or a switch picks a branch, and a number does not."""
    given = json.loads(parameters)
    defaults = methods.full_parameters(_METHODS[label]) if label in _METHODS else {}
    switches = {name for name in given if isinstance(given[name], str | bool)}
    chosen = [f"{name}={given[name]}" for name in sorted(switches) if given[name] != defaults.get(name)]
    return " ".join([label, *chosen])


def _can_rebuild(rows: pd.DataFrame, name: str) -> pd.Series:
    """Whether a row's instance is the one that its name says, and not a changed copy under the old name."""
    instances = {each: _rebuilt(each) for each in rows["instance"].unique()}
    digests = rows["instance"].map({each: found.digest for each, found in instances.items() if found})
    recorded = rows.reindex(columns=["instance_digest"])["instance_digest"]
    # Among the files that record no digest, only the sweeps changed an instance.
    unchanged = recorded.eq(digests) | (recorded.isna() & digests.notna() & ("sweep" not in name))
    no_functions = rows.filter(like="_function").isna().all(axis="columns")
    return unchanged & no_functions & rows["minimised"].isin(["paper", "money"])


def _rebuilt(name: str) -> Instance | None:
    """The test problem that this one was made from, at the dearer prices that the name may add."""
    place, step = origin(name), str(name).partition(", prices x")[2]
    instance = place and place.instance and _dearer(place, float(step or 1))
    return instance if instance and instance.name == name else None


@cache
def _dearer(place: Place, step: float) -> Instance:
    return dearer(cast(Instance, place.instance), step)


def run_of(row: Any, runner: Runner) -> Run:
    """The run that made a row of `stored_rows`, which must be one that `repeats`."""
    limit = None if pd.isna(row.evaluation_limit) else int(row.evaluation_limit)
    if pd.isna(row.draw):
        return Run(
            cast(Instance, _rebuilt(row.instance)),
            row.method,
            int(row.seed),
            run=int(row.run),
            evaluations=limit,
            time_limit=None if pd.isna(row.time_limit) else max(row.time_limit, 10 * _QUICK_PROOF),
            layout=row.layout,
            objective=row.minimised,
            parameters=json.loads(row.parameters),
            label=row.algorithm,
        )
    if limit and row.algorithm == draws.REFERENCE:
        limit //= draws.REFERENCE_EFFORT
    settings = {"graphs": row.graphs, "reading": row.reading, "problems": [int(row.problem)]}
    planned = draws.protocol(int(row.draw), runs=int(row.run), evaluations=limit, **settings).plan(runner)
    planned += draws.further_runs(planned)
    return next(run for run in planned if (run.name, run.run) == (row.algorithm, row.run))
