"""The paper's Tables 5 to 7, and the forms in which journals print such a comparison."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.study import statistics
from ualbp.study.conditions import conditions, follows_paper, graph_sets
from ualbp.study.pairs import has_ratios, too_few_problems
from ualbp.study.scores import TIE
from ualbp.study.summary import (
    STATISTIC_NAMES,
    algorithm_among,
    as_runs,
    cells,
    measure,
    printed_names,
    summed_up,
)
from ualbp.study.typeset import Table

Percent: TypeAlias = bool | str | Mapping[Any, float] | pd.Series

_AVERAGE = "average"
_KNOWN = "the best known"
_LEVELS = {False: "Parameters are at the paper's levels.", True: "Parameters are at our tuned levels."}
_MARKS = {1: "†", 0: "", -1: "‡"}
_LINELESS = (
    "A fraction says how many runs found a line, where some did not. The value is that of those runs, and "
    "is never bold unless it is a minimum."
)


def objective_table(
    runs: pd.DataFrame,
    statistic: str = "mean",
    levels: str | None = None,
    *,
    paper: bool | None = None,
    spread: bool = False,
    percent: Percent = False,
    average: bool = False,
    against: str | None = None,
    sources: tuple[str, str] = ("ours", "paper"),
    decimals: int | None = None,
    wide: bool | None = None,
) -> Table:
    """Make a table with a row for each problem and a column for each algorithm, as in Tables 5 to 7.

    Parameters
    ----------
    runs : DataFrame
        Results in either form that `summary` takes.
    statistic : {"mean", "min", "max"}
        How each algorithm's runs on a problem are summed up.
    levels : {"paper", "tuned"}, optional
        Where the parameters came from, for the note.
    paper : bool, optional
        Whether the paper's row follows each of yours. By default it does if the runs follow its protocol:
        Table 3's problems, its layout and objective, one budget, and one of the sixteen readings.
    spread : bool
        Whether each mean has the sample standard deviation of its runs, after "±".
    percent : bool, "best_known" or dict
        True measures each run in per cent above the best run of any algorithm on its problem. The mean of
        that is known as the average relative percentage deviation. "best_known" measures from the best known
        line of each test problem, and a dict from the value that it gives for each instance.
    average : bool
        Whether to end with a row of averages over the problems, of the values and of any deviations.
    against : str, optional
        An algorithm to test the others against. "†" marks a worse one and "‡" a better one: on a problem by
        `statistics.against_control`, and in the row of averages by `statistics.pairwise`.
    sources : pair of str
        What your rows and the paper's are called.
    decimals : int, optional
        The digits after the point. By default they suit the size of the values.
    wide : bool, optional
        Whether the LaTeX float spans both columns of a two-column page. By default it does if it must.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If `summary` would refuse the runs; if `paper` is True and they do not follow its protocol; if
        `spread` is asked of one run, or not of the mean; if `against` is not among the algorithms; or if
        `percent` has no value for some instance.

    Examples
    --------
    >>> import ualbp
    >>> table = objective_table(ualbp.stored_runs(), paper=False, percent=True, average=True, against="gd")
    >>> table.frame.shape, table.caption
    ((19, 8), 'Mean objective of 10 runs, in per cent above the best run')
    """
    runs = as_runs(runs)
    scores, counts = summed_up(runs, statistic), cells(runs, "size")
    if spread and (statistic != "mean" or counts.max(axis=None) < 2):
        raise InputError("a standard deviation goes with the mean of at least 2 runs")
    shown, origin = _measured(runs, percent)
    from_known = origin == _KNOWN
    if paper and from_known:
        raise InputError("the paper's values cannot be measured from our best known lines; drop paper=True")
    beside = beside_paper(runs, False if from_known else paper)

    def arranged(ours: pd.DataFrame, theirs: pd.DataFrame | None = None) -> pd.DataFrame:
        blank = pd.DataFrame(index=ours.index)
        return _arranged([ours, blank if theirs is None else theirs] if beside else [ours], runs, sources)

    def averaged(block: pd.DataFrame) -> pd.DataFrame:
        return _with_row(block, block.mean(skipna=False)) if average else block

    theirs = averaged(_papers(scores, statistic, bool(origin))) if beside else None
    values, marks = cells(shown, statistic), _marks(runs, statistic, against, average)
    notes = [
        "Bold: the best of its row, ties included.",
        "" if against is None else _test_note(against, scores, counts, average),
        _LINELESS if runs["objective"].hasnans else "",
        unequal_runs_note(runs) if statistic != "mean" else "",
        conditions(runs),
        _LEVELS[levels == "tuned"] if levels else "",
        "Each source is measured from its own best run." if beside and origin else "",
        published.CAVEAT if beside else "",
    ]
    frame, usual = arranged(averaged(values), theirs), _usual_decimals(runs, statistic, spread, beside)
    return Table(
        frame,
        _caption(runs, statistic, spread, origin, beside),
        " ".join(filter(None, notes)),
        dict.fromkeys(frame, _style(values, decimals, bool(origin), usual)),
        bold=_best(arranged(averaged(summed_up(shown, statistic)), theirs), bool(origin)),
        wide=wide,
        spread=arranged(averaged(cells(shown, "std"))) if spread else None,
        marks=None if marks is None else arranged(marks),
        totals=(1 + beside) if average else 0,
    )


def _measured(runs: pd.DataFrame, percent: Percent) -> tuple[pd.DataFrame, str]:
    """The runs with the values to show as their objective, and what any percentages are measured from."""
    if not isinstance(percent, str | Mapping | pd.Series):
        if not percent:
            return runs, ""
        return runs.assign(objective=statistics.relative_deviation(runs)["deviation"]), "the best run"
    if isinstance(percent, str):
        from ualbp.replication.studies.best_known import best_objectives  # It loads the solvers.

        if percent.replace(" ", "_") != "best_known":
            raise InputError(f"percent must be True, False, 'best_known' or a dict, not {percent!r}")
        percent = best_objectives(runs)
    best = pd.to_numeric(runs["instance"].map(dict(percent)), errors="coerce")
    if not (usable := best.gt(0) & np.isfinite(best)).all():
        raise InputError(f"percent has no value above 0 for the instance {runs['instance'][~usable].iloc[0]}")
    return runs.assign(objective=100 * (runs["objective"] / best - 1).round(12) + 0), _KNOWN


def _best(scores: pd.DataFrame, percent: bool) -> pd.DataFrame:
    """Which cells are the least of their row, but for rounding."""
    least = scores.min(axis="columns")
    slack = TIE * (least.abs() + 100 if percent else least.abs())
    return scores.le(least + slack, axis="index") & scores.lt(np.inf)


def unequal_runs_note(runs: pd.DataFrame) -> str:
    """A caution for minima and maxima, if the algorithms have different numbers of runs on a problem."""
    if cells(runs, "size").nunique(axis="columns").max() == 1:
        return ""
    return "More runs tend to give a lower minimum and a higher maximum."


def beside_paper(runs: pd.DataFrame, paper: bool | None) -> bool:
    """Whether a table shows the paper's numbers, given its argument `paper`."""
    # A column `problem` alone may number any instances. Asking for the paper says that they are Table 3's.
    vouched = runs.assign(graphs="bundled") if paper and not graph_sets(runs) else runs
    possible = follows_paper(vouched) and runs["algorithm"].isin(PAPER_ALGORITHMS).any()
    if paper and not possible:
        raise InputError(
            "the paper's numbers go only beside its own algorithms on Table 3's problems, with its layout "
            "and objective, one budget and one of the sixteen readings, as `Protocol` runs them. "
            + conditions(runs)
        )
    return bool(possible if paper is None else paper)


def _caption(runs: pd.DataFrame, statistic: str, spread: bool, origin: str, beside: bool) -> str:
    counts = cells(runs, "size")
    fewest, most = counts.min(axis=None), counts.max(axis=None)
    caption = f"{STATISTIC_NAMES[statistic].capitalize()} {measure(runs)}"
    if spread:
        caption += " ± standard deviation"
    if fewest < most:
        caption += f" of {fewest} to {most} runs"
    elif most > 1:
        caption += f" of {most} runs"
    elif "run" in runs:
        caption += " of 1 run"
    else:  # One value from elsewhere may be a run, or a statistic of any number of them.
        caption = measure(runs).capitalize()
    if origin:
        caption += f", in per cent above {origin}"
    if beside:
        number = next(number for number, name in published.STATISTICS.items() if name == statistic)
        caption += f", beside the paper's Table {number}"
    return caption


def _papers(values: pd.DataFrame, statistic: str, percent: bool) -> pd.DataFrame:
    theirs, best = (published.objectives(name).reindex_like(values) for name in (statistic, "min"))
    return 100 * (theirs.div(best.min(axis="columns"), axis="index") - 1) if percent else theirs


def _with_row(block: pd.DataFrame, averages: pd.Series) -> pd.DataFrame:
    if _AVERAGE in block.index:
        raise InputError(f"an instance called {_AVERAGE!r} would be taken for the row of averages")
    return pd.concat([block, averages.to_frame(_AVERAGE).T]).rename_axis(block.index.name)


def _arranged(blocks: list[pd.DataFrame], runs: pd.DataFrame, sources: tuple[str, str]) -> pd.DataFrame:
    """Our rows, each followed by the paper's if there is a second block, under their printed headings."""
    if isinstance(sources, str) or len(sources) != 2:
        raise InputError(f"sources must be two names, for your rows and for the paper's, not {sources!r}")
    places = blocks[0].index
    order = [row + len(places) * block for row in range(len(places)) for block in range(len(blocks))]
    index = pd.DataFrame({places.name: places.repeat(len(blocks))})
    if "tasks" in runs:
        tasks = runs.groupby(places.name, observed=True)["tasks"].first()
        index["tasks"] = index[places.name].map(tasks.to_dict()).astype("Int64")
    if len(blocks) > 1:
        index["source"] = list(sources) * len(places)
    frame = pd.concat(blocks).iloc[order]
    names = printed_names(frame)
    names |= {name: f"{name} (algorithm)" for name in names if name in index}
    return frame.rename(columns=names).rename_axis(columns=None).set_axis(pd.MultiIndex.from_frame(index))


def _marks(runs: pd.DataFrame, statistic: str, control: str | None, average: bool) -> pd.DataFrame | None:
    """For each cell, the share of its runs that found a line if not all did, and the test's verdict."""
    found, counts = cells(runs, "count"), cells(runs, "size")
    if control is None and found.equals(counts):
        return None
    marks = (" (" + found.astype(str) + "/" + counts.astype(str) + ")").where(found < counts, "")
    overall = pd.Series("", marks.columns)
    if control is not None:
        marks = statistics.against_control(runs, control).map(_MARKS.__getitem__) + marks
        if average and len(overall) > 1:
            pairs = statistics.pairwise(statistics.score_table(runs, statistic), control).query("differ")
            for other, better in pairs[["second", "better"]].to_numpy():
                overall[other] = _MARKS[-1 if better == other else 1]
    return _with_row(marks, overall) if average else marks


def _test_note(against: str, scores: pd.DataFrame, counts: pd.DataFrame, average: bool) -> str:
    control = algorithm_among(against, list(counts))
    others = counts.drop(columns=control)
    notes = [
        f"† worse and ‡ better than {printed_names(counts)[control]}, by Wilcoxon's rank-sum test on the "
        f"runs with Holm's correction in each row, at {statistics.ALPHA}."
    ]
    if others.empty:
        return notes[0]
    own, most = int(counts[control].max()), int(others.max(axis=None))
    if len(others.columns) * 2 / math.comb(own + most, own) > statistics.ALPHA:
        notes.append("With so few runs that test cannot find a difference.")
    if average:
        scale = "ratios" if has_ratios(scores) else "differences"
        notes.append(f"Averages: by the signed-rank test on the {scale} over problems, likewise corrected.")
        notes.append(too_few_problems(len(counts), len(others.columns)))
    return " ".join(filter(None, notes))


def _style(values: pd.DataFrame, decimals: int | None, percent: bool, usual: int) -> str:
    if decimals is None:
        if not percent and 0 < values.abs().max(axis=None) < 1e-3:
            return ".2e"
        decimals = 2 if percent else 0 if values.min(axis=None) >= 1000 else usual
    if not isinstance(decimals, Integral) or decimals < 0:
        raise InputError(f"decimals must be a whole number of at least 0, not {decimals!r}")
    return f",.{decimals}f"


def _usual_decimals(runs: pd.DataFrame, statistic: str, spread: bool, beside: bool) -> int:
    """As many as in the paper's tables, unless the runs came with two or fewer, as cycle times do."""
    given = runs["objective"].dropna()
    for digits in () if beside else range(3):
        if given.round(digits).equals(given):
            is_mean = statistic == "mean" and runs.duplicated(["instance", "algorithm"]).any()
            return digits + 2 if is_mean else digits
    return 5 if statistic == "mean" and not spread else 4
