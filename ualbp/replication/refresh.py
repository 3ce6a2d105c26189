"""After an algorithm's results have changed, compute its stored runs again, in every file that has them."""

from pathlib import Path

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats.paper_problems import paper_problem
from ualbp.replication.committed import is_current, with_curves
from ualbp.replication.output import Output
from ualbp.replication.readings.draws import gather_draws
from ualbp.replication.stored_rows import run_of, stored_rows
from ualbp.runs.files import read_runs, write_runs
from ualbp.runs.frames import convergence, to_frame
from ualbp.runs.runner import Runner

_FOUND = [  # The columns that hold a run's outcome, and not what it was asked.
    *("objective", "lower_bound", "status", "evaluations", "seconds", "gap", "stations", "operating_cost"),
    *("equipment_cost", "code", "versions", "hardware", "curve"),
]


def stale_rows(folder: str | Path) -> pd.DataFrame:
    """The stored runs whose algorithm has changed since they were made or last verified."""
    rows = stored_rows(folder)
    pairs = list(zip(rows["method"], rows["code"], strict=True))
    stale = {pair for pair in set(pairs) if not is_current(*pair)}
    return rows[[pair in stale for pair in pairs]]


def refresh(folder: str | Path, runner: Runner) -> pd.DataFrame:
    """Replace the stale runs that had no time limit, and return those that are left."""
    stale = stale_rows(folder)
    stale = stale[stale["time_limit"].isna()]
    if "scholl" in {*stale["graphs"]}:
        paper_problem(1, "scholl")  # Refuses, with advice, if the graphs are not at hand.
    for file, rows in stale[stale["repeats"]].groupby("file"):
        print(f"{file}: {len(rows):,} runs of {', '.join(rows['method'].unique())} ...", flush=True)
        if rows["draw"].isna().all():
            _rewrite(Path(str(file)), rows, runner)
        else:
            _rewrite_draws(folder, runner)
    return stale_rows(folder)


def _rewrite(path: Path, rows: pd.DataFrame, runner: Runner) -> None:
    planned = [run_of(row, runner) for row in rows.itertuples()]
    records, stored = runner.records(planned), read_runs(path)
    fresh, curves = to_frame(planned, records), convergence(planned, records)
    if "curve" in stored:  # There a label has several forms, so each run's curve is made apart.
        apart = [convergence([run], [record]) for run, record in zip(planned, records, strict=True)]
        fresh["curve"] = [with_curves(each[:1], each)["curve"].iloc[0] for each in apart]
    fresh = fresh.set_axis(rows["line"] - 2)
    if path.stem == "comparison" and (beside := path.with_name("convergence.csv")).is_file():
        old, point = read_runs(beside), ["instance", "algorithm", "run", "evaluations"]
        again = old[point].merge(curves, how="left")["objective"]
        write_runs(old.assign(objective=again.fillna(old["objective"])), beside)
    found = stored.columns.intersection(_FOUND)
    renewed = stored.loc[fresh.index].assign(**fresh[found])
    write_runs(pd.concat([stored.drop(fresh.index), renewed]).sort_index(), path)


def _rewrite_draws(folder: str | Path, runner: Runner) -> None:
    output = Output(folder, overwrite=True)
    known = output.load_runs("draws")
    if set(known["reading"]) != {"shared"}:
        raise InputError(f"{output.runs / 'draws.csv'} is on another reading; run notebook 07 to renew it")
    output.save_runs(gather_draws(runner, [*known["draw"].unique()], None, str(folder)), "draws")
