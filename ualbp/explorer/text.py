"""The explorer's HTML: messages, a line's measures and stations, and links that download."""

import base64
import html
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ualbp.errors import UalbpError
from ualbp.plots.palette import GREY, ORANGE, station_colour, text_colour
from ualbp.plots.theme import algorithm_label, amount
from ualbp.problem.line import Line
from ualbp.problem.result import Result
from ualbp.study.typeset import Table


def explanation(error: BaseException) -> str:
    return str(error) if isinstance(error, UalbpError) else repr(error)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """A list that, after the block, holds each warning that was meant for the user."""
    warned: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield warned
    warned += [str(each.message) for each in caught if issubclass(each.category, UserWarning)]


def warning(message: str) -> str:
    return paragraph(message, ORANGE)


def paragraph(text: str, stripe: str = "") -> str:
    """A message, which a `stripe` of colour marks as a warning or a fault."""
    style = f"border-left: 4px solid {stripe}; padding-left: 8px;" if stripe else ""
    role = ' role="alert"' if stripe else ""
    return _literal(f'<div{role} style="{style} line-height: 1.4; margin: 3px 0">{html.escape(text)}</div>')


def measure_tiles(result: Result, other: Result | None) -> str:
    """Each measure, with its change from the `other` result."""
    now, before = _measures(result), _measures(other or result)
    if other and other.problem.objective != result.problem.objective:
        before["Objective"] = now["Objective"]  # Money and the paper's ratio have no difference.
    tiles = []
    for name, value in now.items():
        change = float(f"{value - before.get(name, 0):.9f}")
        note = f"{'+' if change > 0 else '−'}{amount(abs(change))}" if change else "&nbsp;"
        tiles.append(
            f'<div style="flex: 1; white-space: nowrap">{name}<br>'
            f'<b style="font-size: 1.3em">{amount(value)}</b><br>{note if other else ""}</div>'
        )
    return f'<div style="display: flex; flex-wrap: wrap; gap: 8px; line-height: 1.4">{"".join(tiles)}</div>'


def station_table(line: Line) -> str:
    def chip(number: int) -> str:
        colour = station_colour(number, len(line.stations))
        style = f"background: {colour}; color: {text_colour(colour)}; border-radius: 1em; padding: 2px 7px"
        return f'<b style="{style}">{number}</b>'

    frame = line.to_frame().rename(columns=html.escape).reset_index()
    frame = frame.map(lambda cell: html.escape(cell) if isinstance(cell, str) else cell)
    table = frame.to_html(index=False, escape=False, float_format=amount, formatters={frame.columns[0]: chip})
    return _styled(table)


def typeset_table(table: Table) -> str:
    return _styled(table._repr_html_())


def _styled(table: str) -> str:
    """JupyterLab styles a table in a widget only under this class."""
    return _literal(f'<div class="jp-RenderedHTMLCommon" style="line-height: 1.3">{table}</div>')


def download_links(files: Mapping[str, tuple[str, bytes]]) -> str:
    """A link for each text, which saves the file of that name and content where the browser runs."""
    links = [
        f'<a download="{html.escape(name)}" style="text-decoration: underline; margin-left: 12px" '
        f'href="data:application/octet-stream;base64,{base64.b64encode(content).decode()}">{text}</a>'
        for text, (name, content) in files.items()
    ]
    return f'<span style="color: {GREY}">Download</span>{"".join(links)}'


def what_differs(result: Result, other: Result) -> str:
    """The algorithm, and each setting of `result` that is not the same in `other`."""
    alike = result.algorithm == other.algorithm
    others = _settings(other, alike)
    facts = [fact for fact in _settings(result, alike) if fact not in others]
    return ", ".join([algorithm_label(result.algorithm), *facts])


def _settings(result: Result, with_parameters: bool) -> list[str]:
    instance, problem = result.instance, result.problem
    values: dict[str, object] = {
        "cycle time": instance.cycle_time,
        "stations": instance.stations if result.cycle_time_bound is not None else None,
        "demand": instance.demand,
        "objective": problem.objective,
    }
    values |= {**result.functions, "seed": result.seed, **(result.parameters if with_parameters else {})}
    shape = "U-shaped" if problem.layout == "u" else "straight"
    return [instance.name, shape, *(f"{name} {value}" for name, value in values.items() if value is not None)]


def _measures(result: Result) -> dict[str, float]:
    line = result.line
    assert line is not None and result.objective is not None
    return {
        "Objective": float(f"{result.objective:.5g}") if result.objective < 1e3 else result.objective,
        "Stations": len(line.stations),
        "Cycle time": result.instance.cycle_time,
        "Total cost": line.total_cost,
        "Operating": line.operating_cost,
        "Equipment": line.equipment_cost,
        **({} if result.extra_cost is None else {"Extra cost": result.extra_cost}),
        "Efficiency, %": round(100 * line.efficiency, 1),
        "Idle time": line.idle_time,
        "Smoothness": float(f"{line.smoothness:.3g}"),
    }


def _literal(markup: str) -> str:
    """Keeps a name with dollar signs from being set as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'
