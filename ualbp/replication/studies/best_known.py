"""The best known line and bound of each bundled problem, kept as result files in data/best_known.

`python -m ualbp.replication.studies.best_known` merges in the runs of `06_solver`, from the default store.
"""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats.files import write_text
from ualbp.formats.json_format import json_text, parse_json, result_from_dict, result_to_dict
from ualbp.formats.paper_problems import identify, paper_problem
from ualbp.problem.result import Result
from ualbp.replication.committed import stored_runs
from ualbp.replication.studies import solver_runs
from ualbp.runs.runner import Runner
from ualbp.study.known_values import FOLDER, best_known_file, has_papers_objective, known_values


def best_known(number: int, table: int = 3, folder: Path = FOLDER) -> Result:
    """The line is checked as it is read. The bound may come from another run than the line."""
    data = parse_json(best_known_file(table, number, folder).read_text(encoding="utf-8"))
    return result_from_dict(data, paper_problem(number, table=table))


def update(results: Iterable[tuple[int, int, Result]], folder: Path = FOLDER) -> None:
    """Keep whatever these results, each with its table and problem, improve."""
    for table, number, result in results:
        path = best_known_file(table, number, folder)
        known = [best_known(number, table, folder), result] if path.exists() else [result]
        best = min(known, key=lambda each: each.objective or float("inf"))
        bound, proven = max(each.lower_bound or 0 for each in known), any(each.proven for each in known)
        merged = dataclasses.replace(best, lower_bound=bound, proven=proven, convergence=())
        write_text(path, json_text(result_to_dict(merged)))


def best_objectives(runs: pd.DataFrame) -> pd.Series:
    """The objective of the best known line on each instance of checked runs, which must be test problems."""
    advice = "use percent=True, or give a dict with the best known value of each instance"
    as_known = runs.filter(["layout"]).dropna().eq("u").all(axis=None) and has_papers_objective(runs)
    if not as_known or runs.filter(["violations_function"]).notna().any(axis=None):
        raise InputError(f"the best known lines are U-lines for the paper's problem and objective; {advice}")
    digests = runs.reindex(columns=["instance", "instance_digest"]).groupby("instance", sort=False).first()
    places = {name: identify(name, digest) for name, digest in digests["instance_digest"].items()}
    best = {}
    for name, place in places.items():
        if place is None:
            raise InputError(f"{name} is not one of the test problems, unchanged; {advice}")
        if place.graphs == "bundled":
            best[name] = known_values(place.table, place.number)[0]
        else:  # These lines would show Scholl's graphs, so only their runs are kept.
            solved = stored_runs("solvers", place.graphs)
            best[name] = solved.loc[solved["instance"] == name, "objective"].min()
    return pd.Series(best)


if __name__ == "__main__":
    tables, numbers, runs = zip(*solver_runs.plan(), strict=True)
    update(zip(tables, numbers, Runner().results(runs), strict=True))
