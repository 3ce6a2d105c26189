"""What a frame of runs is said to be, and when the paper's numbers may stand beside it."""

import json

import numpy as np
import pandas as pd
import pytest

from ualbp.methods import PAPER_ALGORITHMS, full_parameters
from ualbp.study.conditions import budget_text, conditions, follows_paper, reading_text
from ualbp.study.readings import READINGS, SIXTEEN, algorithm_parameters


def runs_on(reading, algorithms=PAPER_ALGORITHMS, **columns):
    """Two runs on each of two problems, with the columns that `compare` gives."""
    rows = [
        (number, f"SP{number}-bundled", name, run, json.dumps(parameters), 1000 + 10 * place)
        for place, name in enumerate(algorithms)
        for parameters in [full_parameters(name, algorithm_parameters(name, reading))]
        for number in (1, 2)
        for run in (1, 2)
    ]
    frame = pd.DataFrame(
        rows, columns=["problem", "instance", "algorithm", "run", "parameters", "evaluations"]
    )
    usual = {"layout": "u", "minimised": "paper", "evaluation_limit": 2000, "time_limit": np.nan}
    return frame.assign(**usual | columns)


@pytest.mark.parametrize("reading", SIXTEEN)
def test_each_of_the_sixteen_is_known_by_its_parameters(reading):
    runs = runs_on(reading)
    assert (
        conditions(runs)
        == f"2 runs of 2,000 evaluations; bundled graphs; reading: {READINGS[reading].label}."
    )
    assert follows_paper(runs)


def test_a_few_algorithms_have_only_the_forms_that_touch_them():
    assert reading_text(runs_on("closest", ["sa"])) == "equipment shared by all runs"
    assert reading_text(runs_on("drawn-ties", ["gd", "auto"])) == (
        "equipment drawn for each start, ties accepted, searches restart"
    )
    assert reading_text(runs_on("closest", ["auto"])) == ""
    labelled = pd.concat(runs_on(name, ["gd"]).assign(algorithm=name) for name in ("shared", "shared-ties"))
    assert "ties refused or ties accepted" in reading_text(labelled) and not follows_paper(labelled)


def test_a_name_stands_only_while_the_parameters_bear_it_out():
    named = runs_on("shared-ties", ["gd"]).assign(reading="shared-ties")
    joined = pd.concat([named, runs_on("shared", ["sa"])])
    assert reading_text(joined) == READINGS["shared-ties"].label and follows_paper(joined)
    joined = pd.concat([named, runs_on("shared", ["hyper-gd"])])
    assert "ties refused or ties accepted" in reading_text(joined) and not follows_paper(joined)


def test_unequal_budgets_are_called_so():
    runs = runs_on("closest", ["gd", "sa"])
    assert budget_text(runs.assign(evaluation_limit=np.nan)) == (
        "2 runs, each to its own end, so on unequal budgets (1,000 to 1,010 evaluations)"
    )
    assert budget_text(runs.assign(evaluation_limit=runs["evaluations"])) == (
        "2 runs of 1,000 to 1,010 evaluations, on unequal budgets"
    )
    timed = runs.assign(evaluation_limit=np.nan, time_limit=runs["problem"] / 2)
    assert budget_text(timed) == "2 runs of 0.5 to 1 s" and follows_paper(timed)
    assert budget_text(pd.concat([runs.assign(seed=runs["run"] + more) for more in (0, 2)])).startswith(
        "4 runs"
    )


@pytest.mark.parametrize(
    "change",
    [
        {"layout": "straight"},
        {"minimised": "money"},
        {"evaluation_limit": np.nan},
        {"evaluation_limit": lambda runs: runs["evaluations"]},
        {"problem": np.nan},
        {"instance": lambda runs: "T2-" + runs["instance"]},
        {"reading": "searched"},
        {"parameters": "{}"},
    ],
)
def test_any_departure_ends_the_papers_protocol(change):
    assert not follows_paper(runs_on("closest", ["gd", "sa"]).assign(**change))


def test_another_layout_or_objective_is_named():
    text = conditions(runs_on("closest", layout="straight", minimised="money"))
    assert "; layout: straight; objective: money; " in text


def test_what_a_frame_does_not_record_is_called_unknown():
    theirs = pd.DataFrame({"instance": ["SP1-bundled"] * 3, "algorithm": "tabu", "objective": 1.0})
    assert conditions(theirs) == "3 runs; bundled graphs; the budget and settings are unknown."
    assert (
        conditions(theirs[:1].assign(instance="a")) == "The number of runs, budget and settings are unknown."
    )
    joined = pd.concat([runs_on("closest", ["gd"]).assign(objective=1.0), theirs.assign(problem=1)])
    text = conditions(joined)
    assert text.startswith("3 runs (2 for GD) of 2,000 evaluations; ") and not follows_paper(joined)
    assert text.endswith("; the budget and settings of tabu are unknown.")


def test_a_changed_problem_is_named_and_is_not_the_papers():
    runs = runs_on("closest", ["gd"], extra_cost_function="energy 12ab", violations_function="apart 34cd")
    assert "; extra cost: energy; rule: apart; " in conditions(runs) and not follows_paper(runs)
    assert "; stations given: 5; " in conditions(runs_on("closest", ["gd"], station_limit=5.0))
    failed = runs.assign(objective=[1, 1, 1, np.nan], uncounted_seconds=[np.nan, 2, 3, 4])
    assert conditions(failed).endswith(
        "1 of 4 runs found no line; the evaluations of GD leave out 2 to 4 s a run in a solver."
    )
