"""Solve a folder of standard instances, and compare with a reference file if there is one.

The reference is a CSV file, and only what it lists is solved. Its columns are `file`, `lower_bound` and
`best_known` for U-lines; `file` and `straight_optimum` for straight lines; and `in2_file`, `stations`,
`lower_bound` and `best_known` for least cycle times. The exit status is 1 if a result contradicts it.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

import ualbp

Row = dict[str, Any]


def fewest_stations(row: Row, arguments: argparse.Namespace) -> Row:
    instance = ualbp.read(arguments.folder / row["file"])
    asked = {"time_limit": arguments.time_limit, "layout": arguments.layout}
    result = ualbp.solve(instance, arguments.algorithm, objective="money", **asked)  # This counts stations.
    found = {"value": result.objective, "bound": result.lower_bound, "proven": result.proven}
    return row | found | {"seconds": round(result.seconds, 3)}


def least_cycle_time(row: Row, arguments: argparse.Namespace) -> Row:
    """A short run is the start of a long one, so the long one is spared if that reaches the best known."""
    instance = ualbp.read(arguments.folder / row["in2_file"], cycle_time=10**9).replace(
        stations=row["stations"]
    )
    for limit in (arguments.time_limit / 20, arguments.time_limit):
        result = ualbp.solve(instance, arguments.algorithm, time_limit=limit, layout="straight")
        if result.instance.cycle_time <= row["best_known"]:
            break
    value, bound = result.instance.cycle_time, result.cycle_time_bound
    return row | {
        "value": value,
        "bound": bound,
        "proven": value == bound,
        "seconds": round(result.seconds, 3),
    }


def run_bbr(row: Row, arguments: argparse.Namespace) -> Row:
    """Branch, bound and remember, from github.com/jordipereiragude/bbr-salbp. It needs CRLF line ends."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.alb")
        path.write_text((arguments.folder / row["file"]).read_text(), newline="\r\n")
        command = [arguments.bbr.resolve(), "-m", "1", "-b", "1", "-t", f"{arguments.time_limit:g}", path]
        start = time.perf_counter()
        output = subprocess.run(command, capture_output=True, text=True, check=True, cwd=folder).stdout
    value, proven = map(int, re.findall(r"UB: (\d+) verified_optimality (\d)", output)[-1])
    seconds = round(time.perf_counter() - start, 3)
    return row | {"value": value, "bound": value * proven, "proven": bool(proven), "seconds": seconds}


def read_reference(path: Path, columns: list[str]) -> pd.DataFrame:
    try:
        reference = pd.read_csv(path, sep=None, engine="python", encoding="utf-8-sig").dropna(how="all")
        reference = reference.rename(columns=lambda name: name.strip().lower())[columns]
        return reference.astype(dict.fromkeys(columns[1:], int))
    except (OSError, KeyError, ValueError) as error:
        raise ualbp.InputError(f"{path}: needs the columns {', '.join(columns)} ({error})") from None


def plan(arguments: argparse.Namespace) -> tuple[pd.DataFrame, Callable[[Row, argparse.Namespace], Row]]:
    """The instances, with any published bounds, and the function that solves one."""
    solve = run_bbr if arguments.bbr else fewest_stations
    if arguments.bbr and (arguments.layout != "straight" or arguments.cycle_time):
        raise ualbp.InputError("--bbr finds only the fewest stations, and needs --layout straight")
    if arguments.reference is None:
        if arguments.cycle_time:
            raise ualbp.InputError("--cycle-time takes its numbers of stations from --reference")
        names = sorted(path.name for path in arguments.folder.glob("[!.]*") if path.is_file())
        return pd.DataFrame({"file": names}), solve
    if arguments.cycle_time:
        columns = ["in2_file", "stations", "lower_bound", "best_known"]
        return read_reference(arguments.reference, columns).query(
            "lower_bound == best_known"
        ), least_cycle_time
    if arguments.layout == "u":
        return read_reference(arguments.reference, ["file", "lower_bound", "best_known"]), solve
    optima = read_reference(arguments.reference, ["file", "straight_optimum"])
    optimum = optima.pop("straight_optimum")
    return optima.assign(lower_bound=optimum, best_known=optimum), solve


def report(results: pd.DataFrame) -> bool:
    """Print the summary, and return whether the results agree with the reference."""
    print(f"{results['proven'].sum()} of {len(results)} proven optimal, in {results['seconds'].sum():.0f} s")
    contradicts = pd.Series(False, results.index)
    if "best_known" in results:
        value, best = results["value"], results["best_known"]
        contradicts = (value < results["lower_bound"]) | (results["bound"] > best)
        print(f"against best_known: {(value < best).sum()} better, {(value > best).sum()} worse")
        print(f"{contradicts.sum()} with a line below its lower_bound or a bound above its best_known")
    if len(notable := results[contradicts | ~results["proven"]]):
        print(notable.to_string(index=False), flush=True)
    return not contradicts.any()


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--reference", type=Path)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--layout", default="u")
    parser.add_argument("--cycle-time", action="store_true", help="find the least cycle times that are known")
    parser.add_argument("--bbr", type=Path, help="run this build of BBR in place of our solver")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds an instance (10)")
    parser.add_argument("--jobs", type=int, default=1, help="instances at a time, each on one core (1)")
    parser.add_argument("--output", type=Path, help="a CSV file for every result")
    arguments = parser.parse_args(words)
    instances, solve = plan(arguments)
    if instances.empty:
        raise ualbp.InputError(f"{arguments.folder}: no instances")
    jobs = (delayed(solve)(row, arguments) for row in instances.to_dict("records"))
    solved = Parallel(arguments.jobs, return_as="generator")(jobs)
    results = pd.DataFrame(tqdm(solved, total=len(instances), leave=False, disable=None))
    if arguments.output:
        results.to_csv(arguments.output, index=False)
    return 0 if report(results) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ualbp.UalbpError as error:
        sys.exit(str(error))
