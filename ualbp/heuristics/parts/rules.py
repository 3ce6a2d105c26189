"""The hyper-heuristics' lower layer: the ten priority rules of Section 3.3.5."""

from statistics import fmean

import numpy as np

from ualbp.problem.instance import Instance
from ualbp.problem.precedence import reachable, reverse

# Each measure gives two rules: least first, then most first.
RULES = ("SPT", "LPT", "MiTNST", "MaTNST", "MiCT", "MaCT", "MiTNPT", "MaTNPT", "MiTNET", "MaTNET")


def ranks(instance: Instance) -> np.ndarray:
    """[rule, task]: 0 for the task that the rule prefers. Equal tasks keep the instance's order.

    A task has no station yet when it is ranked, so times and prices are means over each tool's models.
    """
    tasks = instance.tasks
    before = instance.predecessors
    mean_price = {tool: fmean(prices.values()) for tool, prices in instance.equipment.items()}
    measures = [
        [task.time + sum(fmean(times.values()) for times in task.times.values()) for task in tasks],
        [bits.bit_count() for bits in reachable(reverse(before), instance.order[::-1])],
        [sum(mean_price[tool] for tool in task.times) for task in tasks],
        [bits.bit_count() for bits in reachable(before, instance.order)],
        [len(task.times) for task in tasks],
    ]
    keys = [sign * np.array(measure, dtype=float) for measure in measures for sign in (1, -1)]
    return np.argsort(np.argsort(keys, kind="stable")).astype(np.uint16)
