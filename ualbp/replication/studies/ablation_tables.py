"""What each ablation changes, as tables to print."""

from functools import partial

import pandas as pd

from ualbp.formats import published
from ualbp.methods import LABELS
from ualbp.replication.paper.statistics_tables import (
    EFFECT_COLUMNS,
    EFFECT_FORMATS,
    EFFECT_NOTE,
    paper_scores,
)
from ualbp.replication.studies.ablation import BASELINE, FITTED, FORMS
from ualbp.study import statistics
from ualbp.study.readings import reading_label
from ualbp.study.typeset import Table

PAPER = "the paper's tables"


def run_lengths_table(runs: pd.DataFrame) -> Table:
    """How long each algorithm runs to its own end, against the common budget, which is VNS's length.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `uncut_runs`.

    Returns
    -------
    Table
    """
    lengths = statistics.score_table(runs, values="evaluations")
    relative = lengths.div(lengths["vns"], axis="index")
    columns = {
        "evaluations": lengths.mean(),
        "relative to VNS": relative.mean(),
        "part within the budget (%)": 100 * (1 / relative).clip(upper=1).mean(),
    }
    return Table(
        pd.DataFrame(columns).rename(LABELS).rename_axis("algorithm"),
        "The length of one run of each algorithm to its own end",
        f"Means over the problems. {_sample(runs)}",
        dict(zip(columns, (",.0f", ".2f", ".0f"), strict=True)),
    )


def effects(runs: pd.DataFrame) -> pd.DataFrame:
    """Each variant's effect on each algorithm that it touches.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `variant_runs`.

    Returns
    -------
    pandas.DataFrame
        The `effect` in per cent of the baseline, and its 95% interval from `low` to `high`.
    """
    scores = {name: statistics.score_table(rows) for name, rows in runs.groupby("variant", sort=False)}
    baseline = scores.pop(BASELINE)
    rows = [
        (variant, name, *statistics.effect(table[name], baseline[name]))
        for variant, table in scores.items()
        for name in (["sa"] if variant == FITTED else table)
    ]
    return pd.DataFrame(rows, columns=["variant", "algorithm", *EFFECT_COLUMNS])


def effects_table(runs: pd.DataFrame) -> Table:
    """`effects` as a table to print.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `variant_runs`.

    Returns
    -------
    Table
    """
    return Table(
        effects(runs).replace({"algorithm": LABELS}).rename(columns=EFFECT_COLUMNS),
        "The effect of each variant on each algorithm's mean objective",
        f"Below 0 is better than the baseline. The effect {EFFECT_NOTE} {_sample(runs)}",
        EFFECT_FORMATS,
    )


def rankings_table(runs: pd.DataFrame) -> Table:
    """The ranking under each variant, and how far the runs spread on the smallest problem.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `variant_runs`.

    Returns
    -------
    Table
    """
    variants = dict(list(runs.sort_values("problem", kind="stable").groupby("variant", sort=False)))
    scores = {name: partial(statistics.score_table, rows) for name, rows in variants.items()}
    scores[PAPER] = partial(paper_scores, variants[BASELINE])
    rows = [
        {
            "variant": name,
            "ranking by mean": statistics.ranking_text(statistics.mean_ranks(by("mean"))),
            "tau": statistics.rank_agreement(by("mean"), scores[PAPER]("mean"))[0],
            "spread (%)": 100 * (by("max") / by("min") - 1).iloc[0].mean(),
            "problems": runs["problem"].nunique(),
            "most tasks": runs["tasks"].max(),
            "runs": published.RUNS if name == PAPER else runs["run"].nunique(),
        }
        for name, by in scores.items()
    ]
    return Table(
        pd.DataFrame(rows),
        "The ranking under each variant",
        "tau: Kendall's, with the paper's Table 7 on the problems of the same numbers. Spread: an "
        f"algorithm's worst run above its best on SP{runs['problem'].min()}, averaged over the algorithms. "
        f"{_sample(runs)}",
        {"tau": ".2f", "spread (%)": ".1f"},
    )


def schedule_table(runs: pd.DataFrame) -> Table:
    """SA's two schedules against each other and against GD.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `schedule_runs`.

    Returns
    -------
    Table
    """
    scores, rows = statistics.score_table(runs), []
    for first, second in ((FITTED, "sa"), ("sa", "gd"), (FITTED, "gd")):
        record = statistics.record(scores[first], scores[second])
        rows.append((first, second, *record, *statistics.effect(scores[first], scores[second])))
    frame = pd.DataFrame(
        rows, columns=["first", "second", "wins", "ties", "losses", *EFFECT_COLUMNS.values()]
    )
    return Table(
        frame.replace(LABELS | {"sa": "SA, paper's schedule"}),
        "SA on the paper's schedule and on one fitted to the objective's scale",
        f"Means of {runs['run'].nunique()} runs on {len(scores)} problems. The effect of the first against "
        f"the second {EFFECT_NOTE}{_baseline(runs)}",
        EFFECT_FORMATS,
    )


def constraint_table(runs: pd.DataFrame) -> Table:
    """What constraint (20) costs if it is taken as printed.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `constraint_runs`.

    Returns
    -------
    Table
    """
    runs = runs.rename(columns={"algorithm": "method"}).set_index(["instance", "tasks", "method"])
    corrected, printed = (runs[runs["reading"] == reading] for reading in FORMS)
    columns = {
        "corrected": corrected["objective"],
        "as printed": printed["objective"],
        "loss (%)": 100 * (printed["objective"] / corrected["objective"] - 1).round(10).add(0.0),
        "both proven": corrected["status"].eq("optimal") & printed["status"].eq("optimal"),
    }
    return Table(
        pd.DataFrame(columns),
        "The objective with constraint (20) corrected and as printed",
        "As printed, no station may work both sides, so auto solves it as a straight line. The MILP, in its "
        "tightened form, confirms that on the first tasks of a problem.",
        {"corrected": ".4f", "as printed": ".4f", "loss (%)": ".2f"},
    )


def _sample(runs: pd.DataFrame) -> str:
    problems = ", ".join(f"SP{number}" for number in runs["problem"].unique())
    count = runs["run"].nunique()
    return f"Ours: {count} run{'s' * (count > 1)} of each algorithm on {problems}.{_baseline(runs)}"


def _baseline(runs: pd.DataFrame) -> str:
    return "".join(f" Reading: {reading_label(name)}." for name in set(runs.get("reading", ())))
