"""Whether runs compare like with like. A known difference is refused, and an unknown one is not."""

from collections import Counter
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.study.conditions import is_numbered, is_recorded, run_forms, shipped_problem

_DROP = "run them alike, or drop the column {!r}"
_APART = "they solve different problems, so make a table of each"
# What the runs on one problem must share: its name in words, and the advice if they do not.
_TERMS = {
    "station_limit": ("given numbers of stations", _APART),
    "extra_cost_function": ("extra costs", _APART),
    "violations_function": ("rules for allowed lines", _APART),
    "evaluation_limit": ("limits on evaluations", _DROP),
    "time_limit": ("time limits", _DROP),
    "layout": ("layouts", _DROP),
    "minimised": ("objectives", _DROP),
}
_ALWAYS_SET = ("layout", "minimised")


def row_of(runs: pd.DataFrame) -> str:
    """The column that gives a table its rows."""
    return "problem" if is_numbered(runs) else "instance"


def minimises_cycle_time(runs: pd.DataFrame) -> bool:
    """Whether the runs were given a number of stations."""
    return "station_limit" in runs and bool(runs["station_limit"].notna().any())


def instances_apart(runs: pd.DataFrame) -> pd.DataFrame:
    """`runs` in which different instances have different names, such as "line (cycle 130)".

    Runs of earlier releases have no `instance_digest`. With a `problem` number they are on the shipped
    problem, and otherwise on the only other instance of their name, if there is just one.
    """
    if not {"instance", "instance_digest"} <= set(runs):
        return runs
    cases = runs.reindex(columns=["instance", "instance_digest", "cycle_time", "station_limit", "problem"])
    cases = cases.assign(instance_digest=cases["instance_digest"].astype(object).fillna(""))
    distinct = cases.drop_duplicates(["instance", "instance_digest"])
    labels: dict[tuple[Any, str], str] = {}
    for name, namesakes in distinct.groupby("instance", sort=False, observed=True):
        if len(namesakes) > 1:
            labels |= {(name, digest): label for digest, label in _labels(str(name), namesakes).items()}
    if not labels:
        return runs
    keys = zip(cases["instance"], cases["instance_digest"], strict=True)
    return runs.assign(instance=[labels.get(key, key[0]) for key in keys])


def _labels(name: str, namesakes: pd.DataFrame) -> dict[str, str]:
    """A label for each digest: with what was given, and with the digest's start where that is not enough."""
    texts = {
        digest: _given_text(cycle, stations)
        for digest, cycle, stations in namesakes[
            ["instance_digest", "cycle_time", "station_limit"]
        ].to_numpy()
        if digest
    }
    unrecorded = next(iter(texts)) if len(texts) == 1 else ""
    numbered = namesakes.loc[namesakes["instance_digest"] == "", "problem"].notna().any()
    if numbered and (shipped := shipped_problem(name)):
        unrecorded, texts[shipped.digest] = shipped.digest, _given_text(shipped.cycle_time, None)
    counts, labels = Counter(texts.values()), {}
    for digest, text in texts.items():
        marks = [text] if text and len(counts) > 1 else []
        if counts[text] > 1 or not text:
            marks.append(digest[:6])
        labels[digest] = f"{name} ({', '.join(marks)})" if len(texts) > 1 else name
    return labels | {"": labels.get(unrecorded, f"{name} (unidentified)")}


def _given_text(cycle_time: Any, stations: Any) -> str:
    if pd.notna(stations):
        return f"{stations:.0f} stations"
    return f"cycle {cycle_time:.10g}" if pd.notna(cycle_time) else ""


def require_comparable(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with their `instances_apart`. Different terms or readings on one problem are refused."""
    runs = _with_shared_facts(instances_apart(runs))
    if is_numbered(runs) and "instance" in runs:
        _require_one(runs, "instance", "instances", "take one set of graphs and one draw")
    recorded = is_recorded(runs)
    if minimises_cycle_time(runs):
        _require_one_kind(runs[recorded | runs["station_limit"].notna()])
    elif "cycle_time" in runs:
        advice = (
            "give each instance its own name, or add the column 'station_limit' if the stations were given"
        )
        _require_one(runs.dropna(subset="cycle_time"), "cycle_time", "cycle times", advice)
    for column, (terms, advice) in _TERMS.items():
        if column in runs and runs[column].nunique(dropna=False) > 1:
            known = runs[column].notna() if column in _ALWAYS_SET else runs[column].notna() | recorded
            _require_one(runs[known], column, terms, advice.format(column))
    if "reading" in runs:
        _require_one_reading(runs)
    return runs


def _with_shared_facts(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs from elsewhere learn their instance's number and size from the other runs on it."""
    for column in ("problem", "graphs", "tasks"):
        if column in runs and "instance" in runs and runs[column].hasnans:
            facts = runs.groupby("instance", sort=False, observed=True)[column].transform("first")
            filled = runs[column].where(runs[column].notna() | is_recorded(runs), facts)
            if pd.api.types.is_float_dtype(filled) and (filled % 1 == 0).all():
                filled = filled.astype(int)
            runs = runs.assign(**{column: filled})
    return runs


def _require_one_kind(runs: pd.DataFrame) -> None:
    given = runs["station_limit"].notna()
    if given.any() and not given.all():
        first, second = ("{algorithm} on {instance}".format(**runs[each].iloc[0]) for each in (given, ~given))
        raise InputError(
            f"{first} was given the number of stations and minimised the cycle time, but {second} was given "
            f"the cycle time and minimised the cost; {_APART}"
        )


def _require_one_reading(runs: pd.DataFrame) -> None:
    named = runs[runs["reading"].notna()]
    _require_one(named, "reading", "readings", _DROP.format("reading"))
    if 0 < len(named) < len(runs) and "parameters" in runs:  # The runs of `compare` name no reading.
        cases = runs.dropna(subset="parameters").drop_duplicates([row_of(runs), "algorithm", "parameters"])
        forms = map(run_forms, cases["algorithm"], cases["parameters"])
        cases = cases.assign(equipment=[each.get("equipment") for each in forms]).dropna(subset="equipment")
        advice = "run the new algorithm through `Protocol`, or give it the same parameter `equipment`"
        _require_one(cases, "equipment", "readings of matrix B", advice)


def _require_one(runs: pd.DataFrame, column: str, terms: str, advice: str) -> None:
    by = row_of(runs)
    cases = runs.drop_duplicates([by, column])
    mixed = cases[cases.duplicated(by, keep=False)]
    if not mixed.empty:
        place = mixed[by].iloc[0]
        first, second = (
            f"{'none' if pd.isna(value) else str(value).removesuffix('.0')} for {name}"
            for value, name in mixed.loc[mixed[by] == place, [column, "algorithm"]].head(2).to_numpy()
        )
        raise InputError(f"the runs on {by} {place} have different {terms} ({first}, {second}); {advice}")


def require_unpooled(runs: pd.DataFrame) -> None:
    """An algorithm may have more runs than another, but not because two studies both have its label."""
    cell = [row_of(runs), "algorithm"]
    advice = "give each study's algorithm its own label, or leave one out"
    if "parameters" in runs:
        settings = runs.drop_duplicates([*cell, "parameters"])
        if (mixed := settings.duplicated(cell)).any():
            place, name = settings.loc[mixed, cell].iloc[0]
            raise InputError(f"the runs of {name} on {cell[0]} {place} differ in their parameters; {advice}")
    if "seed" in runs and (twice := runs.duplicated([*cell, "seed"]) & runs["seed"].notna()).any():
        place, name, seed = runs.loc[twice, [*cell, "seed"]].iloc[0]
        raise InputError(f"{name} has two runs with the seed {seed:.0f} on {cell[0]} {place}; {advice}")
