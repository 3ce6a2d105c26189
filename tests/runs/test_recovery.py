"""Whatever happens to a study, its table is that of an undisturbed one."""

import errno
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import ualbp
from ualbp.runs.files import read_runs
from ualbp.runs.runner import Run, Runner
from ualbp.study.compare import plan

pytestmark = pytest.mark.skipif(os.name == "nt", reason="sends Unix signals")

PLAN = "plan(ualbp.paper_problem(9), ['gd', 'vns'], 10, evaluations=30_000)"
RUNS = eval(PLAN, {"plan": plan, "ualbp": ualbp})
# The study brings on its own mishap, once four runs are stored, so a busy machine cannot make it come late.
STUDY = f"""
import os, signal, sys, psutil, ualbp
from ualbp.study.compare import plan
from ualbp.runs.files import write_runs
from ualbp.runs.runner import Runner

signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs start out ignoring it.
store, jobs, mishap = sys.argv[1:]
runner = Runner(store, jobs=int(jobs))
save = runner.store.save

def saving(key, record):
    save(key, record)
    if runner.computed == 4:
        children = psutil.Process().children(recursive=True)
        workers = [child for child in children if "LokyProcess" in " ".join(child.cmdline())]
        print(*(worker.pid for worker in workers), flush=True)
        exec(mishap)

runner.store.save = saving
write_runs(runner.frame({PLAN}), store + "/runs.csv")
"""


def table(frame):
    return frame[["instance", "algorithm", "run", "seed", "objective", "evaluations", "stations"]]


def stored(folder):
    return sorted(Path(folder).rglob("*.json.gz"))


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return table(Runner(tmp_path_factory.mktemp("undisturbed"), jobs=1).frame(RUNS))


@contextmanager
def started(*arguments, **options):
    """A Python process in a group of its own, of which nothing outlives the block."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], start_new_session=True, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def disturbed(store, mishap, jobs=2):
    """The exit code of a study that meets the mishap, once its workers have ended by themselves."""
    with started("-c", STUDY, store, jobs, mishap, stdout=subprocess.PIPE) as study, study.stdout:
        workers = list(map(int, study.stdout.readline().split()))
        assert len(workers) == (jobs if jobs > 1 else 0)
        code = study.wait(300)
        wait_until(lambda: all(map(has_ended, workers)))
    return code


def assert_resumes(store, undisturbed):
    kept = len(stored(store))
    assert 4 <= kept < len(RUNS)
    runner = Runner(store, jobs=1)
    pd.testing.assert_frame_equal(table(runner.frame(RUNS)), undisturbed, check_exact=True)
    assert runner.computed == len(RUNS) - kept


def test_sigkill_loses_no_finished_run_and_leaves_no_orphan(tmp_path, undisturbed):
    assert disturbed(tmp_path, "os.kill(os.getpid(), signal.SIGKILL)") == -signal.SIGKILL
    assert_resumes(tmp_path, undisturbed)


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c(tmp_path, undisturbed, jobs):
    # As a terminal sends it: to the workers too. The delay lets it come in the middle of a run.
    ctrl_c = "import threading; threading.Timer(0.02, os.killpg, (os.getpid(), signal.SIGINT)).start()"
    assert disturbed(tmp_path, ctrl_c, jobs) == -signal.SIGINT
    assert_resumes(tmp_path, undisturbed)


def test_a_killed_worker(tmp_path, undisturbed):
    assert disturbed(tmp_path, "workers[0].kill()") == 0
    pd.testing.assert_frame_equal(table(read_runs(tmp_path / "runs.csv")), undisturbed, check_exact=True)


def test_damaged_records_are_computed_again(tmp_path, undisturbed):
    Runner(tmp_path, jobs=1).frame(RUNS[:5])
    cut, empty, flipped, misplaced, whole = stored(tmp_path)
    cut.write_bytes(cut.read_bytes()[:-9])
    empty.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[200] ^= 1
    flipped.write_bytes(content)
    misplaced.write_bytes(whole.read_bytes())
    runner = Runner(tmp_path, jobs=1)
    for _ in range(2):
        pd.testing.assert_frame_equal(table(runner.frame(RUNS[:5])), undisturbed[:5], check_exact=True)
        assert runner.computed == 4


def test_a_failed_write(tmp_path, undisturbed, monkeypatch):
    runner, write = Runner(tmp_path, jobs=1), Path.write_bytes
    runner.frame(RUNS[:2])

    def disk_full(path, content):
        write(path, content[:20])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="No space left"):
        patch.setattr(Path, "write_bytes", disk_full)
        pd.testing.assert_frame_equal(table(runner.frame(RUNS[:5])), undisturbed[:5], check_exact=True)
    assert len([path for path in tmp_path.rglob("*") if path.is_file()]) == 2
    pd.testing.assert_frame_equal(table(runner.frame(RUNS[:5])), undisturbed[:5], check_exact=True)


def sampling(search):
    while True:
        search.random_solution()


def test_a_dask_cluster_that_loses_a_worker(tmp_path, undisturbed):
    distributed = pytest.importorskip("distributed")
    store = tmp_path / "store"
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 0, "scheduler_port": 0}
    # Without `dashboard_address`, Dask would still serve HTTP on every interface.
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**local) as cluster:
        address = cluster.scheduler_address
        command = ["-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--local-directory", tmp_path / "dask"]
        quiet = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
        with (
            started(*command, **quiet) as doomed,
            started(*command, **quiet),
            ThreadPoolExecutor(1) as thread,
        ):
            wait_until(lambda: len(cluster.scheduler.workers) == 2)
            doomed.send_signal(signal.SIGSTOP)  # So that it is sure to hold runs when it is killed.
            runner = Runner(store, scheduler=address)
            study = thread.submit(runner.frame, RUNS)
            wait_until(lambda: len(stored(store)) >= 4 or study.done())
            under_way = not study.done()
            doomed.kill()
            assert under_way
            pd.testing.assert_frame_equal(table(study.result(300)), undisturbed, check_exact=True)
            assert len(cluster.scheduler.workers) == 1

            # The workers cannot import this file, so the function must travel with the job.
            own = [Run(RUNS[0].instance, sampling, evaluations=20)]
            here = Runner(tmp_path / "here", jobs=1)
            pd.testing.assert_frame_equal(table(runner.frame(own)), table(here.frame(own)))
