"""The comparison again on independent draws of times, prices and matrix B: what the verdicts rest on.

`python -m ualbp.replication.readings.draws` adds the runs that reports/runs/draws.csv lacks.
"""

import argparse
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from ualbp.errors import InputError, UalbpError
from ualbp.formats.paper_problems import Place
from ualbp.formats.parameters import listed
from ualbp.methods import PAPER_ALGORITHMS, code_digest
from ualbp.problem.line import Line
from ualbp.problem.precedence import reachable
from ualbp.replication.committed import is_current, on_reading, stored_runs
from ualbp.replication.committed_runner import edit_notice
from ualbp.replication.output import Output
from ualbp.replication.paper.protocol import Protocol
from ualbp.replication.readings.forms import ALGORITHMS, FIRST_FORMS, NO_LEVEL, form_label, other_forms
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.readings import CHOICES, SIXTEEN, canonical, second_forms

DRAWS = range(1, 11)
LARGE = 30  # Tasks. The paper sets SP1-SP4 aside as small, and counts its wins on SP5-SP18.

# As long a run as GD's own, in which the level falls 200 times as fast: it is gone after a few neighbours.
_NO_LEVEL = {"iterations": 1, "inner_iterations": 200 * 300}
REFERENCE = "auto"
REFERENCE_EFFORT = 30  # Times the budget: it counts single moves, which are far cheaper than decodings.
_CELL = ["graphs", "reading", "draw", "problem", "algorithm"]
_FOUND = ["objective", "speed_lead", "code"]
_ONCE = ["code", "key"]  # Only the first run of a form on a problem has these, which keeps the file small.
_KEY_DIGITS = 12


def protocol(draw: int, **settings: Any) -> Protocol:
    """Odd draws are on the bundled graphs, and even ones on Scholl's. `settings` are those of `Protocol`."""
    return Protocol(
        **{"graphs": "bundled" if draw % 2 else "scholl", "reading": FIRST_FORMS, **settings}, draw=draw
    )


def further_runs(comparison: Sequence[Run], choices: Collection[str] = CHOICES) -> list[Run]:
    """The algorithms' other forms; and once on each large problem, GD without its level, and our solver."""
    runs = [form for run in comparison for form in other_forms(run, choices)]
    for run in comparison:
        if run.name == "gd" and run.run == 1 and len(run.instance.tasks) >= LARGE and run.evaluations:
            without = replace(run, label=NO_LEVEL, parameters={**run.parameters, **_NO_LEVEL})
            reference = Run(run.instance, REFERENCE, evaluations=REFERENCE_EFFORT * run.evaluations)
            runs += [without, *other_forms(without, choices), reference]
    return runs


def draw_runs(
    runner: Runner, study: Protocol, known: pd.DataFrame | None = None, *, every_form: bool = False
) -> pd.DataFrame:
    """One draw of the comparison, with the further runs that the claims need.

    Parameters
    ----------
    runner : Runner
        Computes the runs.
    study : Protocol
        The comparison, with its `draw`.
    known : pandas.DataFrame, optional
        Earlier rows. One stands for a run if it was asked the same, and its algorithm is unchanged since.
    every_form : bool
        Run the forms of all four choices, and not just of ties. From the reading "shared" that covers all
        sixteen.

    Returns
    -------
    pandas.DataFrame
        A short row for each run. The best of the eight on a problem has its `speed_lead`, and the first run
        of each algorithm there has the digest of its `code` and the `key` of what it was asked.
    """
    planned, runs = _planned(runner, study, CHOICES if every_form else ["ties"])
    if known is not None and not getattr(runner, "recompute", False):
        current = filled(known)[~is_stale(known)]
        runs = runs.join(current.groupby(["key", "run"])[_FOUND].first(), on=["key", "run"])
    runs = runs.reindex(columns=[*runs.columns.difference(["key", *_FOUND], sort=False), *_FOUND, "key"])
    runs = runs.astype({"code": object})
    if (missing := runs.index[runs["objective"].isna()]).size:
        found = runner.frame(planned[row] for row in missing).set_axis(missing)
        runs.loc[missing, "objective"] = found["objective"].round(10)
        runs.loc[missing, "code"] = found["code"]
    best = best_rows(runs, SIXTEEN if every_form else [FIRST_FORMS])
    runs["speed_lead"] = runs["speed_lead"].where(runs.index.isin(best))
    if unmeasured := [row for row in best if np.isnan(runs["speed_lead"][row])]:
        lines = (result.line for result in runner.results(planned[row] for row in unmeasured))
        runs.loc[unmeasured, "speed_lead"] = [round(speed_lead(line), 3) for line in lines if line]
    return runs.assign(**{name: runs[name].where(runs["run"].eq(1) & runs[name].ne("")) for name in _ONCE})


def _planned(runner: Runner, study: Protocol, choices: Collection[str]) -> tuple[list[Run], pd.DataFrame]:
    """A draw's runs, and a row for each. The first run's `key` serves the others, whose seeds count on."""
    comparison = study.plan(runner)
    planned = [*comparison, *further_runs(comparison, choices)]
    keys = {(run.instance.name, run.name): run.key[:_KEY_DIGITS] for run in planned if run.run == 1}
    rows = [
        (run.instance.name, run.name, run.run, run.evaluations, keys[run.instance.name, run.name])
        for run in planned
    ]
    frame = study.placed(
        pd.DataFrame(rows, columns=["instance", "algorithm", "run", "evaluation_limit", "key"])
    )
    return planned, frame.assign(draw=study.draw)[[*_CELL, "run", "evaluation_limit", "key"]]


def best_rows(draw: pd.DataFrame, readings: Iterable[str]) -> list[int]:
    """The rows of one draw that are the best of the eight on their problem, on any of these readings."""
    best: set[int] = set()
    for reading in readings:
        places = {form_label(name, second_forms(reading)): at for at, name in enumerate(PAPER_ALGORITHMS)}
        eight = draw.assign(place=draw["algorithm"].map(places)).dropna(subset="place")
        best.update(eight.sort_values(["objective", "place", "run"]).drop_duplicates("problem").index)
    return sorted(best)


def filled(draws: pd.DataFrame) -> pd.DataFrame:
    """With the `code` and the `key` in every row. Where a file does not record them, they are ""."""
    marks = draws.reindex(columns=[*_CELL, *_ONCE]).astype(dict.fromkeys(_ONCE, object))
    return draws.assign(**marks.groupby(_CELL)[_ONCE].transform("first").fillna(""))


def is_stale(draws: pd.DataFrame) -> pd.Series:
    """For each row, whether its algorithm has been edited since."""
    pairs = list(zip(_algorithms(draws), filled(draws)["code"], strict=True))
    digests = {name: code_digest(name) for name in {name for name, _ in pairs} if name}
    stale = {(name, code) for name, code in set(pairs) if name and not is_current(name, code, digests[name])}
    return pd.Series([pair in stale for pair in pairs], draws.index, dtype=bool)


def _algorithms(draws: pd.DataFrame) -> pd.Series:
    return draws["algorithm"].map(ALGORITHMS | {REFERENCE: REFERENCE}).fillna("")


def _is_outgrown(runner: Runner, rows: pd.DataFrame, reading: str) -> bool:
    """Whether one draw's runs were asked anything else than they would be now, as after a change of recipe.

    Rows with no key cannot be judged. Nor can those on Scholl's graphs, unless the graphs are at hand.
    """
    keys = set(filled(rows)["key"]) - {""}
    if not keys or Place(3, 1, rows["graphs"].iloc[0]).instance is None:
        return False
    settings = {"problems": [*rows["problem"].unique()], "evaluations": int(rows["evaluation_limit"].min())}
    study = protocol(int(rows["draw"].iloc[0]), reading=reading, runs=1, **settings)
    return not keys <= set(_planned(runner, study, CHOICES)[1]["key"])


def known_draws(folder: str | os.PathLike[str] | None) -> pd.DataFrame:
    """FOLDER's draws.csv or, if there is none, the committed one."""
    if folder is not None and Output(folder).has_runs("draws"):
        return Output(folder).load_runs("draws")
    return stored_runs("draws")


def gather_draws(
    runner: Runner, numbers: Any, reading: str | None, folder: str | None = None, *, refresh: bool = True
) -> pd.DataFrame:
    """Some draws of the comparison: the stored ones where possible, and otherwise computed.

    Parameters
    ----------
    runner : Runner
        Computes what is not stored. A `CommittedRunner` with `recompute` computes everything.
    numbers : list of int
        The draws. 1 to 10 are committed.
    reading : str or None
        A key of `READINGS`, or None for every form of every algorithm, which covers all sixteen readings.
    folder : str, optional
        An output folder. Its `reports/runs/draws.csv` is used if it exists, and else the committed one.
    refresh : bool
        Compute again the runs that an edit has made out of date. If not, they are returned with a note.

    Returns
    -------
    pandas.DataFrame
        The rows of `draw_runs`.
    """
    if not (numbers := list(dict.fromkeys(listed(numbers) or ()))):
        raise InputError("the list of draws is empty")
    name, known = canonical(reading or FIRST_FORMS), known_draws(folder)
    runs = int(known["run"].max())
    known = on_reading(known[known["draw"].isin(numbers)], name)
    frames = {number: known[known["draw"] == number] for number in numbers}
    stale = is_stale(known)
    outgrown = [number for number, rows in frames.items() if _is_outgrown(runner, rows, name)]
    then = "so they are computed again" if refresh else "and they are shown as they were"
    if stale.any():
        print(f"Note: {edit_notice(_algorithms(known[stale]).unique())}, {then}.")
    if outgrown:
        print(
            f"Note: The recipe or the parameters have changed since the draws {outgrown} were made, {then}."
        )
    needed = {*PAPER_ALGORITHMS} if reading else {label for label in ALGORITHMS if "no-level" not in label}
    again = numbers if getattr(runner, "recompute", False) else [*outgrown, *known["draw"][stale].unique()]
    studies = {
        number: protocol(number, reading=name, runs=runs)
        for number, rows in frames.items()
        if not needed <= set(rows["algorithm"]) or (refresh and number in again)
    }
    _require_graphs(studies.values())
    for number, study in studies.items():
        frames[number] = draw_runs(runner, study, frames[number], every_form=reading is None)
    return pd.concat(frames.values(), ignore_index=True)


def _require_graphs(studies: Iterable[Protocol]) -> None:
    """If Scholl's graphs are missing, say so before any time is spent."""
    for study in studies:
        _ = study.instances


def speed_lead(line: Line) -> float:
    """How much faster the models of the bottleneck tasks are than those of the others, in points.

    A tool's slowest model scores 0 and its fastest 100, and a task has the mean over its tools. A bottleneck
    is in the top quarter by its time on average models, or by its count of predecessors and successors.
    """
    instance = line.instance
    models = {name: station.equipment for station in line.stations for name in station.tasks}
    ancestors = reachable(instance.predecessors, instance.order)
    rows = []
    for place, task in enumerate(instance.tasks):
        speeds = [_speed(times, models[task.id][tool]) for tool, times in task.times.items()]
        time = sum(fmean(times.values()) for times in task.times.values())
        links = ancestors[place].bit_count() + sum(each >> place & 1 for each in ancestors)
        rows.append((fmean(speeds), time, links))
    tasks = pd.DataFrame(rows, columns=["speed", "time", "links"])
    sizes = tasks[["time", "links"]]
    bottleneck = (sizes > sizes.quantile(0.75)).any(axis="columns")
    return float(tasks["speed"][bottleneck].mean() - tasks["speed"][~bottleneck].mean())


def _speed(times: Mapping[str, float], model: str) -> float:
    """The per cent of a tool's other models that are slower than this one. An equal one counts half."""
    return 50 * fmean(1 + np.sign(time - times[model]) for other, time in times.items() if other != model)


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", default=".", metavar="DIR", help="gets reports/runs/draws.csv (.)")
    parser.add_argument("--runs", type=int, metavar="N", help="of each algorithm on a problem (10)")
    parser.add_argument("--recompute", action="store_true", help="ignore the runs that the file has")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use instead")
    parser.add_argument("--store", metavar="DIR", help="where finished runs are kept (the user's cache)")
    arguments = parser.parse_args()
    try:
        runner = Runner(arguments.store, arguments.jobs, arguments.scheduler)
        studies = [protocol(draw, runs=arguments.runs) for draw in DRAWS]
        _require_graphs(studies)
        frames, known = [], None if arguments.recompute else known_draws(arguments.output)
        for study in studies:
            print(f"draw {study.draw} of {len(studies)} ...", flush=True)
            frames.append(draw_runs(runner, study, known, every_form=True))
        Output(arguments.output).save_runs(pd.concat(frames), "draws")
    except (UalbpError, OSError) as error:
        parser.exit(1, f"error: {error}\n")


if __name__ == "__main__":
    _main()
