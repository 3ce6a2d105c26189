"""The paper's Tables 4 to 7, from runs, with the paper's own numbers beside ours."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ualbp.formats import published
from ualbp.methods import LABELS, PAPER_ALGORITHMS
from ualbp.study.conditions import conditions
from ualbp.study.summary import STATISTIC_NAMES, is_numbered, summary
from ualbp.study.taguchi import LEVELS, Tuning, degrees_of_freedom
from ualbp.study.typeset import Format, Table

_TIE = 1e-9  # Relative; equal lines may differ by rounding.


def objective_table(runs: pd.DataFrame, statistic: str = "mean", levels: str | None = None) -> Table:
    """Table 5, 6 or 7. With the `problem` column of a `Protocol`, the paper's row follows each of ours.

    `levels`, "paper" or "tuned", says in the note where the parameters came from.
    """
    values = summary(runs, statistic)
    tasks = runs.groupby(values.index.name)["tasks"].first()
    algorithms, repeats = list(values.columns), len(runs) // values.size
    caption = f"{STATISTIC_NAMES[statistic].capitalize()} objective of {repeats} run{'s' * (repeats > 1)}"
    note = f"Bold: the best of its row, ties included. {conditions(runs)}"
    if levels:
        note += " Parameters are at " + ("our tuned levels." if levels == "tuned" else "the paper's levels.")
    if is_numbered(runs) and set(algorithms) & set(PAPER_ALGORITHMS):
        theirs = published.objectives(statistic).reindex(index=values.index, columns=algorithms)
        sources = pd.concat({"ours": values, "paper": theirs}, names=["source"]).swaplevel()
        values = sources.loc[[(number, source) for number in values.index for source in ("ours", "paper")]]
        number = next(number for number, name in published.STATISTICS.items() if name == statistic)
        caption += f", beside the paper's Table {number}"
        note += f" {published.CAVEAT}"
    values = values.rename(columns=LABELS)
    bold = values.le(values.min(axis="columns") * (1 + _TIE), axis="index")
    index = values.index.to_frame(index=False)
    index.insert(1, "tasks", index.iloc[:, 0].map(tasks))
    frame = values.set_axis(pd.MultiIndex.from_frame(index))
    style = ",.0f" if values.min(axis=None) >= 1000 else ".5f" if statistic == "mean" else ".4f"
    return Table(frame, caption, note, dict.fromkeys(values.columns, style), bold)


def tuning_table(tunings: Mapping[str, Tuning]) -> Table:
    """Table 4, from `taguchi.tunings`."""
    paper = published.table(4).set_index(["algorithm", "parameter"])
    places = {name: place for place, name in enumerate(paper.index.unique("algorithm"))}
    rows = []
    for name in sorted(tunings, key=lambda name: places.get(name, len(places))):
        tuning = tunings[name]
        for factor, levels in tuning.factors.items():
            theirs = paper.loc[(name, factor)] if (name, factor) in paper.index else {}
            rows.append(
                {
                    "algorithm": LABELS.get(name, name),
                    "parameter": factor,
                    "symbol": theirs.get("symbol"),
                    "levels": ", ".join(map(_level, levels)),
                    "trials": LEVELS ** len(tuning.factors),
                    "df": degrees_of_freedom(len(tuning.factors)),
                    "array": tuning.array,
                    "our best": tuning.best[factor],
                    "paper's best": theirs.get("best"),
                    "paper's trials": theirs.get("combinations"),
                    "paper's df": theirs.get("degrees_of_freedom"),
                }
            )
    frame = pd.DataFrame(rows).astype({"paper's trials": "Int64", "paper's df": "Int64"})
    runs = next(iter(tunings.values())).runs
    return Table(
        frame,
        "Parameter levels and the best of them by Taguchi's method, beside the paper's Table 4",
        f"Trials: all combinations of levels. df: degrees of freedom. {runs['run'].nunique()} runs of each "
        f"experiment on {runs['instance'].iloc[0]}. {conditions(runs)} {published.CAVEAT}",
        {"our best": _level, "paper's best": _level},
    )


def anova_table(tunings: Mapping[str, Tuning]) -> Table:
    """The analyses of variance of all the tunings that have one."""
    frames = {LABELS.get(name, name): each.anova for name, each in tunings.items() if each.anova is not None}
    without = [LABELS.get(name, name) for name, each in tunings.items() if each.anova is None]
    formats: dict[str, Format] = {"sum of squares": ".4f", "mean square": ".4f", "F": ".2f", "p": ".3g"}
    return Table(
        pd.concat(frames, names=["algorithm"]) if frames else pd.DataFrame(columns=["algorithm"]),
        "Analysis of variance of the S/N ratios",
        f"No residual degrees of freedom are left for {', '.join(without)}." if without else "",
        formats,
    )


def clock_time(seconds: float) -> str:
    """h:mm:ss."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _level(level: Any) -> str:
    return f"{level:g}" if isinstance(level, float) else str(level)
