"""The three solvers, and the process in which they run."""

import _thread
import os
import subprocess
import sys
import threading
from importlib.util import find_spec

import psutil
import pytest
from oracles import brute_force, small_instance

import ualbp
from ualbp import InputError, UalbpError
from ualbp.milp import backends
from ualbp.milp import solve as milp

SMALL = small_instance(2, most_tasks=4)
HARD = ualbp.paper_problem(2, table=2)  # As written, it keeps a solver busy.


def each_installed(*solvers):
    def needs(solver):
        return pytest.mark.skipif(
            not find_spec(backends.PACKAGES[solver]), reason=f"needs the {solver} extra"
        )

    return pytest.mark.parametrize("solver", [pytest.param(each, marks=needs(each)) for each in solvers])


def solver_processes(parent=None):
    children = psutil.Process(parent).children(recursive=True)
    running = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in running if backends.__file__ in child.cmdline()]


def at_the_first_line(monkeypatch, action):
    offer, done = milp._Incumbent.offer, threading.Event()

    def offering(self, values):
        offer(self, values)
        if self.line and not done.is_set():
            done.set()
            action()

    monkeypatch.setattr(milp._Incumbent, "offer", offering)


@each_installed(*backends.PACKAGES)
def test_each_solver_proves_the_optimum_in_silence(solver, capfd):
    for jobs, layout, tightened in [(1, "u", True), (2, "straight", False)]:
        result = ualbp.solve(
            SMALL, "milp", layout=layout, tightened=tightened, solver=solver, jobs=jobs, seed=-1
        )
        assert result.status == "optimal" and result.parameters["solver"] == solver
        assert result.objective == pytest.approx(brute_force(SMALL, layout), rel=1e-9)
    assert capfd.readouterr() == ("", "")


@each_installed(*backends.PACKAGES)
def test_with_no_time_only_the_tightened_model_has_a_line(solver):
    assert ualbp.solve(HARD, "milp", tightened=True, solver=solver, time_limit=0).status == "feasible"
    result = ualbp.solve(HARD, "milp", layout="straight", solver=solver, time_limit=0)
    assert (result.status, result.line, result.objective, result.gap) == ("no solution", None, None, None)
    assert not result.lower_bound


@each_installed("cplex", "gurobi")
def test_a_model_too_large_for_the_free_edition(solver):
    with pytest.raises(UalbpError, match=r"8,568 variables.*free edition of \w+ takes [12],000.*'highs'"):
        ualbp.solve(ualbp.paper_problem(3, table=2), "milp", solver=solver, time_limit=20)
        pytest.skip("this licence has no size limit")


def test_a_solver_that_is_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(InputError, match="pip install gurobipy"):
        ualbp.solve(SMALL, "milp", solver="gurobi")


def test_ctrl_c_stops_a_solver_that_does_not_listen_and_keeps_its_line(monkeypatch):
    def go_deaf_and_press():
        solver_processes()[-1].suspend()
        _thread.interrupt_main()

    at_the_first_line(monkeypatch, go_deaf_and_press)
    result = ualbp.solve(HARD, "milp")
    assert result.interrupted and result.status == "feasible"
    assert not solver_processes()
    assert ualbp.solve(SMALL, "milp").proven


def test_a_solver_that_overruns_its_limit_is_stopped(monkeypatch):
    monkeypatch.setattr(milp, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(backends, "Settings", lambda _, *others: (float("inf"), *others))
    result = ualbp.solve(HARD, "milp", time_limit=0.5)
    assert not result.proven and not result.interrupted and not solver_processes()


def test_a_solver_that_dies(monkeypatch):
    at_the_first_line(monkeypatch, lambda: solver_processes()[-1].kill())
    with pytest.raises(UalbpError, match="HiGHS died"):
        ualbp.solve(HARD, "milp")


@pytest.mark.skipif(os.name == "nt", reason="kills a launcher, there")
def test_the_solver_ends_with_a_parent_that_is_killed_and_that_never_loaded_highs():
    script = (
        "import sys, time, ualbp; from ualbp.milp import solve\n"
        "solve._Incumbent.offer = lambda *_: print('highspy' in sys.modules, flush=True) or time.sleep(600)\n"
        "ualbp.solve(ualbp.paper_problem(2, table=2), 'milp')"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as parent:
        try:
            # So HiGHS has no threads there, which on Windows can hang the exit.
            assert parent.stdout.readline() == "False\n"
            [solver] = solver_processes(parent.pid)
        finally:
            parent.kill()
    alive = psutil.wait_procs([solver], timeout=10)[1]
    assert not alive or solver.status() == psutil.STATUS_ZOMBIE


def with_startup_code(code, tmp_path, monkeypatch):
    """Have the solver's process run this code first."""
    (tmp_path / "sitecustomize.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize("option", ["mip_lp_solver", "time_limit"])
def test_an_option_that_highs_rejects_is_an_error(option, tmp_path, monkeypatch):
    older_highs = f"""
import highspy
usual = highspy.Highs.setOptionValue
highspy.Highs.setOptionValue = lambda self, name, value: usual(self, name.replace("{option}", "?"), value)
"""
    with_startup_code(older_highs, tmp_path, monkeypatch)
    with pytest.raises(UalbpError, match=f"rejects the option {option}"):
        ualbp.solve(SMALL, "milp", tightened=True)


@each_installed("highs", "cplex", "gurobi")
def test_no_compiled_library_is_loaded_while_a_thread_waits_on_stdin(solver, tmp_path, monkeypatch):
    """On Windows that hangs. Here it is made to fail."""
    as_on_windows = """
import importlib.machinery, threading
usual = importlib.machinery.ExtensionFileLoader.create_module
def create_module(self, spec):
    assert threading.active_count() == 1, spec.name
    return usual(self, spec)
importlib.machinery.ExtensionFileLoader.create_module = create_module
"""
    with_startup_code(as_on_windows, tmp_path, monkeypatch)
    assert ualbp.solve(SMALL, "milp", tightened=True, solver=solver).status == "optimal"
