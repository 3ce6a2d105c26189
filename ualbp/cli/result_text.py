"""A result as the command line shows it."""

import math

from ualbp.cli.terminal import printable, table
from ualbp.formats.checking import CHECKED
from ualbp.formats.tables.task_lists import list_text
from ualbp.problem.instance import total_time
from ualbp.problem.line import Line
from ualbp.problem.result import Result


def result_text(result: Result, width: int) -> str:
    instance, line = result.instance, result.line
    layout = "U-line" if result.problem.layout == "u" else "straight line"
    title = f"{len(instance.tasks)} tasks, cycle time {instance.cycle_time}, {layout}"
    parts = [printable(f"{instance.name}: {title}" if instance.name else title)]
    facts = _search_facts(result)
    if line is not None:
        parts.append(_station_table(line, width))
        facts = _cycle_time_fact(result) | _line_facts(line) | facts
    parts.append("\n".join(f"{name:<12}{text}" for name, text in facts.items()))
    return "\n\n".join(parts)


def _station_table(line: Line, width: int) -> str:
    stations, times, cycle_time = line.stations, line.station_times, line.instance.cycle_time
    columns = {
        ("Station", ">"): [str(number + 1) for number in range(len(stations))],
        ("Front", "<"): [list_text(station.front) for station in stations],
        ("Back", "<"): [list_text(station.back) for station in stations],
        ("Equipment", "<"): [", ".join(map(":".join, station.equipment.items())) for station in stations],
        ("Time", ">"): [f"{time:.12g}" for time in times],
        ("Idle", ">"): [f"{total_time([cycle_time, -time]):.12g}" for time in times],
        ("Cost", ">"): [
            _money(math.fsum(costs.values())) for costs in line.station_costs if _is_costed(line)
        ],
    }
    shown = {key: cells for key, cells in columns.items() if any(cells)}
    titles, sides = zip(*shown, strict=True)
    return table([titles, *zip(*shown.values(), strict=True)], "".join(sides), width)


def _cycle_time_fact(result: Result) -> dict[str, str]:
    """For a given number of stations, the cycle time is the answer."""
    found, bound = result.instance.cycle_time, result.cycle_time_bound
    if bound is not None:
        proof = "the least, proven" if bound >= found else f"not proven the least; lower bound {bound}"
        return {"Cycle time": f"{found} ({proof})"}
    return {} if result.instance.stations is None else {"Cycle time": f"{found} (not proven the least)"}


def _line_facts(line: Line) -> dict[str, str]:
    least = f"theoretical least {line.instance.least_stations}, balance delay {line.balance_delay:.1%}"
    facts = {
        "Stations": f"{len(line.stations)} ({least})",
        "Efficiency": f"{line.efficiency:.1%} (idle time {line.idle_time}, smoothness {line.smoothness:.4g})",
    }
    if _is_costed(line):
        parts = f"{_money(line.operating_cost)} operating + {_money(line.equipment_cost)} equipment"
        facts["Cost"] = f"{_money(line.total_cost)} = {parts}"
    return facts


def _search_facts(result: Result) -> dict[str, str]:
    minimised = result.problem.objective
    if isinstance(minimised, str):
        what = "the paper's (13)" if minimised == "paper" else "total cost"
    else:
        what = "{:g} x operating + {:g} x equipment cost".format(*minimised)
    found = "no line was found" if result.objective is None else f"{result.objective:,.7g} ({what})"
    if result.proven:
        status = "optimal (proven)"
    elif result.cycle_time_bound is not None and result.cycle_time_bound < result.instance.cycle_time:
        status = f"{result.status}, gap {result.gap:.2%} on the cycle time"
        if result.lower_bound is not None:
            status += f"; at this cycle time the objective has the lower bound {result.lower_bound:,.7g}"
    elif result.lower_bound is None:
        status = f"{result.status}, no lower bound"
    else:
        gap = "" if result.gap is None else f", gap {result.gap:.2%}"
        status = f"{result.status}, lower bound {result.lower_bound:,.7g}{gap}"
    effort = [
        result.algorithm,
        "" if result.seed is None else f"seed {result.seed}",
        f"{result.evaluations:,} evaluations" if result.evaluations else "",
        f"{result.seconds:.2f} s",
    ]
    facts = {"Objective": found}
    if result.extra_cost is not None:
        facts["Extra cost"] = f"{result.extra_cost:,.7g} (included in the objective)"
    facts["Status"] = status
    if result.algorithm != CHECKED:
        facts["Search"] = ", ".join(filter(None, effort))
    return facts


def _is_costed(line: Line) -> bool:
    """With the default costs, the cost is only the number of stations again."""
    return line.total_cost != len(line.stations)


def _money(value: float) -> str:
    return f"{value:,.2f}"
