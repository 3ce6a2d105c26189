"""A line as seen from above: the conveyor, and the stations along it."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.path import Path

from ualbp.errors import InputError
from ualbp.plots.palette import GREY, station_colour, text_colour, tint
from ualbp.plots.sheet import Point, Sheet, clip, draw_sheet, flow, text_width
from ualbp.plots.theme import FONT_SIZE, amount, styled
from ualbp.problem.line import Line
from ualbp.problem.problem import LAYOUTS

MOST_DETAILED = 60  # With more stations than this, each is only a pair of bars.
MOST_ROWS = 8  # of tasks or of tools at a station
BELT, TAG, GAP, PAD, TEXT_ROW = 11.0, 12.5, 2.5, 5.0, 9.0  # points
BELT_COLOUR = "#52606D"


class Legs(NamedTuple):
    """Where the conveyor's two legs run. A straight line has its back leg off the sheet."""

    front: float
    back: float
    u_shaped: bool


@styled
def floor_plan(line: Line, ax: Axes | None = None, layout: str = "u", title: str | None = None) -> Axes:
    """Draw a line from above. The product runs down the front leg, on the left, and up the back leg.

    Tasks lie beside the leg where they are done, their rows in the product's direction. Each station
    shows its number, its load against the cycle time, and its model of each tool.

    Parameters
    ----------
    line : Line
        The line, such as a result's `line`.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    layout : {"u", "straight"}
        The shape to draw.
    title : str, optional
        The default is the instance's name.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If the layout is unknown, or is straight for a line with tasks on its back leg.
    """
    if layout not in LAYOUTS:
        raise InputError(f"the layout must be 'u' or 'straight', not {layout!r}")
    if layout == "straight" and not line.is_straight:
        raise InputError("this line has tasks on the back leg, so it cannot be drawn straight")
    return draw_sheet(partial(_plan, line, layout == "u", line.instance.name if title is None else title), ax)


def _plan(line: Line, u_shaped: bool, title: str, width: float) -> Sheet:
    sheet = Sheet(width)
    sheet.heading(title, _facts(line))
    side = _room_for_tasks(line, width, u_shaped) + BELT / 2
    legs = Legs(side, width - side if u_shaped else width + BELT / 2, u_shaped)
    mouth = sheet.height + 18
    sheet.height = mouth + 12
    detailed = len(line.stations) <= MOST_DETAILED
    arrows = _stations(sheet, line, legs) if detailed else _bars(sheet, line, legs)
    _conveyor(sheet, legs, mouth, arrows)
    if detailed:
        tools = ", and beneath it each tool: model" if line.instance.equipment else ""
        sheet.key([("task", "white", GREY, 2), (f"load / cycle time{tools}", GREY, "none", 0)])
    else:
        sheet.key([("a station's time on the leg beside it", GREY, "none", 0)])
    return sheet


def _facts(line: Line) -> list[str]:
    instance = line.instance
    facts = [
        f"{count:,} {noun}{'' if count == 1 else 's'}"
        for count, noun in ((len(instance.tasks), "task"), (len(line.stations), "station"))
    ]
    facts += [f"cycle time {amount(instance.cycle_time)}", f"efficiency {line.efficiency:.1%}"]
    if line.total_cost != len(line.stations):  # Without costs, the cost is the count of stations.
        facts.append(f"cost {amount(line.total_cost)}")
    return facts


def _room_for_tasks(line: Line, width: float, u_shaped: bool) -> float:
    """Enough for the longest run of tasks, as long as the stations keep the middle."""
    runs = [leg for station in line.stations for leg in (station.front, station.back)]
    wanted = max(sum(_tag_width(name[:60]) + GAP for name in leg[:30]) for leg in runs) + 2 * PAD
    return min(max(wanted, 0.22 * width), (0.28 if u_shaped else 0.5) * width)


def _tag_width(text: str) -> float:
    return max(16, text_width(text) + 7)


def _stations(sheet: Sheet, line: Line, legs: Legs) -> list[float]:
    """Draw the stations from the mouth to the bend. Returns the heights for the conveyor's arrows."""
    left, right = legs.front + BELT / 2, legs.back - BELT / 2
    room = legs.front - BELT / 2 - 2 * PAD
    cycle_time = line.instance.cycle_time
    loads = [f"{amount(time)} / {amount(cycle_time)}" for time in line.station_times]
    bar = max(0, right - left - 41 - max(map(text_width, loads)))
    middles = []
    for number, (station, time) in enumerate(zip(line.stations, line.station_times, strict=True), 1):
        front, back = _rows(station.front, room, 7, 16), _rows(station.back, room, 7, 16)
        held = [f"{tool}: {model}" for tool, model in station.equipment.items()]
        tools = _rows(held, right - left - 36, 3, 0)
        height = 2 * PAD + max(
            15, max(len(front), len(back)) * (TAG + GAP) - GAP, TEXT_ROW * (1 + len(tools))
        )
        top, middle = sheet.height, sheet.height + height / 2
        colour = station_colour(number, len(line.stations))
        start, end = 0 if front else left + 3, sheet.width if back or not legs.u_shaped else right - 3
        sheet.box((start, top), (end - start, height), tint(colour, 0.14), GREY, radius=5)
        _tags(sheet, front, left - BELT - PAD, middle, on_back=False)
        _tags(sheet, back, right + BELT + PAD, middle, on_back=True)
        sheet.shape(Path.circle((left + 15, middle), 8), colour)
        ink = text_colour(colour)
        sheet.text((left + 15, middle), str(number), FONT_SIZE, color=ink, weight="bold", ha="center")
        y = middle - TEXT_ROW * len(tools) / 2
        _load_bar(sheet, time / cycle_time, (left + 28, y), bar, colour)
        sheet.text((right - 8, y), loads[number - 1], ha="right")
        for row, texts in enumerate(tools, 1):
            sheet.text((left + 28, y + row * TEXT_ROW), ", ".join(texts), color=BELT_COLOUR)
        middles.append(middle)
        sheet.height += height + 5
    return middles


def _rows(texts: Sequence[str], room: float, padding: float, least: float) -> list[list[str]]:
    """The texts in rows that fit. What is too much for `MOST_ROWS` gives way to a count."""
    shown = [clip(text, room - padding) for text in texts[: 30 * MOST_ROWS]]
    places = flow([max(least, text_width(text) + padding) for text in shown], room, GAP)
    rows = [[shown[place] for place in row] for row in places]
    if len(rows) > MOST_ROWS or len(shown) < len(texts):
        rows = rows[: MOST_ROWS - 1]
        rows.append([f"+{len(texts) - sum(map(len, rows))} more"])
    return rows


def _tags(sheet: Sheet, rows: list[list[str]], belt: float, middle: float, on_back: bool) -> None:
    for place, row in enumerate(reversed(rows) if on_back else rows):
        y = middle + (place - (len(rows) - 1) / 2) * (TAG + GAP)
        x = belt if on_back else belt - sum(_tag_width(text) + GAP for text in row) + GAP
        for text in row:
            width = _tag_width(text)
            sheet.box((x, y - TAG / 2), (width, TAG), "white", GREY, radius=2.5)
            sheet.text((x + width / 2, y), text, ha="center")
            x += width + GAP


def _load_bar(sheet: Sheet, share: float, at: Point, length: float, colour: str) -> None:
    corner = (at[0], at[1] - 2)
    sheet.box(corner, (length, 4), "white", GREY)
    sheet.box(corner, (length * share, 4), colour, GREY)


def _bars(sheet: Sheet, line: Line, legs: Legs) -> list[float]:
    """The overview of a long line: each station's time on either leg, with the cycle time as full length."""
    count, top, length = len(line.stations), sheet.height, 420
    step, room = length / count, legs.front - BELT / 2 - 2
    for place, station in enumerate(line.stations):
        y, thickness = top + place * step, step * (0.8 if step > 1.5 else 1)
        colour = station_colour(place + 1, count)
        front, back = (
            room
            * sum(sum(line.instance.task(name).parts(station.equipment)) for name in leg)
            / line.instance.cycle_time
            for leg in (station.front, station.back)
        )
        sheet.box((room - front, y), (front, thickness), colour)
        sheet.box((legs.back + BELT / 2 + 2, y), (back, thickness), colour)
    for place in (round(tenth * (count - 1) / 10) for tenth in range(11)):
        at = ((legs.front + legs.back) / 2, top + (place + 0.5) * step)
        sheet.text(at, f"station {place + 1:,}", color=GREY, ha="center")
    sheet.height += length + 5
    return [top + length * (tenth + 0.5) / 10 for tenth in range(10)]


def _conveyor(sheet: Sheet, legs: Legs, mouth: float, arrows: Sequence[float]) -> None:
    front, back, end = legs.front, legs.back, sheet.height + 4
    label: dict[str, Any] = {"size": FONT_SIZE, "ha": "center", "weight": "bold"}
    sheet.text((front, mouth - 8), "In", **label)
    if legs.u_shaped:
        bend = min(36, (back - front) / 2)
        floor = end + bend - 12
        corners = [(front, floor - bend), (front, floor), (front + bend, floor)]
        corners += [(back - bend, floor), (back, floor), (back, floor - bend)]
        turn = [Path.LINETO, Path.CURVE3, Path.CURVE3]
        belt = Path([(front, mouth), *corners, (back, mouth + 9)], [Path.MOVETO, *turn, *turn, Path.LINETO])
        sheet.shape(belt, edge=BELT_COLOUR, weight=BELT)
        sheet.shape(_spout(back, mouth + 10, mouth - 2), BELT_COLOUR)
        sheet.text((back, mouth - 8), "Out", **label)
        sheet.arrowhead(((front + back) / 2 + 3, floor), (1, 0), 6, "white")
        sheet.height = floor + BELT
    else:
        sheet.shape(Path([(front, mouth), (front, end)]), edge=BELT_COLOUR, weight=BELT)
        sheet.shape(_spout(front, end - 1, end + 11), BELT_COLOUR)
        sheet.text((front, end + 18), "Out", **label)
        sheet.height = end + 25
    for y in arrows:
        sheet.arrowhead((front, y + 3), (0, 1), 6, "white")
        if legs.u_shaped:
            sheet.arrowhead((back, y - 3), (0, -1), 6, "white")


def _spout(x: float, base: float, tip: float) -> Path:
    return Path([(x, tip), (x - BELT, base), (x + BELT, base), (x, tip)], closed=True)
