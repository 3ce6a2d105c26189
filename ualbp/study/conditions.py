"""What a frame of runs was, in words, and whether that is the paper's protocol.

Frames of earlier releases, and those cut down by hand, lack some columns. What a frame does not record is
left unsaid, and is not held against it.
"""

import json
import re
from typing import Any

import pandas as pd

from ualbp.errors import UalbpError
from ualbp.formats.paper_problems import named_problems
from ualbp.methods import MODULES, PAPER_ALGORITHMS
from ualbp.problem.instance import Instance
from ualbp.study.readings import CHOICES, DEFAULT, MATRIX_B, READINGS, SIXTEEN, canonical, second_forms

GRAPH_SETS = {"bundled": "bundled graphs", "scholl": "Scholl's graphs"}
LIMITS = {"evaluation_limit": (",.0f", "evaluations"), "time_limit": (".3g", "s")}  # Format and unit.
_PAPERS_PROBLEM = {"layout": "u", "minimised": "paper"}
_SOLVER_PARAMETERS = {"memory_limit", "tightened"}  # They show a solver that runs under another label.

Forms = dict[str, set[Any]]  # The values that occur, by a key of `CHOICES` or "equipment".


def conditions(runs: pd.DataFrame) -> str:
    """One sentence, such as "10 runs of 2,000 evaluations; bundled graphs; reading: ties accepted, ..."."""
    graphs = " and ".join(GRAPH_SETS[name] for name in graph_sets(runs))
    reading = reading_text(runs)
    facts = [budget_text(runs), graphs, *_departures(runs), reading and f"reading: {reading}"]
    text = "; ".join(filter(None, facts))
    return text and f"{text[0].upper()}{text[1:]}."


def follows_paper(runs: pd.DataFrame, tuning: bool = False) -> bool:
    """Whether the paper's numbers may stand beside these runs.

    They must be on Table 3's problems, with the paper's layout and objective, and on one of the sixteen
    readings. Unless they are a `tuning`, they must have `problem` numbers, and one budget on each problem.
    """
    if runs.empty or _departures(runs) or any(str(name)[:3] == "T2-" for name in _values(runs, "instance")):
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
    try:
        return next((each for each in named_problems(name) if each.name == name), None)
    except UalbpError:
        return None


def graph_sets(runs: pd.DataFrame) -> list[str]:
    """The keys of `GRAPH_SETS` that occur, in the column `graphs` or in the names of the paper's problems."""
    names = pd.Series([*_values(runs, "graphs"), *_values(runs, "instance")], dtype=str)
    return [name for name in GRAPH_SETS if names.str.contains(rf"^{name}$|SP\d+-{name}\b").any()]


def budget_text(runs: pd.DataFrame) -> str:
    """How many runs there were and what each could spend, such as "10 runs of 2,000 evaluations"."""
    count = _repeats(runs)
    repeats = f"{count} run{'s' * (count > 1)}" if count else "runs"
    if not _limits(runs):
        return repeats if count else ""
    if limits := limit_text(runs):
        return f"{repeats} of {limits}" + ("" if has_common_budget(runs) else ", on unequal budgets")
    text = f"{repeats}, each to its own end" if count != 1 else "1 run, to its own end"
    if _varies(runs, ["evaluations"]):
        text += f", so on unequal budgets ({amount_text('evaluation_limit', runs['evaluations'])})"
    return text


def limit_text(runs: pd.DataFrame) -> str:
    """The limits alone, such as "2,000 evaluations" or "0.1 to 3 s". It is empty if no run had one."""
    limits = [amount_text(name, runs[name]) for name in _limits(runs) if runs[name].notna().any()]
    unlimited = limits and runs[_limits(runs)].isna().all(axis="columns").any()
    return " or ".join([*limits, "no limit"] if unlimited else limits)


def amount_text(limit: str, values: Any) -> str:
    """One value, or the range of several, in the unit of one of the `LIMITS`."""
    (style, unit), series = LIMITS[limit], pd.Series(values)
    ends = (format(end, ",.0f" if end >= 1000 else style) for end in (series.min(), series.max()))
    return f"{' to '.join(dict.fromkeys(ends))} {unit}"


def has_common_budget(runs: pd.DataFrame) -> bool:
    """Whether every run had a limit, and all runs on one problem the same."""
    limits = _limits(runs)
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
    is_papers = algorithm in PAPER_ALGORITHMS
    if not is_papers and "equipment" not in given and (algorithm in MODULES or _SOLVER_PARAMETERS & {*given}):
        return {}  # A solver chooses the equipment itself.
    forms = {"equipment": str(given.get("equipment", READINGS[DEFAULT].equipment))}
    for word, choice in CHOICES.items():
        if algorithm in choice.algorithms:  # A run from before the parameter existed had today's default.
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
    for name, digest, graphs in cases:
        shipped = shipped_problem(str(name)) if isinstance(digest, str) else None
        if not (digest == shipped.digest if shipped else re.fullmatch(rf"SP\d+-{graphs}", str(name))):
            return False
    return True


def _departures(runs: pd.DataFrame) -> list[str]:
    """A layout or an objective that is not the paper's, in words."""
    found = {column: list(map(str, _values(runs, column))) for column in _PAPERS_PROBLEM}
    return [
        f"{'layout' if column == 'layout' else 'objective'}: {' or '.join(values)}"
        for column, values in found.items()
        if set(values) - {_PAPERS_PROBLEM[column]}
    ]


def _repeats(runs: pd.DataFrame) -> int:
    """Two studies that are joined both number their runs from 1, so their seeds count too."""
    if "run" not in runs or runs.empty:
        return 0
    own = [name for name in ("run", "seed") if name in runs]
    cell = _place(runs) + [name for name in ("algorithm", "reading", "variant", "experiment") if name in runs]
    distinct = runs[cell + own].drop_duplicates()
    return int(distinct.groupby(cell, dropna=False, observed=True).size().max()) if cell else len(distinct)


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
