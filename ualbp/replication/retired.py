"""Tables of readings that the project no longer uses. They stay so that programs which call them work."""

from dataclasses import replace
from functools import partial

import pandas as pd

from ualbp.formats import published
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.replication.committed import relabelled, stored_runs
from ualbp.replication.paper.protocol import Protocol
from ualbp.replication.paper.statistics_tables import paper_scores
from ualbp.replication.readings.distance import NOT_HYPER
from ualbp.replication.readings.draws import LARGE
from ualbp.replication.readings.forms import FIRST_FORMS, form_label
from ualbp.replication.studies.ablation_tables import PAPER
from ualbp.runs.runner import Runner
from ualbp.study import statistics
from ualbp.study.readings import CHOICES, DEFAULT, reading_label
from ualbp.study.summary import summary
from ualbp.study.typeset import Table

FEATURES = ["spread on SP1, SP2 (%)", "spread on SP3, SP4 (%)", "problems with one minimum"]
_OTHER_B = ("drawn", "redrawn", "searched")
_SMALL = [1, 2, 3, 4]
_TIES = "shared-ties"


def ties_accepted(draws: pd.DataFrame) -> pd.DataFrame:
    """The draws with each algorithm replaced by its form that accepts ties, where they have that.

    Parameters
    ----------
    draws : pandas.DataFrame
        From `gather_draws`. To have any of the sixteen readings, ask that for it instead.

    Returns
    -------
    pandas.DataFrame
    """
    present = set(draws["algorithm"])
    tied = {name: form_label(name, ["ties"]) for name in PAPER_ALGORITHMS}
    labels = {name: label if label in present else name for name, label in tied.items()}
    return relabelled(draws, labels).drop(columns="speed_lead")


def reading_runs(runner: Runner, study: Protocol) -> pd.DataFrame:
    """The runs on other readings that `features_table` and `readings_table` need.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    study : Protocol
        The comparison.

    Returns
    -------
    pandas.DataFrame
        All of it on `solve`'s default reading, the algorithms that ties touch on "shared-ties", and the small
        problems on the other readings of matrix B.
    """
    runs, problems = study.plan(runner), study.instances
    small = {problems[number].name for number in _SMALL if number in problems}
    needed = {DEFAULT: runs, _TIES: [run for run in runs if run.name in CHOICES["ties"].algorithms]}
    for reading in _OTHER_B:
        needed[reading] = [run for run in runs if run.instance.name in small and run.name in NOT_HYPER]
    frames = []
    for reading, chosen in needed.items():
        other = replace(study, reading=reading)
        if planned := [replace(run, parameters=other.parameters(run.name, run.algorithm)) for run in chosen]:
            frames.append(other.placed(runner.frame(planned)))
    return pd.concat(frames, ignore_index=True)


def features_table(comparison: pd.DataFrame, readings: pd.DataFrame) -> Table:
    """What tells the readings of matrix B apart on the small problems, whichever algorithm is best.

    Parameters
    ----------
    comparison : pandas.DataFrame
        The comparison, with one B for all runs.
    readings : pandas.DataFrame
        From `reading_runs`.

    Returns
    -------
    Table
    """
    by_reading = dict(list(readings.groupby("reading")))
    studies = {
        "B shared": comparison,
        **{f"B {name}": by_reading[name] for name in _OTHER_B if name in by_reading},
    }
    if _TIES in by_reading:
        studies["B shared, ties accepted"] = _with_ties(comparison, readings)
    scores = {PAPER: lambda statistic: published.objectives(statistic).loc[_SMALL, NOT_HYPER]}
    for name, runs in studies.items():
        scores[name] = partial(
            summary, runs[runs["problem"].isin(_SMALL) & runs["algorithm"].isin(NOT_HYPER)]
        )
    features = {}
    for name, by in scores.items():
        spread = 100 * (by("max") / by("min") - 1).mean(axis="columns")
        agreed = by("min").round(10).nunique(axis="columns").eq(1).sum()
        features[name] = (spread.reindex(_SMALL[:2]).mean(), spread.reindex(_SMALL[2:]).mean(), agreed)
    return Table(
        pd.DataFrame(features.values(), index=pd.Index(features, name="reading"), columns=FEATURES),
        "Features of Tables 5 and 6 that tell the readings of matrix B apart",
        f"All but the hyper-heuristics, {comparison['run'].max()} runs each. Spread: an algorithm's worst "
        "run above its best, averaged. One minimum: of SP1 to SP4, those on which all six have the same "
        f"best run. B shared: {reading_label(_reading(comparison))}. The other readings of B refuse ties.",
        dict.fromkeys(FEATURES[:2], ".1f"),
    )


def readings_table(comparison: pd.DataFrame, readings: pd.DataFrame) -> Table:
    """The comparison as given, with ties accepted, and on `solve`'s default reading.

    Parameters
    ----------
    comparison : pandas.DataFrame
        The comparison, with one B for all runs.
    readings : pandas.DataFrame
        From `reading_runs`.

    Returns
    -------
    Table
    """
    studies = {
        _reading(comparison): comparison,
        _TIES: _with_ties(comparison, readings),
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


def _reading(comparison: pd.DataFrame) -> str:
    return comparison["reading"].iloc[0] if "reading" in comparison else FIRST_FORMS


def _with_ties(comparison: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    """The comparison on "shared-ties". The algorithms that ties do not touch must be in their first forms."""
    tied = readings[readings["reading"] == _TIES]
    # Such programs pass `stored_runs()`, and expect it to be on "shared".
    if _reading(comparison) != FIRST_FORMS:
        first_forms = stored_runs("comparison", comparison["graphs"].iloc[0], FIRST_FORMS)
        comparison = first_forms.merge(comparison[["problem", "algorithm", "run"]])
    untouched = comparison[~comparison["algorithm"].isin(tied["algorithm"])]
    return pd.concat([untouched, tied]).drop(columns="reading")
