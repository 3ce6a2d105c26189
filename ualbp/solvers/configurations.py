"""The ways to equip a station with its main tools, where no model is the fastest for every task.

A task's fastest time then says little about what fits into a station. So the search and the pricing first
choose a *configuration*, a model of each main tool, and then fill the station at the times of those models.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ualbp.solvers.data import Data, specialised_tools

LEAST_USERS = 2  # Tasks that need a tool, in an average station, for it to be a main tool.
MOST_CONFIGURATIONS = 32  # Unless the first main tool alone has more models.


class Configurations(NamedTuple):
    """Without a main tool there is one configuration, which leaves every model open."""

    main: np.ndarray  # [tool]: whether configurations fix its model
    model: np.ndarray  # [configuration, tool]; -1 where it is open, or the station goes without the tool
    price: np.ndarray  # [configuration]
    fixed_time: np.ndarray  # [configuration, task]: manual time, and time on the main tools
    least_time: np.ndarray  # [configuration, task]: with the fastest models of the other tools


def configurations_of(data: Data) -> Configurations:
    choices = _main_tools(data)
    main = np.isin(np.arange(len(data.price)), list(choices))
    combinations = np.array(list(product(*choices.values())), np.int64)
    model, price = np.full((len(combinations), len(main)), -1), np.zeros(len(combinations))
    fixed_time, open_time = np.tile(data.manual_time, (len(model), 1)), data.fastest_time - data.manual_time
    for tool, models in zip(choices, combinations.T, strict=True):
        needs, held = data.need_tool == tool, models >= 0
        users, times = data.need_task[needs], data.need_time[needs]
        model[:, tool] = models
        price[held] += data.price[tool, models[held]]
        fixed_time[:, users] += np.where(held, times[:, models], data.cycle_time + 1).T
        open_time[users] -= times.min(axis=1)
    return Configurations(main, model, price, fixed_time, fixed_time + open_time)


def configured(data: Data, configurations: Configurations) -> Iterator[tuple[Data, float]]:
    """For each configuration, the problem in which the main tools' times are manual, and their price."""
    kept = ~configurations.main[data.need_tool]
    others = data._replace(
        need_start=np.append(0, np.cumsum(kept))[data.need_start].astype(np.uint32),
        need_task=data.need_task[kept],
        need_tool=data.need_tool[kept],
        need_time=data.need_time[kept],
        model_count=np.where(configurations.main, 0, data.model_count),
        price=np.where(configurations.main[:, None], 0.0, data.price),
    )
    for price, fixed_time, least_time in zip(*configurations[2:], strict=True):
        yield others._replace(manual_time=fixed_time, fastest_time=least_time), price


def _main_tools(data: Data) -> dict[int, list[int]]:
    """The specialised tools that most tasks need, each with the models that are worth trying."""
    users = np.bincount(data.need_tool, minlength=len(data.price))
    stations = max(1, data.fastest_time.sum() / data.cycle_time)
    tools = np.flatnonzero(specialised_tools(data) & (users >= LEAST_USERS * stations))
    choices: dict[int, list[int]] = {}
    count = 1
    for tool in tools[np.argsort(-users[tools], kind="stable")]:
        models = _undominated_models(data, tool)
        if users[tool] < len(data.wage) and data.price[tool].min() > 0:
            models.append(-1)
        if count == 1 or count * len(models) <= MOST_CONFIGURATIONS:
            choices[int(tool)], count = models, count * len(models)
    return choices


def _undominated_models(data: Data, tool: int) -> list[int]:
    """Leaves out a model if another is no dearer and never slower. Of equal ones, the first stays."""
    traits = np.vstack([data.price[tool], data.need_time[data.need_tool == tool]]).T[: data.model_count[tool]]
    as_good = np.array([(traits <= own).all(axis=1) for own in traits])  # [model, other]
    beaten = as_good & (~as_good.T | np.tri(len(traits), k=-1, dtype=bool))
    return np.flatnonzero(~beaten.any(axis=1)).tolist()
