"""Readings of the paper: named sets of parameters that settle what its text leaves open.

Four choices, each with two forms, give sixteen readings. All sixteen share one matrix B among the runs of a
problem. A reading's name is "shared", followed by a word for each choice that takes its second form.
"""

from collections.abc import Iterable
from itertools import compress, product
from typing import Any, NamedTuple

import pandas as pd

from ualbp.errors import InputError
from ualbp.methods import PAPER_ALGORITHMS, Algorithm, full_parameters, method_of


class Choice(NamedTuple):
    """One thing that the text leaves open. `values` and `forms` give its first form and then its second."""

    title: str
    parameter: str
    values: tuple[Any, Any]
    forms: tuple[str, str]
    algorithms: tuple[str, ...]
    question: str


class Reading(NamedTuple):
    """An entry of `READINGS`: where matrix B comes from, whether ties are accepted, and a description."""

    equipment: str
    accept_ties: bool
    label: str


CHOICES = {
    "ties": Choice(
        "ties",
        "accept_ties",
        (False, True),
        ("ties refused", "ties accepted"),
        ("vns", "gd", "hyper-gd"),
        "whether a search moves to a solution of equal cost",
    ),
    "shaken": Choice(
        "VNS's local search",
        "local_search",
        ("descent", "shaken"),
        ("VNS descends", "VNS shakes"),
        ("vns",),
        "how VNS searches around a solution",
    ),
    "continue": Choice(
        "filling the budget",
        "filling",
        ("restart", "continue"),
        ("searches restart", "searches continue"),
        ("ga", "gd", "vns-gd"),
        "whether a search that ends early starts afresh or goes on",
    ),
    "positions": Choice(
        "mutation",
        "mutation",
        ("move", "positions"),
        ("mutation by one move", "mutation by position"),
        ("ga", "ga-gd"),
        "how the genetic algorithms mutate a solution",
    ),
}
HEADLINE = "closest"
DEFAULT = "drawn-ties"  # What `solve` does unless told otherwise.
# Chosen for its fit to the paper's tables. A test holds it to `replication.reading_distances`.
_CLOSEST = "shared-ties-shaken-continue"
MATRIX_B = {
    "shared": "equipment shared by all runs",
    "drawn": "equipment drawn for each start",
    "redrawn": "equipment drawn at each evaluation",
    "searched": "equipment searched",
    "fastest": "the fastest equipment",
}


def second_forms(reading: str) -> tuple[str, ...]:
    """The keys of the `CHOICES` that take their second form on a reading."""
    return tuple(_spelled(reading).split("-")[1:])


def reading_with(forms: Iterable[str]) -> str:
    """The name of the one of the sixteen on which just these `CHOICES` take their second form."""
    forms = set(forms)
    return canonical("-".join(["shared", *(word for word in CHOICES if word in forms)]))


def canonical(reading: str) -> str:
    """The name under which a reading's runs are stored. The closest has two, and goes by "closest"."""
    return HEADLINE if reading == _CLOSEST else reading


def _spelled(reading: str) -> str:
    return _CLOSEST if reading == HEADLINE else reading


def _described(name: str) -> Reading:
    equipment, forms = _spelled(name).split("-")[0], second_forms(name)
    words = [choice.forms[word in forms] for word, choice in CHOICES.items()]
    label = ", ".join(words if equipment == "shared" else [MATRIX_B[equipment], words[0]])
    return Reading(
        equipment, "ties" in forms, f"closest to the paper ({label})" if name == HEADLINE else label
    )


SIXTEEN = tuple(reading_with(compress(CHOICES, picks)) for picks in product((0, 1), repeat=len(CHOICES)))
READINGS = {name: _described(name) for name in (*SIXTEEN, "drawn", "drawn-ties", "redrawn", "searched")}


def reading_label(reading: str) -> str:
    """A reading in words, for a caption or a title.

    Parameters
    ----------
    reading : str
        A key of `READINGS`.

    Returns
    -------
    str
    """
    return _named(reading).label


def algorithm_parameters(algorithm: Algorithm, reading: str, draw: int = 0) -> dict[str, Any]:
    """What puts one algorithm on a reading, where that is not its default. A solver has no matrix B."""
    equipment = _named(reading).equipment
    parameters: dict[str, Any] = {}
    if equipment != "drawn" and method_of(algorithm).heuristic:
        parameters["equipment"] = equipment
        if equipment == "shared" and draw:
            parameters["equipment_seed"] = draw
    for word, choice in CHOICES.items():
        value = choice.values[word in second_forms(reading)]
        if algorithm in choice.algorithms and value != full_parameters(algorithm)[choice.parameter]:
            parameters[choice.parameter] = value
    return parameters


def reading_parameters(reading: str, draw: int = 0) -> dict[str, dict[str, Any]]:
    """The `parameters` of `compare` that put the paper's eight algorithms on a reading.

    Parameters
    ----------
    reading : str
        A key of `READINGS`, such as "closest".
    draw : int
        Seeds the shared matrix B. The shipped problems have 0.

    Returns
    -------
    dict
        For each algorithm's name, the parameters that differ from its defaults.
    """
    return {name: algorithm_parameters(name, reading, draw) for name in PAPER_ALGORITHMS}


def closest_first(distances: pd.DataFrame) -> pd.DataFrame:
    """Sort readings by `distance` to two decimals, as ten draws fix it no closer, and then by `means`."""
    return distances.loc[distances.round({"distance": 2}).sort_values(["distance", "means"]).index]


def _named(reading: str) -> Reading:
    if not isinstance(reading, str) or canonical(reading) not in READINGS:
        raise InputError(f"the reading must be one of {', '.join(READINGS)}, not {reading!r}")
    return READINGS[canonical(reading)]
