"""Doing jobs on a Dask cluster. Jobs go out and records come back over the network, never through files."""

import uuid
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from typing import Any

from ualbp.errors import UalbpError
from ualbp.runs.jobs import ATTEMPTS, Failure, Job, Report, failure, work


def run_on_cluster(jobs: Sequence[Job], scheduler: Any, report: Report) -> None:
    """`scheduler` is an address, a Dask cluster or a `Client`. Dask itself reruns a dead worker's jobs."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise UalbpError("a scheduler needs Dask: install ualbp with its `cluster` extra") from error

    with ExitStack() as cleanup:
        client = scheduler
        if not isinstance(client, Client):
            try:
                client = cleanup.enter_context(Client(scheduler, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                raise UalbpError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from error

        running: dict[Any, tuple[int, Job]] = {}
        attempts: Counter[str] = Counter()
        ending = as_completed(loop=client.loop)

        def submit(place: int, job: Job) -> None:
            future = client.submit(work, job, key=f"ualbp-{uuid.uuid4().hex}", priority=-place)
            running[future] = place, job
            ending.add(future)

        cleanup.callback(lambda: [future.release() for future in running])
        for place, job in enumerate(jobs):
            submit(place, job)
        for future in ending:
            place, job = running.pop(future)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Failure("every worker that took it died: killed, crashed or out of memory")
            except CancelledError:
                outcome = Failure("the scheduler cancelled it, or the connection to the scheduler was lost")
            except Exception as error:
                outcome = failure(error)
            future.release()
            attempts[job.key] += 1
            if isinstance(outcome, Failure) and outcome.retry and attempts[job.key] < ATTEMPTS:
                submit(place, job)
            else:
                report(job.key, outcome)
