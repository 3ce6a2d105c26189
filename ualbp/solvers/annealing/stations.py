"""Stations that tasks join and leave, with what each change would cost."""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, subroutine
from ualbp._compiled.randomness import random_below
from ualbp.solvers.data import Data, signed, unsigned

NOBODY = -1


class Stations(NamedTuple):
    """A station keeps a model for every tool, and pays for those that its tasks use."""

    members: np.ndarray  # [station, seat]
    seat: np.ndarray  # [task]
    size: np.ndarray  # [station]
    load: np.ndarray  # [station]: the time, which may be over the cycle time
    wage: np.ndarray  # [station, 2]: the highest and the next; -station_cost where there is no such task
    users: np.ndarray  # [station, tool]
    model: np.ndarray  # [station, tool]
    tool_time: np.ndarray  # [station, tool, model]


class MainTool(NamedTuple):
    """The tool whose model is chosen again with every move of a task. Its last row is NOBODY's."""

    tool: int
    used: np.ndarray  # [task]
    time: np.ndarray  # [task, model]
    surcharge: np.ndarray  # [model]: the time that is worth as much as its price


def new_main_tool(data: Data, main: np.ndarray, time_cost: float) -> MainTool | None:
    """Of the `main` tools, the one that most tasks need."""
    if not main.any():
        return None
    tool, rows = int((np.bincount(data.need_tool, minlength=len(main)) * main).argmax()), len(data.wage) + 1
    needs, used = data.need_tool == tool, np.zeros(rows, np.int64)
    time = np.zeros((rows, data.price.shape[1]), np.int64)
    used[data.need_task[needs]], time[data.need_task[needs]] = 1, data.need_time[needs]
    prices = data.price[tool, : data.model_count[tool]]
    return MainTool(tool, used, time, np.minimum(prices / (time_cost or 1), 2**50).astype(np.int64))


def new_stations(data: Data, count: int) -> Stations:
    tasks, (tools, width) = len(data.wage), data.price.shape
    total_time = np.zeros((tools, width))
    np.add.at(total_time, data.need_tool, data.need_time)
    fastest = np.where(np.isfinite(data.price), total_time, np.inf).argmin(axis=1)
    return Stations(
        members=np.zeros((count, tasks), np.uint16),
        seat=np.zeros(tasks, np.uint16),
        size=np.zeros(count, np.int64),
        load=np.zeros(count, np.int64),
        wage=np.full((count, 2), -data.station_cost),
        users=np.zeros((count, tools), np.int32),
        model=np.tile(fastest, (count, 1)).astype(np.uint8),
        tool_time=np.zeros((count, tools, width), np.int64),
    )


@inline
def wage_change(data: Data, stations: Stations, station: int, leaving: int, joining: int) -> float:
    """This includes the cost of the station itself, if the exchange opens or closes it."""
    before = after = stations.wage[station, 0]
    if leaving != NOBODY:
        after = stations.wage[station, np.uint8(data.wage[leaving] == before)]
    if joining != NOBODY:
        after = max(after, data.wage[joining])
    return after - before


@inline
def tool_change(
    data: Data, stations: Stations, station: int, leaving: int, joining: int
) -> tuple[float, int]:
    """The change in price, and the new load, if one task left and another joined. Either may be NOBODY."""
    price, load = 0.0, stations.load[station]
    if joining != NOBODY:
        load += data.manual_time[joining]
        for need in range(data.need_start[joining], data.need_start[joining + 1]):
            tool = data.need_tool[need]
            model = stations.model[station, tool]
            load += data.need_time[need, model]
            price += data.price[tool, model] * (stations.users[station, tool] == 0)
    if leaving != NOBODY:
        load -= data.manual_time[leaving]
        for need in range(data.need_start[leaving], data.need_start[leaving + 1]):
            tool = data.need_tool[need]
            model = stations.model[station, tool]
            load -= data.need_time[need, model]
            if stations.users[station, tool] == 1 and not _uses(data, joining, tool):
                price -= data.price[tool, model]
    return price, load


@inline
def _uses(data: Data, task: int, tool: int) -> bool:
    found = False
    if task != NOBODY:
        for need in range(data.need_start[task], data.need_start[task + 1]):
            found |= data.need_tool[need] == tool
    return found


@inline
def draw_model(data: Data, task: int, stream: np.ndarray) -> tuple[int, int]:
    """One of the task's tools and one of its models, or NOBODY twice if the task needs no tool."""
    first, last = signed(data.need_start[task]), signed(data.need_start[task + 1])
    if first == last:
        return NOBODY, NOBODY
    tool = signed(data.need_tool[first + random_below(stream, last - first)])
    return tool, random_below(stream, data.model_count[tool])


@inline
def model_change(data: Data, stations: Stations, station: int, tool: int, model: int) -> tuple[float, int]:
    """The change in price, and the new load, if a tool in use were of another model."""
    old = stations.model[station, tool]
    time = stations.tool_time[station, tool, model] - stations.tool_time[station, tool, old]
    return data.price[tool, model] - data.price[tool, old], stations.load[station] + time


@inline
def best_model(
    data: Data, stations: Stations, main: MainTool, station: int, leaving: int, joining: int
) -> tuple[int, float, int]:
    """The main tool's best model after the exchange, and what it changes in price and in time."""
    tool, old = unsigned(main.tool), signed(stations.model[station, main.tool])
    times, lost, gained = stations.tool_time[station, tool], main.time[leaving], main.time[joining]
    if stations.users[station, tool] - main.used[leaving] + main.used[joining] == 0:
        return old, 0.0, 0
    least = 2**62
    for model in range(
        unsigned(len(main.surcharge))
    ):  # With the model in the low bits, this loop vectorises.
        least = min(
            least, (times[model] - lost[model] + gained[model] + main.surcharge[model]) << 7 | signed(model)
        )
    new = least & 127
    time = times[new] - lost[new] + gained[new] - (times[old] - lost[old] + gained[old])
    return new, data.price[tool, new] - data.price[tool, old], time


@subroutine
def seat(data: Data, stations: Stations, station: int, task: int, sign: int) -> None:
    """The task joins the station if the sign is 1, and leaves it if -1."""
    members = stations.members[station]
    if sign > 0:
        members[stations.size[station]], stations.seat[task] = task, stations.size[station]
    else:
        last = members[stations.size[station] - 1]
        members[stations.seat[task]], stations.seat[last] = last, stations.seat[task]
    _count(data, stations, station, task, sign)
    if sign > 0:
        _note_wage(stations, station, data.wage[task])
    elif data.wage[task] >= stations.wage[station, 1]:
        stations.wage[station, 0] = stations.wage[station, 1] = -data.station_cost
        for place in range(stations.size[station]):
            _note_wage(stations, station, data.wage[members[place]])


@inline
def _count(data: Data, stations: Stations, station: int, task: int, sign: int) -> None:
    stations.size[station] += sign
    stations.load[station] += sign * data.manual_time[task]
    for need in range(data.need_start[task], data.need_start[task + 1]):
        tool = data.need_tool[need]
        stations.users[station, tool] += sign
        stations.load[station] += sign * data.need_time[need, stations.model[station, tool]]
        for model in range(data.model_count[tool]):
            stations.tool_time[station, tool, model] += sign * data.need_time[need, model]


@inline
def _note_wage(stations: Stations, station: int, wage: float) -> None:
    stations.wage[station, 1] = max(stations.wage[station, 1], min(wage, stations.wage[station, 0]))
    stations.wage[station, 0] = max(stations.wage[station, 0], wage)
