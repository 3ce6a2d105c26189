import json
from dataclasses import replace

import invented_runs as invented
import numpy as np
import pandas as pd
import pytest
from oracles import brute_force

import ualbp
from ualbp import replication
from ualbp.heuristics.parts.rules import ranks
from ualbp.replication import retired
from ualbp.replication.paper.protocol import Protocol
from ualbp.replication.studies import ablation, ablation_tables, equipment, no_search
from ualbp.runs.runner import Runner


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("store"), jobs=1, progress=False)


@pytest.fixture(scope="module")
def sample():
    return ablation.sample_protocol(problems=[2], evaluations=400, quick=True)


@pytest.fixture(scope="module")
def variants(runner, sample):
    runs = ablation.variant_runs(runner, sample, tuned={"gd": {"iterations": 50}})
    return {name: rows.set_index(["algorithm", "seed"]) for name, rows in runs.groupby("variant")}


def changes(variants, name):
    """The algorithms whose parameters differ from the baseline's, and those parameters."""
    before, after = (variants[each]["parameters"].map(json.loads) for each in ("baseline", name))
    found = {key[0]: dict(after[key].items() - before[key].items()) for key in before.index}
    return {algorithm: changed for algorithm, changed in found.items() if changed}


def test_each_variant_changes_one_thing(variants):
    for reading in ("shared", "redrawn", "searched"):
        assert list(changes(variants, f"B {reading}").values()) == [{"equipment": reading}] * 8
    assert changes(variants, ablation.FITTED) == {"sa": {"schedule": "fitted"}}
    assert changes(variants, "tuned levels") == {"gd": {"iterations": 50}}
    assert changes(variants, "timed budget") == {}
    for name, runs in variants.items():
        timed = name == "timed budget"
        assert runs["time_limit"].notna().eq(timed).all()
        assert timed or runs["evaluations"].eq(400).all()


def test_the_baseline_is_part_of_the_comparison(tmp_path, sample):
    runner = Runner(tmp_path, jobs=1, progress=False)
    Protocol(problems=[1, 2], evaluations=400, quick=True).run(runner)
    computed = runner.computed
    assert len(runner.frame(sample.plan(runner))) == 16
    assert runner.computed == computed


def test_the_fitted_runs_are_those_of_solve(runner, sample):
    runs = ablation.schedule_runs(runner, sample).set_index(["algorithm", "seed"])
    direct = ualbp.solve(ualbp.paper_problem(2), "sa", evaluations=400, seed=2, schedule="fitted")
    assert runs.loc[(ablation.FITTED, 2), "objective"] == direct.objective
    assert json.loads(runs.loc[(ablation.FITTED, 2), "parameters"])["schedule"] == "fitted"


def test_the_long_budget_is_the_longest_run_to_its_own_end(runner):
    levels = {"ga-gd": {"iterations": 3}, "gd": {"iterations": 2}}
    study = Protocol(problems=[1], algorithms=["gd", "ga-gd"], runs=3, evaluations=100, levels=levels)
    lengths = [
        ualbp.solve(study.instances[1], "ga-gd", seed=seed, iterations=3).evaluations for seed in (1, 2, 3)
    ]
    assert len(set(lengths)) > 1
    spent = ablation.long_budget_runs(runner, study).groupby("variant")["evaluations"].agg(list)
    assert spent[ablation.LONG] == [max(lengths)] * 6 and spent[ablation.BASELINE] == [100] * 6


def test_each_other_reading_runs_what_its_table_needs(runner):
    study = Protocol(problems=[1, 5], runs=1, evaluations=100, reading="shared")
    runs = retired.reading_runs(runner, study)
    given = runs["parameters"].map(json.loads)
    found = runs.assign(b=given.str["equipment"], strict=given.str["accept_ties"].eq(False))
    assert found.groupby(["reading", "b"])["strict"].agg(["size", "sum"]).T.to_dict("list") == {
        ("drawn-ties", "drawn"): [16, 0],
        ("shared-ties", "shared"): [6, 0],
        **{(name, name): [6, 2] for name in ("drawn", "redrawn", "searched")},
    }


def test_the_features_follow_the_reading():
    runs = invented.paper_runs().query("run <= 2").assign(reading="shared")
    apart = runs.assign(reading="drawn", objective=1 + 0.1 * (runs["run"] == 2))
    table = retired.features_table(runs, invented.scaled(apart, ga=2)).frame
    # Of the paper's twelve pairs of Tables 6 and 5 on SP3 and SP4, two differ.
    spread = 100 * (5818 / 5572 + 4718 / 4659 - 2) / 12
    assert table.index.tolist() == [ablation_tables.PAPER, "B shared", "B drawn"]
    assert table.to_numpy().ravel().tolist() == pytest.approx([0, spread, 4, 0, spread, 4, 10, 10, 0])


def test_ties_replace_only_the_algorithms_that_they_touch():
    runs = invented.paper_runs().assign(reading="shared")
    tied = invented.scaled(runs, vns=0.5).query("algorithm in ('vns', 'gd', 'hyper-gd')")
    others = pd.concat(
        [tied.assign(reading="shared-ties"), invented.scaled(runs, ga=0.5).assign(reading="drawn-ties")]
    )
    table = retired.readings_table(runs, others).frame
    assert table["ranking by mean"].str.split(", ").str[0].tolist() == ["GD", "VNS", "GA", "GD"]
    assert table[["GD lowest", "VNS-GD below VNS"]].to_numpy().tolist() == [
        [12, 11],
        [0, 0],
        [0, 11],
        [12, 11],
    ]


def test_run_lengths_say_where_the_budget_cuts():
    runs = invented.scaled(invented.paper_runs(), "evaluations", ga_gd=4, gd=0.5)
    within = ablation_tables.run_lengths_table(runs).frame["part within the budget (%)"]
    assert within[["GA-GD", "GD", "VNS"]].tolist() == [25, 100, 100]


def test_effects_are_against_the_baseline():
    effects = ablation_tables.effects(invented.variant_runs(invented.paper_runs())).set_index("variant")
    assert effects.loc["B shared", "effect"].tolist() == pytest.approx([0] * 8, abs=1e-6)
    assert effects.loc["B searched", "effect"].tolist() == pytest.approx([-20] * 8)
    assert effects.loc[ablation.FITTED, ["algorithm", "effect"]].tolist() == ["sa", pytest.approx(-50)]


def test_rankings_and_spread_follow_the_variant():
    runs = invented.variant_runs(invented.paper_runs().query("problem >= 5"))
    table = ablation_tables.rankings_table(runs).frame.set_index("variant")
    assert table.loc["baseline", "tau"] == pytest.approx(1)
    assert table.loc[ablation.FITTED, "ranking by mean"].startswith("SA, GD, VNS-GD")
    # SP5 in the paper's Tables 6 and 5; the two hyper-heuristics have no spread.
    ratios = [4463 / 4137, 4547 / 4035, 4244 / 4144, 4239 / 3976, 4421 / 4162, 4494 / 3976, 1, 1]
    spread = 100 * (sum(ratios) / 8 - 1)
    shown = table.loc[["baseline", "B shared", ablation_tables.PAPER], "spread (%)"]
    assert shown.tolist() == pytest.approx([spread, 0, spread])


def test_a_loss_is_proven_only_if_both_optima_are():
    table = ablation_tables.constraint_table(invented.constraint_runs()).frame
    assert table["loss (%)"].tolist() == [0, 25, 200]
    assert table["both proven"].tolist() == [True, True, False]


def test_the_printed_constraint_gives_the_best_straight_line(runner):
    runs = ablation.constraint_runs(runner, problems=[2])
    table = ablation_tables.constraint_table(runs).frame
    whole = ualbp.paper_problem(2, table=2)
    for (_, tasks, _), row in table.iterrows():
        instance = replace(whole, tasks=whole.tasks[:tasks])
        optima = [brute_force(instance, layout) for layout in ("u", "straight")]
        assert row[ablation.FORMS].tolist() == pytest.approx(optima)
        assert row["both proven"] and row["loss (%)"] > 0
    assert table.index.get_level_values("method").tolist() == ["milp", "auto", "auto"]


def test_a_line_with_no_search_is_the_decoders_on_the_shared_b():
    instance = ualbp.paper_problem(5)
    costs = []

    def unsearched(search):
        models = search.random_solution().models
        orders = [*np.argsort(ranks(instance)), np.arange(len(instance.tasks))]
        costs.extend(search.evaluate(order, models).cost for order in orders)

    ualbp.solve(instance, unsearched, equipment="shared", equipment_seed=2)
    assert no_search.unsearched_costs(instance, 2) == pytest.approx((min(costs[:10]), costs[10]))


def test_the_papers_hyper_heuristics_are_set_against_its_own_gd():
    study = Protocol(problems=[1, 2], reading="closest")
    table = replication.hyper_table(study, ualbp.stored_runs().query("problem <= 2")).frame
    assert table.iloc[0, 0] == pytest.approx(50 * (1.0702 / 0.7766 + 1.0569 / 0.805) - 100)


def test_the_equipment_study_changes_b_and_the_prices_and_nothing_else(runner):
    study = Protocol(problems=[3], algorithms=["gd", "vns"], runs=1, evaluations=200, reading="closest")
    runs = replication.equipment_runs(runner, study, steps=(1, 3))
    dear = equipment.dearer(study.instances[3], 3)
    for tool, models in study.instances[3].equipment.items():
        slow, fast = models.values()
        assert list(dear.equipment[tool].values()) == [slow, 3 * fast]
    asked = {**replication.reading_parameters("closest")["gd"], "equipment": "fastest"}
    found = ualbp.solve(dear, "gd", evaluations=200, **asked).objective
    (best,) = runs.query("price_step == 3 and algorithm == 'auto'")["objective"]
    table = replication.equipment_table(runs).frame
    assert table.index.tolist() == [(1, "GD"), (1, "VNS"), (3, "GD")]
    assert table.loc[(3, "GD"), "models the fastest (%)"] == pytest.approx(100 * (found / best - 1))
