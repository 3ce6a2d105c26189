"""A line to start from, and the problems that the solvers refuse."""

import pytest
from oracles import brute_force, small_instance
from samples import PUMP, U_LINE

import ualbp
from ualbp import InputError, InvalidLineError
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget
from ualbp.solvers import auto, exact

SOLVERS = ("auto", "exact")


@pytest.mark.parametrize("algorithm", SOLVERS)
@pytest.mark.parametrize("stations", [None, 5])
def test_a_run_with_no_budget_keeps_a_good_start(algorithm, stations):
    def rank(result):
        return result.instance.cycle_time, result.objective

    instance = ualbp.paper_problem(3).replace(stations=stations)
    good = ualbp.solve(instance, evaluations=400_000)
    started = ualbp.solve(instance, algorithm, evaluations=1, start=good.line)
    assert rank(started) <= rank(good) < rank(ualbp.solve(instance, algorithm, evaluations=1))
    assert started.parameters["start"] == (good.instance.cycle_time if stations else good.objective)


@pytest.mark.parametrize("layout", ["u", "straight"])
def test_a_poor_start_does_not_change_the_optimum(layout):
    for seed in range(1, 25):
        instance, asked = small_instance(seed), {"layout": layout, "evaluations": 10**8}
        poor = ualbp.solve(instance, layout=layout, evaluations=1).line
        result = ualbp.solve(instance, SOLVERS[seed % 2], start=poor, **asked)
        assert result.proven and result.objective == pytest.approx(brute_force(instance, layout)), seed
        asked["stations"] = len(poor.stations)
        started, cold = (
            ualbp.solve(instance, SOLVERS[seed % 2], start=each, **asked) for each in (poor, None)
        )
        assert started.proven and started.instance.cycle_time == cold.instance.cycle_time, seed
        assert started.objective == pytest.approx(cold.objective), seed


def test_a_start_may_come_from_other_costs_and_a_shorter_cycle_time():
    other = PUMP.replace(cycle_time=70, station_cost=1)
    assert ualbp.solve(other, start=U_LINE).line.instance is other


@pytest.mark.parametrize(
    ("instance", "asked", "message"),
    [
        (PUMP.replace(cycle_time=50), {}, "start from does not suit.*over the cycle time 50"),
        (PUMP, {"layout": "straight"}, "no back leg"),
        (PUMP, {"layout": "straight", "stations": 2}, "no back leg"),
        (PUMP, {"stations": 1}, "has 2 stations, but stations is 1"),
        (ualbp.paper_problem(1), {}, "unknown task"),
        (ualbp.paper_problem(1), {"stations": 3}, "unknown task"),
    ],
)
def test_a_start_that_is_no_answer_is_refused(instance, asked, message):
    with pytest.raises(InvalidLineError, match=message):
        ualbp.solve(instance, start=U_LINE, **asked)


def test_a_start_must_be_a_line():
    with pytest.raises(InputError, match=r"such as result\.line"):
        ualbp.solve(PUMP, start=ualbp.solve(PUMP))


@pytest.mark.parametrize("solver", [auto, exact])
@pytest.mark.parametrize("hook", ["extra_cost", "violations"])
def test_a_cost_or_rule_of_the_users_is_refused_even_when_the_solver_is_called_directly(solver, hook):
    with pytest.raises(InputError, match=f"cannot take {hook}.*use a heuristic"):
        solver.solve(Problem(PUMP, **{hook: lambda line: 0}), Budget(100), 1)
