"""The paper's claims, in our words. One rule judges each, on the paper's tables and on our runs alike."""

from dataclasses import dataclass

import pandas as pd

from ualbp.methods import LABELS
from ualbp.replication import claims_rules as rules
from ualbp.replication.claims_evidence import Evidence, paper_evidence
from ualbp.replication.claims_rules import FAILS, UNTESTED, Finding, Rule


@dataclass(frozen=True)
class Claim:
    key: str
    section: str
    statement: str
    rule: Rule

    def judge(self, evidence: Evidence) -> Finding:
        return self.rule.apply(evidence) or Finding(UNTESTED, "no data")


RANKING = ("gd", "vns-gd", "vns", "ga", "ga-gd", "sa", "hyper-sa", "hyper-gd")
_ORDER = ", ".join(LABELS[name] for name in RANKING)

CLAIMS = (
    Claim("gd-best", "5.1", "GD's best run wins on 55.56% of problems (10 wins)", rules.gd_wins("min", 10)),
    Claim("gd-worst", "5.1", "GD's worst run wins on 61% (11 wins)", rules.gd_wins("max", 11)),
    Claim("gd-mean", "5.1", "GD's mean wins on 66.66% (12 wins)", rules.gd_wins("mean", 12)),
    Claim("ranking-best", "5.1", f"By best run the order is {_ORDER}", rules.ranked("min", RANKING)),
    Claim("ranking-mean", "5.1", "By mean the order is the same", rules.ranked("mean", RANKING)),
    Claim("top-three", "6", "GD, VNS and VNS-GD lead", rules.placed(["gd", "vns", "vns-gd"], first=True)),
    Claim(
        "vns-gd-best",
        "5.1",
        "VNS-GD's best run beats VNS's on all of SP5-SP18",
        rules.always_beats("min", "vns-gd", "vns"),
    ),
    Claim("vns-gd-mean", "5.1", "VNS-GD improves on VNS's mean", rules.mostly_beats("mean", "vns-gd", "vns")),
    Claim(
        "ga-gd-mean",
        "5.1",
        "GA-GD does not improve on GA's mean",
        rules.mostly_beats("mean", "ga-gd", "ga", denied=True),
    ),
    Claim("hyper-last", "5.1", "The hyper-heuristics come last", rules.placed(rules.HYPER, first=False)),
    Claim("hyper-closing", "5.1", "The hyper-heuristics close in as problems grow", rules.HYPER_CLOSES_IN),
    Claim("hyper-search", "3.3", "HyperSA and HyperGD are two different searches", rules.HYPER_SEARCHES),
    Claim("vns-slowest", "5.1", "VNS has the longest run time", rules.VNS_SLOWEST),
    Claim("gap-grows", "2.1", "The MILP's gap grows with size", rules.GAP_GROWS),
    Claim("milp-unusable", "2.1", "The MILP cannot solve the larger problems", rules.MILP_GAPS_WIDE),
    Claim("exact-unusable", "5.2", "Exact methods are not worth using", rules.ALL_GAPS_WIDE),
    Claim("heuristics-good", "5.2", "The meta-heuristics give a good balance", rules.HEURISTICS_GOOD),
)


def verdicts(evidence: Evidence) -> pd.DataFrame:
    """A row for each claim, judged on the paper's tables and on `evidence`.

    `erratum` marks those that fail on the paper's own tables.
    """
    paper, rows = paper_evidence(), []
    for claim in CLAIMS:
        theirs, ours = claim.judge(paper), claim.judge(evidence)
        rows.append(
            {
                "claim": claim.key,
                "section": claim.section,
                "paper says": claim.statement,
                "paper shows": theirs.text,
                "paper verdict": theirs.verdict,
                "erratum": theirs.verdict == FAILS,
                "we measure": ours.text,
                "verdict": ours.verdict,
                "rule": claim.rule.text,
            }
        )
    return pd.DataFrame(rows)
