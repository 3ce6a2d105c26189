"""The least cycle times of robotic lines, and of lines with unlike workers, beside a baseline's.

FOLDER has files with a row of times for each task and a column for each model, and each line has as many
stations as models. Files are grouped by their suffix, and each group is split into two halves by taking every
other file. The baseline is called as `COMMAND FILE SECONDS SEED` straight after our run, and prints its cycle
time for a straight line. The CPU seconds of both show whether either had less than a whole core.
"""

import argparse
import os
import shlex
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd

import ualbp


def measure(path: Path, arguments: argparse.Namespace) -> dict[str, float | None]:
    instance = ualbp.read(path)
    row: dict[str, float | None] = {}
    for layout in arguments.layouts:
        start = time.process_time()
        result = ualbp.solve(instance, layout=layout, time_limit=arguments.time_limit, seed=arguments.seed)
        row[layout], row[f"{layout} bound"] = result.instance.cycle_time, result.cycle_time_bound
        row[f"{layout} s"], row[f"{layout} cpu"] = result.seconds, time.process_time() - start
        if layout == "straight" and arguments.baseline:
            command = [
                *shlex.split(arguments.baseline),
                str(path),
                str(arguments.time_limit),
                str(arguments.seed),
            ]
            start = os.times().children_user
            row["baseline"] = float(subprocess.run(command, capture_output=True, check=True).stdout)
            row["baseline cpu"] = os.times().children_user - start
    return row


def summary(rows: pd.DataFrame, layouts: list[str]) -> pd.Series:
    facts = {"files": len(rows)}
    for layout in layouts:
        gap = 1 - rows[f"{layout} bound"] / rows[layout]
        facts |= {f"{layout} proven": (gap == 0).sum(), f"{layout} mean gap": gap.mean()}
    for ours, other in (("straight", "baseline"), ("straight", "published"), ("u", "straight")):
        if ours in rows and other in rows and len(ratio := (rows[ours] / rows[other]).dropna()):
            facts |= {
                f"{ours} / {other}": np.exp(np.log(ratio).mean()),
                f"worst {ours} / {other}": ratio.max(),
            }
    return pd.Series(facts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--files", nargs="+", default=["*.alb", "*.txt"], help="patterns (*.alb *.txt)")
    parser.add_argument("--baseline", metavar="COMMAND")
    parser.add_argument("--published", type=Path, help="a CSV file of file names and cycle times")
    parser.add_argument("--layouts", nargs="+", choices=("straight", "u"), default=["straight", "u"])
    parser.add_argument("--time-limit", type=float, default=5, help="seconds for each run (5)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--output", type=Path, help="a CSV file for every result")
    arguments = parser.parse_args()
    paths = sorted({path for pattern in arguments.files for path in arguments.folder.glob(pattern)})
    if not paths:
        parser.error(f"{arguments.folder} has no such files")
    ualbp.solve(ualbp.read(paths[0]), evaluations=3_000_000)  # Compiles, which would count as CPU time.
    rows = pd.DataFrame({path.name: measure(path, arguments) for path in paths}).T
    if arguments.published:
        rows["published"] = pd.read_csv(arguments.published, index_col=0).iloc[:, 0]
    if arguments.output:
        rows.to_csv(arguments.output)
    groups: dict[str, pd.Series] = {}
    for suffix, group in rows.groupby(lambda name: Path(name).suffix):
        parts = {"all": group, "odd": group[::2], "even": group[1::2]}
        groups |= {f"{suffix} {name}": summary(part, arguments.layouts) for name, part in parts.items()}
    print(rows.round(2).to_string(), pd.DataFrame(groups).round(4).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
