"""Solve a folder of standard instances, and compare with a reference file if there is one.

The reference is a CSV file with the columns `file`, `lower_bound` and `best_known`. With it, only the files
that it lists are solved. The exit status is 1 if a result contradicts it.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

import ualbp

REFERENCE_COLUMNS = ["file", "lower_bound", "best_known"]


def solve(path: Path, arguments: argparse.Namespace) -> dict[str, Any]:
    instance = ualbp.read(path)
    result = ualbp.solve(
        instance,
        arguments.algorithm,
        time_limit=arguments.time_limit,
        layout=arguments.layout,
        objective="money",  # Without costs, this is the number of stations.
    )
    return {
        "file": path.name,
        "tasks": len(instance.tasks),
        "objective": result.objective,
        "bound": result.lower_bound,
        "proven": result.proven,
        "seconds": round(result.seconds, 3),
    }


def read_reference(path: Path) -> pd.DataFrame:
    try:
        reference = pd.read_csv(path, sep=None, engine="python", encoding="utf-8-sig").dropna(how="all")
        reference = reference.rename(columns=lambda name: name.strip().lower())[REFERENCE_COLUMNS]
        return reference.astype({"lower_bound": float, "best_known": float})
    except (OSError, KeyError, ValueError) as error:
        raise ualbp.InputError(
            f"{path}: needs the columns {', '.join(REFERENCE_COLUMNS)} ({error})"
        ) from None


def report(results: pd.DataFrame) -> bool:
    """Print the summary, and return whether the results agree with the reference."""
    print(f"{results['proven'].sum()} of {len(results)} proven optimal, in {results['seconds'].sum():.0f} s")
    contradicts = pd.Series(False, results.index)
    if "best_known" in results:
        objective, best = results["objective"], results["best_known"]
        contradicts = (objective < results["lower_bound"]) | (results["bound"] > best)
        print(f"against best_known: {(objective < best).sum()} better, {(objective > best).sum()} worse")
        print(f"{contradicts.sum()} with a line below its lower_bound or a bound above its best_known")
    if len(notable := results[contradicts | ~results["proven"]]):
        print(notable.to_string(index=False))
    return not contradicts.any()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--reference", type=Path)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--layout", default="u")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds an instance (10)")
    parser.add_argument("--jobs", type=int, default=1, help="instances at a time, each on one core (1)")
    parser.add_argument("--output", type=Path, help="a CSV file for every result")
    arguments = parser.parse_args()
    reference = read_reference(arguments.reference) if arguments.reference else None
    names = sorted(path.name for path in arguments.folder.glob("[!.]*") if path.is_file())
    paths = [arguments.folder / name for name in (names if reference is None else reference["file"])]
    if not paths:
        raise ualbp.InputError(f"{arguments.folder}: no instances")
    solved = Parallel(arguments.jobs, return_as="generator")(
        delayed(solve)(path, arguments) for path in paths
    )
    results = pd.DataFrame(tqdm(solved, total=len(paths), leave=False, disable=None))
    if reference is not None:
        results = results.merge(reference, on="file")
    if arguments.output:
        results.to_csv(arguments.output, index=False)
    return 0 if report(results) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ualbp.UalbpError as error:
        sys.exit(str(error))
