"""Our solvers on the paper's problems and on Scholl's instances, on one core.

It solves the paper's problems on both graph sets, saves those runs in reports/ and improves data/best_known.
DATA has Scholl's instances in salbp1/, his graphs in scholl-in2/, and the two reference files that
standard.py describes, ualbp1_reference.csv and salbp2_reference.csv.
"""

import argparse
import os
import sys
from pathlib import Path

import standard

import ualbp
from ualbp import replication
from ualbp.problem.generator import costed
from ualbp.replication.studies import best_known, solver_runs

PARTS = ("bundled", "large", "straight", "bbr", "u", "cycle", "scholl")


def paper_problems(graphs: str, arguments: argparse.Namespace) -> None:
    runner = replication.CommittedRunner(arguments.store, jobs=1, recompute=True)
    planned = solver_runs.plan(graphs)
    runs = solver_runs.frame(runner, planned)
    replication.Output(arguments.output, graphs, overwrite=True).save_runs(runs, "solvers")
    print(runs[["instance", "tasks", "algorithm", "time_limit", "gap", "seconds"]].round(4).to_string())
    if graphs == "bundled":
        tables, numbers, asked = zip(*planned, strict=True)
        best_known.update(zip(tables, numbers, runner.results(asked), strict=True))


def large_problem(data: Path) -> None:
    """Costs by the paper's recipe on Scholl's 297-task graph."""
    graph = ualbp.read(data / "salbp1/P297_1394_SCHOLL.txt").predecessors
    print(ualbp.solve(costed(graph, 32, 4, 2002, "297 tasks, 32 tools"), time_limit=60))


def standard_set(part: str, arguments: argparse.Namespace) -> int:
    data = arguments.data
    stations = [data / "salbp1", "--reference", data / "ualbp1_reference.csv"]
    words = {
        "straight": [*stations, "--layout", "straight"],
        "bbr": [*stations, "--layout", "straight", "--bbr", arguments.bbr],
        "u": stations,
        "cycle": [data / "scholl-in2", "--reference", data / "salbp2_reference.csv", "--cycle-time"],
    }
    return standard.main(list(map(str, words[part])))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--bbr", type=Path, help="a build of BBR, to run as a peer")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--store", help="the folder of finished runs, which are not repeated")
    parser.add_argument("--output", default=".", help="the folder that has reports/")
    arguments = parser.parse_args()
    os.environ.setdefault("UALBP_BENCHMARKS", str(arguments.data / "salbp1"))
    status = 0
    for part in (part for part in arguments.parts if part != "bbr" or arguments.bbr):
        print(f"\n== {part}", flush=True)
        if part in ("bundled", "scholl"):
            paper_problems(part, arguments)
        elif part == "large":
            large_problem(arguments.data)
        else:
            status |= standard_set(part, arguments)
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ualbp.UalbpError as error:
        sys.exit(str(error))
