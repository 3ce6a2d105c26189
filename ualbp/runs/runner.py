"""Doing a study's runs: only those that the store lacks, on all cores or on a cluster."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import joblib
import pandas as pd
from tqdm import tqdm

from ualbp import methods
from ualbp.errors import InputError, UalbpError
from ualbp.formats.json_format import result_from_dict
from ualbp.problem.problem import Problem
from ualbp.problem.result import Result
from ualbp.runs.frames import to_frame
from ualbp.runs.jobs import Failure, Missing, Outcome, Report, attempt, once_for_each, pack
from ualbp.runs.run import Record, Run, key_of
from ualbp.runs.store import Store
from ualbp.runs.workers import run_locally, run_on_cluster

__all__ = ["Run", "Runner", "StudyError"]


class StudyError(UalbpError):
    """Some runs of a study failed. All the others are stored.

    Parameters
    ----------
    failures : list of (Run, Failure)
        Each failed run, with its `cause` and any traceback as `details`. It is kept as an attribute.
    total : int
        The number of runs in the study.
    """

    def __init__(self, failures: list[tuple[Run, Failure]], total: int) -> None:
        self.failures = failures
        lines = [f"{len(failures)} of {total} runs failed; the others are stored and will not be repeated"]
        by_cause: dict[str, list[Run]] = {}
        for run, fault in failures:
            by_cause.setdefault(fault.cause, []).append(run)
        for cause, runs in list(by_cause.items())[:10]:
            lines.append(f"- {runs[0]}{f' and {len(runs) - 1} more' if runs[1:] else ''}: {cause}")
        if len(by_cause) > 10:
            lines.append(f"- {len(by_cause) - 10} more causes")
        super().__init__("\n".join(lines))
        if details := next((fault.details for _, fault in failures if fault.details), None):
            self.add_note(f"\nThe first of them:\n{details}")


class Runner:
    """Computes runs, and stores them so that none is computed twice.

    Parameters
    ----------
    store : str or Path, optional
        The folder that keeps finished runs. By default it is `runs` in the user's cache.
    jobs : int, optional
        The number of worker processes, by default one for each core. With 1 the runs stay in this process.
    scheduler : str, Dask cluster or client, optional
        A Dask scheduler that computes the runs in place of local workers.
    progress : bool
        Whether to show a progress bar, in a terminal or a notebook.

    Attributes
    ----------
    computed, reused : int
        The numbers of runs so far that were computed, and that were found in the store.

    Raises
    ------
    InputError
        If `jobs` is below 1, or `store` is a file.
    """

    def __init__(
        self,
        store: str | os.PathLike[str] | None = None,
        jobs: int | None = None,
        scheduler: Any = None,
        progress: bool = True,
    ) -> None:
        if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
            raise InputError(f"jobs must be a whole number of at least 1, not {jobs!r}")
        self.store = Store(store or None)
        self.jobs = joblib.cpu_count() if jobs is None else int(jobs)
        self.scheduler, self.progress = scheduler or None, progress
        self.computed = self.reused = 0

    def results(self, runs: Iterable[Run]) -> list[Result]:
        """Get the results of runs, with their lines. Each line is checked again.

        Parameters
        ----------
        runs : iterable of Run
            Those that the store lacks are computed.

        Returns
        -------
        list of Result
            One for each run, in order.

        Raises
        ------
        StudyError
            If any run fails.
        """
        runs = list(runs)
        pairs = zip(runs, self.records(runs), strict=True)
        return [result_from_dict(record["result"], run.instance) for run, record in pairs]

    def frame(self, runs: Iterable[Run]) -> pd.DataFrame:
        """Get runs as the frame that tables and plots take.

        Parameters
        ----------
        runs : iterable of Run
            Those that the store lacks are computed.

        Returns
        -------
        DataFrame
            A row for each run, in order.

        Raises
        ------
        StudyError
            If any run fails.
        """
        runs = list(runs)
        return to_frame(runs, self.records(runs))

    def records(self, runs: Iterable[Run]) -> list[Record]:
        """Get runs in the form in which they are stored.

        Parameters
        ----------
        runs : iterable of Run
            Those that the store lacks are computed.

        Returns
        -------
        list of dict
            One for each run, in order.

        Raises
        ------
        StudyError
            If any run fails.
        """
        runs = list(runs)
        problems = {
            (id(run.instance), run.station_limit, run.layout, repr(run.objective)): run for run in runs
        }
        for run in problems.values():
            _check(run)
        digest = once_for_each(methods.code_digest)
        descriptions = [run.describe(digest(run.algorithm), digest) for run in runs]
        keys = [key_of(description) for description in descriptions]
        asked = dict(zip(keys, zip(runs, descriptions, strict=True), strict=True))
        records = {key: record for key in asked if (record := self.store.load(key))}
        self.reused += len(records)
        if missing := {key: each for key, each in asked.items() if key not in records}:
            failures = self._complete(missing, records)
            if failures:
                raise StudyError([(asked[k][0], failures[k]) for k in asked if k in failures], len(asked))
        return [records[key] for key in keys]

    def _complete(self, missing: Missing, records: dict[str, Record]) -> dict[str, Failure]:
        """Add the missing records, storing each as it arrives, and return the failures."""
        failures: dict[str, Failure] = {}
        unsaved: list[OSError] = []
        watched = self.progress and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        total, done = len(records) + len(missing), len(records)
        bar = tqdm(total=total, initial=done, unit="run", leave=False, delay=1, disable=not watched)

        def report(key: str, outcome: Outcome) -> None:
            if isinstance(outcome, Failure):
                failures[key] = outcome
                bar.set_postfix(failed=len(failures), refresh=False)
            else:
                records[key] = outcome
                self.computed += 1
                try:
                    self.store.save(key, outcome)
                except OSError as error:
                    if not unsaved:
                        warnings.warn(
                            f"cannot write to the store {self.store.folder} ({error.strerror or error}); "
                            "the study goes on, but a rerun will repeat the runs that were not stored",
                            stacklevel=2,
                        )
                    unsaved.append(error)
            bar.update()

        with bar:
            self._dispatch(_in_working_order(missing), report)
        return failures

    def _dispatch(self, missing: Missing, report: Report) -> None:
        if self.jobs == 1 and self.scheduler is None:
            for key, (run, description) in missing.items():
                report(key, attempt(run, description))
        elif self.scheduler is None:
            run_locally(pack(missing, report), self.jobs, report)
        else:
            run_on_cluster(pack(missing, report), self.scheduler, report)


def _check(run: Run) -> None:
    """Refuse a problem that has no answer before any time is spent, and say which one it is."""
    instance = run.instance
    if run.station_limit and instance.cycle_time < instance.smallest_cycle_time:  # It is yet to be found.
        instance = instance.replace(cycle_time=instance.smallest_cycle_time)
    try:
        Problem(instance, run.layout, run.objective)
    except InputError as error:
        if not run.instance.name:
            raise
        raise type(error)(f"{run.instance.name}: {error}", error.task) from None


def _in_working_order(missing: Missing) -> Missing:
    """The longest runs first, so that the workers finish together.

    Ahead of them goes each algorithm's shortest run: the workers then compile different algorithms, and
    find each other's in the cache.
    """
    longest_first = sorted(missing, key=lambda key: -_rough_seconds(missing[key][0]))
    shortest = {missing[key][1]["code"]: key for key in longest_first}
    openers = shortest.values() if len(shortest) > 1 else ()
    return {key: missing[key] for key in (*openers, *longest_first)}


def _rough_seconds(run: Run) -> float:
    counted = (run.evaluations or 100_000) * len(run.instance.tasks) * 3e-8
    if run.time_limit is None:
        return counted
    # A solver may finish before its limit, and is likelier to on a small instance.
    return min(run.time_limit, counted) if run.evaluations else run.time_limit + counted
