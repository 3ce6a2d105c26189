"""Lines found with no search, beside the hyper-heuristics: the paper's have one value in all their runs."""

import numpy as np
import pandas as pd

from ualbp.formats import published
from ualbp.heuristics.engine.search import draw_models, new_search
from ualbp.heuristics.parts.plain_decoder import decode
from ualbp.heuristics.parts.rules import ranks
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Problem
from ualbp.replication.paper.protocol import Protocol
from ualbp.study.conditions import conditions
from ualbp.study.summary import summary
from ualbp.study.typeset import Table

_HYPER = ["hyper-sa", "hyper-gd"]
_GROUPS = {"SP1-2": 1, "SP3-4": 3, "SP5-8": 5, "SP9-12": 9, "SP13-18": 13}  # By their first problem.


def unsearched_costs(instance: Instance, draw: int = 0) -> tuple[float, float]:
    """On the shared matrix B: the best of the ten rules, each used alone; and the tasks in their own order.

    The decoder takes the first free task of A. So A sorted by a rule is that rule at every position.
    """
    problem = Problem(instance)
    search = new_search(problem, 0, "shared", draw, solutions=1)
    with np.errstate(over="ignore"):  # As plain Python, which saves compiling. The random stream wraps round.
        draw_models(search, 0)
    orders = [*np.argsort(ranks(instance)).tolist(), list(range(len(instance.tasks)))]
    *by_rule, as_given = (problem.value(decode(problem, each, search.solutions.models[0])) for each in orders)
    return min(by_rule), as_given


def hyper_table(study: Protocol, runs: pd.DataFrame) -> Table:
    """The paper's hyper-heuristics beside ours, and beside lines that took no search.

    Parameters
    ----------
    study : Protocol
        A comparison on Table 3's problems, on one of the sixteen readings.
    runs : pandas.DataFrame
        Its runs, with GD and both hyper-heuristics.

    Returns
    -------
    Table
        Mean costs in per cent above GD's, by size of problem.
    """
    ours = summary(runs)
    paper = published.objectives("mean").loc[ours.index]
    by_rule, as_given = np.array(
        [unsearched_costs(study.instances[each], study.draw) for each in ours.index]
    ).T
    ratios = pd.DataFrame(
        {
            "the paper's hyper-heuristics": paper[_HYPER].mean(axis="columns") / paper["gd"],
            "our hyper-heuristics, which search": ours[_HYPER].mean(axis="columns") / ours["gd"],
            "no search: the best of the ten rules": by_rule / ours["gd"],
            "no search: the tasks in their own order": as_given / ours["gd"],
        }
    )
    groups = pd.cut(ratios.index, [*_GROUPS.values(), np.inf], right=False, labels=list(_GROUPS))
    frame = (100 * (ratios - 1)).groupby(groups, observed=True).mean().T.rename(columns=str)
    return Table(
        frame.rename_axis(index="line", columns=None),
        "The hyper-heuristics beside lines found with no search, in per cent above GD's mean",
        f"The paper's row is against its own GD, and the others against ours. {conditions(runs)}",
        dict.fromkeys(frame, ".0f"),
    )
