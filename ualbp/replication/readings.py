"""Readings of the two things that the paper leaves open and that decide its results: matrix B and ties."""

from typing import Any, NamedTuple

from ualbp.errors import InputError
from ualbp.methods import PAPER_ALGORITHMS, Algorithm


class Reading(NamedTuple):
    equipment: str
    accept_ties: bool
    label: str


READINGS = {
    "shared": Reading("shared", False, "B shared, ties as printed"),
    "shared-ties": Reading("shared", True, "B shared, ties accepted"),
    "drawn": Reading("drawn", False, "B drawn for each start, ties as printed"),
    "drawn-ties": Reading("drawn", True, "B drawn for each start, ties accepted"),
    "redrawn": Reading("redrawn", False, "B redrawn at each evaluation, ties as printed"),
    "searched": Reading("searched", False, "B searched, ties as printed"),
}
HEADLINE = "shared"
DEFAULT = "drawn-ties"  # What `solve` does unless told otherwise.

# Sections 3.3.3, 3.3.4 and 3.3.6 move on a better neighbour only. Algorithms 1 and 2 take an equal one too,
# and so does the rule of SA.
STRICT = ("vns", "gd", "hyper-gd")


def reading_label(reading: str) -> str:
    """The reading in words, for a caption or a title."""
    return _named(reading).label


def algorithm_parameters(algorithm: Algorithm, reading: str, draw: int = 0) -> dict[str, Any]:
    """What puts one algorithm on a reading, where that is not its default. A solver has no matrix B."""
    equipment, accept_ties, _ = _named(reading)
    parameters: dict[str, Any] = {}
    if equipment != "drawn" and (callable(algorithm) or algorithm in PAPER_ALGORITHMS):
        parameters["equipment"] = equipment
        if equipment == "shared" and draw:
            parameters["equipment_seed"] = draw
    if not accept_ties and algorithm in STRICT:
        parameters["accept_ties"] = False
    return parameters


def reading_parameters(reading: str, draw: int = 0) -> dict[str, dict[str, Any]]:
    """The `parameters` of `compare` that put the paper's eight algorithms on a reading."""
    return {name: algorithm_parameters(name, reading, draw) for name in PAPER_ALGORITHMS}


def _named(reading: str) -> Reading:
    if reading not in READINGS:
        raise InputError(f"the reading must be one of {', '.join(READINGS)}, not {reading!r}")
    return READINGS[reading]
