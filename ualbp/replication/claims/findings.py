"""The verdicts in a few sentences. Each is true on both of the closest readings, or names its reading."""

from collections.abc import Callable

import pandas as pd

from ualbp.formats import published
from ualbp.methods import LABELS
from ualbp.replication.claims.rules import FAILS, HOLDS, INCONCLUSIVE, RANKING
from ualbp.replication.claims.tables import runs_text
from ualbp.replication.claims.verdicts import ACROSS, APART, DEPENDS, UNANIMOUS, Row, on_each
from ualbp.replication.readings.draws import LARGE
from ualbp.study import statistics
from ualbp.study.readings import CHOICES, reading_label

_REPRODUCES = {HOLDS: "reproduces", FAILS: "does not reproduce"}


def findings(verdicts: pd.DataFrame, ranks: pd.DataFrame) -> list[str]:
    """The result in words: the paper's main result, the count of its claims, and the distance to our solver.

    Parameters
    ----------
    verdicts : pandas.DataFrame
        From `verdicts`. If it has both of the closest readings, so has the text.
    ranks : pandas.DataFrame
        The `flat` form of `draws_table`, on the reading that was judged.

    Returns
    -------
    list of str
        Three pieces of Markdown.
    """
    claim = {row["claim"]: row for row in verdicts.to_dict("records")}
    far = on_either(claim["heuristics-good"], lambda row: f"{row['effect']:.0f}% more than our solver's")
    return [
        f"{_main_result(claim['top-three'])}\n\n{_first_place(claim['gd-leads'])} "
        f"{_order(claim['vns-gd-mean'], ranks)}",
        _claim_counts(verdicts),
        f"**From {LARGE} tasks up, the best line of the eight algorithms costs {far}.**",
    ]


def on_either(claim: Row, words: Callable[[Row], str]) -> str:
    """The words for a claim: once if both of the closest readings give the same, and else for each."""
    texts = {where: words(row) for where, row in on_each(claim).items()}
    if len(set(texts.values())) > 1:
        return ", and ".join(f"{text} {where}" for where, text in texts.items())
    return words(claim) + (" on both readings" if len(texts) > 1 else "")


def _reproduces(claim: Row) -> str:
    return _REPRODUCES.get(claim["verdict"], f"is {claim['verdict']}")


def _main_result(claim: Row) -> str:
    verdict = on_either(claim, _reproduces).replace("both readings", "both of the closest readings")
    if len(on_each(claim)) == 1:
        verdict += f" on this reading ({reading_label(claim['reading'])})" if claim["reading"] else " here"
    sets = on_either(claim, lambda row: f"{row['met']} of {row['draws']} sets of test problems")
    margin = on_either(claim, lambda row: _difference(row["effect"]))
    paper = _difference(claim["paper's effect"])
    fewer = f" Each algorithm had {runs_text(claim['runs'])}." if claim["runs"] < published.RUNS else ""
    return (
        f"**The paper's main result {verdict}.** Its abstract says that GD, VNS and their hybrid beat the "
        f"other five algorithms. From {LARGE} tasks up they do so here, on {sets}. Compared with the "
        f"best of the five, the weakest of the three costs {margin}; in the paper it costs {paper}."
        f"{_across(claim)}{fewer}"
    )


def _across(claim: Row) -> str:
    if ACROSS not in claim:
        return ""
    if claim[ACROSS] != DEPENDS:
        return f" Across the sixteen readings the verdict is the same: {claim['verdict']}."
    deciding = [each.question for each in CHOICES.values() if each.title in claim["decided by"].split("; ")]
    return (
        f" Of all sixteen readings, the result holds on {claim['holds on']} and fails on "
        f"{claim['fails on']}. It turns on {' and on '.join(deciding)}."
    )


def _first_place(claim: Row) -> str:
    places = {HOLDS: "leads clearly", FAILS: "does not lead", INCONCLUSIVE: "has no clear lead"}
    leads = (
        f"{_capital(where or 'here')}, GD's lines cost {_difference(row['effect'], 2)} than those of its "
        f"strongest rival, {str(row['comparison']).rpartition(' ')[2]}{_interval(row)}, and it comes first "
        f"on {row['met']} of {row['draws']} sets."
        for where, row in on_each(claim).items()
    )
    place = on_either(claim, lambda row: places.get(row["verdict"], "is untested"))
    return f"**GD, which the paper ranks first, {place}.** {' '.join(leads)}"


def _order(hybrid: Row, ranks: pd.DataFrame) -> str:
    """The `ranks` are on one reading, so the claim on VNS's `hybrid` says how the other's order differs."""
    (where, _), *others = on_each(hybrid).items()
    order = statistics.ranking_text(ranks.filter(LABELS.values()).mean().round(10))
    elsewhere = "".join(
        f" {_capital(other)}, VNS-GD costs {_difference(row['effect'])} than VNS." for other, row in others
    )
    return (
        f"The paper's text gives the order {', '.join(LABELS[name] for name in RANKING)}. "
        f"{_capital(where or 'here')}, ours is {order}.{elsewhere}"
    )


def _claim_counts(verdicts: pd.DataFrame) -> str:
    if ACROSS not in verdicts:
        return f"**Of the paper's {len(verdicts)} claims, {_tally(verdicts['verdict'])}.**"
    touched = verdicts[verdicts[ACROSS] != APART]
    holding, failing, depending = (
        touched[ACROSS].eq(group).sum() for group in (UNANIMOUS[HOLDS], UNANIMOUS[FAILS], DEPENDS)
    )
    rest = len(touched) - holding - failing - depending
    unsettled = f", and no reading settles the other {rest}" if rest else ""
    found = pd.DataFrame(
        {where: row["verdict"] for where, row in on_each(claim).items()}
        for claim in touched.to_dict("records")
    )
    tallies = [f"{_capital(where or 'on this reading')}, {_tally(found[where])}." for where in found]
    return (
        f"**Of the paper's {len(touched)} claims on its algorithms, {_hold(holding)} on all sixteen readings "
        f"and {_fail(failing)} on all.** The verdict on {depending} depends on the reading{unsettled}. "
        f"{' '.join(tallies)} Its {len(verdicts) - len(touched)} claims on the mixed-integer model are "
        "counted apart, since no reading touches them."
    )


def _tally(found: pd.Series) -> str:
    return f"{_hold(found.eq(HOLDS).sum())} and {_fail(found.eq(FAILS).sum())}"


def _hold(count: int) -> str:
    return f"{count} {'holds' if count == 1 else 'hold'}"


def _fail(count: int) -> str:
    return f"{count} {'fails' if count == 1 else 'fail'}"


def _capital(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}"


def _difference(percent: float, decimals: int = 1) -> str:
    return f"{abs(percent):.{decimals}f}% {'less' if percent < 0 else 'more'}"


def _interval(claim: Row) -> str:
    """Nothing if there is none, or if its ends would print the same."""
    low, high = (f"{claim[end]:+.2f}%" for end in ("low", "high"))
    return f" (95% interval of the difference: {low} to {high})" if low != high else ""
