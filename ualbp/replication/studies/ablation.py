"""Why the ranking is what it is: the comparison again, with one thing changed at a time."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain

import pandas as pd

from ualbp.formats.paper_problems import paper_problem
from ualbp.formats.parameters import listed
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.replication.committed import with_curves
from ualbp.replication.paper.protocol import Protocol
from ualbp.replication.readings.forms import FIRST_FORMS, form_label, other_forms
from ualbp.runs.frames import convergence, to_frame
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.compare import Parameters, plan
from ualbp.study.readings import DEFAULT, READINGS, reading_parameters, second_forms

# One problem on each graph, and the comparison's first seeds, since every variant repeats the whole
# comparison. The paper's runs show no spread on SP2.
SAMPLE = (2, 4, 6, 8, 10, 12, 14, 16, 18)
RUNS = 3
BASELINE = "baseline"
FITTED = "SA, fitted schedule"
LONG = "budget that cuts none"
PILOT = "own end"
TIMED = "timed budget"
_MATRIX_B = ("shared", "drawn", "redrawn", "searched")
FORMS = ["corrected", "as printed"]
_MILP_TASKS = 5  # HiGHS proves so many in about a second, and often not 8 in a minute.
_LIMIT = 30  # Seconds. Only a guard: each of these solves stops at its proof.


def sample_protocol(
    graphs: str = "bundled",
    problems: Sequence[int] | None = None,
    runs: int | None = None,
    evaluations: int | None = None,
    quick: bool = False,
    reading: str = DEFAULT,
) -> Protocol:
    """The part of the comparison that the ablations vary. Its runs are among the comparison's own.

    Parameters
    ----------
    graphs, evaluations, quick, reading
        As for `Protocol`.
    problems : list of int, optional
        By default the even ones, or the first three of those if `quick`.
    runs : int, optional
        By default 3, or 2 if `quick`.

    Returns
    -------
    Protocol
    """
    problems = (SAMPLE[:3] if quick else SAMPLE) if problems is None else problems
    runs = (2 if quick else RUNS) if runs is None else runs
    return Protocol(
        graphs, problems=problems, runs=runs, evaluations=evaluations, quick=quick, reading=reading
    )


def form_runs(runner: Runner, study: Protocol) -> pd.DataFrame:
    """The comparison in every form that its reading does not have. The two together cover all sixteen.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    study : Protocol
        The comparison, on one of the sixteen readings.

    Returns
    -------
    pandas.DataFrame
        A row for each run. Its `curve` lists the points at which its best cost fell.
    """
    own = {form_label(name, second_forms(study.reading)) for name in PAPER_ALGORITHMS}
    first_forms = replace(study, reading=FIRST_FORMS).plan(runner)
    planned = [form for run in first_forms for form in (run, *other_forms(run)) if form.name not in own]
    records = runner.records(planned)
    runs = with_curves(study.placed(to_frame(planned, records)), convergence(planned, records))
    return runs.drop(columns="reading").assign(algorithm=[run.algorithm for run in planned])


def uncut_runs(runner: Runner, sample: Protocol) -> pd.DataFrame:
    """One run of each algorithm to its own end, with no budget.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    sample : Protocol
        Gives the problems and the reading. If it is quick, only the smallest problem is taken.

    Returns
    -------
    pandas.DataFrame
    """
    instances = sorted(sample.instances.values(), key=lambda instance: len(instance.tasks))
    parameters = reading_parameters(sample.reading)
    planned = plan(instances[:1] if sample.quick else instances, PAPER_ALGORITHMS, 1, parameters=parameters)
    return sample.placed(runner.frame(planned))


def variant_runs(
    runner: Runner, baseline: Protocol, tuned: Parameters | None = None, *, skip: Collection[str] = ()
) -> pd.DataFrame:
    """The baseline, and the same with one thing changed at a time.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    baseline : Protocol
        Such as `sample_protocol` gives.
    tuned : dict, optional
        Parameters by algorithm, for the variant "tuned levels".
    skip : list of str
        Variants to leave out, such as "timed budget".

    Returns
    -------
    pandas.DataFrame
        A row for each run, with its `variant`.
    """
    runs = baseline.plan(runner)
    planned = {BASELINE: runs}
    for rule in _MATRIX_B:
        if rule != READINGS[baseline.reading].equipment:
            planned[f"B {rule}"] = _with(runs, {name: {"equipment": rule} for name in PAPER_ALGORITHMS})
    planned[FITTED] = _with(runs, {"sa": {"schedule": "fitted"}})
    if tuned:
        # On the baseline's budget: tuned VNS would set another, and two things would change at once.
        planned["tuned levels"] = _with(runs, tuned)
    if TIMED not in skip:
        planned[TIMED] = replace(baseline, timed=True).plan(runner)
    return _variants(runner, baseline, {name: each for name, each in planned.items() if name not in skip})


def long_budget_runs(runner: Runner, baseline: Protocol) -> pd.DataFrame:
    """The comparison on a budget that cuts no algorithm: the longest run of any to its own end.

    Only GA-GD's length depends on the seed, and at Table 4's levels it is by far the longest.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    baseline : Protocol
        Such as `sample_protocol` gives.

    Returns
    -------
    pandas.DataFrame
        By the column `variant`: the baseline, the runs to their own end, and those on the long budget.
    """
    runs = baseline.plan(runner)
    pilots = [replace(run, evaluations=None) for run in runs if run.run == 1 or run.name == "ga-gd"]
    longest = runner.frame(pilots).groupby("instance")["evaluations"].max()
    planned = [replace(run, evaluations=longest[run.instance.name]) for run in runs]
    return _variants(runner, baseline, {BASELINE: runs, PILOT: pilots, LONG: planned})


def schedule_runs(runner: Runner, baseline: Protocol) -> pd.DataFrame:
    """SA on the paper's schedule and on the fitted one, and GD.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    baseline : Protocol
        Such as `sample_protocol` gives. These runs are cheap, so unless it is quick all problems are taken.

    Returns
    -------
    pandas.DataFrame
    """
    algorithms = {FITTED: "sa", "sa": "sa", "gd": "gd"}
    problems = baseline.problems if baseline.quick else None
    protocol = replace(
        baseline, problems=problems, algorithms=algorithms, levels={FITTED: {"schedule": "fitted"}}
    )
    return protocol.placed(runner.frame(protocol.plan(runner)))


def constraint_runs(
    runner: Runner, graphs: str = "bundled", problems: Sequence[int] | None = None, quick: bool = False
) -> pd.DataFrame:
    """Constraint (20) corrected and as printed, by the column `reading`, on Table 2's small problems.

    As printed it lets no station work both sides, so `auto` on a straight line solves the same problem.
    The MILP confirms that on the first tasks of the smallest problems.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    graphs : str
        "bundled" or "scholl".
    problems : list of int, optional
        From Table 2. By default the first four, or the first if `quick`.
    quick : bool
        Take one problem.

    Returns
    -------
    pandas.DataFrame
    """
    pairs = []
    for number in listed(problems) or ((1,) if quick else (1, 2, 3, 4)):
        instances = [paper_problem(number, graphs, table=2)]
        if number <= 2:
            whole = instances[0]
            part = replace(whole, tasks=whole.tasks[:_MILP_TASKS], name=f"{whole.name}, first tasks")
            milp = Run(part, "milp", time_limit=_LIMIT, parameters={"tightened": True})
            pairs.append((milp, replace(milp, parameters={**milp.parameters, "as_printed": True})))
            instances.insert(0, part)
        for instance in instances:
            auto = Run(instance, "auto", time_limit=_LIMIT)
            pairs.append((auto, replace(auto, layout="straight")))
    return runner.frame(chain(*pairs)).assign(reading=FORMS * len(pairs))


def _with(runs: list[Run], levels: Parameters) -> list[Run]:
    return [replace(run, parameters={**run.parameters, **levels.get(run.name, {})}) for run in runs]


def _variants(runner: Runner, baseline: Protocol, planned: dict[str, list[Run]]) -> pd.DataFrame:
    frame = baseline.placed(runner.frame(chain(*planned.values())))
    frame.insert(0, "variant", [name for name, runs in planned.items() for _ in runs])
    return frame
