"""A user's cost and rule. `test_forms.py` compares the searches with their plain Python versions."""

import _thread
import itertools
import json
import math
import traceback
from contextlib import suppress

import numpy as np
import pytest
from oracles import small_instance, specialised_instance
from samples import PUMP, U_LINE

import ualbp
from ualbp import PAPER_ALGORITHMS, InputError, Instance, InvalidLineError, Line, Station, Task
from ualbp.formats.json_format import json_text, result_from_dict, result_to_dict
from ualbp.formats.result_tables import result_sheets
from ualbp.heuristics.engine import running
from ualbp.problem.line_arrays import LineArrays
from ualbp.problem.problem import Problem

INSTANCE = ualbp.paper_problem(5)


def uneven(line):
    return 1e-4 * (line.loads.max() - line.loads).sum()


def together(line):
    return line.station[0] == line.station[1]


def walk(search):
    current = search.random_solution()
    for _ in range(50):
        current = min(search.neighbour(current), current, key=lambda each: each.cost)


def test_the_arrays_of_a_line_worked_by_hand():
    line = LineArrays.of(U_LINE)
    assert line.station.tolist() == [0, 1, 1, 0] and line.instance is PUMP
    assert line.times.tolist() == [35, 12.5, 45, 20] and line.loads.tolist() == [55, 57.5]
    assert line.models.tolist() == [[0, -1], [1, 0]]


def same(first, second):
    return all(
        a.dtype == b.dtype and np.array_equal(a, b) for a, b in zip(first[:4], second[:4], strict=True)
    )


def test_a_solutions_arrays_are_those_of_its_line_to_the_last_bit_and_never_change():
    def check(search):
        for each in [search.random_solution() for _ in range(4)]:
            line = each.line
            assert same(each.arrays, LineArrays.of(line)) and each.loads.tolist() == line.station_times
            assert not any(array.flags.writeable for array in (each.station, each.times, *each.arrays[2:4]))

    many_tools = {f"tool{number}": {"a": 1, "b": 2} for number in range(6)}
    busy = [Task(f"t{i}", times={tool: {"a": 0.2, "b": 0.1} for tool in [*many_tools][i:]}) for i in range(6)]
    instances = [*map(small_instance, range(30)), *(specialised_instance(seed, True) for seed in range(15))]
    for instance in [*instances, Instance(busy, 1.3, equipment=many_tools)]:
        ualbp.solve(instance, check)


@pytest.mark.parametrize("equipment", ["drawn", "shared", "redrawn", "searched"])
def test_the_best_line_that_the_functions_saw_is_the_result_even_with_repairs(equipment):
    for seed in range(12):
        instance, seen = specialised_instance(seed, True), []

        def energy(line, seen=seen):
            seen.append(line)
            return (line.models + 1.0).sum() + line.times[0] + line.loads[0]

        asked = {"evaluations": 300, "objective": (0, 0), "equipment": equipment}
        result = ualbp.solve(instance, "gd", extra_cost=energy, **asked)
        best = min(seen[:-1], key=lambda line: energy(line, []))
        assert same(best, LineArrays.of(result.line)) and result.objective == energy(best)


def every_line(instance):
    """Each task at each place of the U, on an instance without tools."""
    names = [instance.tasks[place].id for place in instance.order]
    for stations in range(1, 4):
        for places in itertools.product(range(2 * stations), repeat=len(names)):
            legs = [[name for name, at in zip(names, places, strict=True) if at == leg] for leg in range(6)]
            if all(legs[2 * k] or legs[2 * k + 1] for k in range(stations)):
                with suppress(InvalidLineError):
                    yield Line(instance, [Station(legs[2 * k], legs[2 * k + 1]) for k in range(stations)])


def by_hand(line):
    if any({"a", "b"} <= set(station.tasks) for station in line.stations):
        return math.inf
    return line.total_cost + 3 * sum(max(line.station_times) - time for time in line.station_times)


@pytest.mark.parametrize("times", [(4, 3, 5, 2, 6), (2, 2, 7, 6, 4), (1, 5, 4, 4, 3)])
def test_small_instances_against_brute_force(times):
    before = [[], [], ["a"], ["b"], ["c"]]
    tasks = [Task(*each, cost_rate=each[2] % 3) for each in zip("abcde", before, times, strict=True)]
    instance = Instance(tasks, 10, demand=1, station_cost=100)
    optimum = min(map(by_hand, every_line(instance)))
    asked = {"evaluations": 2000, "objective": "money", "violations": together}
    for algorithm in (*PAPER_ALGORITHMS, walk):
        result = ualbp.solve(instance, algorithm, extra_cost=lambda line: 3e4 * uneven(line), **asked)
        assert result.objective == pytest.approx(by_hand(result.line)) == pytest.approx(optimum)
        assert result.extra_cost == pytest.approx(by_hand(result.line) - result.line.total_cost)


def test_first_fit_cannot_leave_room_for_the_sake_of_a_rule():
    """The manual gives this limit."""
    pair = Instance([Task("a", time=4), Task("b", time=5)], 10)
    with pytest.warns(UserWarning, match="no allowed line"):
        assert ualbp.solve(pair, "gd", evaluations=99, violations=together).line is None


@pytest.mark.filterwarnings("ignore:gd found no allowed line")
def test_the_size_of_a_violation_leads_to_rare_lines_in_any_unit():
    goal = LineArrays.of(ualbp.solve(INSTANCE, "gd", evaluations=1, seed=9, equipment="shared").line).station
    first, second = (tasks[::11] for tasks in np.nonzero(goal[:, None] != goal))

    def lines(measure):
        def mixed(line):
            return measure(np.count_nonzero(line.station[first] == line.station[second]))

        asked = {"evaluations": 3000, "equipment": "shared", "violations": mixed}
        return [ualbp.solve(INSTANCE, "gd", seed=seed, **asked).line for seed in range(1, 7)]

    counted = lines(float)
    assert counted == lines(lambda count: count / 2**30) == lines(lambda count: count * 2**30)
    assert counted.count(None) < lines(bool).count(None)


@pytest.mark.parametrize("algorithm", ["ga", "gd", walk])
def test_without_an_allowed_line_there_is_no_solution(algorithm):
    def stations(line):
        return len(line.loads)

    with pytest.warns(
        UserWarning, match="no allowed line in 50 evaluations; the least that stations"
    ) as said:
        result = ualbp.solve(INSTANCE, algorithm, evaluations=50, violations=stations, extra_cost=uneven)
    assert said[0].filename == __file__ and "no solution that stations allows" in repr(result)
    assert (result.line, result.objective, result.extra_cost) == (None, None, None)
    assert (result.status, result.evaluations, result.convergence) == ("no solution", 50, [])
    assert result_from_dict(result_to_dict(result), INSTANCE).status == "no solution"


@pytest.mark.parametrize("algorithm", ["gd", walk])
@pytest.mark.parametrize(
    ("role", "value", "message"),
    [
        ("extra_cost", math.nan, r"extra_cost \(<lambda>\) must give one finite number .* not nan"),
        ("extra_cost", math.inf, "to forbid a line, use violations"),
        ("extra_cost", None, "not None"),
        ("extra_cost", "1", "not '1'"),
        ("extra_cost", np.ones(3), "not array"),
        ("extra_cost", -5, "makes the objective negative"),
        ("violations", math.nan, "not nan"),
        ("violations", -1, "must give 0 for an allowed line"),
    ],
)
def test_a_value_that_no_search_can_use_is_explained(algorithm, role, value, message):
    with pytest.raises(InputError, match=message):
        ualbp.solve(INSTANCE, algorithm, evaluations=9, **{role: lambda line: value})


def test_a_saving_and_an_objective_of_zero_are_costs_like_any_other():
    saved = ualbp.solve(INSTANCE, "ga", evaluations=900, extra_cost=lambda line: -0.01)
    assert saved.objective == pytest.approx(Problem(INSTANCE).value(saved.line) - 0.01)
    asked = {"evaluations": 900, "objective": (0, 0), "violations": lambda line: line.station[0] > 0}
    assert ualbp.solve(INSTANCE, "ga", extra_cost=together, **asked).objective == 0


def test_what_is_no_function_and_a_solver_are_refused():
    with pytest.raises(InputError, match="violations must be a function"):
        ualbp.solve(INSTANCE, "gd", violations=0)
    for solver in ("auto", "exact", "milp"):
        with pytest.raises(InputError, match=f"{solver} cannot take extra_cost"):
            ualbp.solve(INSTANCE, solver, extra_cost=uneven)


@pytest.mark.parametrize("algorithm", ["ga-gd", "hyper-sa", walk])
def test_an_exception_comes_back_with_its_traceback(algorithm):
    calls = itertools.count()

    def writes(line):
        if next(calls) == 20:
            line.loads[0] = 0
        return 0

    with pytest.raises(ValueError, match="read-only") as raised:
        ualbp.solve(INSTANCE, algorithm, evaluations=10**15, extra_cost=writes)
    assert traceback.extract_tb(raised.tb)[-1].line == "line.loads[0] = 0" and next(calls) == 21


def test_ctrl_c_ends_a_function_that_hangs_and_keeps_the_best_line(monkeypatch):
    monkeypatch.setattr(running, "_PATIENCE_SECONDS", 0.01)
    calls = itertools.count()

    def hangs(line):
        if next(calls) == 20:
            _thread.interrupt_main()
            while True:
                pass
        return 0.5

    result = ualbp.solve(INSTANCE, "gd", evaluations=10**15, extra_cost=hangs)
    assert result.interrupted and result.extra_cost == 0.5


def test_files_and_tables_keep_the_extra_cost():
    result = ualbp.solve(INSTANCE, "gd", evaluations=99, extra_cost=uneven, violations=together)
    assert result.extra_cost == uneven(LineArrays.of(result.line)) > 0 and "extra cost" in repr(result)
    data = json.loads(json_text(result_to_dict(result)))
    again = result_from_dict(data, INSTANCE)
    assert (again.objective, again.extra_cost) == (result.objective, result.extra_cost)
    assert result_to_dict(again) == data
    summary = dict(result_sheets(again)["Summary"])
    assert (summary["extra cost"], summary["violations function"]) == (result.extra_cost, "together")
    plain = result_to_dict(ualbp.solve(INSTANCE, "gd", evaluations=9))
    assert not {"extra_cost", "functions", "uncounted_seconds"} & plain.keys()


def test_an_own_algorithm_is_led_as_the_compiled_ones_are_and_has_a_trace():
    def odd(line):
        return line.station.sum() % 3

    def descent(search, tries=20):
        current = search.random_solution()
        for move in ("swap", "reversion", "insertion"):
            for _ in range(tries):
                candidate = search.neighbour(current, move)
                assert candidate.violations == odd(candidate)
                current = candidate if candidate.cost <= current.cost else current

    asked = {"evaluations": 100, "extra_cost": uneven, "violations": odd}
    own = ualbp.trace(INSTANCE, descent, tries=9, **asked)
    compiled = ualbp.trace(INSTANCE, "VNS", iterations=1, inner_iterations=9, **asked)
    assert own.equals(compiled[["cost", "best", "violations"]]) and own["violations"].nunique() == 3
    assert list(ualbp.trace(INSTANCE, walk, evaluations=5)) == ["cost", "best"]
