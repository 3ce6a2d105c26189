"""The paper's two studies of its algorithms: the tuning (Section 4.2) and the comparison (5.1).

Each has a full size, the paper's, and a quick one that shows in seconds that everything works.
"""

import os
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import pandas as pd

from ualbp import methods
from ualbp.errors import InputError
from ualbp.formats.paper_problems import SIZES, identify, paper_problem
from ualbp.formats.parameters import flag, listed
from ualbp.formats.reading import read
from ualbp.methods import Algorithm
from ualbp.problem.generator import costed
from ualbp.problem.instance import Instance
from ualbp.replication.committed import is_current, stored_runs
from ualbp.replication.output import Output
from ualbp.replication.readings.forms import FIRST_FORMS
from ualbp.runs.frames import convergence, to_frame
from ualbp.runs.run import HOOKS, Run
from ualbp.runs.runner import Runner
from ualbp.study import taguchi
from ualbp.study.compare import Algorithms, Parameters, labelled, named_apart, plan
from ualbp.study.conditions import budget_text
from ualbp.study.readings import DEFAULT, SIXTEEN, algorithm_parameters, canonical, reading_parameters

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
    """The Taguchi experiments of all eight algorithms, which give Table 4 and Figure 1.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    graphs : str
        The precedence graphs, "bundled" or "scholl".
    runs : int, optional
        Of each experiment. By default the paper's 5, or 2 if `quick`.
    evaluations : int, optional
        For each run. By default it goes on to its own end, or has 2,000 if `quick`.
    problem : int
        The problem of Table 3 to tune on.
    quick : bool
        Take a small budget.
    reading : str
        A key of `READINGS`.

    Returns
    -------
    pandas.DataFrame
        A row for each run, with its `experiment` and `levels`.
    """
    runs = _either(runs, 2 if flag("quick", quick) else 5)
    evaluations = _either(evaluations, _QUICK_EVALUATIONS if quick else None)
    frame = taguchi.experiments(
        paper_problem(problem, graphs),
        runs=runs,
        evaluations=evaluations,
        runner=runner,
        parameters=reading_parameters(reading),
    )
    return frame.assign(graphs=graphs, reading=canonical(reading))


class _TunedLevels(dict[str, Any]):
    """Levels that remember the reading on which they were tuned, so that `Protocol` can refuse another."""

    reading: str


def chosen_levels(levels: str, output: Output) -> Parameters:
    """The paper's parameter levels, or those that our tuning found best.

    Parameters
    ----------
    levels : str
        "paper" or "tuned".
    output : Output
        Where notebook 03 saved its experiments. If it has none, the committed ones are used. Which it was is
        printed, and is added to the captions and footers that `output` saves.

    Returns
    -------
    dict
        The `levels` of a `Protocol`. Tuned ones are accepted only on the reading on which they were tuned.

    Raises
    ------
    InputError
        If an algorithm has been edited since it was tuned.
    """
    if levels not in ("paper", "tuned"):
        raise InputError(f"levels must be 'paper' or 'tuned', not {levels!r}")
    if levels == "paper":
        return {}
    committed = stored_runs("taguchi", output.graphs)
    runs = output.load_runs("taguchi") if output.has_runs("taguchi") else committed
    codes = runs[["algorithm", "code"]].drop_duplicates().to_numpy()
    if edited := {methods.LABELS[name] for name, code in codes if not is_current(name, code)}:
        raise InputError(
            f"the code of {', '.join(sorted(edited))} has changed since it was tuned; "
            "run 03_taguchi again with the same `output`"
        )
    source = "the committed tuning" if runs.equals(committed) else "the output folder's tuning"
    problems, budget = " and ".join(runs["instance"].unique()), budget_text(runs)
    output._levels = f"The levels are from {source} on {problems}, where each experiment had {budget}."
    absent = "" if output.has_runs("taguchi") else " The output folder has no tuning; notebook 03 makes one."
    print(output._levels + absent)
    tuned = _TunedLevels(taguchi.best_levels(runs))
    tuned.reading = canonical(runs["reading"].iloc[0]) if "reading" in runs else DEFAULT
    return tuned


@dataclass(frozen=True)
class Protocol:
    """The paper's comparison (Section 5.1): every algorithm on every problem, on one common budget.

    The budget on a problem is the length of one run of VNS to its own end. Unless it is `timed`, that run
    takes VNS's first form, so at the paper's levels every reading has the same 180,001 evaluations.

    Parameters
    ----------
    graphs : str
        The precedence graphs of Table 3's problems, "bundled" or "scholl".
    problems : list, optional
        Numbers from Table 3, instances of your own, or files that `read` takes. By default all of Table 3.
    algorithms : list or dict
        Names and functions, as for `compare`.
    runs : int, optional
        Of each algorithm on each problem. By default the paper's 10, or 3 if `quick`.
    evaluations : int, optional
        The budget of each run, in place of VNS's length. With `quick` it is 2,000.
    timed : bool
        Make the budget the seconds that VNS takes on this machine, as the paper does.
    levels : dict
        Parameters by algorithm, where they are not to be the paper's.
    seed : int
        Of the first run. The others count on from it.
    quick : bool
        Take a small budget.
    reading : str
        A key of `READINGS`. The report and the notebooks use "closest".
    draw : int
        Above 0, Table 3's problems get other times, prices and cost rates, and all get another matrix B.
    extra_cost, violations : function, optional
        A cost and a rule of your own, as in `solve`. A `timed` budget is what VNS takes with them.

    Examples
    --------
    >>> from ualbp import replication
    >>> study = replication.Protocol(problems=[5, 6], reading="closest")
    >>> runs, curves = study.run(replication.CommittedRunner(progress=False))
    >>> len(runs)
    160
    """

    graphs: str = "bundled"
    _: KW_ONLY
    problems: Any = None
    algorithms: Algorithms = methods.PAPER_ALGORITHMS
    runs: int | None = None
    evaluations: int | None = None
    timed: bool = False
    levels: Parameters = field(default_factory=dict)
    seed: int = 1
    quick: bool = False
    reading: str = DEFAULT
    draw: int = 0
    extra_cost: Callable[..., float] | None = None
    violations: Callable[..., float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "reading", canonical(self.reading))
        for name in ("timed", "quick"):
            flag(name, getattr(self, name))
        if isinstance(self.algorithms, str):
            object.__setattr__(self, "algorithms", listed(self.algorithms))
        if isinstance(self.levels, _TunedLevels) and self.levels.reading != self.reading:
            raise InputError(
                f"the levels were tuned on the reading {self.levels.reading!r}, and this comparison is on "
                f"{self.reading!r}; first run 03_taguchi with reading={self.reading!r} and the same `output`"
            )

    @cached_property
    def instances(self) -> dict[Any, Instance]:
        """Table 3's problems by their numbers, and any others by their names."""
        if not isinstance(self.draw, Integral) or self.draw < 0:
            raise InputError(f"the draw must be a whole number of at least 0, not {self.draw!r}")
        asked = [self.problems] if isinstance(self.problems, Instance | os.PathLike) else self.problems
        numbered, own = {}, []
        for each in _chosen(asked, table=3):
            problem = read(each) if isinstance(each, str | os.PathLike) else each
            if isinstance(problem, Instance):
                problem = _number(problem, self.graphs) or problem
            if isinstance(problem, Instance):
                own.append(problem)
            else:
                shipped = paper_problem(problem, self.graphs)
                numbered[problem] = _redrawn(shipped, problem, self.draw) if self.draw else shipped
        apart = named_apart([*numbered.values(), *own])[len(numbered) :]
        return {**numbered, **{instance.name: instance for instance in apart}}

    def parameters(self, label: str, algorithm: Algorithm) -> dict[str, Any]:
        """The reading's parameters for one algorithm, and its `levels`."""
        return {**algorithm_parameters(algorithm, self.reading, self.draw), **self.levels.get(label, {})}

    def pilots(self, runner: Runner) -> pd.DataFrame:
        """The run of VNS that sets the budget, on each problem."""
        # Shaking adds 600 evaluations, and users' runs should join ours on whichever reading.
        study = replace(self, reading=FIRST_FORMS, levels={**self.levels})
        study = study if self.reading in SIXTEEN and not self.timed else self
        parameters = study.parameters("vns", "vns")
        hooks = self._hooks if self.timed else {}  # They change the time of VNS's run, but not its count.
        planned = [
            Run(instance, "vns", self.seed, evaluations=self._count, parameters=parameters, **hooks)
            for instance in self.instances.values()
        ]
        return self.placed(runner.frame(planned)).assign(reading=study.reading)

    def budgets(self, runner: Runner) -> dict[Any, dict[str, Any]]:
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
        settings = {"seed": self.seed, "parameters": levels, **self._hooks}
        return [
            run
            for number, budget in self.budgets(runner).items()
            for run in plan(self.instances[number], algorithms, runs, **settings, **budget)
        ]

    def run(self, runner: Runner) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The runs and their convergence curves."""
        planned = self.plan(runner)
        records = runner.records(planned)
        return self.placed(to_frame(planned, records)), self.placed(convergence(planned, records))

    def placed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Runs on these instances, with the `reading` and, on Table 3's, the `problem` and its `graphs`."""
        numbers = {each.name: key for key, each in self.instances.items() if not isinstance(key, str)}
        if len(numbers) < len(self.instances):
            return frame.assign(reading=self.reading)
        frame = frame.assign(graphs=self.graphs, reading=self.reading)
        frame.insert(0, "problem", frame["instance"].map(numbers))
        return frame

    @property
    def _hooks(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in HOOKS}

    @property
    def _count(self) -> int | None:
        return _either(self.evaluations, _QUICK_EVALUATIONS if self.quick else None)


def _redrawn(instance: Instance, number: int, draw: int) -> Instance:
    """The recipe of the shipped problems, whose seeds are 300 + `number`, with a seed of this draw's own."""
    graph = instance.predecessors
    _, tools, models = SIZES[3][number - 1]
    return costed(graph, tools, models, 1000 * draw + 300 + number, f"{instance.name}-draw{draw}")


def chosen_problems(numbers: Any, graphs: str, table: int) -> dict[int, Instance]:
    return {number: paper_problem(number, graphs, table) for number in _chosen(numbers, table)}


def _chosen(problems: Any, table: int) -> list[Any]:
    if chosen := _either(listed(problems), [*range(1, len(SIZES[table]) + 1)]):
        return chosen
    raise InputError("the list of problems is empty")


def _number(instance: Instance, graphs: str) -> int | None:
    """Its number, if it is one of Table 3's problems, unchanged and on these graphs."""
    place = identify(instance.name, instance.digest)
    return place.number if place and (place.table, place.graphs) == (3, graphs) else None


def _either(given: Any, default: Any) -> Any:
    return default if given is None else given
