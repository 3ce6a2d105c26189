"""The paper's Tables 3 and 4, on its test problems and on its tuning."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.formats.paper_problems import identify
from ualbp.methods import LABELS
from ualbp.problem.instance import Instance
from ualbp.problem.precedence import reachable
from ualbp.study.conditions import conditions, follows_paper
from ualbp.study.summary import instances_apart
from ualbp.study.taguchi import LEVELS, Tuning, degrees_of_freedom, highest, paper_factors
from ualbp.study.typeset import Format, Table

_PAPERS_COLUMNS = {
    "paper's best": "best",
    "paper's trials": "combinations",
    "paper's df": "degrees_of_freedom",
}
_TERMS = [
    *("instance", "run", "layout", "minimised", "evaluation_limit", "time_limit", "reading"),
    *("extra_cost_function", "violations_function"),
]


def problem_table(instances: Sequence[Instance]) -> Table:
    """Describe instances by the columns of the paper's Table 3, and by their graphs and cycle times.

    Parameters
    ----------
    instances : list of Instance
        Table 3's problems keep their numbers. Any others are numbered from 1, and named.

    Returns
    -------
    Table
    """
    frame = pd.DataFrame([_features(instance) for instance in instances])
    note = (
        "Times are those of one task on one model of one tool, or the tasks' own where there are no tools. "
        "Order strength is the share of task pairs that are ordered."
    )
    places = [identify(each.name, each.digest) for each in instances]
    numbers = [place.number for place in places if place and place.table == 3]
    if len(set(numbers)) == len(instances):
        caption = "The test problems, made to the sizes of the paper's Table 3"
        note += " The paper does not publish its instances; these are our own draws."
    else:
        caption, numbers = "The test problems", list(range(1, len(instances) + 1))
        frame.insert(0, "instance", [each.name for each in instances])
    return Table(frame.set_axis(pd.Index(numbers, name="problem")), caption, note, {"order strength": ".3f"})


def _features(instance: Instance) -> dict[str, float]:
    tasks = instance.tasks
    times = [time for task in tasks for by_model in task.times.values() for time in by_model.values()]
    times = times or [task.time for task in tasks]
    before = instance.predecessors
    ordered = sum(reach.bit_count() for reach in reachable(before, instance.order))
    return {
        "tasks": len(tasks),
        "shortest time": min(times),
        "longest time": max(times),
        "tools": len(instance.equipment),
        "models": max(map(len, instance.equipment.values()), default=0),
        "arcs": sum(map(len, before)),
        "order strength": 2 * ordered / (len(tasks) * (len(tasks) - 1) or 1),
        "cycle time": instance.cycle_time,
    }


def tuning_table(tunings: Mapping[str, Tuning]) -> Table:
    """Make the paper's Table 4: the levels of each parameter, and the best of them.

    The column "rivals" has the levels that the runs cannot tell from our best, as in `Tuning.rivals`.

    The paper's choices stand beside those of an algorithm that was tuned on Table 4's levels, on Table 3's
    problems, with the paper's layout and objective, and on one of the sixteen readings.

    Parameters
    ----------
    tunings : dict
        A `Tuning` for each algorithm's name, as `tune` or `taguchi.tunings` gives them.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If there is no tuning.
    """
    note = (
        "Trials: all combinations of levels. df: degrees of freedom. Rivals: the levels that the runs cannot "
        f"tell from our best (paired t-test over the seeds, at 5%). {_experiments(tunings)}"
    )
    paper = published.table(4).set_index(["algorithm", "parameter"])
    places = {name: place for place, name in enumerate(paper.index.unique("algorithm"))}
    rows = []
    for name in sorted(tunings, key=lambda name: places.get(name, len(places))):
        tuning = tunings[name]
        beside = tuning.factors == paper_factors().get(name) and follows_paper(tuning.runs, tuning=True)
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
                    "rivals": _rivals(tuning, factor),
                }
                | {header: theirs[column] for header, column in _PAPERS_COLUMNS.items() if beside}
            )
    frame = pd.DataFrame(rows).dropna(axis="columns", how="all")
    caption = "Parameter levels and the best of them by Taguchi's method"
    if "paper's best" in frame:
        frame = frame.astype({"paper's trials": "Int64", "paper's df": "Int64"})
        caption, note = f"{caption}, beside the paper's Table 4", f"{note} {published.CAVEAT}"
    return Table(frame, caption, note, {"our best": _level, "paper's best": _level})


def _rivals(tuning: Tuning, factor: str) -> str:
    if len(highest(tuning.effects[tuning.effects["factor"] == factor])) == LEVELS:
        return "all tie"
    return ", ".join(map(_level, tuning.rivals[factor])) or "none"


def anova_table(tunings: Mapping[str, Tuning]) -> Table:
    """Make a table of the analysis of variance of each tuning's S/N ratios.

    Parameters
    ----------
    tunings : dict
        A `Tuning` for each algorithm's name. The note names those that leave no residual to test by.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If there is no tuning.
    """
    frames = {LABELS.get(name, name): each.anova for name, each in tunings.items() if each.anova is not None}
    without = [LABELS.get(name, name) for name, each in tunings.items() if each.anova is None]
    formats: dict[str, Format] = {"sum of squares": ".4f", "mean square": ".4f", "F": ".2f", "p": ".3g"}
    lack = f"No residual degrees of freedom are left for {', '.join(without)}. " if without else ""
    return Table(
        pd.concat(frames, names=["algorithm"]) if frames else pd.DataFrame(columns=["algorithm"]),
        "Analysis of variance of the S/N ratios",
        lack + _experiments(tunings),
        formats,
    )


def _experiments(tunings: Mapping[str, Tuning]) -> str:
    """What the runs were. Tunings that were done alike share a sentence."""
    if not tunings:
        raise InputError("there are no tunings")
    alike: dict[str, list[str]] = {}
    for name, tuning in tunings.items():
        terms = instances_apart(tuning.runs).reindex(columns=_TERMS).drop_duplicates()
        alike.setdefault(terms.to_csv(index=False), []).append(name)
    sentences = []
    for names in alike.values():
        runs = instances_apart(pd.concat(tunings[name].runs for name in names))
        instances = list(runs["instance"].unique()) if "instance" in runs else []
        where = f" on {instances[0]}" if len(instances) == 1 else f" on {len(instances)} instances"
        whose = f" of {', '.join(LABELS.get(name, name) for name in names)}" if len(alike) > 1 else ""
        sentences.append(f"Each experiment{whose}{where if instances else ''}: {conditions(runs)}")
    return " ".join(sentences)


def clock_time(seconds: float) -> str:
    """h:mm:ss."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _level(level: Any) -> str:
    return f"{level:g}" if isinstance(level, float) else str(level)
