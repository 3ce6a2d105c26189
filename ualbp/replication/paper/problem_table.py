"""Table 3: the test problems, measured from their data."""

from collections.abc import Sequence

import pandas as pd

from ualbp.problem.instance import Instance
from ualbp.problem.precedence import reachable
from ualbp.study.typeset import Table


def problem_table(instances: Sequence[Instance]) -> Table:
    """A row for each instance: the columns of the paper's Table 3, then what it leaves out."""
    numbers = pd.RangeIndex(1, len(instances) + 1, name="problem")
    return Table(
        pd.DataFrame([_features(instance) for instance in instances], index=numbers),
        "The test problems, made to the sizes of the paper's Table 3",
        "Times are those of one task on one model of one tool. Order strength is the share of task pairs "
        "that are ordered. The paper does not publish its instances; these are our own draws.",
        {"order strength": ".3f"},
    )


def _features(instance: Instance) -> dict[str, float]:
    tasks = instance.tasks
    times = [time for task in tasks for by_model in task.times.values() for time in by_model.values()]
    before = instance.predecessors
    ordered = sum(reach.bit_count() for reach in reachable(before, instance.order))
    return {
        "tasks": len(tasks),
        "shortest time": min(times),
        "longest time": max(times),
        "tools": len(instance.equipment),
        "models": max(map(len, instance.equipment.values())),
        "arcs": sum(map(len, before)),
        "order strength": 2 * ordered / (len(tasks) * (len(tasks) - 1)),
        "cycle time": instance.cycle_time,
    }
