import invented_runs as invented
import pandas as pd
import pytest
from invented_runs import auto_runs, scaled, table2_runs

from ualbp.errors import InputError
from ualbp.replication.claims import CLAIMS, verdicts
from ualbp.replication.claims_evidence import measured_evidence, paper_evidence
from ualbp.replication.claims_tables import scope_table

WIDE = [0, 0, 0.03, 0.01, 0.4, 0.4, 0.7, None]


@pytest.fixture(scope="module")
def runs():
    return invented.paper_runs()


@pytest.fixture(scope="module")
def on_paper():
    return verdicts(paper_evidence()).set_index("claim")


def judge(key, *frames, **named):
    claim = next(claim for claim in CLAIMS if claim.key == key)
    return claim.judge(measured_evidence(*frames, **named))


def test_the_papers_tables_give_its_win_counts(on_paper):
    for key, wins in {"gd-best": 10, "gd-worst": 11, "gd-mean": 12}.items():
        assert on_paper.loc[key, "paper shows"].startswith(f"GD wins on {wins} of 14")
        assert on_paper.loc[key, "paper verdict"] == "holds"


def test_the_papers_tables_contradict_two_of_its_claims(on_paper):
    assert on_paper.loc[on_paper["erratum"], "paper shows"].to_dict() == {
        "vns-gd-best": "VNS-GD ahead on 6 of 14, VNS on 8",
        "hyper-search": "their runs differ on 0 of 14 problems",
    }


def test_runs_that_give_the_papers_tables_get_its_verdicts(runs):
    table = verdicts(measured_evidence(runs)).set_index("claim")
    tested = table[table["verdict"] != "untested"]
    assert len(tested) >= 10
    assert tested["we measure"].tolist() == tested["paper shows"].tolist()
    assert tested["verdict"].tolist() == tested["paper verdict"].tolist()
    untested = ["vns-slowest", "gap-grows", "milp-unusable", "exact-unusable", "heuristics-good"]
    assert table.index.difference(tested.index, sort=False).tolist() == untested


@pytest.mark.parametrize(
    ("key", "before", "factors", "after"),
    [
        ("gd-best", "holds", {"gd": 1.1}, "fails"),
        ("gd-worst", "holds", {"gd": 1.1}, "fails"),
        ("gd-mean", "holds", {"gd": 1.1}, "fails"),
        ("gd-mean", "holds", {"gd": 1.002}, "partly"),
        ("ranking-best", "holds", {"vns": 0.9}, "partly"),
        ("ranking-best", "holds", {"hyper_sa": 0.5, "hyper_gd": 0.5}, "fails"),
        ("ranking-mean", "partly", {"sa": 1.03}, "holds"),
        ("top-three", "holds", {"sa": 0.5}, "partly"),
        ("top-three", "holds", {"sa": 0.5, "ga": 0.5}, "fails"),
        ("vns-gd-best", "fails", {"vns_gd": 0.99}, "partly"),
        ("vns-gd-best", "fails", {"vns_gd": 0.9}, "holds"),
        ("vns-gd-mean", "holds", {"vns": 0.9}, "fails"),
        ("ga-gd-mean", "holds", {"ga_gd": 0.9}, "fails"),
        ("hyper-last", "holds", {"hyper_sa": 0.5}, "partly"),
        ("hyper-last", "holds", {"hyper_sa": 0.5, "hyper_gd": 0.5}, "fails"),
        ("hyper-closing", "holds", {"hyper_sa": 0.5, "hyper_gd": 0.5}, "fails"),
        ("hyper-search", "fails", {"hyper_sa": 0.99}, "holds"),
    ],
)
def test_altered_runs_change_the_verdict(runs, key, before, factors, after):
    assert judge(key, runs).verdict == before
    assert judge(key, scaled(runs, **factors)).verdict == after


def test_a_tie_is_a_win_but_beats_nobody_and_makes_no_ranking(runs):
    level = runs.assign(objective=0.3)
    assert judge("gd-mean", level).text.startswith("GD wins on 14 of 14")
    for key in ("vns-gd-best", "vns-gd-mean", "ranking-mean", "top-three", "hyper-last", "hyper-closing"):
        assert judge(key, level).verdict == "fails", key


@pytest.mark.parametrize(
    ("gaps", "grows", "unusable"),
    [
        (WIDE, "holds", "holds"),
        ([0, 0, 0, 0, 0, 0, 0, 0.2], "partly", "partly"),
        ([0] * 8, "fails", "fails"),
        ([0.09, 0.08, 0.07, 0.06, 0.05, 0.04, 0.03, 0.02], "fails", "fails"),
        ([None] * 8, "fails", "holds"),
    ],
)
def test_the_milps_gaps_decide_its_claims(runs, gaps, grows, unusable):
    assert judge("gap-grows", runs, table2_runs(gaps)).verdict == grows
    assert judge("milp-unusable", runs, table2_runs(gaps)).verdict == unusable


def test_one_method_that_closes_the_gaps_overturns_only_the_claim_on_all_methods(runs):
    milp, stuck = table2_runs(WIDE), table2_runs([0.5] * 8, "auto")
    assert judge("exact-unusable", runs, milp, stuck).verdict == "holds"
    both = pd.concat([stuck, table2_runs([0.02] * 8, "exact")])
    assert judge("exact-unusable", runs, milp, both).verdict == "fails"
    assert judge("exact-unusable", runs, None, both).verdict == "fails"
    assert judge("milp-unusable", runs, milp, both).verdict == "holds"


def test_the_heuristics_are_good_only_near_the_default_solver(runs):
    assert judge("heuristics-good", runs, solvers=auto_runs(runs, 0.95)).verdict == "holds"
    far = judge("heuristics-good", runs, solvers=auto_runs(runs, 0.8))
    assert (far.verdict, far.text) == ("fails", "within 10% on 0 of 14; 25.0% above on average")
    small = auto_runs(runs[runs["tasks"] < 30], 0.8)
    assert judge("heuristics-good", runs, solvers=small).verdict == "untested"


def test_run_times_decide_which_is_slowest(runs):
    assert judge("vns-slowest", runs, uncut=scaled(runs, "seconds", vns=2)).verdict == "holds"
    slower = judge("vns-slowest", runs, uncut=scaled(runs, "seconds", vns=2, ga=6))
    assert slower.verdict == "fails" and "GA takes 3.0 times" in slower.text


def test_an_own_algorithm_changes_no_verdict(runs):
    own = runs[runs["algorithm"] == "gd"].assign(algorithm="mine", objective=0.01)
    assert judge("gd-mean", pd.concat([runs, own])) == judge("gd-mean", runs)


def test_small_problems_alone_leave_the_win_rates_untested(runs):
    assert judge("gd-mean", runs[runs["problem"] <= 4]).verdict == "untested"


def test_missing_runs_are_refused(runs):
    with pytest.raises(InputError, match="sa has none"):
        measured_evidence(runs[runs["algorithm"] != "sa"])
    with pytest.raises(InputError, match="9 of 10 runs"):
        measured_evidence(runs.iloc[1:])


def test_the_scope_says_what_was_run(runs):
    def ours(*frames):
        return scope_table(*frames).frame.set_index("item")["ours"]

    assert ours(runs).tolist() == ["18", "10", "Table 4's", "1,000 evaluations", "not run", "a test"]
    other = runs[runs["run"] <= 3].assign(parameters="{}", time_limit=runs["problem"] / 2)
    expected = ["3", "other than Table 4's", "0.5 to 9 s", "HiGHS, 0:01:00"]
    assert ours(other, table2_runs(WIDE)).tolist()[1:5] == expected
