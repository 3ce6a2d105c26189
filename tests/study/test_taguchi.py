import json
import math
from collections import Counter
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ualbp
from ualbp import methods, plots, tables
from ualbp.formats import published
from ualbp.replication.output import Output
from ualbp.runs.runner import Runner
from ualbp.study import taguchi


def invented(factors, objective):
    """A tuning with two runs an experiment, whose mean is `objective(**levels)`."""
    rows = [
        {
            "algorithm": "x",
            "experiment": n,
            "levels": json.dumps(levels),
            "objective": objective(**levels) * by,
        }
        for n, levels in enumerate(taguchi.design(factors), 1)
        for by in (0.5, 1.5)
    ]
    return taguchi.Tuning(pd.DataFrame(rows))


@pytest.mark.parametrize(("factors", "rows"), [(2, 9), (4, 9), (5, 27), (6, 27), (13, 27)])
def test_any_two_columns_hold_every_pair_of_levels_equally_often(factors, rows):
    array = taguchi.orthogonal_array(factors)
    assert array.shape == (rows, factors)
    for one, other in combinations(array.T, 2):
        assert list(Counter(zip(one, other, strict=True)).values()) == [rows // 9] * 9


def test_l9_is_taguchis():
    rows = ["".join(map(str, row + 1)) for row in taguchi.orthogonal_array(4)]
    assert rows == ["1111", "1222", "1333", "2123", "2231", "2312", "3132", "3213", "3321"]


def test_table_4_agrees_with_the_rules_except_for_ga_gd():
    for name, rows in published.table(4).groupby("algorithm"):
        printed = rows.iloc[0]
        assert printed["array"] == f"L{len(taguchi.orthogonal_array(len(rows)))}"
        assert (printed["degrees_of_freedom"] == taguchi.degrees_of_freedom(len(rows))) == (name != "ga-gd")


def test_table_4s_best_levels_are_the_defaults():
    for row in published.table(4).itertuples():
        assert methods.full_parameters(row.algorithm)[row.parameter] == row.best


def test_ratios_and_best_levels_of_a_known_response():
    factors = {"a": [4, 1, 2], "b": ["x", "y", "z"], "c": [1, 2, 3], "d": [0.1, 0.2, 0.3]}
    tuning = invented(factors, lambda a, b, c, d: a * {"x": 1, "y": 10, "z": 0.1}[b] * d)
    assert tuning.responses["sn"][1] == pytest.approx(-10 * math.log10(0.4**2))
    ratios = tuning.effects.set_index(["factor", "level"])["sn"]
    assert ratios["b", "x"] - ratios["b", "y"] == pytest.approx(20)
    assert tuning.best == {"a": 1, "b": "z", "c": 1, "d": 0.1}
    assert type(tuning.best["a"]) is int
    assert tuning.anova is None


def test_the_anova_is_that_of_the_textbook():
    values = np.random.default_rng(1).uniform(1, 2, (3, 3))
    tuning = invented({"a + (": [0, 1, 2], "sn": [0, 1, 2]}, lambda **levels: values[tuple(levels.values())])
    ratios = -20 * np.log10(values)
    ratios -= ratios.mean()
    rows, columns = (3 * (ratios.mean(axis) ** 2).sum() for axis in (1, 0))
    residual = (ratios**2).sum() - rows - columns
    assert tuning.anova["df"].tolist() == [2, 2, 4]
    assert tuning.anova["sum of squares"].tolist() == pytest.approx([rows, columns, residual])
    assert tuning.anova["p"]["a + ("] == pytest.approx(stats.f.sf((rows / 2) / (residual / 4), 2, 4))


def test_a_flat_response_has_no_significant_factor():
    assert invented({"a": [1, 2, 3], "b": [1, 2, 3]}, lambda a, b: 0.3).anova["p"].isna().all()


def test_an_own_algorithm_is_tuned_and_its_levels_survive_a_file(tmp_path):
    def sampling(search, tries=1):
        for _ in range(tries):
            search.random_solution()

    runner = Runner(tmp_path, jobs=1)
    tuning = taguchi.tune(ualbp.paper_problem(3), sampling, {"tries": [1, 60, 2]}, runs=3, runner=runner)
    assert tuning.runs["evaluations"].tolist() == [1] * 3 + [60] * 3 + [2] * 3
    Output(tmp_path).save_runs(tuning.runs, "taguchi")
    assert taguchi.best_levels(Output(tmp_path).load_runs("taguchi")) == {"sampling": {"tries": 60}}


def test_on_several_instances_each_run_has_its_own_levels(tmp_path):
    problems = [ualbp.paper_problem(number) for number in (9, 1, 3)]
    factors = {"iterations": [1, 30, 2]}
    fixed = {"gd": {"inner_iterations": 10}}
    tuning = ualbp.tune(problems, "gd", factors, runs=2, parameters=fixed, store=tmp_path, jobs=1)
    used = tuning.runs["parameters"].map(lambda text: json.loads(text)["iterations"])
    assert tuning.runs["levels"].map(lambda text: json.loads(text)["iterations"]).tolist() == used.tolist()
    assert tuning.best == {"iterations": 30}
    alone = [taguchi.Tuning(rows).responses["sn"] for _, rows in tuning.runs.groupby("instance")]
    assert (tuning.responses["sn"] - sum(alone) / 3).std() == pytest.approx(0, abs=1e-9)


def test_an_instance_with_large_objectives_does_not_outweigh_its_namesake():
    """Level 1 saves 1% on the large instance, and level 2 saves half on the small one."""
    large = invented({"a": [1, 2, 3]}, lambda a: 990 if a == 1 else 1000).runs.assign(instance_digest="large")
    small = invented({"a": [1, 2, 3]}, lambda a: 0.5 if a == 2 else 1).runs.assign(instance_digest="small")
    tuning = taguchi.Tuning(pd.concat([large, small]).assign(instance="line"))
    assert tuning.best == {"a": 2}
    assert tuning.responses["objective"][2] == pytest.approx(math.sqrt(1000 / 495 * 0.5 / 0.25))
    with pytest.raises(ualbp.InputError, match="as many runs of each experiment"):
        taguchi.best_levels(tuning.runs[:-2])


def test_tunings_with_other_levels_are_not_pooled():
    runs = pd.concat(invented({"a": levels}, lambda a: a).runs for levels in ([1, 2, 3], [4, 5, 6]))
    with pytest.raises(ualbp.InputError, match="different factors or levels"):
        taguchi.best_levels(runs)


@pytest.mark.parametrize(
    ("algorithm", "factors", "message"),
    [
        ("gd", {"iterations": [1, 2]}, "three different levels"),
        ("gd", {"iterations": [1, 2, 2]}, "three different levels"),
        ("gd", {}, "1 to 13 factors"),
        ("gd", {"speed": [1, 2, 3]}, "no parameter 'speed'"),
        ("milp", None, "no levels for 'milp'"),
    ],
)
def test_bad_factors_are_refused(tmp_path, algorithm, factors, message):
    with pytest.raises(ualbp.InputError, match=message):
        taguchi.tune(ualbp.paper_problem(1), algorithm, factors, runner=Runner(tmp_path, jobs=1))


def noisy(seed, effect, runs=5):
    """Level 1 of `a` is cheaper by `effect`, and `b` does nothing. Seeds differ far more than experiments."""
    random = np.random.default_rng(seed)
    luck = random.uniform(1, 2, runs)
    rows = [
        ("x", n, json.dumps(levels), run, luck[run] + random.normal(0, 0.01) - effect * (levels["a"] == 1))
        for n, levels in enumerate(taguchi.design({"a": [1, 2, 3], "b": [1, 2, 3]}), 1)
        for run in range(runs)
    ]
    frame = pd.DataFrame(rows, columns=["algorithm", "experiment", "levels", "seed", "objective"])
    return taguchi.Tuning(frame.sample(frac=1, random_state=seed).sort_values("experiment", kind="stable"))


def test_a_real_effect_has_no_rival_and_noise_seldom_passes_for_one():
    tunings = [noisy(seed, 0.1) for seed in range(20)]
    assert all(each.best["a"] == 1 and each.rivals["a"] == [] for each in tunings)
    assert sum(not each.rivals["b"] for each in tunings) <= 1
    assert "cannot tell from {'b'" in repr(tunings[0])


def test_the_p_of_a_level_is_that_of_a_paired_t_test_on_the_seeds():
    tuning = noisy(1, 0.005)
    level = tuning.runs["levels"].map(lambda text: json.loads(text)["a"])
    means = tuning.runs.groupby(["seed", level])["objective"].mean().unstack()
    effects, best = tuning.effects.query("factor == 'a'").set_index("level"), tuning.best["a"]
    for other in {1, 2, 3} - {best}:
        assert effects["p"][other] == pytest.approx(
            stats.ttest_rel(means[best], means[other]).pvalue, rel=0.3
        )


def test_a_single_run_tells_no_levels_apart():
    assert noisy(1, 0.1, runs=1).rivals["a"] == [2, 3]


def test_when_all_experiments_tie_no_level_is_shown_as_best():
    tuning = invented({"a": [1, 2, 3], "b": [1, 2, 3]}, lambda a, b: 0.1 * a + 0.3 - a / 10)
    ax = plots.signal_to_noise(tuning.effects)
    plt.close(ax.figure)
    assert "*" not in [line.get_marker() for line in ax.lines]
    assert tables.tuning_table({"x": tuning}).frame["rivals"].tolist() == ["all tie", "all tie"]
    assert tuning.rivals == {"a": [2, 3], "b": [2, 3]}


def test_figure_1_and_table_4_show_the_rivals():
    tuning = noisy(0, 0.1)
    ax = plots.signal_to_noise(tuning.effects)
    plt.close(ax.figure)
    marks = {line.get_xdata()[0]: line.get_label() for line in ax.lines if len(line.get_xdata()) == 1}
    assert marks.pop(0) == "best level" and marks.pop(2 + tuning.best["b"]) == "highest, but not clearly"
    assert list(marks) == [2 + level for level in tuning.rivals["b"]]
    rivals = tables.tuning_table({"x": tuning}).frame["rivals"].tolist()
    assert rivals == ["none", ", ".join(map(str, tuning.rivals["b"]))]


@pytest.mark.parametrize("given", ["instance", "parameter", "factor"])
def test_a_solver_is_not_tuned_on_a_number_of_stations(tmp_path, given):
    instance = ualbp.paper_problem(1).replace(stations=3 if given == "instance" else None)
    factors = {"stations": [2, 3, 4]} if given == "factor" else {"memory_limit": [100, 200, 300]}
    fixed = {"auto": {"stations": 3}} if given == "parameter" else None
    with pytest.raises(ualbp.InputError, match="would minimise the cycle time"):
        ualbp.tune(instance, "auto", factors, runs=1, parameters=fixed, store=tmp_path, jobs=1)


def uneven(line):
    return 1e-3 * float(np.ptp(line.loads))


def together(line):
    return int(line.station[3] == line.station[9])


def never(line):
    return 1


def test_a_tuning_with_a_cost_and_a_rule_agrees_with_solve_and_names_them(tmp_path):
    instance, where = ualbp.paper_problem(3), {"store": tmp_path, "jobs": 1}
    settings = {"evaluations": 200, "extra_cost": uneven, "violations": together}
    tuning = ualbp.tune(instance, "gd", runs=1, **settings, **where)
    alone = [ualbp.solve(instance, "gd", **settings, **levels) for levels in tuning.levels.to_dict("records")]
    assert tuning.responses["objective"].tolist() == [result.objective for result in alone]
    table = tables.tuning_table({"gd": tuning})
    assert "paper's best" not in table.frame and "uneven" in table.note and "together" in table.note


@pytest.mark.filterwarnings("ignore:.*never")
def test_runs_with_no_allowed_line_have_no_ratio(tmp_path):
    tuning = ualbp.tune(
        ualbp.paper_problem(1), "gd", runs=1, evaluations=5, violations=never, store=tmp_path, jobs=1
    )
    with pytest.raises(ualbp.InputError, match="9 of 9 runs found no allowed line"):
        _ = tuning.best
