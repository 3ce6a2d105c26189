"""`auto` against a native annealer at equal time, on the paper's problems and on new ones.

The yardstick is a Python file with `run(instance_as_dict, "direct", seconds, seed) -> (objective, seconds)`.
"""

import argparse
import runpy
from collections.abc import Iterator
from pathlib import Path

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
        plain = ualbp.read(group)
        graph = plain.predecessors
        for seed, tools in enumerate((24, 32, 45, 60), 2001):
            yield costed(graph, tools, 4, seed, f"{len(graph)} tasks, {tools} tools")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("yardstick", type=Path)
    parser.add_argument("groups", nargs="+", help="bundled, scholl, new, or an instance file for its graph")
    parser.add_argument("--time-limit", type=float, default=5)
    arguments = parser.parse_args()
    yardstick = runpy.run_path(str(arguments.yardstick))["run"]
    for group in arguments.groups:
        rows = {}
        for instance in instances(group):
            ours = ualbp.solve(instance, time_limit=arguments.time_limit)
            theirs, _ = yardstick(instance_to_dict(instance), "direct", arguments.time_limit, 1)
            rows[instance.name] = {"auto": ours.objective, "gap": ours.gap, "direct": theirs}
        frame = pd.DataFrame(rows).T.eval("ratio = auto / direct")
        print(f"{frame.round(4)}\n{Path(group).name}: mean ratio {frame['ratio'].mean():.4f}\n", flush=True)


if __name__ == "__main__":
    main()
