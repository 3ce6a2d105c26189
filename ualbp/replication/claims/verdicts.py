"""The verdict on each claim: on one reading, and across all sixteen."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ualbp.replication.claims.evidence import Evidence, paper_evidence
from ualbp.replication.claims.rules import CLAIMS, FAILS, GRADES, HOLDS, INCONCLUSIVE, UNTESTED, Claim
from ualbp.study.readings import CHOICES, HEADLINE, second_forms

Row = Mapping[Any, Any]  # Of the frame of verdicts.

ACROSS = "across readings"
DEPENDS = "depends on the reading"
# What a claim is across the readings, by its verdict on them all.
UNANIMOUS = {
    HOLDS: "holds on all",
    FAILS: "fails on all",
    INCONCLUSIVE: "inconclusive on all",
    UNTESTED: UNTESTED,
}
APART = "no reading touches it"
GROUPS = [UNANIMOUS[HOLDS], DEPENDS, UNANIMOUS[FAILS], UNANIMOUS[INCONCLUSIVE], UNTESTED, APART]
# The paper's tables cannot tell these two apart. A test holds them to `reading_distances`.
TWO_CLOSEST = {HEADLINE: "where VNS shakes", "shared-ties-continue": "where VNS descends"}
OTHER = " on the other closest"
_FOUND = ("verdict", "effect", "low", "high", "comparison", "met")


def verdicts(
    evidence: Evidence | Sequence[Evidence],
    with_ties: Sequence[Evidence] = (),
    *,
    readings: Mapping[str, Sequence[Evidence]] | None = None,
) -> pd.DataFrame:
    """Judge each of the paper's claims.

    Parameters
    ----------
    evidence : Evidence or list of Evidence
        One draw or several, on one reading, and any evidence on the MILP.
    with_ties : list of Evidence
        The same draws with `ties_accepted`, for the columns whose names end in "with ties". `readings` says
        more.
    readings : dict, optional
        From `readings_evidence`. Each claim is then judged on every reading too.

    Returns
    -------
    pandas.DataFrame
        A row for each claim, with its `verdict`, its `effect` and the interval from `low` to `high`, beside
        the effect in the paper's tables. `erratum` marks a claim that misses its bar even there. With
        `readings` there are also the verdict on each, how the claim fares `across readings`, and the choice
        that it is `decided by`. If `evidence` is on one of the two closest readings, the columns whose names
        end in "on the other closest" give the other.

    Examples
    --------
    >>> import ualbp
    >>> from ualbp import replication
    >>> evidence = replication.draws_evidence(ualbp.stored_runs("draws", reading="closest"))
    >>> replication.verdicts(evidence).set_index("claim").loc["gd-leads", "verdict"]
    'holds'
    """
    draws = [evidence] if isinstance(evidence, Evidence) else evidence
    on_no_reading = [each for each in draws if not each.reading]
    reading = max((each.reading for each in draws), default="")
    paper, rows = paper_evidence(), []
    for claim in CLAIMS:
        theirs = claim.judge([paper])
        by_reading = {name: claim.judge([*each, *on_no_reading]) for name, each in (readings or {}).items()}
        rows.append(
            {
                **_statement(claim),
                "paper's effect": theirs.get("effect", np.nan),
                "erratum": theirs["met"] != theirs["draws"],
                **dict.fromkeys(("effect", "low", "high"), np.nan),
                **dict.fromkeys(("comparison", "interval over"), ""),
                **claim.judge(draws),
                **{
                    f"met on {graphs}": claim.judge(each for each in draws if each.graphs == graphs)["met"]
                    for graphs in sorted({each.graphs for each in draws} - {""})
                },
                **(
                    _other_closest(reading, by_reading) | _across(claim, by_reading)
                    if readings
                    else _beside(claim.judge(with_ties), " with ties")
                ),
                "runs": min((each.runs for each in draws if each.runs), default=0),
                "reading": reading,
            }
        )
    return pd.DataFrame(rows)


def _statement(claim: Claim) -> dict[str, str]:
    return {
        "claim": claim.key,
        "section": claim.section,
        "paper says": claim.statement,
        "rule": claim.rule,
        "bar": f"{claim.sign} {claim.bar:g}",
        "unit": claim.effect.unit.strip(),
    }


def on_each(claim: Row) -> dict[str, Row]:
    """A row of `verdicts` on each of the two closest readings, by the words that name it.

    If it has only one reading, that needs no words.
    """
    if f"verdict{OTHER}" not in claim:
        return {"": claim}
    other = {**claim, **{name: claim[name + OTHER] for name in _FOUND}}
    return {TWO_CLOSEST[claim["reading"]]: claim, TWO_CLOSEST[other_closest(claim["reading"])]: other}


def other_closest(reading: str) -> str:
    """The reading that fits the paper as well as this one. Only the two closest have one."""
    return next(name for name in TWO_CLOSEST if name != reading) if reading in TWO_CLOSEST else ""


def _other_closest(reading: str, judged: Mapping[str, Row]) -> dict[str, Any]:
    other = judged.get(other_closest(reading))
    return _beside(other, OTHER) if other else {}


def _beside(judged: Row, ending: str) -> dict[str, Any]:
    return {name + ending: judged.get(name) for name in _FOUND}


def _across(claim: Claim, judged: Mapping[str, Row]) -> dict[str, Any]:
    by_reading = {name: each["verdict"] for name, each in judged.items()}
    found = list(by_reading.values())
    unanimous = len(set(found)) == 1
    deciding = [] if unanimous else deciding_choices(by_reading)
    group = UNANIMOUS[found[0]] if unanimous else DEPENDS
    return {
        ACROSS: APART if claim.effect.part == "milp" else group,
        **{f"{verdict} on": found.count(verdict) for verdict in (HOLDS, FAILS, INCONCLUSIVE)},
        "decided by": "; ".join(CHOICES[word].title for word in deciding),
        "favoured by": "; ".join(CHOICES[word].forms[_gain(by_reading, word) > 0] for word in deciding),
        **{f"on {name}": verdict for name, verdict in by_reading.items()},
    }


def deciding_choices(by_reading: Mapping[str, str]) -> list[str]:
    """The choice whose change alone moves the verdict most; or the choices, if several move it as much."""
    moves = {word: sum(map(abs, _steps(by_reading, word))) for word in CHOICES}
    return [word for word in CHOICES if moves[word] == max(moves.values())]


def _gain(by_reading: Mapping[str, str], word: str) -> int:
    return sum(_steps(by_reading, word))


def _steps(by_reading: Mapping[str, str], word: str) -> list[int]:
    """For each two readings that differ in this choice alone, how much better the second form's verdict is.

    From "fails" to "inconclusive" is one step, and from there to "holds" another.
    """
    grades = {
        frozenset(second_forms(name)): GRADES.index(verdict if verdict in GRADES else INCONCLUSIVE)
        for name, verdict in by_reading.items()
    }
    pairs = [(forms - {word}, forms) for forms in grades if word in forms]
    return [grades[second] - grades[first] for first, second in pairs if first in grades]
