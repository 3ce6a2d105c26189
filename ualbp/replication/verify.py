"""Recompute a random sample of the committed runs: `python -m ualbp.replication.verify`.

If an algorithm's runs all agree, its present code is recorded as giving the committed results. A run that a
time limit cut short does not repeat, so of the timed runs only those that soon ended in a proof are drawn.
"""

import argparse
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ualbp import methods
from ualbp.errors import InputError, UalbpError
from ualbp.formats import published
from ualbp.formats.paper_problems import Place
from ualbp.replication.committed import VERIFIED, is_current, read_verified, save_verified
from ualbp.replication.output import Output
from ualbp.replication.readings import draws
from ualbp.replication.refresh import refresh, stale_rows
from ualbp.replication.stored_rows import run_of, stored_rows
from ualbp.replication.studies.tradeoffs import FRONT, front_digest, front_frame
from ualbp.runs.runner import Runner
from ualbp.study.conditions import GRAPH_SETS, shipped_problem

_TOLERANCE, _PROOF_TOLERANCE = 1e-9, 1e-6


def verify(
    folder: str | Path = ".", count: int = 100, seed: int = 1, jobs: int | None = None
) -> pd.DataFrame:
    """`count` stored runs, or one of each form, with the `recomputed` objective and whether it is the `same`.

    The sample is spread evenly over the algorithms' forms, and within each over the files. Every value of a
    parameter that is a word or a switch makes a form. Runs on Scholl's graphs are drawn if those are at hand.
    """
    if count < 1:
        raise InputError(f"the number of runs must be at least 1, not {count}")
    rows = stored_rows(folder)
    rows = rows[rows["repeats"]].sample(frac=1, random_state=seed)
    if rows.empty:
        raise InputError(f"{Output(folder).runs} holds no runs that can be repeated")
    # Small problems end at one optimum whatever the search, and this code's own runs prove nothing new.
    today = rows["method"].map({name: methods.code_digest(name) for name in rows["method"].unique()})
    tasks = rows["tasks"].fillna(rows["problem"].map(published.table(3)["tasks"]))
    rows = rows.assign(own=rows["code"] == today, small=tasks < draws.LARGE).sort_values(["own", "small"])
    for groups in (["form", "file"], ["form"]):
        rows = rows.loc[rows.groupby(groups).cumcount().sort_values(kind="stable").index]
    sample = rows[: max(count, rows["form"].nunique())]
    with tempfile.TemporaryDirectory() as store:  # Empty, so that every run is computed.
        runner = Runner(store, jobs)
        recomputed = runner.frame([run_of(row, runner) for row in sample.itertuples()])["objective"]
    checked = sample[["file", "line", "algorithm", "method", "form", "objective"]]
    checked = checked.assign(recomputed=recomputed.to_numpy())
    tolerance = np.where(sample["time_limit"].notna(), _PROOF_TOLERANCE, _TOLERANCE)
    return checked.assign(same=np.isclose(checked["objective"], checked["recomputed"], tolerance, 0))


def out_of_date(folder: str | Path) -> list[str]:
    """The algorithms whose code has changed since some of their stored runs were made or last verified."""
    names = sorted(stale_rows(folder)["method"].unique())
    current = (is_current(FRONT, front["code"].iloc[0], front_digest()) for front in _fronts(folder))
    return names if all(current) else [*names, FRONT]


def _fronts(folder: str | Path) -> Iterator[pd.DataFrame]:
    for output in (Output(folder, graphs) for graphs in GRAPH_SETS):
        if output.has_runs(FRONT):
            front = pd.DataFrame({"code": ""} | dict(output.load_runs(FRONT)))
            yield front.astype({"code": object}).fillna({"code": ""})


def verify_front(folder: str | Path) -> bool:
    """Whether a stored Pareto front that is proven complete comes out the same. If so, that is recorded."""
    fronts, path = list(_fronts(folder)), Output(folder).runs / VERIFIED
    codes = [front["code"].iloc[0] for front in fronts]
    for front in fronts:
        instance = shipped_problem(front["instance"].iloc[0])
        if (
            instance
            and front["proven"].all()
            and not all(is_current(FRONT, c, front_digest()) for c in codes)
        ):
            again = front_frame(instance, front["time_limit"].iloc[0], recompute=True)
            costs = [
                each[["operating cost", "equipment cost"]].round(4).to_numpy() for each in (front, again)
            ]
            if not np.array_equal(*costs):
                return False
            save_verified(read_verified(path) | {FRONT: [*codes, front_digest()]}, path)
            break
    return True


def record_verified(checked: pd.DataFrame, folder: str | Path) -> list[str]:
    """Record the present code of each algorithm whose forms were all checked and agreed, and name them."""
    rows, path = stored_rows(folder), Output(folder).runs / VERIFIED
    digests, cleared = read_verified(path), []
    for method, own in rows.groupby("method"):
        sample, today = checked[checked["method"] == method], methods.code_digest(method)
        if not sample["same"].all():
            digests[method] = [each for each in digests.get(method, ()) if each != today]
        elif len(sample) and set(own["form"][own["repeats"]]) <= set(sample["form"]):
            digests[method] = [*own["code"].unique(), today]
            cleared.append(method)
    save_verified(digests, path)
    return cleared


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", default=".", metavar="DIR", help="the folder that holds reports/ (.)")
    parser.add_argument("--runs", type=int, default=100, metavar="N", help="how many to recompute (100)")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="of the sample (random)")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (one a core)")
    parser.add_argument(
        "--refresh", action="store_true", help="replace the runs of edited algorithms instead"
    )
    arguments = parser.parse_args()
    try:
        if arguments.refresh:
            left = refresh(arguments.output, Runner(jobs=arguments.jobs))
            for file, rows in left.groupby("file"):
                print(
                    f"{file}: {len(rows)} runs do not repeat; `make extend` or `make reproduce` renews them."
                )
            print("Now run `make figures` and `make verify`.")
            return
        if Place(3, 1, "scholl").instance is None:
            print("Runs on Scholl's graphs are left out; `make data` fetches the graphs.")
        same_front = verify_front(arguments.output)
        checked = verify(arguments.output, arguments.runs, arguments.seed, arguments.jobs)
        cleared = record_verified(checked, arguments.output)
    except (UalbpError, OSError) as error:
        parser.exit(1, f"error: {error}\n")
    for row in checked[~checked["same"]].itertuples():
        print(f"{row.file}, line {row.line}: {row.algorithm} has {row.objective} but gives {row.recomputed}")
    same, files = checked["same"].sum(), checked["file"].nunique()
    print(f"{same} of {len(checked)} runs from {files} files agree (--seed {arguments.seed}).")
    print(f"{VERIFIED} now records the present code of {', '.join(cleared) or 'no algorithm'}.")
    if differing := ", ".join(checked["method"][~checked["same"]].unique()):
        print(
            f"If the results of {differing} were meant to change, `make refresh` computes their runs again."
        )
    if not same_front:
        print("The Pareto front differs from the stored one; `make extend` computes it again.")
    parser.exit(int(bool(differing) or not same_front))


if __name__ == "__main__":
    _main()
