"""`auto` against a native annealer at equal time, on the paper's problems and on new ones.

The yardstick is a Python file with `run(instance_as_dict, "direct", seconds, seed) -> (objective, seconds)`.
"""

import argparse
import dataclasses
import os
import random
import runpy
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import ualbp
from ualbp.formats.json_format import instance_to_dict
from ualbp.formats.paper_problems import SHAPES, SIZES
from ualbp.problem.generator import costed


def instances(group: str) -> Iterator[ualbp.Instance]:
    """A graph set's problems from 45 tasks up, "new" draws of their sizes, or costs on a file's graph."""
    if group in ("bundled", "scholl"):
        yield from ualbp.paper_problems(group)[6:]
    elif group == "new":
        for seed, (tasks, tools, models) in enumerate(SIZES[3][6:], 1001):
            arcs, strength = SHAPES[tasks]
            yield ualbp.generate(tasks, tools, models, seed=seed, arcs=arcs, order_strength=strength)
    else:
        graph = ualbp.read(group).predecessors
        for seed, tools in enumerate((24, 32, 45, 60), 2001):
            yield costed(graph, tools, 4, seed, f"{len(graph)} tasks, {tools} tools")


def shuffled(group: str, equal_prices: bool) -> Iterator[ualbp.Instance]:
    """Ten draws on a file's graph, with one tool of 6 models, and each task's times shuffled among them."""
    for seed in range(1, 11):
        drawn, rng = costed(ualbp.read(group).predecessors, 1, 6, seed, f"draw {seed}"), random.Random(seed)
        ((tool, prices),) = drawn.equipment.items()
        tasks = []
        for task in drawn.tasks:
            times = dict(zip(prices, rng.sample(list(task.times[tool].values()), 6), strict=True))
            tasks.append(dataclasses.replace(task, times={tool: times}))
        yield drawn.replace(
            tasks=tasks, equipment={tool: dict.fromkeys(prices, 3000) if equal_prices else prices}
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("yardstick", type=Path)
    parser.add_argument("groups", nargs="+", help="bundled, scholl, new, or an instance file for its graph")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--shuffled", choices=("drawn", "equal"), help="specialised models, with such prices")
    arguments = parser.parse_args()
    yardstick = runpy.run_path(str(arguments.yardstick))["run"]
    for group in arguments.groups:
        rows = {}
        equal = arguments.shuffled == "equal"
        for instance in shuffled(group, equal) if arguments.shuffled else instances(group):
            start = time.process_time()
            ours = ualbp.solve(instance, time_limit=arguments.time_limit)
            rows[instance.name] = {
                "auto": ours.objective,
                "gap": ours.gap,
                "cpu": time.process_time() - start,
            }
            start = os.times().children_user
            theirs, _ = yardstick(instance_to_dict(instance), "direct", arguments.time_limit, 1)
            rows[instance.name] |= {"direct": theirs, "its cpu": os.times().children_user - start}
        frame = pd.DataFrame(rows).T.eval("ratio = auto / direct")
        mean = np.exp(np.log(frame["ratio"]).mean())
        print(f"{frame.round(4)}\n{Path(group).name}: geometric mean ratio {mean:.4f}\n", flush=True)


if __name__ == "__main__":
    main()
