"""What a table says of a line: each task's station, each station's models, and perhaps each task's leg."""

from dataclasses import dataclass, field

from ualbp.errors import InvalidLineError
from ualbp.problem.instance import Instance
from ualbp.problem.line import Station


@dataclass
class Placement:
    """Stations go by the table's own numbers, which may start at 0 or have gaps."""

    instance: Instance
    station: dict[str, int] = field(default_factory=dict)
    leg: dict[str, str] = field(default_factory=dict)
    models: dict[tuple[int, str], str] = field(default_factory=dict)  # By station and tool.
    warnings: list[str] = field(default_factory=list)

    def place(self, task: str, station: int, leg: str | None) -> None:
        if (first := self.station.setdefault(task, station)) != station:
            raise InvalidLineError(f"task {task!r} is at station {first} and also at station {station}")
        if leg and self.leg.setdefault(task, leg) != leg:
            raise InvalidLineError(f"task {task!r} is on both legs of station {station}")

    def equip(self, station: int, tool: str, model: str) -> None:
        if (held := self.models.setdefault((station, tool), model)) != model:
            raise InvalidLineError(f"station {station} has two models of {tool!r}: {held!r} and {model!r}")

    def stations(self, layout: str) -> dict[int, Station]:
        """The stations that have tasks, by their numbers, from the mouth of the U."""
        if missing := [task.id for task in self.instance.tasks if task.id not in self.station]:
            more = f", nor are {len(missing) - 1} more" if len(missing) > 1 else ""
            raise InvalidLineError(f"task {missing[0]!r} is not placed{more}")
        back = self._back_leg(layout)
        legs: dict[int, tuple[list[str], list[str]]] = {k: ([], []) for k in sorted({*self.station.values()})}
        for name, number in self.station.items():
            legs[number][name in back].append(name)
        stations = {
            number: Station(self._in_order(down), self._in_order(up), self._equipment(number, down + up))
            for number, (down, up) in legs.items()
        }
        self._note_what_is_left_out(stations)
        return stations

    def _back_leg(self, layout: str) -> set[str]:
        """The tasks said to be on the back, and those that must be: after one that is, or after a later one.

        Any other task may as well be on the front, so if these legs do not work, none do.
        """
        back: dict[str, str] = {}  # Why each is there.
        for task in (self.instance.tasks[place] for place in self.instance.order):
            name, here = task.id, self.station[task.id]
            if self.leg.get(name) == "back":
                if layout != "u":
                    raise InvalidLineError(f"task {name!r} is on the back, which a straight line lacks")
                back[name] = ""
            for before in task.predecessors:
                there = self.station[before]
                if before not in back and there <= here:
                    continue
                if layout != "u" or self.leg.get(name) == "front" or (before in back and there < here):
                    own = "on the front of" if self.leg.get(name) == "front" else "at"
                    other = "on the back of" if before in back else "at"
                    raise InvalidLineError(
                        f"task {name!r} {own} station {here} comes before its predecessor {before!r} "
                        f"{other} station {there}{back.get(before, '')}"
                    )
                back.setdefault(name, f" (it must be on the back to follow {before!r} at station {there})")
        return set(back)

    def _in_order(self, names: list[str]) -> list[str]:
        """As listed if the product can meet them so, since the rows of a table may come in any order."""
        instance, place = self.instance, {name: place for place, name in enumerate(names)}
        if all(
            place.get(each, -1) < place[name] for name in names for each in instance.task(name).predecessors
        ):
            return names
        return [instance.tasks[each].id for each in instance.order if instance.tasks[each].id in place]

    def _equipment(self, number: int, names: list[str]) -> dict[str, str]:
        equipment = {}
        for tool, prices in self.instance.equipment.items():
            if users := [name for name in names if tool in self.instance.task(name).times]:
                if (number, tool) not in self.models and len(prices) > 1:
                    raise InvalidLineError(
                        f"station {number} has no model of {tool!r}, which task {users[0]!r} needs; "
                        f"the models are {', '.join(prices):.200}"
                    )
                equipment[tool] = self.models.get((number, tool), next(iter(prices)))
        return equipment

    def _note_what_is_left_out(self, stations: dict[int, Station]) -> None:
        numbers = [*stations]
        if skipped := [number + 1 for number in numbers[:-1] if number + 1 not in stations]:
            self.warnings.append(f"station {skipped[0]} has no task; only stations with tasks are counted")
        unused = [
            (k, tool) for k, tool in self.models if k not in stations or tool not in stations[k].equipment
        ]
        if unused:
            number, tool = min(unused)
            self.warnings.append(
                f"no task at station {number} needs its {tool!r}; "
                f"such tools are not priced ({len(unused)} in all)"
            )
