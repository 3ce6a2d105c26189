"""Several algorithms on several instances, several times each."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import pandas as pd

from ualbp import methods
from ualbp.errors import InputError
from ualbp.methods import Algorithm
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Objective
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.conditions import shipped_problem

Algorithms = Algorithm | Iterable[Algorithm] | Mapping[str, Algorithm]
Parameters = Mapping[str, Mapping[str, Any]]


def compare(
    instances: Instance | Iterable[Instance],
    algorithms: Algorithms = methods.PAPER_ALGORITHMS,
    runs: int = 10,
    evaluations: int | None = None,
    time_limit: float | None = None,
    *,
    seed: int = 1,
    layout: str = "u",
    objective: Objective = "paper",
    parameters: Parameters | None = None,
    store: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> pd.DataFrame:
    """A row for each run. Run r of every algorithm has the seed `seed` + r - 1.

    An algorithm is a name or a plain function; a dict gives each a label of your choice. `parameters`
    maps a name or label to that algorithm's parameters. The last four arguments are those of `Runner`.

    On Table 3's problems, with the paper's layout and objective, the rows also have the `problem`'s number
    and its `graphs`, so they join those of `stored_runs`.
    """
    settings = {
        "evaluations": evaluations,
        "time_limit": time_limit,
        "layout": layout,
        "objective": objective,
    }
    planned = plan(instances, algorithms, runs, seed=seed, parameters=parameters, **settings)
    frame = Runner(store, jobs, scheduler, progress).frame(planned)
    return _numbered(frame, planned) if (layout, objective) == ("u", "paper") else frame


def _numbered(frame: pd.DataFrame, planned: list[Run]) -> pd.DataFrame:
    """With `problem` and `graphs`, if the instances are Table 3's, unchanged and on one set of graphs."""
    places = frame["instance"].str.extract(r"^SP(?P<problem>\d+)-(?P<graphs>bundled|scholl)$")
    instances = {run.instance.name: run.instance for run in planned}.values()
    if places["graphs"].hasnans or places["graphs"].nunique() > 1 or not all(map(is_shipped, instances)):
        return frame
    return pd.concat([places["problem"].astype(int), frame, places["graphs"]], axis="columns")


def is_shipped(instance: Instance) -> bool:
    """Whether this is the test problem that its name says, unchanged."""
    shipped = shipped_problem(instance.name)
    return shipped is not None and shipped.digest == instance.digest


def plan(
    instances: Instance | Iterable[Instance],
    algorithms: Algorithms,
    runs: int,
    *,
    seed: int = 1,
    parameters: Parameters | None = None,
    **settings: Any,
) -> list[Run]:
    """The runs of a comparison. `settings` are further arguments of each `Run`."""
    if not isinstance(runs, Integral) or runs < 1:
        raise InputError(f"runs must be a whole number of at least 1, not {runs!r}")
    labels, parameters = labelled(algorithms), parameters or {}
    if unknown := [name for name in parameters if name not in labels]:
        raise InputError(f"there are parameters for {unknown[0]!r}, which is not among {', '.join(labels)}")
    return [
        Run(
            instance,
            each,
            seed + run,
            run=run + 1,
            parameters=parameters.get(name, {}),
            label=name,
            **settings,
        )
        for instance in named_apart(instances)
        for name, each in labels.items()
        for run in range(runs)
    ]


def labelled(algorithms: Algorithms) -> dict[str, Algorithm]:
    """The algorithms by the names that they have in tables."""
    if isinstance(algorithms, str) or callable(algorithms):
        algorithms = [algorithms]
    if isinstance(algorithms, Mapping):
        pairs = [(str(label), algorithm) for label, algorithm in algorithms.items()]
    else:
        pairs = [(methods.algorithm_name(algorithm), algorithm) for algorithm in algorithms]
    if repeated := [name for name, count in Counter(name for name, _ in pairs).items() if count > 1]:
        raise InputError(f"the algorithm {repeated[0]!r} is given twice; a dict can give each a label")
    if not pairs:
        raise InputError("there are no algorithms to compare")
    return dict(pairs)


def named_apart(instances: Instance | Iterable[Instance]) -> list[Instance]:
    """The instances, numbered where names are missing or repeated: a table would pool their runs."""
    instances = [instances] if isinstance(instances, Instance) else list(instances)
    if not instances:
        raise InputError("there are no instances to compare on")
    counts = Counter(instance.name for instance in instances)
    return [
        each if each.name and counts[each.name] == 1 else each.replace(name=f"{each.name or 'instance'} #{n}")
        for n, each in enumerate(instances, 1)
    ]
