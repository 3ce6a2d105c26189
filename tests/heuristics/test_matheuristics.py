"""A user's algorithm that returns lines, and that calls `solve`."""

import dataclasses

import pytest

import ualbp
from ualbp import Instance, Line, Station, Task
from ualbp.formats.json_format import result_from_dict, result_to_dict
from ualbp.heuristics.engine.running import Execution

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
INSTANCE = ualbp.paper_problem(5)
PAIR = Instance([Task("a", [], 4), Task("b", ["a"], 5)], 10)
APART = Line(PAIR, [Station(["a"]), Station(["b"])])


@pytest.mark.parametrize(("budget", "spent"), [({"evaluations": 1}, 2), ({"time_limit": 0}, 2)])
def test_a_better_line_that_comes_after_the_budget_is_kept(budget, spent):
    good = ualbp.solve(INSTANCE, "gd", evaluations=5000)
    result = ualbp.solve(INSTANCE, lambda search: search.random_solution() and good.line, **budget)
    assert (result.line, result.evaluations) == (good.line, spent)
    assert ualbp.solve(INSTANCE, lambda search: search.random_solution().line, **budget).evaluations == 1


def separates(search):
    search.random_solution()
    return APART


def test_a_line_that_gives_way_to_a_cheaper_one_is_not_dropped_in_silence():
    with pytest.warns(UserWarning, match="separates returned a line, but .* violations=") as said:
        assert ualbp.solve(PAIR, separates, evaluations=10).line != APART
    assert len(said) == 1


def test_with_the_rule_given_the_line_that_keeps_it_wins():
    result = ualbp.solve(PAIR, separates, violations=lambda line: line.station[0] == line.station[1])
    assert result.line == APART
    with pytest.warns(UserWarning, match="does not allow; it is left out"):
        assert ualbp.solve(PAIR, separates, violations=lambda line: len(line.loads) - 1).line != APART


def test_to_lose_to_an_earlier_start_needs_no_warning():
    assert ualbp.solve(INSTANCE, lambda search: search.random_solution(), evaluations=20).evaluations == 20


def restarts(search, each=100):
    return ualbp.solve(search.instance, "gd", evaluations=each, seed=search.random.randrange(99)).line


def test_a_nested_heuristic_spends_the_budget():
    assert ualbp.solve(INSTANCE, restarts).evaluations == 101
    assert ualbp.solve(INSTANCE, restarts, evaluations=303).evaluations == 303
    assert ualbp.solve(INSTANCE, lambda search: ualbp.solve(INSTANCE, restarts).line).evaluations == 102
    with pytest.warns(UserWarning, match="spent more than its 2 evaluations"):
        assert ualbp.solve(INSTANCE, restarts, evaluations=2, each=3000).evaluations == 3001


def test_the_line_of_a_nested_solve_survives_the_end_of_the_budget():
    def goes_on(search):
        ualbp.solve(PAIR, "gd", evaluations=10)
        line = ualbp.solve(search.instance, "gd", evaluations=90).line
        search.random_solution()
        return line

    expected = ualbp.solve(INSTANCE, "gd", evaluations=90).line
    assert ualbp.solve(INSTANCE, goes_on, evaluations=100).line == expected


def test_a_solve_in_the_users_cost_is_no_work_of_the_algorithm():
    def relative(line):
        return line.loads.max() * ualbp.solve(line.instance, "gd", evaluations=50).objective

    assert ualbp.solve(PAIR, restarts, extra_cost=relative).evaluations == 101


def test_the_time_of_a_nested_solver_is_recorded_as_not_counted():
    result = ualbp.solve(PAIR, lambda search: ualbp.solve(search.instance, "milp").line)
    assert result.evaluations == 1 and 0 < result.uncounted_seconds <= result.seconds
    assert result_from_dict(result_to_dict(result), PAIR).uncounted_seconds == result.uncounted_seconds
    assert ualbp.solve(INSTANCE, restarts).uncounted_seconds == 0


def test_ctrl_c_in_a_nested_solve_ends_the_outer_one_too(monkeypatch):
    result_of = Execution.result
    monkeypatch.setattr(
        Execution, "result", lambda *run: dataclasses.replace(result_of(*run), interrupted=True)
    )
    result = ualbp.solve(INSTANCE, restarts, evaluations=1000)
    assert (result.interrupted, result.status, result.evaluations) == (True, "feasible", 101)
