"""Section 5.2 in money: what a choice of objective, layout, cycle time or demand costs."""

import sys
from collections.abc import Iterable

import pandas as pd

from ualbp._compiled.fingerprint import fingerprint
from ualbp.errors import InputError
from ualbp.problem.instance import Instance
from ualbp.problem.problem import LAYOUTS
from ualbp.replication.committed import committed_files, is_current, stored_runs
from ualbp.replication.committed_runner import note_timed_edit
from ualbp.runs.run import Run, lasting_key, request
from ualbp.runs.runner import Runner
from ualbp.solvers.pareto import Front, pareto_front
from ualbp.study.typeset import Format, Table

MONEY: Format = ",.0f"
_AMOUNTS = ("cycle_time", "demand", "station_cost", "operator_wage")
FRONT = "pareto"  # The name of its file, and of its code in verified.json.


def front_frame(
    instance: Instance, time_limit: float, graphs: str = "bundled", recompute: bool = False
) -> pd.DataFrame:
    """`marked_front` of an instance: the committed one if that was asked the same."""
    key, code = lasting_key(request(instance.digest, FRONT, {}, time_limit=time_limit)), front_digest()
    if not recompute and FRONT in committed_files(graphs):
        committed = stored_runs(FRONT, graphs)
        if "key" in committed and committed["key"].eq(key).all():
            if not is_current(FRONT, committed["code"].iloc[0], code):
                note_timed_edit(["the Pareto front"])
            return committed.fillna({"choice": ""})
    print(f"Computing the Pareto front of {instance.name}: up to {time_limit:g} s.", file=sys.stderr)
    front = marked_front(pareto_front(instance, time_limit=time_limit))
    return front.assign(instance=instance.name, time_limit=float(time_limit), key=key, code=code)


def front_digest() -> str:
    return fingerprint(pareto_front.__module__)


def marked_front(front: Front | pd.DataFrame) -> pd.DataFrame:
    """The front's rows, with the `choice` that each stands for, if any, the `instance`, and `proven`."""
    return front if isinstance(front, pd.DataFrame) else front.with_choices()


def front_table(front: Front | pd.DataFrame) -> Table:
    frame = marked_front(front)
    state = "proven complete" if frame["proven"].all() else "the best found in the time, not proven"
    return Table(
        frame.loc[:, "stations":"choice"],
        f"The Pareto front of {frame['instance'].iloc[0]}: {state}",
        "A supported line is the best for some weighting of the two costs. No weighting finds the others.",
        dict.fromkeys(("operating cost", "equipment cost", "total cost"), MONEY),
    )


def money_runs(runner: Runner, instances: Iterable[Instance], time_limit: float) -> pd.DataFrame:
    """For each instance: the U by (13), the cheapest U and the cheapest straight line."""
    settings = [("u", "paper"), ("u", "money"), ("straight", "money")]
    return runner.frame(
        Run(instance, "auto", time_limit=time_limit, layout=layout, objective=objective)
        for instance in instances
        for layout, objective in settings
    )


def money_table(runs: pd.DataFrame) -> Table:
    by_instance = runs.groupby("instance", sort=False)
    totals = runs.assign(total=runs["operating_cost"] + runs["equipment_cost"])
    total = totals.pivot(index="instance", columns=["layout", "minimised"], values="total")
    # A straight line is also a U, and a run that is cut short may be beaten by one of the others.
    cheapest, by_13, straight = total.min(axis="columns"), total["u", "paper"], total["straight", "money"]
    frame = by_instance[["tasks"]].first()
    frame["cheapest U"], frame["U by (13)"], frame["cheapest straight"] = cheapest, by_13, straight
    frame["(13) costs more (%)"] = 100 * (by_13 / cheapest - 1)
    frame["the U saves (%)"] = 100 * (1 - cheapest / straight)
    frame["largest gap (%)"] = 100 * by_instance["gap"].max()
    note = (
        f"Operating plus equipment cost, by auto in {runs['time_limit'].max():g} s. "
        "Where the largest gap is 0, all three lines are proven optimal. "
        "Elsewhere they are the best found, and a small difference may be noise."
    )
    formats: dict[str, Format] = {name: ".2f" if "%" in name else MONEY for name in frame.columns[1:]}
    return Table(frame, "What objective (13) and the layout cost in money", note, formats)


def sweep(
    runner: Runner, instance: Instance, name: str, factors: Iterable[float], time_limit: float
) -> pd.DataFrame:
    """The cheapest line of each layout, with "cycle_time", "demand" or "prices" times each factor.

    A cycle time or a demand is rounded to a whole number, and cycle times too short for any line are left
    out. The first column has the value or, for prices, the `price_factor`.
    """
    changed: dict[float, Instance]
    if name == "prices":
        name, changed = "price_factor", {factor: _repriced(instance, factor) for factor in factors}
    elif name in _AMOUNTS:
        values = dict.fromkeys(round(factor * getattr(instance, name)) for factor in factors)
        least = instance.smallest_cycle_time if name == "cycle_time" else 0
        changed = {value: instance.replace(**{name: value}) for value in values if value >= least}
    else:
        raise InputError(f"a sweep changes one of prices, {', '.join(_AMOUNTS)}, and not {name!r}")
    runs = runner.frame(
        Run(each, "auto", time_limit=time_limit, layout=layout, objective="money")
        for each in changed.values()
        for layout in LAYOUTS
    )
    runs = runs.drop(columns=name, errors="ignore")
    runs.insert(0, name, [value for value in changed for _ in LAYOUTS])
    return runs


def _repriced(instance: Instance, factor: float) -> Instance:
    prices = {
        tool: {model: factor * price for model, price in models.items()}
        for tool, models in instance.equipment.items()
    }
    return instance.replace(equipment=prices)
