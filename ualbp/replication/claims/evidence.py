"""What the claims are judged on, in one form for the paper's tables and for each draw of ours."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.replication.readings.draws import LARGE, REFERENCE
from ualbp.replication.readings.forms import ALGORITHMS, FIRST_FORMS, NO_LEVEL, form_label, sources
from ualbp.study.readings import SIXTEEN, second_forms
from ualbp.study.statistics import score_table


@dataclass(frozen=True, eq=False)
class Evidence:
    """One draw. Each of its `parts` has a row for each problem, and the problem's `tasks` as its index.

    - "min", "max" and "mean": the eight algorithms' objectives.
    - "level": the mean objectives of GD with and without ties and its level, on the same seeds.
    - "speed": the `speed_lead` of the best line.
    - "reference": the `best` objective of the eight, and that of our solver.
    - "milp": the `gap` of the paper's model on Table 2's problems.
    """

    parts: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    graphs: str = ""
    reading: str = ""
    runs: int = 0
    draw: int = 0


def paper_evidence() -> Evidence:
    """The paper's own Tables 2 and 5 to 7, in the form of one draw.

    Returns
    -------
    Evidence
    """
    tasks = pd.Index(published.table(3)["tasks"])
    parts = {name: published.objectives(name).set_axis(tasks) for name in published.STATISTICS.values()}
    gaps = published.table(2).set_index("tasks")["gap_percent"]
    return Evidence({**parts, "milp": gaps.to_frame("gap")})


def measured_evidence(
    comparison: pd.DataFrame,
    milp: pd.DataFrame | None = None,
    solvers: pd.DataFrame | None = None,
    uncut: pd.DataFrame | None = None,
) -> Evidence:
    """The evidence of one comparison, for `verdicts`.

    Parameters
    ----------
    comparison : pandas.DataFrame
        Runs of all eight algorithms. Runs of your own change no verdict.
    milp : pandas.DataFrame, optional
        Runs of the MILP on Table 2's problems.
    solvers : pandas.DataFrame, optional
        Runs of our solver on the comparison's problems.
    uncut : pandas.DataFrame, optional
        Not used, since how long the algorithms run is a fact about our reading and not a claim.

    Returns
    -------
    Evidence

    Raises
    ------
    InputError
        If an algorithm has no runs, or the runs mix readings or graph sets.
    """
    (evidence,) = _evidence(pd.concat([comparison, _reference_runs(solvers)]), [FIRST_FORMS])
    return (
        evidence if milp is None else replace(evidence, parts={**evidence.parts, **milp_evidence(milp).parts})
    )


def draws_evidence(draws: pd.DataFrame) -> list[Evidence]:
    """The evidence of each draw on one reading, for `verdicts`.

    The best or worst of a few runs says little about that of the paper's ten. So if the draws have fewer,
    the claims on those go untested.

    Parameters
    ----------
    draws : pandas.DataFrame
        From `gather_draws` or `stored_runs("draws", reading=...)`.

    Returns
    -------
    list of Evidence
    """
    return _by_reading(draws, [FIRST_FORMS])[0]


def readings_evidence(draws: pd.DataFrame) -> dict[str, list[Evidence]]:
    """The evidence of each draw on each of the sixteen readings.

    Parameters
    ----------
    draws : pandas.DataFrame
        Runs of every form, from `stored_runs("draws")` or from `gather_draws` with the reading None.

    Returns
    -------
    dict
        For each reading's name, what `draws_evidence` gives on it.
    """
    if (found := _only(draws, "reading")) != FIRST_FORMS:
        raise InputError(f"these draws are on the reading {found!r} alone; gather them with the reading None")
    return {
        name: [replace(each, reading=name) for each in evidence]
        for name, evidence in zip(SIXTEEN, _by_reading(draws, SIXTEEN), strict=True)
    }


def _by_reading(draws: pd.DataFrame, readings: Sequence[str]) -> list[list[Evidence]]:
    _only(draws, "reading")
    runs = draws.assign(instance=draws["problem"], tasks=draws["problem"].map(published.table(3)["tasks"]))
    by_draw = {key: _evidence(rows, readings) for key, rows in runs.groupby(["draw", "graphs"])}
    too_few = any(each[0].runs < published.RUNS for each in by_draw.values())

    def finished(evidence: Evidence, draw: int) -> Evidence:
        kept = {
            name: part for name, part in evidence.parts.items() if not (too_few and name in ("min", "max"))
        }
        return replace(evidence, parts=kept, draw=draw)

    return [[finished(each[at], key[0]) for key, each in by_draw.items()] for at in range(len(readings))]


def _evidence(runs: pd.DataFrame, readings: Sequence[str]) -> list[Evidence]:
    """One draw, on each of these readings. Its runs are summed up once, and each reading picks its forms."""
    forms = [[form_label(name, second_forms(each)) for name in PAPER_ALGORITHMS] for each in readings]
    needed = dict.fromkeys(label for labels in forms for label in labels)
    if missing := [label for label in needed if label not in set(runs["algorithm"])]:
        raise InputError(f"the claims need runs of all eight algorithms; {', '.join(missing)} has none")
    compared = runs[runs["algorithm"].isin(needed)]
    _require_equal_runs(compared)
    scores = {name: score_table(compared, name) for name in published.STATISTICS.values()}
    problems, level = scores["min"].index, _level_scores(runs)
    tasks = pd.Index(compared.groupby("instance")["tasks"].first()[problems])
    reference = _reference_runs(runs).groupby("instance")["objective"].min().reindex(problems)
    leads = _speed_leads(compared).reindex(index=problems, columns=list(needed))
    facts = _only(compared, "graphs"), _only(compared, "reading"), compared["run"].nunique()
    found = []
    for reading, labels in zip(readings, forms, strict=True):
        parts = {
            name: each[labels].set_axis(PAPER_ALGORITHMS, axis="columns") for name, each in scores.items()
        }
        lowest = parts["min"].to_numpy()
        parts["reference"] = pd.DataFrame({"best": lowest.min(axis=1), REFERENCE: reference})
        best_lead = leads[labels].to_numpy()[range(len(lowest)), lowest.argmin(axis=1)]
        parts["speed"] = pd.DataFrame({"speed_lead": best_lead})
        of_gd = {new: old for new, old in sources(second_forms(reading)).items() if ALGORITHMS[new] == "gd"}
        parts["level"] = level.reindex(problems, columns=list(of_gd.values())).set_axis(list(of_gd), axis=1)
        found.append(Evidence({name: part.set_axis(tasks) for name, part in parts.items()}, *facts))
    return found


def _require_equal_runs(runs: pd.DataFrame) -> None:
    """More runs give a better best and a worse worst, so those claims would compare unlike things."""
    counts = runs.groupby(["instance", "algorithm"])["objective"].count()  # A run with no line is none.
    if counts.nunique() > 1:
        instance, algorithm = counts.index[counts.argmin()]
        raise InputError(
            f"the claims need equal numbers of runs with a line; on {instance}, {algorithm} has "
            f"{counts.min()} of {counts.max()} runs"
        )


def _level_scores(runs: pd.DataFrame) -> pd.DataFrame:
    """The means of all forms of GD, on the problems and seeds on which it ran without its level."""
    seeds = runs.loc[runs["algorithm"] == NO_LEVEL, ["instance", "run"]].drop_duplicates()
    forms = runs[runs["algorithm"].map(ALGORITHMS) == "gd"].merge(seeds)
    return score_table(forms) if len(forms) else pd.DataFrame()


def _speed_leads(runs: pd.DataFrame) -> pd.DataFrame:
    """By problem and algorithm, that of the best run where it was measured."""
    best = runs.sort_values("objective", kind="stable").drop_duplicates(["instance", "algorithm"])
    measured = best.reindex(columns=["instance", "algorithm", "speed_lead"])
    return measured.pivot(index="instance", columns="algorithm", values="speed_lead")


def _reference_runs(runs: pd.DataFrame | None) -> Any:
    return None if runs is None else runs[runs["algorithm"] == REFERENCE]


def milp_evidence(runs: pd.DataFrame) -> Evidence:
    """The gaps of the model as the paper writes it, for `verdicts`.

    Parameters
    ----------
    runs : pandas.DataFrame
        Runs of the MILP on Table 2's problems. One with no line or no bound has a gap of 100%.

    Returns
    -------
    Evidence
    """
    if "parameters" in runs:
        runs = runs[[not json.loads(text).get("tightened") for text in runs["parameters"]]]
    gaps = 100 * (1 - runs["lower_bound"] / runs["objective"]).clip(0, 1).fillna(1)
    least = runs.assign(gap=gaps).groupby("instance", sort=False)[["tasks", "gap"]].min()
    return Evidence({"milp": least.set_index("tasks")}, _only(runs, "graphs"))


def large(part: pd.DataFrame) -> pd.DataFrame:
    return part[part.index >= LARGE]


def _only(runs: pd.DataFrame, column: str) -> str:
    values = runs[column].unique() if column in runs else []
    if len(values) > 1:
        raise InputError(f"these runs mix more than one {column}: {', '.join(values)}; judge each apart")
    return "".join(values)
