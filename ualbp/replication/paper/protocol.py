"""The paper's two studies of its algorithms: the tuning (Section 4.2) and the comparison (5.1).

Each has a full size, the paper's, and a quick one that shows in seconds that everything works.
"""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any

import pandas as pd

from ualbp import methods
from ualbp.errors import InputError
from ualbp.formats.paper_problems import SIZES, paper_problem
from ualbp.methods import Algorithm
from ualbp.problem.generator import costed
from ualbp.problem.instance import Instance
from ualbp.replication.committed import stored_runs
from ualbp.replication.output import Output
from ualbp.runs.frames import convergence, to_frame
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study import taguchi
from ualbp.study.compare import Algorithms, Parameters, labelled, plan
from ualbp.study.readings import DEFAULT, algorithm_parameters, reading_parameters

TUNING_PROBLEM = 9  # The first of the two with 70 tasks.
_QUICK_EVALUATIONS = 2000


def tuning_runs(
    runner: Runner,
    graphs: str = "bundled",
    runs: int | None = None,
    evaluations: int | None = None,
    problem: int = TUNING_PROBLEM,
    quick: bool = False,
    reading: str = DEFAULT,
) -> pd.DataFrame:
    """The Taguchi experiments of all eight algorithms. At full size each run goes on to its own end."""
    runs = _either(runs, 2 if quick else 5)
    evaluations = _either(evaluations, _QUICK_EVALUATIONS if quick else None)
    frame = taguchi.experiments(
        paper_problem(problem, graphs),
        runs=runs,
        evaluations=evaluations,
        runner=runner,
        parameters=reading_parameters(reading),
    )
    return frame.assign(graphs=graphs, reading=reading)


def chosen_levels(levels: str, output: Output) -> Parameters:
    """The parameters for "paper", which are the defaults, or for "tuned".

    Those come from the experiments in `output`, or if it has none from the committed ones.
    """
    if levels not in ("paper", "tuned"):
        raise InputError(f"levels must be 'paper' or 'tuned', not {levels!r}")
    if levels == "paper":
        return {}
    runs = (
        output.load_runs("taguchi") if output.has_runs("taguchi") else stored_runs("taguchi", output.graphs)
    )
    output.rests_on(runs, "taguchi")
    return taguchi.best_levels(runs)


@dataclass(frozen=True)
class Protocol:
    """The comparison on Table 3's problems: all of them, or those numbered in `problems`.

    On each problem one run of VNS to its own end sets the budget of all algorithms: its count of
    evaluations or, if `timed`, its seconds. `evaluations` sets the length of that run instead. `levels`
    has parameters by algorithm, where they are not to be the paper's.

    `reading` is one of `READINGS`; the report's is "shared". A `draw` above 0 has other times, prices and
    cost rates on the same graphs, and another shared B.
    """

    graphs: str = "bundled"
    _: KW_ONLY
    problems: Sequence[int] | None = None
    algorithms: Algorithms = methods.PAPER_ALGORITHMS
    runs: int | None = None
    evaluations: int | None = None
    timed: bool = False
    levels: Parameters = field(default_factory=dict)
    seed: int = 1
    quick: bool = False
    reading: str = DEFAULT
    draw: int = 0

    @cached_property
    def instances(self) -> dict[int, Instance]:
        if not isinstance(self.draw, Integral) or self.draw < 0:
            raise InputError(f"the draw must be a whole number of at least 0, not {self.draw!r}")
        shipped = chosen_problems(self.problems, self.graphs, table=3)
        if self.draw == 0:
            return shipped
        return {number: _redrawn(instance, number, self.draw) for number, instance in shipped.items()}

    def parameters(self, label: str, algorithm: Algorithm) -> dict[str, Any]:
        """The reading's parameters for one algorithm, and its `levels`."""
        return {**algorithm_parameters(algorithm, self.reading, self.draw), **self.levels.get(label, {})}

    def pilots(self, runner: Runner) -> pd.DataFrame:
        """The run of VNS that sets the budget, on each problem."""
        parameters = self.parameters("vns", "vns")
        planned = [
            Run(instance, "vns", self.seed, evaluations=self._count, parameters=parameters)
            for instance in self.instances.values()
        ]
        return self.placed(runner.frame(planned))

    def budgets(self, runner: Runner) -> dict[int, dict[str, Any]]:
        """Each problem's `evaluations` or `time_limit`."""
        if self._count is not None and not self.timed:
            return {number: {"evaluations": self._count} for number in self.instances}
        limit, spent = ("time_limit", "seconds") if self.timed else ("evaluations", "evaluations")
        amounts = self.pilots(runner)[spent]
        return {number: {limit: each} for number, each in zip(self.instances, amounts, strict=True)}

    def plan(self, runner: Runner) -> list[Run]:
        algorithms, runs = labelled(self.algorithms), _either(self.runs, 3 if self.quick else 10)
        # Tuned levels come for all eight, whichever are compared; any other name is a slip, and is refused.
        absent = set(methods.PAPER_ALGORITHMS) - set(algorithms)
        levels = {name: each for name, each in self.levels.items() if name not in absent}
        levels |= {label: self.parameters(label, algorithm) for label, algorithm in algorithms.items()}
        return [
            run
            for number, budget in self.budgets(runner).items()
            for run in plan(
                self.instances[number], algorithms, runs, seed=self.seed, parameters=levels, **budget
            )
        ]

    def run(self, runner: Runner) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The runs and their convergence curves."""
        planned = self.plan(runner)
        records = runner.records(planned)
        return self.placed(to_frame(planned, records)), self.placed(convergence(planned, records))

    def placed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Runs on these instances, with the `problem`'s number, the `graphs` and the `reading`."""
        numbers = {instance.name: number for number, instance in self.instances.items()}
        frame = frame.assign(graphs=self.graphs, reading=self.reading)
        frame.insert(0, "problem", frame["instance"].map(numbers))
        return frame

    @property
    def _count(self) -> int | None:
        return _either(self.evaluations, _QUICK_EVALUATIONS if self.quick else None)


def _redrawn(instance: Instance, number: int, draw: int) -> Instance:
    """The recipe of the shipped problems, whose seeds are 300 + `number`, with a seed of this draw's own."""
    graph = instance.predecessors
    _, tools, models = SIZES[3][number - 1]
    return costed(graph, tools, models, 1000 * draw + 300 + number, f"{instance.name}-draw{draw}")


def chosen_problems(numbers: Iterable[int] | None, graphs: str, table: int) -> dict[int, Instance]:
    chosen = [numbers] if isinstance(numbers, int) else _either(numbers, range(1, len(SIZES[table]) + 1))
    if instances := {number: paper_problem(number, graphs, table) for number in chosen}:
        return instances
    raise InputError("the list of problems is empty")


def _either(given: Any, default: Any) -> Any:
    return default if given is None else given
