"""A start, free stations, a cap on the stations and rows of one's own, against brute force."""

import itertools
import random

import numpy as np
import pytest
from oracles import all_lines, brute_force, small_instance, wide_instance

import ualbp
from ualbp import Instance, InvalidLineError, Line, Station, Task
from ualbp.milp.model import Model
from ualbp.milp.part import Part
from ualbp.milp.solve import solve
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget

CHAIN = Instance([Task("a", [], 4), Task("b", ["a"], 10), Task("c", ["b"], 6)], 10)
STRAIGHT = Line(CHAIN, [Station(["a"]), Station(["b"]), Station(["c"])])
# One station with the fast model costs 101, and two with the slow one cost 4.
SPLIT = Instance(
    [Task(name, times={"saw": {"slow": 10, "fast": 5}}) for name in "ab"],
    10,
    equipment={"saw": {"slow": 1, "fast": 100}},
)


def random_line(instance, layout, rng):
    """From the mouth inwards, with a random choice of task, leg and models at each step."""
    left, stations = {task.id: task for task in instance.tasks}, []
    while left:
        front, back = [], []
        models = {tool: rng.choice([*prices]) for tool, prices in instance.equipment.items()}
        while left and (not front + back or rng.random() < 0.6):
            waited_for = {name for task in left.values() for name in task.predecessors}
            moves = [(name, front) for name, task in left.items() if not left.keys() & task.predecessors]
            moves += [(name, back) for name in left if layout == "u" and name not in waited_for]
            name, leg = rng.choice(moves)
            if not front + back:
                models |= left[name].fastest_models
            if not instance.fits(
                [t for each in [*front, *back, name] for t in instance.task(each).parts(models)]
            ):
                break
            leg.append(left.pop(name).id)
        used = {tool for name in front + back for tool in instance.task(name).times}
        stations.append(Station(front, back[::-1], {tool: models[tool] for tool in used}))
    return Line(instance, stations)


def best_with_the_rest_kept(problem, line, free, added):
    """Try each free task at each free place and on each leg, and each station with all its models."""
    instance, last = line.instance, max(free)
    places = [*line.stations[: last + 1], *[None] * added, *line.stations[last + 1 :]]
    slots = [*free, *range(last + 1, last + 1 + added)]
    loose = [instance.tasks[i].id for i in instance.order]
    loose = [name for name in loose if any(name in line.stations[k].tasks for k in free)]

    def equipped(front, back):
        tools = sorted({tool for name in front + back for tool in instance.task(name).times})
        choices = [dict(zip(tools, each)) for each in itertools.product(*map(instance.equipment.get, tools))]  # noqa: B905
        choices.sort(key=lambda models: sum(instance.equipment[tool][models[tool]] for tool in tools))
        for models in choices:
            if instance.fits([time for name in front + back for time in instance.task(name).parts(models)]):
                break
        return Station(front, back, models)

    values = []
    legs = (0, 1) if problem.layout == "u" else (0,)
    for chosen in itertools.product(itertools.product(slots, legs), repeat=len(loose)):
        for k in slots:
            at = [[name for name, to in zip(loose, chosen, strict=True) if to == (k, leg)] for leg in (0, 1)]
            places[k] = equipped(*at)
        try:
            values.append(problem.value(Line(instance, [each for each in places if each.tasks])))
        except InvalidLineError:
            continue
    return min(values)


def optimum_of(model):
    solver = model.highs(1e5 / (model.costs.max() or 1))
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.run()
    if solver.modelStatusToString(solver.getModelStatus()) != "Infeasible":
        return model.line(solver.getSolution().col_value)


def assert_start_meets_every_row(model):
    program = model.program()
    rows = np.repeat(np.arange(len(program.low)), np.diff(program.starts))
    sums = np.bincount(rows, program.values * model.start[program.columns], len(program.low))
    assert (program.low - 1e-9 <= sums).all() and (sums <= program.high + 1e-9).all()


@pytest.mark.parametrize("layout", ["u", "straight"])
def test_a_part_is_solved_to_its_optimum_and_the_rest_is_kept(layout):
    improved = 0
    for seed in range(30):
        rng, problem = random.Random(seed), Problem(small_instance(seed, 8), layout)
        line = random_line(problem.instance, layout, rng)
        free = sorted(rng.sample(range(len(line.stations)), min(rng.choice([2, 3]), len(line.stations))))
        count = sum(len(line.stations[k].tasks) for k in free)
        if count > 4:
            continue
        added = seed % 2 if count + len(free) < 7 else 0
        best = best_with_the_rest_kept(problem, line, free, added)
        improved += best < problem.value(line)
        kept = [station for k, station in enumerate(line.stations) if k not in free]
        for tightened in (False, True):
            part = Part(
                problem, tightened, len(line.stations) + added, line, [line.stations[k] for k in free]
            )
            assert_start_meets_every_row(part)
            found = optimum_of(part)
            assert problem.value(found) == pytest.approx(best), seed
            assert [station for station in found.stations if station in kept] == kept
    assert improved >= 8


@pytest.mark.parametrize("tightened", [False, True])
def test_any_line_is_a_start_that_meets_every_row(tightened):
    for seed, layout in itertools.product(range(20), ["u", "straight"]):
        problem = Problem(small_instance(seed, 8), layout)
        line = random_line(problem.instance, layout, random.Random(seed))
        if tightened:  # The greedy line takes the place of a dearer start, so this one is as good as it.
            line = Model(problem, tightened=True).line(Model(problem, tightened=True).start)
        model = Model(problem, tightened=tightened, start=line)
        assert_start_meets_every_row(model)
        assert model.costs @ model.start == pytest.approx(problem.value(line))


def test_the_result_is_no_worse_than_the_start_even_with_no_time():
    instance = ualbp.paper_problem(3, table=2)
    line = random_line(instance, "u", random.Random(1))
    result = ualbp.solve(instance, "milp", start=line, time_limit=0)
    assert result.line == line and result.parameters["start"] == result.objective


def test_a_proof_for_a_part_is_none_for_the_line():
    part = ualbp.solve(CHAIN, "milp", start=STRAIGHT, free=STRAIGHT.stations[1:3])
    assert (part.status, part.lower_bound, part.parameters["free"]) == ("feasible", None, [2, 3])
    assert part.line == STRAIGHT
    ends = ualbp.solve(CHAIN, "milp", start=STRAIGHT, free=STRAIGHT.stations[::2], tightened=True)
    assert ends.line.stations == (Station(["a"], ["c"]), Station(["b"])) and not ends.proven


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"free": STRAIGHT.stations[:1]}, "give start=line"),
        ({"start": STRAIGHT, "free": [1, 2]}, "such as line.stations"),
        ({"start": STRAIGHT, "free": [Station(["a"], ["c"])]}, "stations of the start"),
        ({"start": STRAIGHT, "free": STRAIGHT.stations[5:]}, "no station"),
        ({"start": "line.json"}, "must be a Line"),
        ({"start": Line(CHAIN.replace(cycle_time=20), [Station(["a", "b", "c"])])}, "does not suit"),
        ({"start": Line(CHAIN, [Station(["a"], ["c"]), Station(["b"])]), "as_printed": True}, "no back leg"),
    ],
)
def test_a_wrong_start_is_refused(given, words):
    with pytest.raises(ualbp.UalbpError, match=words):
        ualbp.solve(CHAIN, "milp", **given)


@pytest.mark.parametrize("tightened", [False, True])
def test_a_cap_gives_the_best_line_of_so_many_stations(tightened):
    for seed in range(1, 9):
        problem = Problem(small_instance(seed, 4), objective="money")
        lines = all_lines(problem.instance)
        for cap in (1, 2, 3):
            found = optimum_of(Model(problem, tightened=tightened, most_stations=cap))
            best = min((a + b for count, a, b in lines if count <= cap), default=None)
            assert (found and found.total_cost) == pytest.approx(best), (seed, cap)


def test_a_row_of_ones_own_needs_the_cap_raised():
    instance = Instance([Task(name, [], 1) for name in "abc"], 10)

    def apart(**cap):
        model = Model(Problem(instance), tightened=True, **cap)
        model.add_rows("apart", -np.inf, 1, (model.sides[:, 0].T, 1), (model.sides[:, 2].T, 1))
        return optimum_of(model)

    assert apart() is None
    line = apart(most_stations=3)
    assert len(line.stations) == 2 and not any({"a", "c"} <= {*each.tasks} for each in line.stations)


@pytest.mark.parametrize("tightened", [False, True])
def test_a_price_that_dwarfs_all_others_gives_no_false_proof(tightened):
    instance = wide_instance(136)
    best = brute_force(instance, objective="money")
    result = ualbp.solve(instance, "milp", objective="money", tightened=tightened)
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.proven or not tightened


def test_a_proof_under_a_cap_counts_only_if_more_stations_cannot_pay():
    capped = ualbp.solve(SPLIT, "milp", objective="money", most_stations=1)
    assert (capped.objective, capped.status) == (101, "feasible")
    assert capped.lower_bound <= brute_force(SPLIT, objective="money") == 4
    assert ualbp.solve(CHAIN, "milp", most_stations=2, tightened=True).status == "optimal"
    with pytest.raises(ualbp.InfeasibleError, match="no line fits"):
        ualbp.solve(CHAIN, "milp", most_stations=1)
    for wrong in ({"most_stations": 0}, {"most_stations": 2.5}, {"most_stations": 2, "start": STRAIGHT}):
        with pytest.raises(ualbp.InputError, match="most_stations"):
            ualbp.solve(CHAIN, "milp", **wrong)


@pytest.mark.parametrize("hook", ["extra_cost", "violations"])
def test_a_function_of_ones_own_is_refused_on_every_way_in(hook):
    problem = Problem(CHAIN, **{hook: lambda line: 0})
    ways = [
        lambda: Model(problem, as_printed=True),
        lambda: Part(problem, True, None, STRAIGHT, STRAIGHT.stations[:2]),
        lambda: solve(problem, Budget(), 1, as_printed=True),
        lambda: ualbp.solve(CHAIN, "milp", **{hook: lambda line: 0}),
    ]
    for way in ways:
        with pytest.raises(ualbp.InputError, match=f"cannot take {hook}"):
            way()
