"""The statistics of a comparison, as tables to print."""

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.replication.paper.objective_table import beside_paper, unequal_runs_note
from ualbp.study import statistics
from ualbp.study.conditions import conditions, is_numbered
from ualbp.study.pairs import has_ratios, too_few_problems
from ualbp.study.summary import STATISTIC_NAMES, as_runs, minimises_cycle_time, printed_names, summary
from ualbp.study.typeset import Format, Table

EFFECT_FORMATS: dict[str, Format] = dict.fromkeys(("effect (%)", "from", "to"), "+.2f")
EFFECT_COLUMNS = {"effect": "effect (%)", "low": "from", "high": "to"}
EFFECT_NOTE = "is the geometric mean of the ratios over problems, less 1, with its 95% t interval."
_DIFFER = f"Two differ if Holm's p is at most {statistics.ALPHA}."
_ON_RATIOS = (
    f"Wilcoxon's signed-rank test on the logarithms of the ratios. {_DIFFER} The effect of the first against "
    f"the second {EFFECT_NOTE}"
)
_ON_DIFFERENCES = (
    f"Wilcoxon's signed-rank test on the differences, since some values are not above 0. {_DIFFER} The "
    "difference is the mean of the first less the second, with its 95% t interval."
)
_LINELESS = "A run that found no line counts as worse than any line, and so does a mean that includes it."
_TAU = (
    "tau: Kendall's tau-b between our mean ranks and those of the paper's Tables 5 to 7 on the problems of "
    "the same numbers."
)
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
        Results in either form that `summary` takes.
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
    runs = as_runs(runs)
    beside, columns = beside_paper(runs, paper), {}
    for statistic in ("mean", "min", "max"):
        name = STATISTIC_NAMES[statistic]
        columns[f"by {name}"] = statistics.mean_ranks(statistics.score_table(runs, statistic))
        if beside:
            columns[f"paper's by {name}"] = statistics.mean_ranks(paper_scores(runs, statistic))
    order = columns["by mean"].index
    frame = pd.DataFrame(columns).loc[order].rename(printed_names(order)).rename_axis("algorithm")
    notes = ["1 is best; ties share their ranks.", *_run_notes(runs)]
    if frame.isna().any(axis=None):
        notes.append("The paper's ranks are among its own algorithms only.")
    note, bold = " ".join(filter(None, notes)), frame.eq(frame.min())
    return Table(frame, f"Mean rank on {_problems(runs)}", note, dict.fromkeys(frame, ".2f"), bold)


def friedman_table(runs: pd.DataFrame, *, paper: bool | None = None) -> Table:
    """Make a table of Friedman's test, of whether the algorithms differ at all, by mean, best and worst run.

    Parameters
    ----------
    runs : DataFrame
        Results in either form that `summary` takes.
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
    runs = as_runs(runs)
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
    method = next((each for each in methods if each != "exact"), "exact")  # A row of ties is always exact.
    notes = [_P_METHODS[method], "W: Kendall's concordance among problems.", _TAU if beside else ""]
    return Table(
        pd.DataFrame(rows),
        f"Friedman's test on {_problems(runs)}" + (", and rank correlation with the paper" if beside else ""),
        " ".join(filter(None, [*notes, *_run_notes(runs)])),
        {"chi-square": ".1f", "p": ".2g", "W": ".2f", "tau": ".2f", "p of tau": ".2g"},
    )


def pairs_table(runs: pd.DataFrame, *, against: str | None = None) -> Table:
    """Make a table that tests pairs of algorithms, by their means on each problem.

    Parameters
    ----------
    runs : DataFrame
        Results in either form that `summary` takes.
    against : str, optional
        An algorithm to test against each of the others. By default every pair is tested, which takes more
        problems to show the same difference.

    Returns
    -------
    Table
        A row for each pair, with the columns of `statistics.pairwise`.

    Raises
    ------
    InputError
        If `summary` would refuse the runs, if they have fewer than 2 algorithms, or if `against` is not among
        them.
    """
    runs = as_runs(runs)
    scores = statistics.score_table(runs)
    pairs, names = statistics.pairwise(scores, against), printed_names(scores)
    pairs = pairs.assign(**{column: pairs[column].map(names) for column in ("first", "second", "better")})
    on_ratios = has_ratios(scores)
    notes = [
        _ON_RATIOS if on_ratios else _ON_DIFFERENCES,
        "The intervals are not corrected for the number of pairs.",
        too_few_problems(len(scores), len(pairs)),
        f"{_LINELESS} Such a problem is left out of the effect." if runs["objective"].hasnans else "",
        conditions(runs),
    ]
    subject = (
        "Pairs of algorithms" if against is None else f"{pairs['first'][0]} against each other algorithm,"
    )
    columns = EFFECT_COLUMNS if on_ratios else EFFECT_COLUMNS | {"effect": "difference"}
    formats = EFFECT_FORMATS if on_ratios else dict.fromkeys(columns.values(), "+.3g")
    return Table(
        pairs.rename(columns=columns | {"p_holm": "Holm's p"}),
        f"{subject} by their mean{_of_cycle_times(runs)} on each problem",
        " ".join(filter(None, notes)),
        {**formats, "p": ".2g", "Holm's p": ".2g"},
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
    runs = as_runs(runs)
    if not is_numbered(runs) or not runs["problem"].isin(published.objectives(statistic).index).all():
        raise InputError(
            "the paper has values only for Table 3's problems, and these runs lack `problem` numbers"
        )
    return published.objectives(statistic).loc[summary(runs).index].filter(runs["algorithm"].unique())


def _problems(runs: pd.DataFrame) -> str:
    count = runs["instance"].nunique()
    problems = "1 problem" if count == 1 else f"{count} problems"
    return f"{problems}, by cycle time" if minimises_cycle_time(runs) else problems


def _of_cycle_times(runs: pd.DataFrame) -> str:
    return " cycle time" if minimises_cycle_time(runs) else ""


def _run_notes(runs: pd.DataFrame) -> list[str]:
    """What a table of ranks by mean, minimum and maximum must say of its runs."""
    return [_LINELESS if runs["objective"].hasnans else "", unequal_runs_note(runs), conditions(runs)]
