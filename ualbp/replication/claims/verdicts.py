"""The verdict on each claim: on one reading, and across all sixteen."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ualbp.replication.claims.evidence import Evidence, paper_evidence
from ualbp.replication.claims.rules import CLAIMS, FAILS, GRADES, HOLDS, INCONCLUSIVE, UNTESTED, Claim
from ualbp.study.readings import CHOICES, second_forms

ACROSS = "across readings"
DEPENDS = "depends on the reading"
# What a claim is across the readings, by its verdict on them all.
UNANIMOUS = {
    HOLDS: "holds on all",
    FAILS: "fails on all",
    INCONCLUSIVE: "inconclusive on all",
    UNTESTED: UNTESTED,
}
GROUPS = [UNANIMOUS[HOLDS], DEPENDS, UNANIMOUS[FAILS], UNANIMOUS[INCONCLUSIVE], UNTESTED]
_WITH_TIES = ("verdict", "effect", "low", "high", "comparison", "met")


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
        that it is `decided by`.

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
    paper, rows = paper_evidence(), []
    for claim in CLAIMS:
        theirs, tied = claim.judge([paper]), claim.judge(with_ties)
        by_reading = {
            name: str(claim.judge([*each, *on_no_reading])["verdict"])
            for name, each in (readings or {}).items()
        }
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
                    _across(by_reading)
                    if readings
                    else {f"{name} with ties": tied.get(name) for name in _WITH_TIES}
                ),
                "runs": min((each.runs for each in draws if each.runs), default=0),
                "reading": max((each.reading for each in draws), default=""),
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


def _across(by_reading: Mapping[str, str]) -> dict[str, Any]:
    found = list(by_reading.values())
    unanimous = len(set(found)) == 1
    deciding = [] if unanimous else deciding_choices(by_reading)
    return {
        ACROSS: UNANIMOUS[found[0]] if unanimous else DEPENDS,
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
