"""What the claims are judged on, in one form for the paper's tables and for each draw of ours."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.replication.readings.draws import LARGE, NO_LEVEL, REFERENCE, WITH_TIES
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
    """The paper's Tables 2 and 5 to 7."""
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
    """One draw, from frames of runs: the comparison, the MILP on Table 2's problems, and our own solvers.

    No claim reads `uncut`: how long the algorithms run is a fact about our reading of them.
    """
    if missing := [name for name in PAPER_ALGORITHMS if name not in set(comparison["algorithm"])]:
        raise InputError(f"the claims need runs of all eight algorithms; {', '.join(missing)} has none")
    # A user's own algorithm must not change a verdict on the paper.
    eight = comparison[comparison["algorithm"].isin(PAPER_ALGORITHMS)]
    parts = {name: score_table(eight, name) for name in published.STATISTICS.values()}
    if (without := comparison[comparison["algorithm"].isin(NO_LEVEL)]).size:
        forms = comparison[comparison["algorithm"].isin(["gd", WITH_TIES["gd"], *NO_LEVEL])]
        parts["level"] = score_table(forms.merge(without[["instance", "run"]].drop_duplicates()))
    if "speed_lead" in eight:
        parts["speed"] = eight.groupby("instance")[["speed_lead"]].mean()
    others = pd.concat([comparison, solvers])
    reference = others[others["algorithm"] == REFERENCE].groupby("instance")["objective"].min()
    parts["reference"] = pd.DataFrame({"best": parts["min"].min(axis="columns"), REFERENCE: reference})
    tasks = eight.groupby("instance")["tasks"].first()
    parts = {name: part.dropna().rename(index=tasks).rename_axis("tasks") for name, part in parts.items()}
    if milp is not None:
        parts |= milp_evidence(milp).parts
    return Evidence(parts, _only(eight, "graphs"), _only(eight, "reading"), eight["run"].nunique())


def draws_evidence(draws: pd.DataFrame) -> list[Evidence]:
    """From the rows of `draws.draw_runs`, for any number of draws.

    The best or worst of a few runs says little about that of the paper's ten. So if the draws have fewer,
    those two parts are left out.
    """
    _only(draws, "reading")
    runs = draws.assign(instance=draws["problem"], tasks=draws["problem"].map(published.table(3)["tasks"]))
    found = [replace(measured_evidence(rows), draw=key[0]) for key, rows in runs.groupby(["draw", "graphs"])]
    if all(each.runs >= published.RUNS for each in found):
        return found
    return [
        replace(each, parts={name: part for name, part in each.parts.items() if name not in ("min", "max")})
        for each in found
    ]


def ties_accepted(draws: pd.DataFrame) -> pd.DataFrame:
    """The draws with VNS and GD replaced by their forms that accept ties."""
    others = draws[~draws["algorithm"].isin([*WITH_TIES, *NO_LEVEL])].drop(columns="speed_lead")
    return others.replace({"algorithm": {label: name for name, label in WITH_TIES.items()}})


def milp_evidence(runs: pd.DataFrame) -> Evidence:
    """The gaps of the model as the paper writes it. A run with no line or no bound has one of 100%."""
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
