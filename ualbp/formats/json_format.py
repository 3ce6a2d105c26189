"""Instances and results as JSON."""

from typing import Any

from ualbp.problem.instance import Instance, Task
from ualbp.problem.line import Line, Station
from ualbp.problem.problem import Problem
from ualbp.problem.result import Result

FORMAT = 1
_SETTINGS = ("name", "cycle_time", "demand", "station_cost", "operator_wage", "equipment")


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    tasks = [
        {"id": task.id, "predecessors": list(task.predecessors)}
        | {key: getattr(task, key) for key in ("cost_rate", "time", "times") if getattr(task, key)}
        for task in instance.tasks
    ]
    return {"format": FORMAT, **{key: getattr(instance, key) for key in _SETTINGS}, "tasks": tasks}


def instance_from_dict(data: dict[str, Any]) -> Instance:
    return Instance([Task(**task) for task in data["tasks"]], **{k: data[k] for k in _SETTINGS if k in data})


def result_to_dict(result: Result) -> dict[str, Any]:
    line = result.line
    stations = [
        {"front": list(each.front), "back": list(each.back), "equipment": dict(each.equipment), "time": time}
        for each, time in (zip(line.stations, line.station_times, strict=True) if line else ())
    ]
    return {
        "format": FORMAT,
        "algorithm": result.algorithm,
        "seed": result.seed,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "status": result.status,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "stations": stations,
        "layout": result.problem.layout,
        "minimised": result.problem.objective,
        "parameters": dict(result.parameters),
        "convergence": [list(point) for point in result.convergence],
        "interrupted": result.interrupted,
    }


def result_from_dict(data: dict[str, Any], instance: Instance) -> Result:
    """The line is checked against the instance, and its objective computed anew."""
    stations = [Station(each["front"], each["back"], each["equipment"]) for each in data["stations"]]
    return Result(
        Problem(instance, data.get("layout", "u"), data.get("minimised", "paper")),
        data["algorithm"],
        Line(instance, stations) if stations else None,
        seed=data.get("seed"),
        lower_bound=data.get("lower_bound"),
        proven=data.get("status") == "optimal",
        evaluations=data.get("evaluations"),
        seconds=data.get("seconds", 0.0),
        parameters=data.get("parameters", {}),
        convergence=[tuple(point) for point in data.get("convergence", ())],
        interrupted=data.get("interrupted", False),
    )
