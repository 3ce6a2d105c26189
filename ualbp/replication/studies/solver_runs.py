"""The runs of our own solvers on the paper's problems."""

from collections.abc import Iterable

import pandas as pd

from ualbp.formats.paper_problems import paper_problems
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner

TIME_LIMIT, SHORT_LIMIT = 60, 5
_QUICK_LIMIT, _QUICK_SHORT_LIMIT = 0.2, 0.05


def plan(
    graphs: str = "bundled",
    time_limit: float | None = None,
    short_limit: float | None = None,
    quick: bool = False,
) -> list[tuple[int, int, Run]]:
    """Each run with its table and problem: both solvers on Table 2, and `auto` at both limits on Table 3."""
    time_limit = (_QUICK_LIMIT if quick else TIME_LIMIT) if time_limit is None else time_limit
    short_limit = (_QUICK_SHORT_LIMIT if quick else SHORT_LIMIT) if short_limit is None else short_limit
    settings = {
        2: [("exact", short_limit), ("auto", time_limit)],
        3: [("auto", time_limit), ("auto", short_limit)],
    }
    return [
        (table, number, Run(instance, algorithm, time_limit=limit))
        for table, own in settings.items()
        for number, instance in enumerate(paper_problems(graphs, table), 1)
        for algorithm, limit in dict.fromkeys(own)
    ]


def frame(runner: Runner, planned: Iterable[tuple[int, int, Run]]) -> pd.DataFrame:
    """`Runner.frame`, with the `table` and `problem` of each run."""
    tables, problems, runs = zip(*planned, strict=True)
    rows = runner.frame(runs)
    rows.insert(0, "problem", problems)
    rows.insert(0, "table", tables)
    return rows
