"""The statistics of a comparison, as tables to print."""

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.methods import LABELS
from ualbp.replication.paper.objective_table import beside_paper
from ualbp.study import statistics
from ualbp.study.conditions import conditions, is_numbered
from ualbp.study.summary import STATISTIC_NAMES, summary
from ualbp.study.typeset import Format, Table

EFFECT_FORMATS: dict[str, Format] = dict.fromkeys(("effect (%)", "from", "to"), "+.2f")
EFFECT_COLUMNS = {"effect": "effect (%)", "low": "from", "high": "to"}
EFFECT_NOTE = "is the geometric mean of the ratios over problems, less 1, with its 95% t interval."
_P_METHODS = {
    "exact": "p is exact.",
    "permutation": f"p comes from {statistics.PERMUTATIONS:,} random permutations.",
    "chi-square": "p comes from the chi-square approximation.",
}


def ranks_table(runs: pd.DataFrame, *, paper: bool | None = None) -> Table:
    """Make a table of each algorithm's mean rank over the problems, by its mean, best and worst run.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.
    paper : bool, optional
        Whether the paper's ranks stand beside yours. By default they do if the runs follow its protocol.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If `summary` would refuse the runs, or if `paper` is True and they do not follow its protocol.
    """
    beside, columns = beside_paper(runs, paper), {}
    for statistic in ("mean", "min", "max"):
        name = STATISTIC_NAMES[statistic]
        columns[f"by {name}"] = statistics.mean_ranks(statistics.score_table(runs, statistic))
        if beside:
            columns[f"paper's by {name}"] = statistics.mean_ranks(paper_scores(runs, statistic))
    frame = pd.DataFrame(columns).loc[columns["by mean"].index].rename(LABELS).rename_axis("algorithm")
    note = f"1 is best; ties share their ranks. {conditions(runs)}"
    if frame.isna().any(axis=None):
        note += " The paper's ranks are among its own algorithms only."
    bold = frame.eq(frame.min())
    return Table(frame, f"Mean rank on {_problems(runs)}", note.strip(), dict.fromkeys(frame, ".2f"), bold)


def friedman_table(runs: pd.DataFrame, *, paper: bool | None = None) -> Table:
    """Make a table of Friedman's test, of whether the algorithms differ at all, by mean, best and worst run.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.
    paper : bool, optional
        Whether to add the rank correlation with the paper. By default it is added if the runs follow its
        protocol.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        As `ranks_table` does, and with fewer than 2 problems or 3 algorithms.
    """
    beside = beside_paper(runs, paper) and len(paper_scores(runs).columns) > 1
    rows, methods = [], []
    for statistic, name in STATISTIC_NAMES.items():
        scores = statistics.score_table(runs, statistic)
        test = statistics.friedman(scores)
        row = {"statistic": name, "chi-square": test.statistic, "p": test.p_value, "W": test.concordance}
        if beside:
            row["tau"], row["p of tau"] = statistics.rank_agreement(scores, paper_scores(runs, statistic))
        rows.append(row)
        methods.append(test.method)
    tau = (
        " tau: Kendall's tau-b between our mean ranks and those of the paper's Tables 5 to 7 on the "
        "problems of the same numbers."
    )
    method = next((each for each in methods if each != "exact"), "exact")  # A row of ties is always exact.
    note = f"{_P_METHODS[method]} W: Kendall's concordance among problems.{tau * beside} {conditions(runs)}"
    return Table(
        pd.DataFrame(rows),
        f"Friedman's test on {_problems(runs)}" + ", and rank correlation with the paper" * beside,
        note.strip(),
        {"chi-square": ".1f", "p": ".2g", "W": ".2f", "tau": ".2f", "p of tau": ".2g"},
    )


def pairs_table(runs: pd.DataFrame) -> Table:
    """Make a table that tests every pair of algorithms, by their means on each problem.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.

    Returns
    -------
    Table
        A row for each pair, with the columns of `statistics.pairwise`.

    Raises
    ------
    InputError
        If `summary` would refuse the runs, or they have fewer than 2 algorithms.
    """
    pairs = statistics.pairwise(statistics.score_table(runs)).replace({"first": LABELS, "second": LABELS})
    return Table(
        pairs.rename(columns=EFFECT_COLUMNS | {"p_holm": "Holm's p"}),
        "Pairs of algorithms by their mean on each problem",
        f"Wilcoxon's signed-rank test on the logarithms of the ratios. Two differ if Holm's p is at most "
        f"{statistics.ALPHA}. The effect of the first against the second {EFFECT_NOTE} The intervals are "
        f"not corrected for the number of pairs. {conditions(runs)}".strip(),
        EFFECT_FORMATS | {"p": ".2g", "Holm's p": ".2g"},
    )


def paper_scores(runs: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    """Look up the paper's values for the problems and algorithms that some runs share with it.

    Parameters
    ----------
    runs : DataFrame
        Runs on Table 3's problems, with their `problem` numbers.
    statistic : {"mean", "min", "max"}
        Whether to take Table 7, 5 or 6.

    Returns
    -------
    DataFrame
        A row for each problem and a column for each algorithm.

    Raises
    ------
    InputError
        If the runs have no `problem` numbers, or `summary` would refuse them.
    """
    if not is_numbered(runs):
        raise InputError(
            "the paper has values only for Table 3's problems, and these runs lack `problem` numbers"
        )
    return published.objectives(statistic).loc[summary(runs).index].filter(runs["algorithm"].unique())


def _problems(runs: pd.DataFrame) -> str:
    count = len(summary(runs))
    return f"{count} problem{'s' * (count > 1)}"
