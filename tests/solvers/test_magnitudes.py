"""Times and money that span fifteen orders of magnitude, against brute force in exact fractions."""

import warnings

import pytest
from oracles import all_lines, brute_force, least_cycle_time, wide_instance

import ualbp
from ualbp import Instance, Task
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget
from ualbp.solvers.bounds.column_generation import generate_columns
from ualbp.solvers.incumbent import Incumbent
from ualbp.solvers.portfolio import Share, take_turns

LAYOUTS = ("u", "straight")


def one_tool(*rows):
    tasks = [Task(str(number), times={"robot": {"A": a, "B": b}}) for number, (a, b) in enumerate(rows)]
    return Instance(tasks, 1, equipment={"robot": {"A": 0, "B": 0}})


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
@pytest.mark.parametrize("never", [99, 999_999_999, 1e12, 1e15])
def test_the_time_of_a_model_that_cannot_do_a_task_changes_nothing(algorithm, never):
    """The models are barred crosswise, so that the first lines found have to use such a time."""
    instance = one_tool((0.311, never), (never, 0.352), (0.123, never), (never, 0.144))
    result = ualbp.solve(instance, algorithm, stations=2, evaluations=10**8)
    assert (result.status, result.instance.cycle_time, result.cycle_time_bound) == ("optimal", 0.496, 0.496)


def test_a_cycle_time_with_more_digits_than_are_counted_is_not_called_proven():
    result = ualbp.solve(one_tool((0.31, 1e13), (1e13, 0.35)), stations=1, evaluations=10**8)
    assert (result.status, result.cycle_time_bound) == ("feasible", 1e13)
    assert result.instance.cycle_time == max(result.line.station_times) == 1e13 + 0.31


def test_a_cycle_time_beyond_the_limit_is_refused():
    with pytest.raises(ualbp.InputError, match=r"cycle time 2e\+15, and the limit is 1e\+15"):
        ualbp.solve(one_tool((1e15, 1e15), (1e15, 1e15)), stations=1)


def test_a_line_that_fits_only_by_rounding_is_not_called_optimal():
    with pytest.warns(UserWarning, match="takes 10000000000000.5, over the cycle time"):
        result = ualbp.solve(Instance([Task("a", time=1e13), Task("b", time=0.5)], 1e13), objective="money")
    assert (result.status, result.lower_bound) == ("feasible", 1)
    assert ualbp.solve(Instance([Task(name, time=2 / 3) for name in "abc"], 2)).status == "optimal"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_least_cycle_time_equals_brute_force(layout):
    for seed in range(40):
        instance, stations = wide_instance(seed), 1 + seed % 3
        least = float(least_cycle_time(instance, stations, layout))
        asked = {"stations": stations, "layout": layout, "objective": "money"}
        for evaluations in (1, 10**8):
            result = ualbp.solve(instance, ("auto", "exact")[seed % 2], evaluations=evaluations, **asked)
            cycle_time = result.instance.cycle_time
            assert result.cycle_time_bound <= least <= cycle_time == max(result.line.station_times), seed
            assert len(result.line.stations) <= stations
        assert cycle_time == pytest.approx(least, rel=1e-10), seed
        assert result.proven or least >= 1e10, seed  # Below that, thousandths are within 13 digits.
        lines = all_lines(result.instance, layout)
        cheapest = min(operating + equipment for count, operating, equipment in lines if count <= stations)
        assert (result.lower_bound or 0) <= cheapest * (1 + 3e-9), seed
        if result.proven:
            assert (cycle_time, result.objective) == (least, pytest.approx(cheapest, rel=3e-9, abs=0)), seed


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("objective", ["paper", "money"])
def test_the_least_cost_equals_brute_force(layout, objective):
    for seed in range(60):
        instance, algorithm = wide_instance(seed), ("auto", "exact")[seed % 2]
        optimum = brute_force(instance, layout, objective)
        for evaluations in (1, 10**8):
            with warnings.catch_warnings(record=True) as overruns:
                warnings.simplefilter("always")
                result = ualbp.solve(
                    instance, algorithm, layout=layout, objective=objective, evaluations=evaluations
                )
            assert result.lower_bound <= optimum * (1 + 3e-9), seed
        assert overruns or (result.proven and result.objective == pytest.approx(optimum, rel=3e-9, abs=0)), (
            seed
        )


def test_column_generation_gives_no_bound_above_the_optimum():
    """The beam proves problems of this size before the linear programme gets a turn."""
    raised = 0
    for seed in range(20):
        instance = wide_instance(seed)
        incumbent = Incumbent(Problem(instance, "u", "money"), Budget(200_000))
        first = incumbent.bound
        take_turns(incumbent, [Share(generate_columns(incumbent, 1), 1)])
        assert incumbent.prices.bound(incumbent.data) <= brute_force(instance, "u", "money") * (1 + 3e-9), (
            seed
        )
        raised += incumbent.bound > first
    assert raised >= 5
