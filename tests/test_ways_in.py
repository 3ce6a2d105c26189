"""Every kind of problem, through every way in: each pair agrees with `solve`, or is refused clearly."""

import json
from typing import NamedTuple

import pytest

import ualbp
from ualbp import InputError, tables
from ualbp.cli import main
from ualbp.replication import CommittedRunner, Protocol
from ualbp.runs.files import read_runs

BUDGET = 300
SHIPPED = ualbp.paper_problem(3)
OWN = ualbp.generate(9, seed=4, name="mine")


def descent(search, steps=50):
    current = search.random_solution()
    for _ in range(steps):
        current = min(search.neighbour(current), current, key=lambda solution: solution.cost)


def uneven(line):
    return 1e-4 * (line.loads.max() - line.loads).sum()


def together(line):
    return int(line.station[0] == line.station[1])


class Kind(NamedTuple):
    instance: ualbp.Instance = SHIPPED
    algorithm: object = "gd"
    settings: dict = {}  # noqa: RUF012
    factor: tuple = ("iterations", [200, 2, 3])  # The first level is the default.


KINDS = {
    "a cycle time": Kind(),
    "stations": Kind(OWN.replace(stations=3), "exact", factor=("memory_limit", [1.0, 0.5, 0.25])),
    "straight": Kind(settings={"layout": "straight"}),
    "money": Kind(settings={"objective": "money"}),
    "an own instance": Kind(OWN),
    "an own algorithm": Kind(algorithm=descent, factor=("steps", [50, 2, 3])),
    "an own cost and rule": Kind(settings={"extra_cost": uneven, "violations": together}),
    "all of one's own": Kind(OWN, descent, {"extra_cost": uneven}, ("steps", [50, 2, 3])),
}


def found(runs):
    return runs["objective"].iloc[0], runs["cycle_time"].iloc[0]


def compared(kind, folder, jobs=1):
    return ualbp.compare(kind.instance, kind.algorithm, 1, BUDGET, store=folder, jobs=jobs, **kind.settings)


def by_compare(kind, folder):
    return found(compared(kind, folder))


def by_protocol(kind, folder):
    study = Protocol(
        problems=[kind.instance], algorithms=[kind.algorithm], evaluations=BUDGET, **kind.settings
    )
    return found(study.run(CommittedRunner(folder, jobs=1, progress=False))[0])


def by_tune(kind, folder):
    runner = CommittedRunner(folder, jobs=1, progress=False)
    factors = dict([kind.factor])
    tuning = ualbp.tune(
        kind.instance, kind.algorithm, factors, runs=1, evaluations=BUDGET, runner=runner, **kind.settings
    )
    return found(tuning.runs)


def by_table(kind, folder):
    runs = compared(kind, folder)
    shown = tables.objective_table(runs, "min", paper=False).frame.iloc[0, -1]
    return (runs["objective"].iloc[0], shown) if kind.instance.stations else (shown, found(runs)[1])


def command(kind, folder, name, *more):
    ualbp.write(kind.instance, folder / "line.json")
    flags = [text for key, value in kind.settings.items() for text in (f"--{key}", str(value))]
    words = [name, str(folder / "line.json"), "-a", str(kind.algorithm), "--evaluations", str(BUDGET)]
    assert main([*words, *flags, *map(str, more)]) == 0


def by_solve_command(kind, folder):
    command(kind, folder, "solve", "-o", folder / "result.json")
    result = json.loads((folder / "result.json").read_text())
    return result["objective"], result["cycle_time"]


def by_compare_command(kind, folder):
    command(kind, folder, "compare", "--runs", 1, "--jobs", 1, "--store", folder, "-o", folder / "runs.csv")
    return found(read_runs(folder / "runs.csv"))


WAYS = [by_compare, by_protocol, by_tune, by_table, by_solve_command, by_compare_command]
FUNCTIONS = ["an own algorithm", "an own cost and rule", "all of one's own"]
# How a pair is refused, and words of the error or, for a command, of what it prints.
REFUSED = {
    ("stations", by_tune): (InputError, "stations"),
    ("straight", by_protocol): (TypeError, "layout"),
    ("money", by_protocol): (TypeError, "objective"),
    **{(name, way): ((SystemExit, AssertionError), "error") for name in FUNCTIONS for way in WAYS[-2:]},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", KINDS)
def test_each_pair_agrees_with_solve_or_is_refused(name, way, tmp_path, capsys):
    kind = KINDS[name]
    if (name, way) in REFUSED:
        error, words = REFUSED[name, way]
        with pytest.raises(error) as refusal:
            way(kind, tmp_path)
        assert words in (capsys.readouterr().err if way in WAYS[-2:] else str(refusal.value))
    else:
        result = ualbp.solve(kind.instance, kind.algorithm, evaluations=BUDGET, **kind.settings)
        assert way(kind, tmp_path) == (result.objective, result.instance.cycle_time)


def test_given_stations_are_recorded_with_the_cycle_time_found_and_refused_in_a_mix(tmp_path):
    instance = OWN.replace(stations=3, cycle_time=1)  # No line has that placeholder.
    runs = ualbp.compare(instance, "exact", 1, store=tmp_path, jobs=1)
    least = ualbp.solve(instance, "exact").instance.cycle_time
    assert runs[["station_limit", "cycle_time", "cycle_time_bound"]].to_numpy().tolist() == [
        [3, least, least]
    ]
    with pytest.warns(UserWarning, match="works at the cycle time"):
        mixed = ualbp.compare(OWN.replace(stations=3), ["exact", "gd"], 1, BUDGET, store=tmp_path, jobs=1)
    with pytest.raises(InputError, match="exact on mine was given the number of stations"):
        tables.objective_table(mixed)


def test_functions_reach_the_workers_and_are_part_of_a_runs_identity(tmp_path):
    kind = KINDS["an own cost and rule"]
    runs = compared(kind, tmp_path, jobs=2)
    result = ualbp.solve(SHIPPED, "gd", evaluations=BUDGET, **kind.settings)
    assert runs[["objective", "extra_cost"]].iloc[0].tolist() == [result.objective, result.extra_cost]
    table = tables.objective_table(runs)
    assert "extra cost: uneven; rule: together" in table.note and len(table.frame) == 1
    for weight in (1, 2):
        again = compared(Kind(settings={"extra_cost": lambda line, weight=weight: weight}), tmp_path)
        assert again["extra_cost"].iloc[0] == weight


def test_no_committed_run_stands_in_for_one_with_a_function(tmp_path):
    runner = CommittedRunner(tmp_path, jobs=1, progress=False)
    Protocol(problems=[1], algorithms="gd", runs=1, reading="closest", extra_cost=lambda _: 1).run(runner)
    assert runner.computed == 1


@pytest.mark.parametrize("solver", ["auto", "exact", "milp"])
def test_a_study_refuses_a_function_for_a_solver_before_it_computes(solver, tmp_path):
    with pytest.raises(InputError, match="cannot take violations"):
        ualbp.compare(OWN, ["gd", solver], violations=together, store=tmp_path)
    assert not list(tmp_path.iterdir())


def test_algorithms_may_be_spelled_as_in_tables(tmp_path):
    runner = CommittedRunner(tmp_path, progress=False)
    runs, _ = Protocol(problems=[5], algorithms=["GD", "HyperSA"], reading="closest").run(runner)
    assert [*runs["algorithm"].unique()] == ["gd", "hyper-sa"] and runner.computed == 0
