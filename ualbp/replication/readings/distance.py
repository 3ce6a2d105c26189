"""How close each reading comes to the paper's Tables 5 to 7, and where the closest still differs.

The paper's instances are unpublished, so only relative values can be compared. The measure takes SP5 to SP18
and the six algorithms that are not hyper-heuristics.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ualbp.methods import LABELS, PAPER_ALGORITHMS
from ualbp.replication.claims.evidence import Evidence, large, paper_evidence
from ualbp.replication.readings.draws import LARGE
from ualbp.study.readings import CHOICES, closest_first, reading_label, second_forms
from ualbp.study.statistics import mean_ranks
from ualbp.study.typeset import Format, Table

NOT_HYPER = list(PAPER_ALGORITHMS[:6])
SMALL_SPREAD = "spread on SP1, SP2 (%)"
_GROUP_STARTS = (70, 111)  # Tasks: the groups are SP5-8, SP9-12 and SP13-18.
_SMALLEST = 8  # Tasks, of SP1 and SP2.


def reading_distances(readings: Mapping[str, Sequence[Evidence]]) -> pd.DataFrame:
    """Each reading's distance from the paper's tables, closest first.

    The distance has two parts, in percentage points. For the `means`, each algorithm's mean is taken in per
    cent above the average of the six, and averaged over the draws within SP5-8, SP9-12 and SP13-18. For the
    `spreads`, its worst run is taken in per cent above its best, and averaged. Each part is the root mean
    square of the differences from the paper. Of two distances that agree to two decimals, the one with the
    closer means comes first.

    Parameters
    ----------
    readings : dict
        From `readings_evidence`.

    Returns
    -------
    pandas.DataFrame
        A row for each reading: the `distance`, which is the sum of `means` and `spreads`; the spread of the
        runs on SP1 and SP2, where the paper has none; and each algorithm's place by its mean rank.
    """
    paper, rows = [paper_evidence()], {}
    for name, draws in readings.items():
        means = _root_mean_square(_relative_means(draws) - _relative_means(paper))
        row = {"distance": means, "means": means, "spreads": np.nan, SMALL_SPREAD: np.nan}
        if "min" in draws[0].parts:  # Not on fewer runs than the paper's.
            spread = _spread(draws)[NOT_HYPER]
            spreads = _root_mean_square(large(spread).mean() - large(_spread(paper))[NOT_HYPER].mean())
            small = spread[spread.index <= _SMALLEST].mean(axis=None)
            row |= {"distance": means + spreads, "spreads": spreads, SMALL_SPREAD: small}
        rows[name] = row | places(draws).to_dict()
    return closest_first(pd.DataFrame.from_dict(rows, "index").rename_axis("reading"))


def places(draws: Sequence[Evidence]) -> pd.Series:
    """Each algorithm's place, 1 to 8, by its mean rank on all problems of these draws."""
    return mean_ranks(_pooled(draws, "mean")).rank(method="min").astype(int)[list(PAPER_ALGORITHMS)]


def above_gd(draws: Sequence[Evidence]) -> pd.DataFrame:
    """Each algorithm's mean on SP5 to SP18 in per cent above GD's.

    Parameters
    ----------
    draws : list of Evidence
        From `draws_evidence`, or one value of `readings_evidence`.

    Returns
    -------
    pandas.DataFrame
        A row for each draw, and a column for each algorithm.
    """
    means = [large(each.parts["mean"]) for each in draws]
    rows = [100 * (each.div(each["gd"], axis="index") - 1).mean() for each in means]
    return pd.DataFrame(rows, index=pd.Index([each.draw for each in draws], name="draw"))


def distances_table(distances: pd.DataFrame) -> Table:
    """The sixteen readings with their choices, their distances and their orders of the algorithms.

    Parameters
    ----------
    distances : pandas.DataFrame
        From `reading_distances`.

    Returns
    -------
    Table
    """
    choices = {
        choice.title: [choice.forms[word in second_forms(name)] for name in distances.index]
        for word, choice in CHOICES.items()
    }
    numbers = distances.drop(columns=list(PAPER_ALGORITHMS))
    orders = distances[list(PAPER_ALGORITHMS)].rename(columns=LABELS)
    first = orders.apply(lambda row: ", ".join(row.sort_values(kind="stable").index[:3]), axis="columns")
    return Table(
        pd.DataFrame(choices, distances.index).join(numbers).assign(**{"first three": first}),
        "The sixteen readings, by their distance from the paper's Tables 5 to 7",
        "The distance is in percentage points, on SP5 to SP18 and without the hyper-heuristics. It adds two "
        "root mean square differences from the paper: of the algorithms' relative means, and of their "
        "spreads. A spread is an algorithm's worst run in per cent above its best. The paper has none on SP1 "
        "and SP2.",
        dict.fromkeys(numbers, ".2f"),
    )


def beside_paper_table(draws: Sequence[Evidence]) -> Table:
    """Our means, spreads and wins on one reading, each beside the paper's.

    Parameters
    ----------
    draws : list of Evidence
        From `draws_evidence`, or one value of `readings_evidence`.

    Returns
    -------
    Table
    """
    columns = {}
    for source, each in (("paper", [paper_evidence()]), ("ours", draws)):
        means = large(_pooled(each, "mean"))
        columns[f"above GD (%): {source}"] = above_gd(each).mean()
        columns[f"spread (%): {source}"] = large(_spread(each)).mean() if "min" in each[0].parts else np.nan
        columns[f"wins: {source}"] = means.eq(means.min(axis="columns"), axis="index").sum() / len(each)
    order = sorted(columns, key=lambda name: name.partition(":")[0])
    frame = pd.DataFrame(columns)[order].sort_values(order[0], kind="stable")
    formats: dict[str, Format] = dict.fromkeys(frame, ".1f")
    return Table(
        frame.rename(LABELS).rename_axis("algorithm"),
        "The paper's results beside ours",
        f"On the problems of {LARGE} tasks and more; ours are averaged over {len(draws)} sets of them. Above "
        "GD: the mean cost in per cent above GD's. Spread: the worst run in per cent above the best. Wins: "
        f"the problems with the lowest mean, ties included. Reading: {reading_label(draws[0].reading)}.",
        formats,
    )


def _pooled(draws: Sequence[Evidence], part: str) -> pd.DataFrame:
    return pd.concat(each.parts[part] for each in draws)


def _relative_means(draws: Sequence[Evidence]) -> pd.DataFrame:
    means = large(_pooled(draws, "mean"))[NOT_HYPER]
    relative = 100 * (means.div(means.mean(axis="columns"), axis="index") - 1)
    return relative.groupby(np.digitize(relative.index, _GROUP_STARTS)).mean()


def _spread(draws: Sequence[Evidence]) -> pd.DataFrame:
    return 100 * (_pooled(draws, "max") / _pooled(draws, "min") - 1)


def _root_mean_square(differences: pd.DataFrame | pd.Series) -> float:
    return float(np.sqrt(np.nanmean(differences.to_numpy(float) ** 2)))
