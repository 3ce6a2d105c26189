"""Against values worked out here from the definitions, or from printed tables of critical values."""

import math
from itertools import combinations, permutations, product

import invented_runs as invented
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from ualbp.plots.style import save_figure

from ualbp import plots
from ualbp.errors import InputError
from ualbp.replication.paper import statistics_tables
from ualbp.study import statistics


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def random_scores(problems=9):
    noise = np.random.default_rng(4).normal(0, 0.05, (problems, 4))
    return pd.DataFrame(np.exp(noise + np.array([0, 0.03, 0.1, 0.3])), columns=list("abcd"))


def signed_rank_p(differences):
    """Two-sided, over all ways to sign the ranks."""
    ranks = np.abs(differences).argsort().argsort() + 1
    sums = [abs(np.dot(signs, ranks)) for signs in product((-1, 1), repeat=len(ranks))]
    return np.mean(np.array(sums) >= abs(np.dot(np.sign(differences), ranks)))


def test_friedman_on_a_case_worked_by_hand():
    scores = pd.DataFrame([[1, 2, 3], [1, 3, 2], [1, 2, 3], [2, 1, 3]], columns=list("abc"))
    # Rank sums 5, 8 and 11. Friedman's table for 4 problems and 3 algorithms gives p = 0.125 at 4.5.
    statistic = 12 / (4 * 3 * 4) * (25 + 64 + 121) - 3 * 4 * 4
    test = statistics.friedman(scores)
    assert (test.statistic, test.p_value) == pytest.approx((statistic, 0.125))
    many = statistics.friedman(
        pd.concat([scores] * 4)
    )  # With two degrees of freedom the tail is exp(-x / 2).
    assert (many.p_value, many.method) == (pytest.approx(math.exp(-4 * statistic / 2)), "chi-square")
    assert test.concordance == pytest.approx(12 * (9 + 0 + 9) / (4**2 * (3**3 - 3)))


def test_two_problems_that_rank_four_algorithms_alike_are_one_order_in_24():
    assert statistics.friedman(pd.DataFrame([[1, 2, 3, 4]] * 2)).p_value == pytest.approx(1 / 24)


@pytest.mark.parametrize("seed", range(3))
def test_a_small_study_has_the_p_value_of_all_orders_even_with_ties(seed, monkeypatch):
    scores = pd.DataFrame(np.random.default_rng(seed).integers(0, 3, (4, 4)) + np.array([0, 0, 1, 1]))
    ranks = scores.rank(axis="columns").to_numpy()
    orders = np.array(list(product([ranks[0][::-1]], *map(permutations, ranks[1:]))))
    exact = np.mean(orders.sum(axis=1).var(axis=1) >= ranks.sum(axis=0).var() - 1e-9)
    assert statistics.friedman(scores).p_value == pytest.approx(exact)
    monkeypatch.setattr(statistics, "PERMUTATIONS", 10_000)
    sampled = statistics.friedman(scores)
    assert (sampled.p_value, sampled.method) == (pytest.approx(exact, abs=0.015), "permutation")


def test_groups_hold_exactly_the_pairs_that_do_not_differ():
    skipping = 0
    for seed in range(6):
        random = np.random.default_rng(seed)
        noise = random.normal(0, 1, (14, 5)) * random.choice([0.002, 0.002, 0.05], 5)
        scores = pd.DataFrame(np.exp(noise + np.arange(5) / 100), columns=list("abcde"))
        pairs, groups = statistics.pairwise(scores), statistics.tied_groups(scores)
        alike = {(pair.first, pair.second) for pair in pairs.itertuples() if not pair.differ}
        assert {pair for group in groups for pair in combinations(group, 2)} == alike
        assert not any(set(one) <= set(other) for one, other in permutations(groups, 2))
        order = "".join(statistics.mean_ranks(scores).index)
        skipping += any("".join(group) not in order for group in groups)
    assert skipping


def test_ties_share_their_ranks():
    ranks = statistics.mean_ranks(pd.DataFrame({"sa": [5, 9], "gd": [1, 1], "ga": [5, 9]}))
    assert ranks.to_dict() == {"gd": 1, "sa": 2.5, "ga": 2.5}
    assert statistics.ranking_text(ranks) == "GD, SA = GA"


def test_pairs_have_exact_p_values_and_holms_correction():
    scores = random_scores()
    pairs = statistics.pairwise(scores).sort_values("p", kind="stable")
    logs = np.log(scores)
    exact = [signed_rank_p((logs[pair.first] - logs[pair.second]).to_numpy()) for pair in pairs.itertuples()]
    holm = np.maximum.accumulate(np.minimum(1, np.array(exact) * [6, 5, 4, 3, 2, 1]))
    assert pairs["p"].tolist() == pytest.approx(exact)
    assert pairs["p_holm"].tolist() == pytest.approx(holm)
    assert pairs["differ"].tolist() == (holm <= 0.05).tolist()
    assert 0 < pairs["differ"].sum() < 6


def test_the_effect_is_a_geometric_mean_with_a_t_interval():
    baseline = pd.Series([1.0, 100.0, 0.01])
    # The logarithms have mean 0.2 and deviation 0.1; Student's t at 97.5% with 2 degrees is 4.3027.
    half = 4.3027 * 0.1 / math.sqrt(3)
    expected = [100 * (math.exp(0.2 + offset) - 1) for offset in (0, -half, half)]
    assert statistics.effect(baseline * np.exp([0.1, 0.2, 0.3]), baseline) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize(("algorithms", "q"), [(3, 2.343), (4, 2.569), (8, 3.031)])
def test_the_critical_difference_has_nemenyis_tabled_values(algorithms, q):
    expected = q * math.sqrt(algorithms * (algorithms + 1) / (6 * 18))
    assert statistics.critical_difference(pd.DataFrame(np.ones((18, algorithms)))) == pytest.approx(
        expected, rel=1e-3
    )


def test_groups_join_only_those_that_do_not_differ():
    wobble = np.tile([1.01, 1 / 1.01], 8)
    scores = pd.DataFrame({"a": 1.0, "b": wobble, "c": 2.0, "d": 3.0, "e": 3 * wobble})
    assert statistics.tied_groups(scores) == [["a", "b"], ["d", "e"]]


def test_rank_agreement_counts_reversed_pairs():
    ours = pd.DataFrame([[1, 2, 3, 4, 0]], columns=[*"abcd", "own"])
    theirs = pd.DataFrame([[4, 3, 1, 2]], columns=list("dcba"))
    # One of six pairs is reversed. Of the 24 orders, 4 have at most one, and 4 at least five.
    assert statistics.rank_agreement(ours, theirs) == pytest.approx((4 / 6, 8 / 24))


def test_a_trend_has_the_p_value_of_all_permutations():
    sizes, values = pd.Series([8, 21, 30, 45, 70]), pd.Series([0.1, 0.3, 0.2, 0.9, 0.5])
    squares = [sum((a - b) ** 2 for a, b in enumerate(order)) for order in permutations(range(5))]
    rho = 1 - 6 * 4 / (5 * 24)
    assert statistics.trend(sizes, values, True) == pytest.approx((rho, np.mean(np.array(squares) <= 4)))
    assert statistics.trend(sizes, values, False) == pytest.approx((rho, np.mean(np.array(squares) >= 4)))


def test_more_runs_of_the_same_are_no_more_evidence():
    runs = invented.paper_runs().drop(columns="parameters").assign(reading="closest", graphs="bundled")
    doubled = pd.concat([runs, runs.assign(run=runs["run"] + 10)])
    once, twice = (statistics_tables.friedman_table(each).frame for each in (runs, doubled))
    pd.testing.assert_frame_equal(once, twice)
    assert once["tau"].tolist() == pytest.approx([1, 1, 1])


def test_equal_algorithms_do_not_differ():
    scores = pd.DataFrame(np.ones((5, 3)), columns=list("abc"))
    assert statistics.friedman(scores).p_value == 1
    assert statistics.pairwise(scores)["p_holm"].eq(1).all()


def test_too_little_to_compare_is_refused():
    with pytest.raises(InputError, match="2 problems and 3 algorithms, not 1 and 4"):
        statistics.friedman(random_scores(1))
    with pytest.raises(InputError, match="positive objective"):
        statistics.effect(0 * random_scores()["a"], random_scores()["b"])


def curves():
    """On problem n of 5, `slow` ends 10n% above the best run; all runs start at twice the best."""
    rows = [
        (f"P{problem}", name, 1, evaluations, problem * factor)
        for problem in range(1, 6)
        for name, last in (("gd", 1), ("slow $x$", 1 + problem / 10))
        for evaluations, factor in ((1, 2), (100, last))
    ]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "run", "evaluations", "objective"])


def test_bands_are_quartiles_over_problems_and_never_look_ahead():
    bands = statistics.convergence_bands(curves(), points=3).set_index(["algorithm", "evaluations"])
    assert bands.loc["slow $x$", 10].tolist() == pytest.approx([100, 100, 100])
    assert bands.loc["slow $x$", 100].tolist() == pytest.approx([20, 30, 40])
    assert bands.loc["gd", 100].tolist() == pytest.approx([0, 0, 0])


def test_the_plots_show_the_values_and_keep_names_as_text(tmp_path):
    figure = plots.convergence_bands(statistics.convergence_bands(curves()))
    assert [ax.get_title("left") for ax in figure.axes] == ["GD", "slow $x$"]
    assert figure.axes[1].lines[-1].get_ydata()[-1] == pytest.approx(30)
    boxes = plots.deviation_boxes(curves().query("evaluations == 100"))
    assert list(boxes.collections[-1].get_offsets()[:, 0]) == pytest.approx([10, 20, 30, 40, 50])
    for drawn in (figure, boxes):
        (path,) = save_figure(drawn, tmp_path / "figure.svg", "single")
        assert "<!-- slow $x$ -->" in path.read_text()
