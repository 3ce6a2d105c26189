"""Several algorithms on several instances, several times each."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any

import pandas as pd

from ualbp import methods
from ualbp.errors import InputError
from ualbp.formats.paper_problems import identify
from ualbp.methods import Algorithm
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Objective
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner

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
    extra_cost: Callable[..., float] | None = None,
    violations: Callable[..., float] | None = None,
) -> pd.DataFrame:
    """Run several algorithms on several instances, several times each.

    Each finished run is stored, and is not computed again. For a fair comparison give `evaluations` or
    `time_limit`: with neither, each algorithm runs to its own end.

    Parameters
    ----------
    instances : Instance or list of Instance
        What to solve. Instances with no name, or with the same name, are numbered.
    algorithms : list or dict
        Names or functions, as in `solve`. A dict gives each a label. By default, the paper's eight.
    runs : int
        The number of runs of each algorithm on each instance.
    evaluations : int, optional
        Each run's budget of evaluations.
    time_limit : float, optional
        Each run's budget in seconds.
    seed : int
        The first run's seed. Run r of every algorithm has the seed `seed` + r - 1.
    layout : {"u", "straight"}
        The shape of the line.
    objective : {"paper", "money"} or pair of float
        As in `solve`.
    parameters : dict, optional
        For an algorithm's name or label, its parameters. `replication.reading_parameters` gives a reading's.
    store : str or Path, optional
        The folder that keeps finished runs. By default it is `runs` in the user's cache.
    jobs : int, optional
        The number of worker processes, by default one for each core. With 1 the runs stay in this process.
    scheduler : str, Dask cluster or client, optional
        A Dask scheduler that computes the runs in place of local workers.
    progress : bool
        Whether to show a progress bar, in a terminal or a notebook.
    extra_cost, violations : function, optional
        A cost and a rule of your own, as in `solve`.

    Returns
    -------
    DataFrame
        A row for each run; docs/studies.md lists the columns. On Table 3's problems, unchanged and with the
        paper's layout and objective, the rows have the `problem`'s number and its `graphs`, as those of
        `stored_runs` do.

    Raises
    ------
    InputError
        If an argument is not valid. Nothing is computed then.
    StudyError
        If any run fails. The others are stored.

    Examples
    --------
    >>> import ualbp
    >>> runs = ualbp.compare(ualbp.paper_problem(3), ["gd", "vns"], runs=2, evaluations=500, jobs=1)
    >>> runs[["problem", "algorithm", "run", "evaluations"]].to_numpy().tolist()
    [[3, 'gd', 1, 500], [3, 'gd', 2, 500], [3, 'vns', 1, 500], [3, 'vns', 2, 500]]
    """
    settings = {
        "evaluations": evaluations,
        "time_limit": time_limit,
        "layout": layout,
        "objective": objective,
        "extra_cost": extra_cost,
        "violations": violations,
    }
    planned = plan(instances, algorithms, runs, seed=seed, parameters=parameters, **settings)
    frame = Runner(store, jobs, scheduler, progress).frame(planned)
    return _numbered(frame) if (layout, objective) == ("u", "paper") else frame


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """With `problem` and `graphs`, if the instances are Table 3's, unchanged and on one set of graphs."""
    places = list(map(identify, frame["instance"], frame["instance_digest"]))
    known = [place for place in places if place and place.table == 3]
    if len(known) < len(places) or len({place.graphs for place in known}) > 1:
        return frame
    frame.insert(0, "problem", [place.number for place in known])
    return frame.assign(graphs=known[0].graphs)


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
    labels = labelled(algorithms)
    parameters = {_as_given(name, labels): each for name, each in (parameters or {}).items()}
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


def _as_given(name: str, labels: Mapping[str, Algorithm]) -> str:
    """The key among `labels` that a name means, where it is spelled as in tables: "GD" for "gd"."""
    names = {label: each for each, label in methods.LABELS.items()}
    return name if name in labels else names.get(name, name)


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
    return {label: each if callable(each) else methods.algorithm_name(each) for label, each in pairs}


def named_apart(instances: Instance | Iterable[Instance]) -> list[Instance]:
    """The instances, numbered where names are missing or repeated: a table would pool their runs."""
    instances = (
        [instances] if isinstance(instances, str) or not isinstance(instances, Iterable) else list(instances)
    )
    if not instances:
        raise InputError("there are no instances to compare on")
    if others := [each for each in instances if not isinstance(each, Instance)]:
        raise InputError(
            f"an instance must be an Instance, such as ualbp.read(path) gives, not {others[0]!r:.60}"
        )
    counts = Counter(instance.name for instance in instances)
    return [
        each if each.name and counts[each.name] == 1 else each.replace(name=f"{each.name or 'instance'} #{n}")
        for n, each in enumerate(instances, 1)
    ]
