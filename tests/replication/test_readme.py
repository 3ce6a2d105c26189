"""The README's findings are those of the committed runs. A failure prints the words that it should have."""

import pandas as pd
import pytest

import ualbp
from ualbp import replication
from ualbp.formats import published
from ualbp.methods import LABELS
from ualbp.replication.committed import REPORTS
from ualbp.study import statistics, taguchi

README = " ".join((REPORTS.parent / "README.md").read_text("utf-8").split())
TOP_THREE = {"gd", "vns", "vns-gd"}


def says(*phrases):
    missing = [phrase for phrase in phrases if phrase not in README]
    assert not missing, f"README.md should say: {missing}"


def span(values):
    return f"{min(values):.0f} to {max(values):.0f}"


def order(runs):
    return list(statistics.mean_ranks(statistics.score_table(runs)).index)


def on_both_graph_sets(study):
    return pd.concat(ualbp.stored_runs(study, graphs) for graphs in ("bundled", "scholl"))


@pytest.fixture(scope="module")
def readings():
    return replication.readings_evidence(ualbp.stored_runs("draws"))


@pytest.fixture(scope="module")
def shakes(readings):
    return replication.verdicts(readings["closest"], readings=readings).set_index("claim")


@pytest.fixture(scope="module")
def descends(readings):
    return replication.verdicts(readings["shared-ties-continue"]).set_index("claim")


def test_what_it_says_of_both_readings_is_true_on_each(shakes, descends):
    for claims in (shakes, descends):
        top, far = claims.loc["top-three"], claims.loc["heuristics-good"]
        assert top["verdict"] == "holds"
        says(f"on {top['met']} of {top['draws']} independent sets", f"costs {far['effect']:.0f}% more than")


def test_gds_lead(shakes, descends):
    clear, level = shakes.loc["gd-leads"], descends.loc["gd-leads"]
    assert (clear["verdict"], level["verdict"]) == ("holds", "inconclusive")
    assert descends.loc["vns-gd-mean", "low"] > 0, "VNS no longer comes before VNS-GD"
    says(
        f"cost {-clear['effect']:.2f}% less than",
        f"strongest rival, {clear['comparison'].split()[-1]}",
        f"difference to {level['comparison'].split()[-1]} is {level['effect']:+.2f}%",
        f"from {level['low']:+.2f}% to {level['high']:+.2f}%",
    )


def test_the_counts_of_claims(shakes, descends):
    groups = shakes["across readings"].drop(["gap-grows", "milp-unusable"]).value_counts()
    failing = [claims["verdict"].eq("fails").sum() for claims in (shakes, descends)]
    holding = [name for name in replication.SIXTEEN if shakes.loc["top-three", f"on {name}"] == "holds"]
    assert holding == [name for name in replication.SIXTEEN if replication.READINGS[name].accept_ties]
    says(
        f"{groups.sum()} claims on the algorithms, {groups['holds on all']} holds on all sixteen readings",
        f"{groups['fails on all']} fail on all, {groups['depends on the reading']} depend on the reading",
        f"no reading settles {groups['inconclusive on all']}.",
        f"shakes {failing[0]} fail, and where it descends {failing[1]}.",
        f"holds on {len(holding)} readings",
        f"holds on {len(holding)} of them",
    )


def test_a_matrix_b_for_each_start_puts_a_genetic_algorithm_first():
    on_defaults = ualbp.stored_runs("readings", reading="drawn-ties")
    shaking = ualbp.stored_runs("ablation").query("variant == 'B drawn'")
    same = ["instance", "algorithm", "run"]
    # VNS has no other choice to make, so its runs on the defaults are those of the reading where it descends.
    descending = on_defaults.query("algorithm == 'vns'").merge(shaking[same])
    mixed = pd.concat([shaking.query("algorithm != 'vns'"), descending])[[*same, "objective"]]
    assert {order(runs)[0] for runs in (on_defaults, shaking, mixed)} == {"ga", "ga-gd"}
    assert (published.objectives("min") == published.objectives("max")).loc[[1, 2]].all(axis=None)


def test_the_tuning():
    ours, theirs = taguchi.best_levels(ualbp.stored_runs("taguchi")), published.table(4).reset_index()
    same = [ours[row.algorithm][row.parameter] == row.best for row in theirs.itertuples()]
    says(
        f"{sum(same)} of the paper's {len(same)} best parameter levels, and chance gives {len(same) / 3:.0f};"
    )
    assert set(order(ualbp.stored_runs("ablation").query("variant == 'tuned levels'"))[:3]) == TOP_THREE


def test_the_milp():
    ours, theirs = on_both_graph_sets("milp").query("tasks == 8"), published.table(2)
    says(
        f"on 8 tasks in {span(theirs.query('gap_percent == 0')['seconds'])} s",
        f"gaps of {span(100 * ours['gap'])}% after {ours['time_limit'].max():.0f} s",
        f"gaps of {span(theirs.query('tasks == 45')['gap_percent'])}% at 45 tasks",
    )


def test_the_hyper_heuristics():
    table = replication.hyper_table(replication.Protocol(reading="closest"), ualbp.stored_runs())
    paper, ours, rules, _ = table.frame[["SP5-8", "SP9-12", "SP13-18"]].to_numpy()
    says(f"{span(paper)}% above GD", f"no search {span(rules)}%", f"lie {span(ours)}% above")


def test_the_equipment():
    table = replication.equipment_table(ualbp.stored_runs("equipment")).flat
    gd = table[table["algorithm"] == LABELS["gd"]].iloc[0]
    says(f"from {gd['models drawn at random (%)']:.0f}% to {gd['models the fastest (%)']:.0f}% above")


def test_our_solvers_proofs():
    runs = on_both_graph_sets("solvers").query("algorithm == 'auto' and time_limit == 60")
    thirty, proven = runs.query("tasks == 30"), runs.query("tasks == 45")["status"].eq("optimal")
    assert thirty["status"].eq("optimal").all()
    says(
        f"30-task problems in under {thirty['seconds'].max() // 1 + 1:.0f} s",
        f"{proven.sum()} of our {len(proven)} problems with 45 tasks within a minute",
    )
