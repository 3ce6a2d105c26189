"""A run packed for another process, and what comes back."""

import pickle
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import cloudpickle

from ualbp import methods
from ualbp.errors import UalbpError
from ualbp.runs.run import Record, Run, compute

ATTEMPTS = 3  # A worker may die for reasons of its own, but a run that kills three is at fault.


@dataclass(frozen=True)
class Failure:
    """Why a run has no record. With `retry`, the fault may be the worker's, so another is worth a try."""

    cause: str
    details: str = ""
    retry: bool = False


Outcome = Record | Failure
Report = Callable[[str, Outcome], None]
WORKER_DIED = Failure(f"its worker died {ATTEMPTS} times: killed, crashed or out of memory", retry=True)
OTHER_CODE = Failure(
    "the worker has other code for this algorithm than the study has; after an edit, restart "
    "Python or the notebook's kernel, and on a cluster install the same ualbp everywhere",
    retry=True,
)


@dataclass(frozen=True)
class Job:
    """All that a worker needs; it reads none of the study's files. Jobs share the bytes of an instance."""

    key: str
    description: dict[str, Any]
    instance: bytes
    settings: bytes


def pack(key: str, run: Run, description: dict[str, Any], instance: bytes) -> Job:
    """A user's function travels with the code of its module, which a worker may be unable to import."""
    settings = {field.name: getattr(run, field.name) for field in fields(run) if field.name != "instance"}
    module = sys.modules.get(getattr(run.algorithm, "__module__", ""))
    if module is None or module.__name__ in cloudpickle.list_registry_pickle_by_value():
        return Job(key, description, instance, cloudpickle.dumps(settings))
    cloudpickle.register_pickle_by_value(module)
    try:
        return Job(key, description, instance, cloudpickle.dumps(settings))
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def attempt(run: Run, description: dict[str, Any]) -> Outcome:
    try:
        return compute(run, description)
    except (Exception, SystemExit) as error:
        return failure(error)


def work(job: Job) -> Outcome:
    """Do a job in a worker, unless the worker's code is not the code that the key names."""
    try:
        run = Run(_instance(job.instance), **pickle.loads(job.settings))
        if methods.code_digest(run.algorithm) != job.description["code"]:
            return OTHER_CODE
        return attempt(run, job.description)
    except KeyboardInterrupt:
        return Failure("its worker was interrupted", retry=True)
    except Exception as error:
        return failure(error)


def failure(error: BaseException) -> Failure:
    if isinstance(error, UalbpError):
        return Failure(str(error))
    return Failure(f"{type(error).__name__}: {error}", "".join(traceback.format_exception(error)))


_instance = lru_cache(maxsize=4)(pickle.loads)
