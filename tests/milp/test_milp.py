import _thread
import csv
import threading

import highspy
import pytest
from oracles import brute_force, small_instance

import ualbp
from ualbp import InputError, Instance, Task
from ualbp.milp import solve as milp
from ualbp.milp.export import export
from ualbp.milp.model import Model
from ualbp.problem.problem import Problem

# Two stations only if one of them works both legs.
CHAIN = Instance([Task("a", [], 4), Task("b", ["a"], 10), Task("c", ["b"], 6)], 10)


@pytest.mark.parametrize("objective", ["paper", "money"])
@pytest.mark.parametrize("layout", ["u", "straight"])
def test_optimum_equals_brute_force(layout, objective):
    for seed in range(16):
        tightened = seed % 2 == 1
        instance = small_instance(seed, most_tasks=5 if tightened else 4)
        result = ualbp.solve(instance, "milp", layout=layout, objective=objective, tightened=tightened)
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(brute_force(instance, layout, objective), rel=1e-9), seed


def test_known_optimum_of_eight_tasks(shared):
    folder = shared / "data" / "solved"
    optima = dict(csv.reader((folder / "optima.csv").read_text().splitlines()))
    result = ualbp.solve(ualbp.read(folder / "bowman8-2x2.json"), "milp", tightened=True)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(float(optima["bowman8-2x2.json"]), abs=1e-7)


def test_as_printed_the_line_is_straight():
    assert ualbp.solve(CHAIN, "milp").objective == pytest.approx(2 / 3)
    for instance in [CHAIN, *(small_instance(seed, most_tasks=5) for seed in range(8))]:
        result = ualbp.solve(instance, "milp", as_printed=True)
        assert result.proven and result.line.is_straight
        assert result.objective == pytest.approx(brute_force(instance, "straight"))


def test_size_is_that_of_the_equations():
    instance = ualbp.paper_problem(2, table=2)
    tasks, tools, models = 8, 3, 2
    uses = models * sum(len(task.times) for task in instance.tasks)
    arcs = sum(len(task.predecessors) for task in instance.tasks)
    size = Model(Problem(instance)).size
    assert size.binaries == tasks * (2 * tasks + 2 * uses + tools * models + 1) == size.variables - tasks
    assert size.constraints == tasks + 2 * arcs + tasks * (1 + 4 * uses + tools + 3 * tasks)
    assert (
        Model(Problem(instance), as_printed=True).size.constraints == size.constraints + tasks**3 - tasks**2
    )


def test_no_incumbent():
    result = ualbp.solve(ualbp.paper_problem(8, table=2), "milp", time_limit=0.001)
    assert (result.status, result.line, result.objective, result.gap) == ("no solution", None, None, None)


def test_number_of_threads_may_change():
    assert all(ualbp.solve(CHAIN, "milp", jobs=jobs).proven for jobs in (1, 2, 1))


def test_ctrl_c_keeps_the_best_line(monkeypatch):
    offer, pressed = milp._Incumbent.offer, threading.Event()

    def press_at_first_line(self, values):
        offer(self, values)
        if self.line and not pressed.is_set():
            pressed.set()
            _thread.interrupt_main()

    monkeypatch.setattr(milp._Incumbent, "offer", press_at_first_line)
    result = ualbp.solve(ualbp.paper_problem(2), "milp")
    assert result.interrupted and result.status == "feasible"
    assert ualbp.solve(CHAIN, "milp").proven


def test_refusals():
    with pytest.raises(InputError, match="time limit"):
        ualbp.solve(CHAIN, "milp", evaluations=5)
    with pytest.raises(InputError, match="'auto'"):
        ualbp.solve(Instance([Task(str(number), [], 1) for number in range(2000)], 5), "milp")
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        export(CHAIN, "model.txt")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_exported_model_has_the_same_optimum_whatever_the_names(tmp_path, suffix):
    names = ["=SUM(A1)", "<b> 50%_$x$", "Löten \\ end", "x" * 200]
    times = {"press >= 1": {"slow: a": 7, "fast * b": 3}}
    tasks = [Task(name, names[:place][-1:], place, 0.01 * place, times) for place, name in enumerate(names)]
    prices = {"press >= 1": {"slow: a": 100, "fast * b": 900}}
    instance = Instance(tasks, 12, "subject to", 500, 700, equipment=prices)
    path = tmp_path / f"model.{suffix}"
    export(instance, path)
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(brute_force(instance))
    mentions = [line for line in path.read_text("ascii").splitlines() if "SUM" in line or "press" in line]
    assert len(mentions) == 3 and all(line[0] in "\\*" for line in mentions)
