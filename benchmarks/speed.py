"""How fast the paper's eight algorithms evaluate, and how time and memory grow with the number of tasks.

It also measures what a user's cost function and a solution's arrays add. All times are CPU time, the best of
several repeats, without compilation and without a run's set-up.
"""

import argparse
import json
import os
import random
import runpy
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np
import pandas as pd

import ualbp
from ualbp import Instance
from ualbp.formats.json_format import instance_to_dict
from ualbp.heuristics.parts.plain_decoder import Placement, placements
from ualbp.methods import LABELS
from ualbp.problem.line_arrays import LineArrays
from ualbp.problem.problem import Problem
from ualbp.runs.run import hardware

# A run gets this many evaluations, divided by its number of tasks: 60,000 at 160 tasks.
WORK = 9_600_000
PLAIN_DECODINGS = 10
PAPER_BUDGET, OWN_BUDGET = 180_001, 30_000
# Runs in a checkout's folder, so that it imports that copy, and times one run for each line of input.
TIMER = """
import json, sys, time, ualbp
for line in sys.stdin:
    problem, algorithm, evaluations = json.loads(line)
    instance, seconds = ualbp.paper_problem(problem), []
    for count in (1, 1, evaluations):
        started = time.process_time()
        result = ualbp.solve(instance, algorithm, evaluations=count)
        seconds.append(time.process_time() - started)
    print(json.dumps([seconds[2] - seconds[1], result.convergence, result.line.route]), flush=True)
"""


def large_instance(tasks: int) -> Instance:
    """The equipment of the paper's largest problem, so that only the number of tasks differs."""
    return ualbp.generate(tasks, tools=32, models=4, seed=1)


def cpu_seconds(call: Callable[[], object]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started


def child_seconds(call: Callable[[], object]) -> float:
    """The CPU time of the processes that a call starts."""
    before = os.times()
    call()
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def evaluation_seconds(instance: Instance, algorithm: str, repeats: int) -> float:
    count = WORK // len(instance.tasks)
    first, more = (partial(ualbp.solve, instance, algorithm, evaluations=each) for each in (1, 1 + count))
    first()
    best = [min(cpu_seconds(run) for _ in range(repeats)) for run in (first, more)]
    return (best[1] - best[0]) / count


def plain_decodings(problem: Problem) -> Iterator[list[Placement]]:
    draw, count = random.Random(1), len(problem.instance.tasks)
    models = [[draw.randrange(len(own)) for own in problem.instance.equipment.values()] for _ in range(count)]
    for _ in range(PLAIN_DECODINGS):
        yield list(placements(problem, draw.sample(range(count), count), models))


def plain_seconds(instance: Instance, repeats: int) -> float:
    problem = Problem(instance)
    return min(cpu_seconds(lambda: list(plain_decodings(problem))) for _ in range(repeats)) / PLAIN_DECODINGS


def rates(repeats: int) -> pd.DataFrame:
    columns = {}
    for instance in (ualbp.paper_problem(4), ualbp.paper_problem(18), large_instance(1000)):
        seconds = {
            LABELS[name]: evaluation_seconds(instance, name, repeats) for name in ualbp.PAPER_ALGORITHMS
        }
        seconds["plain decoder"] = plain_seconds(instance, repeats)
        columns[f"{len(instance.tasks):,} tasks"] = 1 / pd.Series(seconds)
    return pd.DataFrame(columns)


def peak_bytes(instance: Instance) -> int:
    """All that a run of GD allocates, arrays included."""
    tracemalloc.start()
    ualbp.solve(instance, "gd", evaluations=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def first_fit_scan(instance: Instance) -> dict[str, float]:
    """How many stations the tasks of a random solution try, and how many they might have to."""
    decodings = list(plain_decodings(Problem(instance)))
    tried = [sum(step.station - step.first_eligible + 1 for step in steps) for steps in decodings]
    most = [len(steps) * len({step.station for step in steps}) for steps in decodings]
    return {"first fit, stations tried": fmean(tried), "first fit, tasks × stations": fmean(most)}


def growth(repeats: int) -> pd.DataFrame:
    columns = {}
    for tasks in (160, 1600):
        instance = large_instance(tasks)
        columns[f"{tasks:,} tasks"] = {
            "GD, µs an evaluation": 1e6 * evaluation_seconds(instance, "gd", repeats),
            "GD, peak MiB": peak_bytes(instance) / 2**20,
            **first_fit_scan(instance),
        }
    frame = pd.DataFrame(columns)
    return frame.assign(ratio=frame.iloc[:, 1] / frame.iloc[:, 0])


def against_yardstick(script: Path, repeats: int) -> pd.DataFrame:
    """The two take turns, so that both meet the same load."""
    yardstick, rows = runpy.run_path(str(script))["run"], {}
    for number in (15, 16, 17, 18):
        instance = ualbp.paper_problem(number)
        data, count = instance_to_dict(instance), WORK // len(instance.tasks)
        yardstick(data, "gd", 1)  # It may have to be built.
        turns = [
            (
                evaluation_seconds(instance, "gd", 1),
                child_seconds(partial(yardstick, data, "gd", count)) / count,
            )
            for _ in range(repeats)
        ]
        ours, theirs = map(min, zip(*turns, strict=True))
        label = f"SP{number}, {len(instance.tasks)} tasks"
        rows[label] = {"ours": 1e6 * ours, "yardstick": 1e6 * theirs, "ratio": ours / theirs}
    return pd.DataFrame(rows).T


def smoothness(line: LineArrays) -> float:
    return 1e-4 * np.sqrt(((line.loads.max() - line.loads) ** 2).sum())


def descent(search: Any, reads: bool = False) -> None:
    current = search.random_solution()
    while True:
        candidate = search.neighbour(current)
        if reads:
            _ = candidate.station, candidate.times, candidate.loads, candidate.arrays.models
        if candidate.cost <= current.cost:
            current = candidate


def own_code(repeats: int) -> pd.DataFrame:
    """Each pair takes turns, so that both meet the same load."""
    run, rows = partial(ualbp.solve, ualbp.paper_problem(9)), {}
    pairs: list[tuple[str, Any, int, dict[str, Any]]] = [
        ("GD, with a NumPy smoothness index", "gd", PAPER_BUDGET, {"extra_cost": smoothness}),
        ("an own step, reading all four arrays", descent, OWN_BUDGET, {"reads": True}),
    ]
    for label, algorithm, count, added in pairs:
        calls = [
            partial(run, algorithm, evaluations=n, **more) for more in ({}, added) for n in (1, 1 + count)
        ]
        calls[0]()
        best = np.min([[cpu_seconds(call) for call in calls] for _ in range(repeats)], axis=0)
        without, with_it = 1e6 * (best[1::2] - best[::2]) / count
        rows[label] = {"without": without, "with": with_it, "ratio": with_it / without}
    return pd.DataFrame(rows).T


def against_checkout(other: Path, repeats: int) -> pd.DataFrame:
    """The eight on SP9 in this checkout and in another, which take turns.

    A shared machine's speed drifts by more than the two may differ, so the ratio is the median of the turns.
    """
    rows = {}
    with ExitStack() as stack:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        timers = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", TIMER], cwd=folder, **pipes))
            for folder in (Path(__file__).parents[1], other)
        ]
        for name in ualbp.PAPER_ALGORITHMS:
            turns = [[timed_run(timer, name) for timer in timers] for _ in range(repeats)]
            here, there = (min(side) for side in zip(*turns, strict=True))
            rows[LABELS[name]] = {
                "here": 1e6 * here[0] / PAPER_BUDGET,
                "there": 1e6 * there[0] / PAPER_BUDGET,
                "ratio": median(ours[0] / theirs[0] for ours, theirs in turns),
                "same result": here[1:] == there[1:],
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def timed_run(timer: Any, algorithm: str) -> list[Any]:
    print(json.dumps([9, algorithm, PAPER_BUDGET]), file=timer.stdin, flush=True)
    return json.loads(timer.stdout.readline())


def show(title: str, table: pd.DataFrame, decimals: int) -> None:
    print(f"\n{title}\n{table.to_string(float_format=f'{{:,.{decimals}f}}'.format)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="how often to time each run (default 3)")
    parser.add_argument(
        "--yardstick",
        type=Path,
        metavar="PATH",
        help="a Python file whose run(instance_json, 'gd', evaluations) starts a native GD and waits for it",
    )
    parser.add_argument(
        "--against", type=Path, metavar="FOLDER", help="another checkout, to time the eight side by side"
    )
    parser.add_argument("--ratios-only", action="store_true", help="leave out the rates and the growth")
    arguments = parser.parse_args()
    if arguments.against and not (arguments.against / "ualbp" / "__init__.py").is_file():
        parser.error(f"{arguments.against} is no checkout of ualbp")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if arguments.yardstick and not arguments.yardstick.is_file():
        parser.error(f"there is no file {arguments.yardstick}")
    print(hardware())
    if not arguments.ratios_only:
        show("Evaluations a second", rates(arguments.repeats), 0)
        show("Growth", growth(arguments.repeats), 2)
    show("Your own code on SP9, µs an evaluation", own_code(arguments.repeats), 2)
    if arguments.against:
        show("SP9, µs an evaluation", against_checkout(arguments.against, arguments.repeats), 3)
    if arguments.yardstick:
        show("GD, µs an evaluation", against_yardstick(arguments.yardstick, arguments.repeats), 2)


if __name__ == "__main__":
    main()
