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
from ualbp._compiled.fingerprint import fingerprint
from ualbp.errors import UalbpError
from ualbp.heuristics.function_digest import function_digest
from ualbp.runs.run import Record, Run, compute

ATTEMPTS = 3  # A worker may die for reasons of its own, but a run that kills three is at fault.


@dataclass(frozen=True)
class Failure:
    """Why a run has no record. With `retry`, the fault may be the worker's, so another is worth a try."""

    cause: str
    details: str = ""
    retry: bool = False


Missing = dict[str, tuple[Run, dict[str, Any]]]  # By key, each run to do and its description.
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
    code: str


def once_for_each(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A cache by identity, since a user's callable need not be hashable. Its arguments must outlive it."""
    found: dict[int, Any] = {}

    def cached(argument: Any) -> Any:
        if id(argument) not in found:
            found[id(argument)] = function(argument)
        return found[id(argument)]

    return cached


def pack(runs: Missing, report: Report) -> list[Job]:
    """A job for each run that can be sent. The others are reported as failures."""
    packed, digest = once_for_each(pickle.dumps), once_for_each(_running_code)
    jobs = []
    for key, (run, description) in runs.items():
        try:
            code = "".join(map(digest, _functions(run)))
            jobs.append(Job(key, description, packed(run.instance), _settings(run), code))
        except (pickle.PicklingError, TypeError) as error:
            report(key, Failure(f"it cannot be sent to a worker, so use jobs=1 ({failure(error).cause})"))
    return jobs


def _settings(run: Run) -> bytes:
    """A user's function travels with the code of its module, which a worker may be unable to import."""
    settings = {field.name: getattr(run, field.name) for field in fields(run) if field.name != "instance"}
    homes = {getattr(each, "__module__", "") for each in _functions(run)} & sys.modules.keys()
    modules = [sys.modules[name] for name in homes - cloudpickle.list_registry_pickle_by_value()]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(settings)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _functions(run: Run) -> list[methods.Algorithm]:
    return [run.algorithm, *run.hooks.values()]


def _running_code(algorithm: methods.Algorithm) -> str:
    """A digest that a worker can compute too, though a user's function reaches it without its source."""
    if callable(algorithm):
        return function_digest(algorithm, fingerprint("ualbp.heuristics.own"), by_source=False)
    return methods.code_digest(algorithm)


def attempt(run: Run, description: dict[str, Any]) -> Outcome:
    try:
        return compute(run, description)
    except (Exception, SystemExit) as error:
        return failure(error)


def work(job: Job) -> Outcome:
    """Do a job in a worker, unless the worker's code is not the study's."""
    try:
        run = Run(_instance(job.instance), **pickle.loads(job.settings))
        if "".join(map(_running_code, _functions(run))) != job.code:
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
