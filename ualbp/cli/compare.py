"""Run several algorithms on several instances, many times each."""

import argparse
import shutil
import sys
from typing import Any

from ualbp import methods
from ualbp.cli import options
from ualbp.cli.terminal import table
from ualbp.errors import InputError
from ualbp.problem.instance import Instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help=f"{options.SOURCE_HELP}; or a range, SP1-SP18"
    )
    parser.add_argument(
        "-a",
        "--algorithms",
        default=",".join(methods.PAPER_ALGORITHMS),
        metavar="A,B",
        help=f"some of {', '.join(methods.METHODS)} (default: the paper's eight)",
    )
    parser.add_argument(
        "--runs", type=options.count, default=10, metavar="N", help="for each pair (default: 10)"
    )
    options.add_search_options(parser)
    options.add_parameter_option(parser, "such as sa.cooling=0.95, or cooling=0.95 for all that have it")
    parser.add_argument("--jobs", type=options.count, metavar="N", help="runs at a time (default: all cores)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument(
        "--store", metavar="DIR", help="the folder that keeps finished runs for the next time"
    )
    parser.add_argument("-o", "--output", metavar="RUNS.csv", help="save a row for each run")
    options.add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    names = args.algorithms.lower().replace(",", " ").split()
    algorithms = [methods.algorithm_name(name) for name in names]
    options.check_stations(args, algorithms)
    options.check_outputs([args.output] if args.output else [], [".csv"], [*args.files, args.precedence])
    instances = [each.instance for source in args.files for each in options.load_all(source, args)]
    parameters = _by_algorithm(args.parameter, algorithms)
    _require_one_aim(instances, algorithms, parameters)

    from ualbp.runs.files import write_runs
    from ualbp.study.compare import compare

    runs = compare(
        instances,
        algorithms,
        args.runs,
        args.evaluations,
        args.time_limit,
        seed=args.seed,
        layout=args.layout,
        objective=args.objective,
        parameters=parameters,
        store=args.store,
        jobs=args.jobs,
        scheduler=args.scheduler,
        progress=sys.stderr.isatty(),
    )
    try:
        if args.output:
            write_runs(runs, args.output)
    finally:
        print(_summary(runs))
    return 0


def _by_algorithm(given: list[tuple[str, Any]], algorithms: list[str]) -> dict[str, dict[str, Any]]:
    parameters: dict[str, dict[str, Any]] = {}
    for key, value in given:
        owner, _, name = key.rpartition(".")
        owners = [owner] if owner else [each for each in algorithms if name in methods.full_parameters(each)]
        if not owners:
            raise InputError(f"none of {', '.join(algorithms)} has a parameter {name!r}")
        for each in owners:
            parameters.setdefault(each, {})[name] = value
    return parameters


def _require_one_aim(instances: list[Instance], algorithms: list[str], parameters: dict[str, Any]) -> None:
    """Refuse, before any run, to set a least cycle time beside a least cost."""
    from ualbp.study.compare import plan

    for instance in instances:
        aims = {run.station_limit: run.name for run in plan(instance, algorithms, 1, parameters=parameters)}
        if len(aims) > 1:
            first, second, *_ = (
                f"{name} the cycle time on {limit} stations"
                if limit
                else f"{name} the cost at a given cycle time"
                for limit, name in aims.items()
            )
            raise InputError(
                f"{instance.name}: the algorithms would minimise different things: {first}, and {second}; "
                "compare them apart, or give --cycle-time"
            )


def _summary(runs: Any) -> str:
    """A table of the runs with a given cycle time, and one of those with a given number of stations."""
    if "station_limit" not in runs:
        return _table(runs, "objective")
    given = runs["station_limit"].notna()
    cycle_times = "Least cycle time for the given number of stations:\n" + _table(runs[given], "cycle_time")
    return cycle_times if given.all() else f"{_table(runs[~given], 'objective')}\n\n{cycle_times}"


def _table(runs: Any, minimised: str) -> str:
    rows = [["Instance", "Algorithm", "Lines", "Best", "Mean", "Worst", "Evaluations", "Seconds"]]
    for (instance, algorithm), group in runs.groupby(["instance", "algorithm"], sort=False):
        found, counted = group.dropna(subset="objective")[minimised], group["evaluations"].dropna()
        figures = (
            [f"{value:,.7g}" for value in found.agg(["min", "mean", "max"])] if len(found) else ["-"] * 3
        )
        effort = [f"{counted.mean():,.0f}" if len(counted) else "-", f"{group['seconds'].mean():.2f}"]
        rows.append([instance, algorithm, f"{len(found)}/{len(group)}", *figures, *effort])
    return table(rows, "<<>>>>>>", shutil.get_terminal_size((110, 24)).columns)
