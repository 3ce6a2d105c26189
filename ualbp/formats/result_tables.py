"""A result as tables for a spreadsheet."""

from typing import Any

from ualbp.errors import InputError
from ualbp.formats.tables.task_lists import list_text
from ualbp.problem.instance import total_time
from ualbp.problem.line import Line
from ualbp.problem.result import Result


def result_sheets(result: Result) -> dict[str, list[list[Any]]]:
    """The rows of the sheets Stations, Assignment and Summary."""
    line = result.line
    if line is None:
        raise InputError(f"{result.algorithm} found no line, so there is no table to write")
    return {"Stations": _stations(line), "Assignment": _assignment(line), "Summary": _summary(result, line)}


def _stations(line: Line) -> list[list[Any]]:
    frame = line.to_frame()
    for leg in ("front", "back"):
        frame[leg] = [list_text(getattr(station, leg)) for station in line.stations]
    kinds = {"station": "station cost", "equipment": "equipment cost"}
    for kind in line.station_costs[0]:
        frame[kinds.get(kind, kind)] = [round(costs[kind], 6) for costs in line.station_costs]
    frame["cost"] = frame.pop("cost").round(6)
    return [["station", *frame.columns], *map(list, frame.itertuples())]


def _assignment(line: Line) -> list[list[Any]]:
    """A row for each task, in the order the product meets them."""
    rows = {
        name: [name, number, leg, total_time(line.instance.task(name).parts(station.equipment))]
        for number, station in enumerate(line.stations, 1)
        for leg in ("front", "back")
        for name in getattr(station, leg)
    }
    return [["task", "station", "leg", "time"], *(rows[name] for name in line.route)]


def _summary(result: Result, line: Line) -> list[list[Any]]:
    facts = {
        "instance": result.instance.name,
        "cycle time": result.instance.cycle_time,
        "cycle time bound": result.cycle_time_bound,
        "layout": result.problem.layout,
        "minimised": str(result.problem.objective),
        "algorithm": result.algorithm,
        "seed": result.seed,
        "status": result.status,
        "objective": result.objective,
        **({} if result.extra_cost is None else {"extra cost": result.extra_cost}),
        **{f"{role.replace('_', ' ')} function": name for role, name in result.functions.items()},
        "lower bound": result.lower_bound,
        "gap": result.gap,
        "stations": len(line.stations),
        "least stations": result.instance.least_stations,
        "efficiency": line.efficiency,
        "balance delay": line.balance_delay,
        "idle time": line.idle_time,
        "smoothness": line.smoothness,
        "operating cost": line.operating_cost,
        "equipment cost": line.equipment_cost,
        "total cost": line.total_cost,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        **(
            {"seconds not counted in evaluations": result.uncounted_seconds}
            if result.uncounted_seconds
            else {}
        ),
    }
    return [["figure", "value"], *map(list, facts.items())]
