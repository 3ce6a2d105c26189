"""Doing jobs in processes on this machine, or on a Dask cluster.

Jobs go out and records come back through pipes or the network, never through files.
"""

import os
import signal
import threading
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor

from ualbp.errors import UalbpError
from ualbp.runs.jobs import ATTEMPTS, OTHER_CODE, WORKER_DIED, Failure, Job, Outcome, Report, failure, work

_IDLE_SECONDS = 20
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# A pool breaks as a whole when a process dies, so each worker is a pool of its own. Starting one takes
# about a second, so they wait here for the study's next batch; the process ends if none comes.
_idle: list[ProcessPoolExecutor] = []


def run_locally(jobs: Sequence[Job], workers: int, report: Report) -> None:
    """Do the jobs in order, `workers` at a time, and report each as it ends."""
    waiting = deque(jobs)
    busy: dict[Future[Outcome], tuple[Job, ProcessPoolExecutor]] = {}
    attempts: Counter[str] = Counter()

    def submit_waiting() -> None:
        while waiting and len(busy) < workers:
            job = waiting[0]
            worker = _idle.pop() if _idle and not attempts[job.key] else _new_worker()
            try:
                busy[worker.submit(work, job)] = (job, worker)
                waiting.popleft()
            except BrokenExecutor:  # It was killed while it was idle.
                worker.shutdown(kill_workers=True)

    try:
        submit_waiting()
        while busy:
            ended: list[tuple[str, Outcome]] = []
            for future in wait(busy, timeout=1, return_when=FIRST_COMPLETED).done:
                job, worker = busy.pop(future)
                outcome = WORKER_DIED if future.exception() else future.result()
                if isinstance(outcome, Failure) and outcome.retry:
                    worker.shutdown(kill_workers=True)
                    attempts[job.key] += 1
                    if attempts[job.key] < ATTEMPTS:
                        waiting.appendleft(job)
                        continue
                    if outcome == OTHER_CODE:  # Three more workers for each of its runs would take hours.
                        ended += [(each.key, outcome) for each in _withdraw(waiting, job.description["code"])]
                else:
                    _idle.append(worker)
                ended.append((job.key, outcome))
            submit_waiting()  # First, so that no worker waits for the disk.
            for key, outcome in ended:
                report(key, outcome)
    finally:
        for _, worker in busy.values():
            worker.shutdown(kill_workers=True)


def _withdraw(waiting: deque[Job], code: str) -> list[Job]:
    """Take the jobs of one algorithm out of the queue."""
    jobs = list(waiting)
    waiting.clear()
    waiting.extend(job for job in jobs if job.description["code"] != code)
    return [job for job in jobs if job.description["code"] == code]


def _new_worker() -> ProcessPoolExecutor:
    # Loky replaces a process that has idled or grown, as compiling makes it, and warns though no job is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    return ProcessPoolExecutor(
        1, timeout=_IDLE_SECONDS, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
    )


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it ends, even if it is killed with no chance to say so."""

    def watch() -> None:
        # An orphan gets a new parent on Unix, and keeps the dead one's id on Windows.
        while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
            time.sleep(0.25)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(jobs: Sequence[Job], scheduler: Any, report: Report) -> None:
    """`scheduler` is an address, a Dask cluster or a `Client`.

    Dask reruns a dead worker's jobs, and gives up on one that has seen several workers die. But a job that
    only waited there is blamed like the one that ran, so each gets another try with the cluster to itself.
    """
    try:
        from distributed import Client
    except ImportError as error:
        raise UalbpError("a scheduler needs Dask: install ualbp with its `cluster` extra") from error

    with ExitStack() as cleanup:
        client = scheduler
        if not isinstance(client, Client):
            try:
                client = cleanup.enter_context(Client(scheduler, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                raise UalbpError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from error
        for job in _run_together(client, jobs, report):
            if _run_together(client, [job], report):
                report(job.key, Failure("every worker that took it died: killed, crashed or out of memory"))


def _run_together(client: Any, jobs: Sequence[Job], report: Report) -> list[Job]:
    """Report each job as it ends, except those that were lost with their workers, which are returned."""
    from distributed import KilledWorker, as_completed

    running: dict[Any, tuple[int, Job]] = {}
    attempts: Counter[str] = Counter()
    ending, lost = as_completed(loop=client.loop), []

    def submit(place: int, job: Job) -> None:
        future = client.submit(work, job, key=f"ualbp-{uuid.uuid4().hex}", priority=-place)
        running[future] = place, job
        ending.add(future)

    try:
        for place, job in enumerate(jobs):
            submit(place, job)
        for future in ending:
            place, job = running.pop(future)
            try:
                outcome = future.result()
            except KilledWorker:
                lost.append(job)
                continue
            except CancelledError:
                outcome = Failure("the scheduler cancelled it, or the connection to the scheduler was lost")
            except Exception as error:
                outcome = failure(error)
            finally:
                future.release()
            attempts[job.key] += 1
            if isinstance(outcome, Failure) and outcome.retry and attempts[job.key] < ATTEMPTS:
                submit(place, job)
            else:
                report(job.key, outcome)
    finally:
        for future in running:
            future.release()
    return lost
