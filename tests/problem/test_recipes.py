"""`generate` with other ranges and costs than those of the test problems."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ualbp


@given(st.integers(0, 99), st.integers(1, 500), st.integers(2, 90), st.integers(0, 10**5), st.integers(0, 3))
def test_all_draws_lie_in_their_ranges_and_a_dearer_model_is_faster(seed, least, spread, price, tools):
    times, prices = (least, least + spread), (price, 3 * price + 7)
    instance = ualbp.generate(2, tools, seed=seed, times=times, prices=prices, cost_rates=(0.5, 2))
    for by_model in instance.equipment.values():
        assert prices[0] <= by_model["M1"] < by_model["M2"] < by_model["M3"] <= prices[1]
    for task in instance.tasks:
        assert 0.5 <= task.cost_rate <= 2
        assert task.time == 0 if tools else times[0] <= task.time <= times[1]
        for by_model in task.times.values():
            assert times[0] <= by_model["M3"] < by_model["M2"] < by_model["M1"] <= times[1]


def test_other_prices_and_costs_leave_the_rest_as_it_was():
    costs = {"cycle_time": 200, "demand": 7, "station_cost": 8, "operator_wage": 0}
    usual = ualbp.generate(9)
    tenfold = {tool: {m: 10 * price for m, price in each.items()} for tool, each in usual.equipment.items()}
    assert ualbp.generate(9, prices=(10_000, 50_000), **costs) == usual.replace(equipment=tenfold, **costs)


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"cycle_time": 9}, "the smallest cycle time that works is"),
        ({"cycle_time": 0}, "cycle_time must be above 0"),
        ({"times": (5, 6)}, "models must be from 1 to 2"),
        ({"times": (0.5, 6)}, "times must be whole"),
        ({"prices": (9, 1)}, "prices must give the least value first"),
        ({"prices": 1000}, "prices must be a pair"),
        ({"cost_rates": (-1, 1)}, "cost_rates is negative"),
    ],
)
def test_an_impossible_recipe_is_refused(recipe, message):
    with pytest.raises(ualbp.InputError, match=message):
        ualbp.generate(3, **recipe)
