"""What each reading and each ablation changes, as tables to print."""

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
from ualbp.replication.readings.draws import LARGE
from ualbp.replication.studies.ablation import B_READINGS, BASELINE, FITTED, FORMS, NOT_HYPER, SMALL
from ualbp.study import statistics
from ualbp.study.readings import DEFAULT, HEADLINE, reading_label
from ualbp.study.summary import summary
from ualbp.study.typeset import Table

PAPER = "the paper's tables"
FEATURES = ["spread on SP1, SP2 (%)", "spread on SP3, SP4 (%)", "problems with one minimum"]


def features_table(comparison: pd.DataFrame, readings: pd.DataFrame) -> Table:
    """What tells the readings of B apart, whichever algorithm is best. `readings` is from `reading_runs`."""
    by_reading = dict(list(pd.concat([comparison, readings]).groupby("reading")))
    studies = {f"B {name}": by_reading[name] for name in B_READINGS if name in by_reading}
    if "shared-ties" in by_reading:
        studies[reading_label("shared-ties")] = _with_ties(comparison, readings)
    scores = {PAPER: lambda statistic: published.objectives(statistic).loc[list(SMALL), list(NOT_HYPER)]}
    for name, runs in studies.items():
        scores[name] = partial(summary, runs[runs["problem"].isin(SMALL) & runs["algorithm"].isin(NOT_HYPER)])
    features = {}
    for name, by in scores.items():
        spread = 100 * (by("max") / by("min") - 1).mean(axis="columns")
        agreed = by("min").round(10).nunique(axis="columns").eq(1).sum()
        features[name] = (spread.reindex(SMALL[:2]).mean(), spread.reindex(SMALL[2:]).mean(), agreed)
    return Table(
        pd.DataFrame(features.values(), index=pd.Index(features, name="reading"), columns=FEATURES),
        "Features of Tables 5 and 6 that tell the readings of matrix B apart",
        f"All but the hyper-heuristics, {comparison['run'].max()} runs each; ties as printed unless stated. "
        "Spread: an algorithm's worst run above its best, averaged. One minimum: of SP1 to SP4, the problems "
        "on which all six have the same best run.",
        dict.fromkeys(FEATURES[:2], ".1f"),
    )


def readings_table(comparison: pd.DataFrame, readings: pd.DataFrame) -> Table:
    """The whole comparison on the report's reading, with ties accepted, and on `solve`'s default reading."""
    studies = {
        HEADLINE: comparison,
        "shared-ties": _with_ties(comparison, readings),
        DEFAULT: readings[readings["reading"] == DEFAULT],
    }
    means = {reading_label(name): summary(runs).round(10) for name, runs in studies.items()}
    means[PAPER] = paper_scores(comparison)
    large = comparison.groupby("problem")["tasks"].first() >= LARGE
    rows = [
        {
            "reading": name,
            "ranking by mean": statistics.ranking_text(statistics.mean_ranks(scores)),
            "tau": statistics.rank_agreement(scores, means[PAPER])[0],
            "GD lowest": scores[large]["gd"].eq(scores[large].min(axis="columns")).sum(),
            "VNS-GD below VNS": scores[large]["vns-gd"].lt(scores[large]["vns"]).sum(),
        }
        for name, scores in means.items()
    ]
    return Table(
        pd.DataFrame(rows),
        "The comparison on three readings",
        f"Means of {comparison['run'].max()} runs on {len(large)} problems. tau: Kendall's, with the paper's "
        f"Table 7. The last two columns count the {large.sum()} problems from {LARGE} tasks up.",
        {"tau": ".2f"},
    )


def run_lengths_table(runs: pd.DataFrame) -> Table:
    """From `ablation.uncut_runs`. The common budget is the length of VNS's run."""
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
    """Each variant's `statistics.effect` on each algorithm that it touches, from `ablation.variant_runs`."""
    scores = {name: statistics.score_table(rows) for name, rows in runs.groupby("variant", sort=False)}
    baseline = scores.pop(BASELINE)
    rows = [
        (variant, name, *statistics.effect(table[name], baseline[name]))
        for variant, table in scores.items()
        for name in (["sa"] if variant == FITTED else table)
    ]
    return pd.DataFrame(rows, columns=["variant", "algorithm", *EFFECT_COLUMNS])


def effects_table(runs: pd.DataFrame) -> Table:
    return Table(
        effects(runs).replace({"algorithm": LABELS}).rename(columns=EFFECT_COLUMNS),
        "The effect of each variant on each algorithm's mean objective",
        f"Below 0 is better than the baseline. The effect {EFFECT_NOTE} {_sample(runs)}",
        EFFECT_FORMATS,
    )


def rankings_table(runs: pd.DataFrame) -> Table:
    """The ranking under each variant, and how far the runs spread on the smallest problem."""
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
    """From `ablation.schedule_runs`."""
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
    """From `ablation.constraint_runs`."""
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
        "As printed, no station may work both sides, so auto solves it as a straight line. The MILP, which "
        "has two valid inequalities added here, confirms that on the first tasks of a problem.",
        {"corrected": ".4f", "as printed": ".4f", "loss (%)": ".2f"},
    )


def _with_ties(comparison: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    tied = readings[readings["reading"] == "shared-ties"]
    untouched = comparison[~comparison["algorithm"].isin(tied["algorithm"])]
    return pd.concat([untouched, tied]).drop(columns="reading")


def _sample(runs: pd.DataFrame) -> str:
    problems = ", ".join(f"SP{number}" for number in runs["problem"].unique())
    count = runs["run"].nunique()
    return f"Ours: {count} run{'s' * (count > 1)} of each algorithm on {problems}.{_baseline(runs)}"


def _baseline(runs: pd.DataFrame) -> str:
    return "".join(f" Reading: {reading_label(name)}." for name in set(runs.get("reading", ())))
