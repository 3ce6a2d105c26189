"""The best known line and bound of each bundled problem, kept as result files in data/best_known.

`python -m ualbp.replication.studies.best_known` merges in the runs of `06_solver`, from the default store.
"""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from ualbp.formats.files import write_text
from ualbp.formats.json_format import json_text, parse_json, result_from_dict, result_to_dict
from ualbp.formats.paper_problems import paper_problem
from ualbp.problem.result import Result
from ualbp.replication.studies import solver_runs
from ualbp.resources import DATA
from ualbp.runs.runner import Runner

FOLDER = DATA / "best_known"


def best_known(number: int, table: int = 3, folder: Path = FOLDER) -> Result:
    """The line is checked as it is read. The bound may come from another run than the line."""
    data = parse_json(_path(folder, table, number).read_text(encoding="utf-8"))
    return result_from_dict(data, paper_problem(number, table=table))


def update(results: Iterable[tuple[int, int, Result]], folder: Path = FOLDER) -> None:
    """Keep whatever these results, each with its table and problem, improve."""
    for table, number, result in results:
        path = _path(folder, table, number)
        known = [best_known(number, table, folder), result] if path.exists() else [result]
        best = min(known, key=lambda each: each.objective or float("inf"))
        bound, proven = max(each.lower_bound or 0 for each in known), any(each.proven for each in known)
        merged = dataclasses.replace(best, lower_bound=bound, proven=proven, convergence=())
        write_text(path, json_text(result_to_dict(merged)))


def _path(folder: Path, table: int, number: int) -> Path:
    return folder / f"table{table}_sp{number:02}.json"


if __name__ == "__main__":
    tables, numbers, runs = zip(*solver_runs.plan(), strict=True)
    update(zip(tables, numbers, Runner().results(runs), strict=True))
