"""The statistics of a comparison, as tables to print."""

import pandas as pd

from ualbp.formats import published
from ualbp.methods import LABELS
from ualbp.study import statistics
from ualbp.study.summary import STATISTIC_NAMES, is_numbered, summary
from ualbp.study.typeset import Format, Table

EFFECT_FORMATS: dict[str, Format] = dict.fromkeys(("effect (%)", "from", "to"), "+.2f")
EFFECT_COLUMNS = {"effect": "effect (%)", "low": "from", "high": "to"}
EFFECT_NOTE = "is the geometric mean of the ratios over problems, less 1, with its 95% t interval."


def ranks_table(runs: pd.DataFrame) -> Table:
    """Mean ranks by each statistic. With the `problem` column of a `Protocol`, the paper's stand beside."""
    columns = {}
    for statistic in ("mean", "min", "max"):
        name = STATISTIC_NAMES[statistic]
        columns[f"by {name}"] = statistics.mean_ranks(statistics.score_table(runs, statistic))
        if is_numbered(runs):
            columns[f"paper's by {name}"] = statistics.mean_ranks(paper_scores(runs, statistic))
    frame = pd.DataFrame(columns).loc[columns["by mean"].index].rename(LABELS).rename_axis("algorithm")
    caption = f"Mean rank on {len(summary(runs))} problems"
    bold = frame.eq(frame.min())
    return Table(frame, caption, "1 is best; ties share their ranks.", dict.fromkeys(frame, ".2f"), bold)


def friedman_table(runs: pd.DataFrame) -> Table:
    """Friedman's test by each statistic, and with a `problem` column the agreement with the paper."""
    rows = []
    for statistic, name in STATISTIC_NAMES.items():
        scores = statistics.score_table(runs, statistic)
        test = statistics.friedman(scores)
        row = {"statistic": name, "chi-square": test.statistic, "p": test.p_value, "W": test.concordance}
        if is_numbered(runs):
            row["tau"], row["p of tau"] = statistics.rank_agreement(scores, paper_scores(runs, statistic))
        rows.append(row)
    return Table(
        pd.DataFrame(rows),
        f"Friedman's test on {len(summary(runs))} problems, and rank correlation with the paper",
        "W: Kendall's concordance among problems. tau: Kendall's tau-b between our mean ranks and those "
        "of the paper's Tables 5 to 7 on the problems of the same numbers.",
        {"chi-square": ".1f", "p": ".2g", "W": ".2f", "tau": ".2f", "p of tau": ".2g"},
    )


def pairs_table(runs: pd.DataFrame) -> Table:
    """Every pair of algorithms, by their means."""
    pairs = statistics.pairwise(statistics.score_table(runs)).replace({"first": LABELS, "second": LABELS})
    return Table(
        pairs.rename(columns=EFFECT_COLUMNS | {"p_holm": "Holm's p"}),
        "Pairs of algorithms by their mean on each problem",
        f"Wilcoxon's signed-rank test on the logarithms of the ratios. Two differ if Holm's p is at most "
        f"{statistics.ALPHA}. The effect of the first against the second {EFFECT_NOTE} The intervals are "
        "not corrected for the number of pairs.",
        EFFECT_FORMATS | {"p": ".2g", "Holm's p": ".2g"},
    )


def paper_scores(runs: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    """The paper's values on the problems and algorithms that `runs` shares with it."""
    return published.objectives(statistic).loc[summary(runs).index].filter(runs["algorithm"].unique())
