"""Why the paper's algorithms are far from the optimum: they keep the equipment models that they drew."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ualbp.methods import LABELS
from ualbp.problem.instance import Instance
from ualbp.replication.paper.protocol import Protocol
from ualbp.replication.readings.draws import REFERENCE, REFERENCE_EFFORT
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.conditions import budget_text
from ualbp.study.readings import reading_label
from ualbp.study.typeset import Table

MODELS = {"shared": "drawn at random", "fastest": "the fastest"}
PRICE_STEPS = (1, 2, 5)


def dearer(instance: Instance, step: float) -> Instance:
    """The instance with each tool's second model `step` times as dear, its third `step`² times, and so on.

    The recipe lists a tool's models from the slowest to the fastest.
    """
    prices = {
        tool: {model: price * step**place for place, (model, price) in enumerate(models.items())}
        for tool, models in instance.equipment.items()
    }
    return (
        instance
        if step == 1
        else instance.replace(equipment=prices, name=f"{instance.name}, prices x{step:g}")
    )


def equipment_runs(runner: Runner, study: Protocol, steps: Sequence[float] = PRICE_STEPS) -> pd.DataFrame:
    """The comparison with matrix B drawn at random, and with B at each tool's fastest model.

    Parameters
    ----------
    runner : Runner
        Computes the runs, or finds them.
    study : Protocol
        A comparison on Table 3's problems, on a count of evaluations.
    steps : list of float
        Each step above 1 repeats GD's runs with every faster model that many times dearer again than the
        one before. Our solver runs once on each problem at each step, for reference.

    Returns
    -------
    pandas.DataFrame
        A row for each run, with its `price_step` and the `models` of B.
    """
    numbers = {each.name: number for number, each in study.instances.items()}
    comparison, planned = study.plan(runner), []
    for step in steps:
        priced = {each.name: dearer(each, step) for each in study.instances.values()}
        for run in (run for run in comparison if step == 1 or run.name == "gd"):
            instance, place = priced[run.instance.name], (numbers[run.instance.name], step)
            for rule, models in MODELS.items():
                changed = replace(run, instance=instance, parameters={**run.parameters, "equipment": rule})
                planned.append((*place, models, changed))
            if run.name == "gd" and run.run == 1 and run.evaluations:
                effort = REFERENCE_EFFORT * run.evaluations
                planned.append((*place, "chosen", Run(instance, REFERENCE, evaluations=effort)))
    rows = pd.DataFrame(planned, columns=["problem", "price_step", "models", "planned"])
    found = runner.frame(rows.pop("planned"))
    return rows.join(found).assign(graphs=study.graphs, reading=study.reading)


def equipment_table(runs: pd.DataFrame) -> Table:
    """How far each algorithm ends above our solver's line, with B drawn at random and with the fastest.

    Parameters
    ----------
    runs : pandas.DataFrame
        From `equipment_runs`.

    Returns
    -------
    Table
    """
    place, is_solver = ["price_step", "problem"], runs["algorithm"] == REFERENCE
    eight = runs[~is_solver].join(runs[is_solver].set_index(place)["objective"].rename("best"), on=place)
    above = 100 * (eight["objective"] / eight["best"] - 1)
    frame = above.groupby([eight[name] for name in ("price_step", "algorithm", "models")], sort=False).mean()
    frame = (
        frame.unstack(sort=False).rename(LABELS, level="algorithm").add_prefix("models ").add_suffix(" (%)")
    )
    problems = ", ".join(dict.fromkeys(f"SP{end}" for end in runs["problem"].agg(["min", "max"])))
    return Table(
        frame.rename_axis(index=["price step", "algorithm"], columns=None),
        "Mean cost in per cent above our solver's line, by the equipment models that the search is given",
        f"On {runs['problem'].nunique()} problems ({problems.replace(', ', ' to ')}), with "
        f"{budget_text(eight)}. At the price step 1 the prices are the recipe's. At the step 2, each faster "
        "model of a tool is twice as dear again, and so on. Our solver ran once on each problem, for "
        f"{REFERENCE_EFFORT} times as many of its own moves. "
        f"Reading: {reading_label(runs['reading'].iloc[0])}.",
        dict.fromkeys(frame, ".1f"),
    )
