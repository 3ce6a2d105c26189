"""The paper's Tables 5 to 7, and the forms in which journals print such a comparison."""

import math
from numbers import Integral

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.methods import LABELS, PAPER_ALGORITHMS
from ualbp.study import statistics
from ualbp.study.conditions import conditions, follows_paper
from ualbp.study.summary import STATISTIC_NAMES, instances_apart, summary
from ualbp.study.typeset import Table

_TIE = 1e-9  # Relative; equal lines may differ by rounding.
_AVERAGE = "average"
_LEVELS = {False: "Parameters are at the paper's levels.", True: "Parameters are at our tuned levels."}
_MARKS = {1: "†", 0: "", -1: "‡"}


def objective_table(
    runs: pd.DataFrame,
    statistic: str = "mean",
    levels: str | None = None,
    *,
    paper: bool | None = None,
    spread: bool = False,
    percent: bool = False,
    average: bool = False,
    against: str | None = None,
    sources: tuple[str, str] = ("ours", "paper"),
    decimals: int | None = None,
    wide: bool = False,
) -> Table:
    """Make a table with a row for each problem and a column for each algorithm, as in Tables 5 to 7.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.
    statistic : {"mean", "min", "max"}
        How each algorithm's runs on a problem are summed up.
    levels : {"paper", "tuned"}, optional
        Where the parameters came from, for the note.
    paper : bool, optional
        Whether the paper's row follows each of yours. By default it does if the runs follow its protocol:
        Table 3's problems, its layout and objective, one budget, and one of the sixteen readings.
    spread : bool
        Whether each mean has the sample standard deviation of its runs, after "±".
    percent : bool
        Whether to measure each run in per cent above the best run of any algorithm on its problem. The
        mean of that is known as the average relative percentage deviation.
    average : bool
        Whether to end with a row of averages over the problems, of the values and of any deviations.
    against : str, optional
        An algorithm to test the others against. "†" marks a worse one and "‡" a better one: on a problem by
        `statistics.against_control`, and in the row of averages by `statistics.pairwise`.
    sources : pair of str
        What your rows and the paper's are called.
    decimals : int, optional
        The digits after the point. By default they suit the size of the values.
    wide : bool
        Whether the LaTeX float spans both columns of a two-column page.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If `summary` would refuse the runs; if `paper` is True and they do not follow its protocol; if
        `spread` is asked of one run, or not of the mean; or if `against` is not among the algorithms.

    Examples
    --------
    >>> import ualbp
    >>> table = objective_table(ualbp.stored_runs(), paper=False, percent=True, average=True, against="gd")
    >>> table.frame.shape, table.caption
    ((19, 8), 'Mean objective of 10 runs, in per cent above the best run')
    """
    values, runs = summary(runs, statistic), instances_apart(runs)
    repeats, beside = len(runs) // values.size, beside_paper(runs, paper)
    if spread and (statistic != "mean" or repeats < 2):
        raise InputError("a standard deviation goes with the mean of at least 2 runs")
    shown = statistics.relative_deviation(runs).eval("objective = deviation") if percent else runs

    def arranged(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
        return _arranged([ours, theirs.reindex(ours.index)] if beside else [ours], runs, sources)

    def averaged(block: pd.DataFrame) -> pd.DataFrame:
        return _with_row(block, block.mean()) if average else block

    blank = pd.DataFrame()
    theirs = averaged(_papers(values, statistic, percent)) if beside else blank
    frame = arranged(averaged(summary(shown, statistic)), theirs)
    notes = [
        "Bold: the best of its row, ties included.",
        "" if against is None else _test_note(against, repeats, len(values.columns), average),
        conditions(runs),
        _LEVELS[levels == "tuned"] * bool(levels),
        "Each source is measured from its own best run." * (beside and percent),
        published.CAVEAT * beside,
    ]
    return Table(
        frame,
        _caption(statistic, repeats, spread, percent, beside),
        " ".join(filter(None, notes)),
        dict.fromkeys(frame, _style(values, decimals, percent, fine=statistic == "mean" and not spread)),
        bold=frame.le(frame.min(axis="columns") * (1 + _TIE) + 100 * _TIE * percent, axis="index"),
        wide=wide,
        spread=arranged(averaged(_deviations(shown, values)), blank) if spread else None,
        marks=None if against is None else arranged(_marks(runs, statistic, against, average), blank),
        totals=(1 + beside) * average,
    )


def beside_paper(runs: pd.DataFrame, paper: bool | None) -> bool:
    """Whether a table shows the paper's numbers, given its argument `paper`."""
    possible = follows_paper(runs) and runs["algorithm"].isin(PAPER_ALGORITHMS).any()
    if paper and not possible:
        raise InputError(
            "the paper's numbers go only beside its own algorithms on Table 3's problems, with its layout "
            "and objective, one budget and one of the sixteen readings, as `Protocol` runs them. "
            + conditions(runs)
        )
    return bool(possible if paper is None else paper)


def _caption(statistic: str, repeats: int, spread: bool, percent: bool, beside: bool) -> str:
    number = next(number for number, name in published.STATISTICS.items() if name == statistic)
    return (
        f"{STATISTIC_NAMES[statistic].capitalize()} objective{' ± standard deviation' * spread}"
        + f" of {repeats} run{'s' * (repeats > 1)}"
        + ", in per cent above the best run" * percent
        + f", beside the paper's Table {number}" * beside
    )


def _deviations(runs: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    cells = runs.groupby([values.index.name, "algorithm"], observed=True)["objective"]
    return cells.std().unstack().reindex_like(values)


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
    frame = pd.concat(blocks).iloc[order].rename(columns=LABELS).rename_axis(columns=None)
    index = pd.DataFrame({places.name: places.repeat(len(blocks))})
    if "tasks" in runs:
        tasks = runs.groupby(places.name, observed=True)["tasks"].first()
        index["tasks"] = index[places.name].map(tasks.to_dict()).astype("Int64")
    if len(blocks) > 1:
        index["source"] = list(sources) * len(places)
    return frame.set_axis(pd.MultiIndex.from_frame(index))


def _marks(runs: pd.DataFrame, statistic: str, control: str, average: bool) -> pd.DataFrame:
    verdicts = statistics.against_control(runs, control)
    if average:
        overall = pd.Series(0, verdicts.columns)
        if len(overall) > 1:
            pairs = statistics.pairwise(statistics.score_table(runs, statistic)).query("differ")
            for first, second, wins, losses in pairs[["first", "second", "wins", "losses"]].to_numpy():
                better, worse = (first, second) if wins >= losses else (second, first)
                if better == control:
                    overall[worse] = 1
                elif worse == control:
                    overall[better] = -1
        verdicts = _with_row(verdicts, overall)
    return verdicts.map(_MARKS.__getitem__)


def _test_note(control: str, repeats: int, algorithms: int, average: bool) -> str:
    note = (
        f"† worse and ‡ better than {LABELS.get(control, control)}, by Wilcoxon's rank-sum test on the runs "
        f"with Holm's correction in each row, at {statistics.ALPHA}."
    )
    if (algorithms - 1) * 2 / math.comb(2 * repeats, repeats) > statistics.ALPHA:
        note += " With so few runs that test cannot find a difference."
    return note + " Averages: by the signed-rank test over problems, corrected for all pairs." * average


def _style(values: pd.DataFrame, decimals: int | None, percent: bool, fine: bool) -> str:
    if decimals is None:
        decimals = 2 if percent else 0 if values.min(axis=None) >= 1000 else 5 if fine else 4
    if not isinstance(decimals, Integral) or decimals < 0:
        raise InputError(f"decimals must be a whole number of at least 0, not {decimals!r}")
    return f",.{decimals}f"
