"""Why the ranking is what it is: the comparison again, with one reading of the paper changed at a time."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import pandas as pd

from ualbp.formats.paper_problems import paper_problem
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.replication.paper.protocol import Protocol
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.compare import Parameters, plan
from ualbp.study.readings import CHOICES, DEFAULT, READINGS, reading_parameters

# One problem on each graph, and the comparison's first seeds, since every variant repeats the whole
# comparison. The paper's runs show no spread on SP2.
SAMPLE = (2, 4, 6, 8, 10, 12, 14, 16, 18)
RUNS = 3
BASELINE = "baseline"
FITTED = "SA, fitted schedule"
LONG = "budget that cuts none"
PILOT = "own end"
B_READINGS = ("shared", "drawn", "redrawn", "searched")
SMALL = (1, 2, 3, 4)
NOT_HYPER = PAPER_ALGORITHMS[:6]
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
    """The part of the comparison that is varied. Its runs are the comparison's own, so the store has them."""
    problems = (SAMPLE[:3] if quick else SAMPLE) if problems is None else problems
    runs = (2 if quick else RUNS) if runs is None else runs
    return Protocol(
        graphs, problems=problems, runs=runs, evaluations=evaluations, quick=quick, reading=reading
    )


def reading_runs(runner: Runner, study: Protocol) -> pd.DataFrame:
    """The comparison on each other reading, as far as the tables on readings need it.

    That is all of it on `solve`'s default reading, the three algorithms that a rule on ties touches, and
    for the other readings of B the small problems without the hyper-heuristics.
    """
    runs, problems = study.plan(runner), study.instances
    small = {problems[number].name for number in SMALL if number in problems}
    needed = {DEFAULT: runs, "shared-ties": [run for run in runs if run.name in CHOICES["ties"].algorithms]}
    for reading in B_READINGS[1:]:
        needed[reading] = [run for run in runs if run.instance.name in small and run.name in NOT_HYPER]
    frames = []
    for reading, chosen in needed.items():
        other = replace(study, reading=reading)
        if planned := [replace(run, parameters=other.parameters(run.name, run.algorithm)) for run in chosen]:
            frames.append(other.placed(runner.frame(planned)))
    return pd.concat(frames, ignore_index=True)


def uncut_runs(runner: Runner, sample: Protocol) -> pd.DataFrame:
    """One run of each algorithm to its own end. A quick study takes the smallest problem only."""
    instances = sorted(sample.instances.values(), key=lambda instance: len(instance.tasks))
    parameters = reading_parameters(sample.reading)
    planned = plan(instances[:1] if sample.quick else instances, PAPER_ALGORITHMS, 1, parameters=parameters)
    return sample.placed(runner.frame(planned))


def variant_runs(runner: Runner, baseline: Protocol, tuned: Parameters | None = None) -> pd.DataFrame:
    """The baseline and each change to it, by the column `variant`. Without `tuned` that one is left out."""
    runs = baseline.plan(runner)
    planned = {BASELINE: runs}
    for reading in B_READINGS:
        if reading != READINGS[baseline.reading].equipment:
            planned[f"B {reading}"] = _with(runs, {name: {"equipment": reading} for name in PAPER_ALGORITHMS})
    planned[FITTED] = _with(runs, {"sa": {"schedule": "fitted"}})
    if tuned:
        # On the baseline's budget: tuned VNS would set another, and two things would change at once.
        planned["tuned levels"] = _with(runs, tuned)
    planned["timed budget"] = replace(baseline, timed=True).plan(runner)
    return _variants(runner, baseline, planned)


def long_budget_runs(runner: Runner, baseline: Protocol) -> pd.DataFrame:
    """By the column `variant`: the baseline, runs to their own end, and all on the longest of those.

    Only GA-GD's length depends on the seed, and at Table 4's levels it is by far the longest.
    """
    runs = baseline.plan(runner)
    pilots = [replace(run, evaluations=None) for run in runs if run.run == 1 or run.name == "ga-gd"]
    longest = runner.frame(pilots).groupby("instance")["evaluations"].max()
    planned = [replace(run, evaluations=longest[run.instance.name]) for run in runs]
    return _variants(runner, baseline, {BASELINE: runs, PILOT: pilots, LONG: planned})


def schedule_runs(runner: Runner, baseline: Protocol) -> pd.DataFrame:
    """SA on both schedules, and GD. It is cheap, so at full size it takes all problems, not the sample."""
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
    """
    pairs = []
    for number in problems or ((1,) if quick else (1, 2, 3, 4)):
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
