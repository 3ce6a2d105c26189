from dataclasses import replace

import invented_runs as invented
import numpy as np
import pandas as pd
import pytest
from invented_runs import auto_runs, scaled, table2_runs
from scipy import stats

import ualbp
from ualbp import InputError, replication
from ualbp.formats import published
from ualbp.replication import CLAIMS, draws_evidence, measured_evidence, milp_evidence, verdicts
from ualbp.replication.claims.evidence import paper_evidence
from ualbp.replication.committed import on_reading

WIDE = [0, 0, 0.03, 0.01, 0.4, 0.4, 0.7, None]
BY_KEY = {claim.key: claim for claim in CLAIMS}


@pytest.fixture(scope="module")
def runs():
    return invented.paper_runs()


@pytest.fixture(scope="module")
def on_paper():
    return verdicts(paper_evidence()).set_index("claim")


def judge(key, *draws):
    return BY_KEY[key].judge([measured_evidence(runs) for runs in draws])


def steadily(key, runs):
    """The verdict if three draws gave just these runs."""
    return BY_KEY[key].judge([measured_evidence(runs)] * 3)["verdict"]


def test_the_papers_tables_give_its_win_counts(on_paper):
    shares = on_paper.loc[["gd-best", "gd-worst", "gd-mean"], "paper's effect"]
    assert (14 * shares / 100).tolist() == pytest.approx([10, 11, 12])


def test_the_papers_tables_contradict_one_of_its_claims(on_paper):
    errata = on_paper.loc[on_paper["erratum"], "paper's effect"]
    assert errata.to_dict() == {"vns-gd-best": pytest.approx(100 * 6 / 14)}


def test_runs_that_give_the_papers_tables_get_its_effects(runs):
    table = verdicts(measured_evidence(runs)).set_index("claim")
    tested = table[table["verdict"] != "untested"]
    assert tested["met"].eq(1).tolist() == (~tested["erratum"]).tolist()
    assert tested["effect"].tolist() == pytest.approx(tested["paper's effect"].tolist())
    untested = ["gd-level", "gd-worse", "bottleneck", "heuristics-good", "gap-grows", "milp-unusable"]
    assert table.index.difference(tested.index, sort=False).tolist() == untested


@pytest.mark.parametrize(
    ("keys", "factors"),
    [
        ("gd-best gd-worst gd-mean gd-leads", {"gd": 1.1}),
        ("ranking-best ranking-mean hyper-last", {"hyper_sa": 0.5, "hyper_gd": 0.5}),
        ("top-three vns-best vns-worst vns-sa ga-sa", {"sa": 0.9}),
        ("vns-gd-worst vns-gd-mean", {"vns": 0.9}),
        ("vns-ga", {"ga": 0.9}),
        ("ga-gd-best ga-gd-mean", {"ga_gd": 0.9}),
    ],
)
def test_altered_runs_change_the_verdict(runs, keys, factors):
    before, after = measured_evidence(runs), measured_evidence(scaled(runs, **factors))
    for key in keys.split():
        assert [BY_KEY[key].judge([each] * 3)["verdict"] for each in (before, after)] == ["holds", "fails"], (
            key
        )


def test_a_claim_on_all_problems_needs_them_all(runs):
    assert steadily("vns-gd-best", scaled(runs, vns_gd=0.99)) == "fails"
    assert steadily("vns-gd-best", scaled(runs, vns_gd=0.9)) == "holds"


def test_hyper_heuristics_that_fall_behind_do_not_close_in(runs):
    assert steadily("hyper-closing", runs) == "holds"
    behind = runs["algorithm"].str.startswith("hyper") & (runs["tasks"] > 100)
    assert steadily("hyper-closing", runs.assign(objective=runs["objective"] * (1 + behind))) == "fails"


def test_the_interval_is_students_over_the_draws(runs):
    level = runs.assign(objective=0.3)
    changes = [-3.0, -1.0, 0.5, -2.0]
    found = judge("vns-ga", *(scaled(level, vns=1 + change / 100) for change in changes))
    expected = stats.ttest_1samp(changes, 0).confidence_interval()
    assert [found["effect"], found["low"], found["high"]] == pytest.approx([np.mean(changes), *expected])
    assert (found["met"], found["draws"], found["verdict"]) == (3, 4, "inconclusive")


def test_one_unsteady_rival_makes_a_lead_inconclusive(runs):
    level = scaled(runs.assign(objective=0.3), gd=0.99)
    found = judge("gd-leads", level, level, scaled(level, sa=1.5))
    assert (found["verdict"], found["comparison"], found["met"]) == ("inconclusive", "GD against SA", 3)


def test_an_effect_on_the_bar_is_not_moved_by_rounding():
    on_the_bar = pd.Series([0.75 - 1e-15, 0.75 + 1e-15])
    assert BY_KEY["ranking-mean"].is_met(on_the_bar).all()
    assert not replace(BY_KEY["ranking-mean"], sign=">").is_met(on_the_bar).any()


def test_a_tie_is_a_win_but_beats_nobody_and_makes_no_ranking(runs):
    level = [measured_evidence(runs.assign(objective=0.3))] * 3
    assert BY_KEY["gd-mean"].judge(level)["effect"] == 100
    for key in ("vns-gd-best", "vns-gd-mean", "ranking-mean", "top-three", "hyper-last", "hyper-closing"):
        assert BY_KEY[key].judge(level)["verdict"] == "fails", key


@pytest.mark.parametrize(
    ("gaps", "grows", "unusable"),
    [
        (WIDE, "holds", "holds"),
        ([0, 0, 0, 0, 0, 0, 0, 0.2], "inconclusive", "inconclusive"),
        ([0] * 8, "fails", "fails"),
        ([0.09, 0.08, 0.07, 0.06, 0.05, 0.04, 0.03, 0.02], "fails", "fails"),
        ([None] * 8, "fails", "holds"),
    ],
)
def test_the_milps_gaps_decide_its_claims(gaps, grows, unusable):
    evidence = [milp_evidence(table2_runs(gaps))]
    assert [BY_KEY[key].judge(evidence)["verdict"] for key in ("gap-grows", "milp-unusable")] == [
        grows,
        unusable,
    ]


def test_our_own_exact_methods_change_no_verdict_on_the_milp(runs):
    tightened = table2_runs([0] * 8).assign(parameters='{"tightened": true}')
    milp = pd.concat([table2_runs(WIDE).assign(parameters="{}"), tightened])
    evidence = measured_evidence(runs, milp, table2_runs([0] * 8, "auto"))
    assert BY_KEY["milp-unusable"].judge([evidence])["verdict"] == "holds"


def test_the_heuristics_are_good_only_near_the_default_solver(runs):
    def against(solvers):
        return BY_KEY["heuristics-good"].judge([measured_evidence(runs, solvers=solvers)])

    assert against(auto_runs(runs, 0.95))["verdict"] == "holds"
    far = against(auto_runs(runs, 0.8))
    assert (far["verdict"], far["effect"]) == ("fails", pytest.approx(25))
    assert against(auto_runs(runs[runs["tasks"] < 30], 0.8))["verdict"] == "untested"


def test_the_level_is_judged_apart_from_ties_and_on_the_same_seeds():
    table = verdicts(draws_evidence(invented.draw_runs())).set_index("claim")
    found = table.loc[["gd-level", "gd-worse", "bottleneck", "heuristics-good"]]
    assert found["effect"].tolist() == pytest.approx([2, -1, 5, 25])
    assert found["verdict"].tolist() == ["holds", "fails", "holds", "fails"]
    assert table.loc["gd-level", ["met on bundled", "met on scholl"]].tolist() == [2, 1]


def test_best_and_worst_runs_are_not_judged_on_fewer_than_the_papers():
    full = invented.draw_runs()
    assert BY_KEY["gd-best"].judge(draws_evidence(full))["effect"] == pytest.approx(100 * 10 / 14)
    few = draws_evidence(full.query("run <= 2"))
    assert BY_KEY["gd-best"].judge(few)["verdict"] == "untested"
    assert [BY_KEY[key].judge(few)["draws"] for key in ("gd-best", "gd-worst", "gd-mean")] == [0, 0, 3]


def test_ties_accepted_replaces_the_forms_that_ties_touch():
    draws = invented.draw_runs(gd_ties=0.5)
    totals, tied = (
        each.groupby("algorithm")["objective"].sum() for each in (draws, replication.ties_accepted(draws))
    )
    assert tied[["ga", "vns", "gd"]].tolist() == totals[["ga", "vns-ties", "gd-ties"]].tolist()
    assert tied["gd"] != totals["gd"] and "gd-ties" not in tied


def across(**factors):
    readings = replication.readings_evidence(invented.draw_runs(**factors))
    return verdicts(readings["closest"], readings=readings).set_index("claim")


def test_a_claim_that_a_choice_turns_names_that_choice():
    table = across(gd=1.1, gd_continue=1.1, ga_positions=0.9, ga_continue_positions=0.9)
    columns = ["across readings", "holds on", "fails on", "decided by", "favoured by"]
    depends = "depends on the reading"
    assert table.loc["vns-ga", columns].tolist() == [depends, 8, 8, "mutation", "mutation by one move"]
    both = ["ties; mutation", "ties accepted; mutation by one move"]
    assert table.loc["gd-leads", columns].tolist() == [depends, 4, 12, *both]
    assert table.loc["gd-leads", ["on shared", "on shared-ties"]].tolist() == ["fails", "holds"]
    assert table.loc["vns-sa", columns].tolist() == ["holds on all", 16, 0, "", ""]
    assert table.loc["vns-gd-best", columns].tolist() == ["fails on all", 0, 16, "", ""]
    assert table.loc["gd-level", ["on shared", "on shared-ties"]].tolist() == ["fails", "fails"]


def test_picking_a_reading_from_the_draws_gives_the_same_evidence():
    draws = ualbp.stored_runs("draws").query("draw == 1")
    for name, (together,) in replication.readings_evidence(draws).items():
        (alone,) = draws_evidence(on_reading(draws, name))
        assert alone.reading == together.reading == name
        for part, frame in alone.parts.items():
            pd.testing.assert_frame_equal(frame, together.parts[part])
        assert alone.parts["speed"].notna().all(axis=None)


def test_the_distance_is_zero_for_the_papers_tables_and_follows_its_formula():
    draws = invented.draw_runs(vns_shaken=1.06)
    worst = draws["algorithm"].eq("ga-gd-positions") & draws["run"].eq(2)
    draws.loc[worst, "objective"] *= 1.03
    table = replication.reading_distances(replication.readings_evidence(draws))
    assert table.loc["shared", ["distance", "gd", "hyper-sa"]].tolist() == pytest.approx([0, 1, 7], abs=1e-6)

    six = published.objectives("mean").loc[5:].iloc[:, :6]
    shares = [100 * each.div(each.mean(axis=1), axis=0) for each in (six, six.assign(vns=1.06 * six["vns"]))]
    differences = [(shares[1] - shares[0]).loc[a:b].mean() for a, b in ((5, 8), (9, 12), (13, 18))]
    assert table.loc["shared-shaken", "means"] == pytest.approx(np.sqrt(np.mean(np.square(differences))))
    rise = 3 * (published.objectives("max") / published.objectives("min")).loc[5:, "ga-gd"].mean()
    assert table.loc["shared-positions", "spreads"] == pytest.approx(rise / 6**0.5, rel=0.01)
    assert table["distance"].round(2).is_monotonic_increasing


def test_the_headline_is_the_closest_reading_on_the_committed_draws():
    readings = replication.readings_evidence(ualbp.stored_runs("draws"))
    distances = replication.reading_distances(readings)["distance"].round(2)
    assert distances.index[0] == replication.HEADLINE
    assert list(distances.index[distances == distances.min()]) == list(replication.TWO_CLOSEST)
    assert {(len(each), each[0].runs) for each in readings.values()} == {(10, 10)}


def test_an_own_algorithm_changes_no_verdict(runs):
    own = runs[runs["algorithm"] == "gd"].assign(algorithm="mine", objective=0.01)
    assert judge("gd-mean", pd.concat([runs, own])) == judge("gd-mean", runs)


def test_small_problems_alone_leave_the_win_rates_untested(runs):
    assert judge("gd-mean", runs[runs["problem"] <= 4])["verdict"] == "untested"


def test_missing_or_mixed_runs_are_refused(runs):
    with pytest.raises(InputError, match="sa has none"):
        measured_evidence(runs[runs["algorithm"] != "sa"])
    with pytest.raises(InputError, match="9 of 10 runs"):
        measured_evidence(runs.iloc[1:])
    with pytest.raises(InputError, match="9 of 10 runs"):
        measured_evidence(runs.assign(objective=runs["objective"].mask(runs.index == 0)))
    with pytest.raises(InputError, match="different readings"):
        measured_evidence(runs.assign(reading=np.where(runs["algorithm"] == "gd", "shared", "drawn")))


def test_the_scope_says_what_was_run(runs):
    def ours(*frames):
        return replication.scope_table(*frames).frame.set_index("item")["ours"]

    assert ours(runs).tolist() == ["18", "10", "Table 4's", "1,000 evaluations", "not run", "a test"]
    other = runs[runs["run"] <= 3].assign(
        parameters="{}", evaluation_limit=np.nan, time_limit=runs["problem"] / 2
    )
    expected = ["3", "other than Table 4's", "0.5 to 9 s", "HiGHS, 0:01:00"]
    assert ours(other, table2_runs(WIDE)).tolist()[1:5] == expected


def test_the_scope_names_the_milps_solver_and_missing_problems(runs):
    milp = table2_runs(WIDE).assign(parameters='{"solver": "gurobi"}')
    scopes = [replication.scope_table(runs, each).frame.set_index("item") for each in (milp, milp[:2])]
    expected = ["Gurobi, 0:01:00", "Gurobi, 0:01:00, on 2 of 8 problems"]
    assert [scope["ours"]["MILP"] for scope in scopes] == expected


@pytest.fixture(scope="module")
def split():
    """Judged on the second of the closest readings, on which VNS is the best of all."""
    readings = replication.readings_evidence(invented.draw_runs(vns_ties=0.9))
    return verdicts([*readings["shared-ties-continue"], milp_evidence(table2_runs(WIDE))], readings=readings)


def test_the_verdicts_give_both_of_the_closest_readings(split):
    table = replication.verdicts_table(split)
    leads = table.frame.set_index("the paper says (our words)").loc["GD does better than all the others"]
    assert leads[["verdict where VNS shakes", "verdict where VNS descends"]].tolist() == ["holds", "fails"]
    assert table.fits_page


def test_the_claims_on_the_milp_are_counted_apart(split):
    counts = replication.findings(split, pd.DataFrame({"GD": [1.0]}))[1]
    holding = split[:-2]["across readings"].eq("holds on all").sum()
    assert split["verdict"][-2:].tolist() == ["holds", "holds"]
    assert f"23 claims on its algorithms, {holding} hold on all sixteen" in counts


def test_one_measurement_is_shown_once():
    readings = replication.readings_evidence(invented.draw_runs(gd_no_level=0.9, gd_continue_no_level=0.9))

    def rows(reading):
        return len(replication.verdicts_table(verdicts(readings[reading], readings=readings)).frame)

    assert (rows("closest"), rows("shared")) == (len(CLAIMS) - 1, len(CLAIMS))


def test_the_table_by_reading_has_each_rule_and_verdict(split):
    table = replication.by_reading_table(split).frame.set_index("claim")
    assert all(claim.rule in table["rule"][claim.key] for claim in CLAIMS)
    assert table.loc["gd-leads", ["none", "t", "tc", "tsc"]].tolist() == ["+", "−", "−", "+"]
    with pytest.raises(InputError, match="one reading alone"):
        replication.by_reading_table(verdicts(paper_evidence()))
