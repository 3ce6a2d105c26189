"""What a frame of runs was, in words, and whether that is the paper's protocol.

Frames from other programs, and those cut down by hand, lack some columns. What a frame does not record is
called unknown, and is not held against it.
"""

import json
from typing import Any

import pandas as pd

from ualbp.formats.paper_problems import identify, origin
from ualbp.methods import LABELS, METHODS, PAPER_ALGORITHMS
from ualbp.problem.instance import Instance
from ualbp.study.readings import CHOICES, DEFAULT, MATRIX_B, READINGS, SIXTEEN, canonical, second_forms

GRAPH_SETS = {"bundled": "bundled graphs", "scholl": "Scholl's graphs"}
LIMITS = {"evaluation_limit": (",.0f", "evaluations"), "time_limit": (".3g", "s")}  # Format and unit.
_PAPERS_PROBLEM = {"layout": "u", "minimised": "paper"}
_CHANGES = {  # The columns that say how a problem differs from the paper's.
    "layout": "layout",
    "minimised": "objective",
    "extra_cost_function": "extra cost",
    "violations_function": "rule",
    "station_limit": "stations given",
}
_SOLVER_PARAMETERS = {"memory_limit", "tightened"}  # They show a solver that runs under another label.

Forms = dict[str, set[Any]]  # The values that occur, by a key of `CHOICES` or "equipment".


def conditions(runs: pd.DataFrame) -> str:
    """One sentence, such as "10 runs of 2,000 evaluations; bundled graphs; reading: ties accepted, ..."."""
    graphs = " and ".join(GRAPH_SETS[name] for name in graph_sets(runs))
    forms = reading_text(runs)
    readings = {READINGS[name].label for name in SIXTEEN} | {*_named_readings(runs)}
    heading = "reading" if {*forms.split(" or ")} <= readings else "settings"
    facts = [budget_text(runs), graphs, *departures(runs), forms and f"{heading}: {forms}"]
    text = "; ".join(filter(None, [*facts, _lineless_text(runs), _uncounted_text(runs), _unknown_text(runs)]))
    return text and f"{text[0].upper()}{text[1:]}."


def follows_paper(runs: pd.DataFrame, tuning: bool = False) -> bool:
    """Whether the paper's numbers may stand beside these runs.

    They must be on Table 3's problems, with the paper's layout and objective, and on one of the sixteen
    readings. Unless they are a `tuning`, they must have `problem` numbers, and one budget on each problem.
    """
    places = filter(None, map(origin, _values(runs, "instance")))
    if runs.empty or departures(runs) or any(place.table == 2 for place in places):
        return False
    if not graph_sets(runs) or (_limits(runs) and not has_known_budget(runs).all()):
        return False
    if not (_is_unchanged(runs) if tuning else is_numbered(runs) and has_common_budget(runs)):
        return False
    names, forms = _named_readings(runs), _forms(runs)
    if len(names) > 1 or not set(names) <= set(SIXTEEN):
        return False
    return any(_fits(forms, name) for name in names or SIXTEEN)


def is_numbered(runs: pd.DataFrame) -> bool:
    """Whether all runs are on the paper's problems, whose numbers are in the column `problem`."""
    return "problem" in runs and bool(runs["problem"].notna().all())


def shipped_problem(name: str) -> Instance | None:
    """The test problem of exactly this name, if there is one and its graph is at hand."""
    place = identify(name)
    return place.instance if place else None


def graph_sets(runs: pd.DataFrame) -> list[str]:
    """The keys of `GRAPH_SETS` that occur, in the column `graphs` or in the names of the paper's problems."""
    places = filter(None, map(origin, _values(runs, "instance")))
    found = {*_values(runs, "graphs"), *(place.graphs for place in places)}
    return [name for name in GRAPH_SETS if name in found]


def budget_text(runs: pd.DataFrame) -> str:
    """How many runs there were and what each could spend, such as "10 runs of 2,000 evaluations"."""
    counts, known = _counts(runs), runs[has_known_budget(runs)]
    most = int(counts.max()) if len(counts) else 0
    if "run" not in runs and most <= 1:  # One value may be a run, or the mean of any number.
        most = 0
    text = {0: "runs", 1: "1 run"}.get(most, f"{most} runs")
    if most and (fewer := _fewer_text(counts)):
        text += f" ({fewer})"
    if limits := limit_text(runs):
        return f"{text} of {limits}" + ("" if has_common_budget(runs) else ", on unequal budgets")
    if known.empty:
        spent = runs.get("evaluations", pd.Series()).dropna()  # As in a frame of curves.
        if len(spent):
            return f"{text} of up to {amount_text('evaluation_limit', spent.max())}"
        return text if most else ""
    text += ", to its own end" if most == 1 else ", each to its own end"
    if _varies(known, ["evaluations"]):
        text += f", so on unequal budgets ({amount_text('evaluation_limit', known['evaluations'])})"
    return text


def limit_text(runs: pd.DataFrame) -> str:
    """The limits alone, such as "2,000 evaluations" or "0.1 to 3 s". It is empty if no run had one."""
    runs = runs[has_known_budget(runs)]
    limits = [amount_text(name, runs[name]) for name in _limits(runs) if runs[name].notna().any()]
    unlimited = limits and runs[_limits(runs)].isna().all(axis="columns").any()
    return " or ".join([*limits, "no limit"] if unlimited else limits)


def amount_text(limit: str, values: Any) -> str:
    """One value, or the range of several, in the unit of one of the `LIMITS`."""
    (style, unit), series = LIMITS[limit], pd.Series(values)
    ends = (format(end, ",.0f" if end >= 1000 else style) for end in (series.min(), series.max()))
    return f"{' to '.join(dict.fromkeys(ends))} {unit}"


def is_recorded(runs: pd.DataFrame) -> pd.Series:
    """Which runs this library made. For them a blank limit or function means none, and for others unknown."""
    return runs.filter(["code", "parameters", "instance_digest"]).notna().any(axis="columns")


def has_known_budget(runs: pd.DataFrame) -> pd.Series:
    limits = _limits(runs)
    return runs[limits].notna().any(axis="columns") | (is_recorded(runs) & bool(limits))


def has_common_budget(runs: pd.DataFrame) -> bool:
    """Whether every run of a known budget had a limit, and all those on one problem the same."""
    limits, runs = _limits(runs), runs[has_known_budget(runs)]
    return not limits or bool(runs[limits].notna().any(axis="columns").all() and not _varies(runs, limits))


def reading_text(runs: pd.DataFrame) -> str:
    """The reading in words. Where no name fits the runs' parameters, the forms that these algorithms took."""
    names, forms = _named_readings(runs), _forms(runs)
    if names and (not forms or not set(names) <= set(READINGS)):
        return " or ".join(READINGS[name].label if name in READINGS else name for name in names)
    fitting = [name for name in names or SIXTEEN if _fits(forms, name)]
    if len(fitting) == 1:
        return READINGS[fitting[0]].label
    words = [" or ".join(MATRIX_B.get(each, str(each)) for each in sorted(forms.get("equipment", ())))]
    for word, choice in CHOICES.items():
        named = zip(choice.values, choice.forms, strict=True)
        words.append(" or ".join(form for value, form in named if value in forms.get(word, ())))
    return ", ".join(filter(None, words))


def run_forms(algorithm: str, parameters: str) -> dict[str, Any]:
    """One run's source of `equipment` and its value for each of the `CHOICES` that touch it."""
    given = json.loads(parameters)
    is_papers, method = algorithm in PAPER_ALGORITHMS, METHODS.get(algorithm)
    is_solver = not method.heuristic if method else bool(_SOLVER_PARAMETERS & {*given})
    if is_solver and "equipment" not in given:
        return {}  # A solver chooses the equipment itself.
    forms = {"equipment": str(given.get("equipment", READINGS[DEFAULT].equipment))}
    for word, choice in CHOICES.items():
        if algorithm in choice.algorithms:  # A run from before the parameter existed had its default.
            forms[word] = given.get(choice.parameter, choice.values[word in second_forms(DEFAULT)])
        elif not is_papers and given.get(choice.parameter) in choice.values:
            forms[word] = given[choice.parameter]
    return forms


def _forms(runs: pd.DataFrame) -> Forms:
    forms: Forms = {}
    if {"algorithm", "parameters"} <= set(runs):
        for algorithm, parameters in runs[["algorithm", "parameters"]].dropna().drop_duplicates().to_numpy():
            for word, value in run_forms(algorithm, parameters).items():
                forms.setdefault(word, set()).add(value)
    return forms


def _fits(forms: Forms, reading: str) -> bool:
    wanted = {word: choice.values[word in second_forms(reading)] for word, choice in CHOICES.items()}
    wanted["equipment"] = READINGS[reading].equipment
    return all(values == {wanted[word]} for word, values in forms.items())


def _named_readings(runs: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(canonical(str(name)) for name in _values(runs, "reading")))


def _is_unchanged(runs: pd.DataFrame) -> bool:
    """Whether each instance is the test problem that its name says. Without a digest, `graphs` vouches."""
    cases = runs.reindex(columns=["instance", "instance_digest", "graphs"]).drop_duplicates().to_numpy()
    return all(
        (place := identify(name, digest)) and (isinstance(digest, str) or place.graphs == graphs)
        for name, digest, graphs in cases
    )


def departures(runs: pd.DataFrame) -> list[str]:
    """The ways in which the problem that was solved is not the paper's, in words."""
    parts = []
    for column, title in _CHANGES.items():
        values = [f"{each:g}" if isinstance(each, float) else str(each) for each in _values(runs, column)]
        if set(values) - {_PAPERS_PROBLEM.get(column)}:
            if column.endswith("_function"):  # The name is followed by the digest of the code.
                values = [each.rsplit(" ", 1)[0] for each in values]
            parts.append(f"{title}: {' or '.join(values)}")
    return parts


def _unknown_text(runs: pd.DataFrame) -> str:
    """What some runs, such as those of another program, do not record."""
    unknown = runs[~has_known_budget(runs)]
    if unknown.empty or (len(unknown) == len(runs) and {"evaluations", "instance_digest"} <= set(runs)):
        return ""  # Our curves leave the limits to their runs.
    facts = ["budget"]
    if "run" not in runs and _counts(unknown).max() <= 1:
        facts.insert(0, "number of runs")
    if not _values(unknown, "parameters"):
        facts.append("settings")
    whose = f" of {_names(unknown)}" if len(unknown) < len(runs) else ""
    listed = " and ".join(filter(None, [", ".join(facts[:-1]), facts[-1]]))
    return f"the {listed}{whose} {'are' if facts[1:] else 'is'} unknown"


def _lineless_text(runs: pd.DataFrame) -> str:
    count = runs["objective"].isna().sum() if "objective" in runs else 0
    return f"{count} of {len(runs)} runs found no line" if count else ""


def _uncounted_text(runs: pd.DataFrame) -> str:
    if not _values(runs, "uncounted_seconds"):
        return ""
    calling = runs.dropna(subset="uncounted_seconds")
    seconds = amount_text("time_limit", calling["uncounted_seconds"])
    return f"the evaluations of {_names(calling)} leave out {seconds} a run in a solver"


def _names(runs: pd.DataFrame) -> str:
    return " and ".join(LABELS.get(name, str(name)) for name in _values(runs, "algorithm"))


def _counts(runs: pd.DataFrame) -> pd.Series:
    """The number of runs in each cell of a table, by algorithm."""
    cell = _place(runs) + [name for name in ("algorithm", "reading", "variant", "experiment") if name in runs]
    if not cell or runs.empty:
        return pd.Series(dtype=int)
    if "run" in runs:  # A curve has many rows. Two studies that are joined both number their runs from 1.
        own = [name for name in ("run", "seed") if name in runs]
        runs = runs[~runs.duplicated(cell + own) | runs["run"].isna()]
    sizes = runs.groupby(cell, dropna=False, observed=True, sort=False).size()
    return sizes.set_axis(sizes.index.get_level_values("algorithm") if "algorithm" in runs else sizes.index)


def _fewer_text(counts: pd.Series) -> str:
    """The algorithms that have fewer runs than the most, as in "5 for SA, 3 to 10 for GD"."""
    if counts.min() == counts.max():
        return ""
    spans = counts.groupby(level=0, sort=False, observed=True).agg(["min", "max"])
    by_span: dict[str, list[str]] = {}
    for name, low, high in spans[spans["min"] < counts.max()].itertuples():
        span = f"{low} to {high}" if low < high else str(low)
        by_span.setdefault(span, []).append(LABELS.get(name, str(name)))
    return ", ".join(f"{span} for {' and '.join(names)}" for span, names in by_span.items())


def _varies(runs: pd.DataFrame, columns: list[str]) -> bool:
    """Whether these columns differ between the runs on any one problem."""
    if not set(columns) <= set(runs):
        return False
    place = _place(runs)
    cases = runs[place + columns].drop_duplicates()
    return bool(cases.duplicated(place).any()) if place else len(cases) > 1


def _place(runs: pd.DataFrame) -> list[str]:
    """The columns that tell problems apart. One that only some runs have would split a problem in two."""
    columns = ("instance", "instance_digest", "problem", "graphs", "draw")
    return [name for name in columns if name in runs and runs[name].notna().all()]


def _limits(runs: pd.DataFrame) -> list[str]:
    return [name for name in LIMITS if name in runs]


def _values(runs: pd.DataFrame, column: str) -> list[Any]:
    return list(runs[column].dropna().unique()) if column in runs else []
