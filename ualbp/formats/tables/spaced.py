"""Tables pasted from a page or a PDF, whose cells are parted only by spaces.

The text does not show where a cell ends. So every way to split a row into its columns is tried, and those are
kept in which each time is a number and each predecessor a task. If they disagree, the table is refused.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby, islice

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, Columns
from ualbp.formats.tables.body import TOTALS
from ualbp.formats.tables.columns import (
    LISTS,
    is_positional,
    role,
    roles_by_position,
    title_role,
)
from ualbp.formats.tables.grid import HEADER_DEPTH, UNITS, Grid, Row, label, unit
from ualbp.formats.tables.numerals import is_amount
from ualbp.formats.tables.shape import models_advice
from ualbp.formats.tables.task_lists import TaskNames, names_none

Pieces = tuple[str, ...]  # Words, or cells that wider gaps have parted.
Split = tuple[Pieces, ...]  # The pieces that each zone of a row gets.
Title = tuple[str, str]  # A header and its role, which is "text" if it is not known.

_MOST_PIECES = 40  # Of a header or a description.
_MOST_SPLITS = 1000
# Where the id may stand among the words that name a task.
_IDS: dict[str, Callable[[Pieces], Pieces]] = {
    "alone": lambda name: name if len(name) == 1 else (),
    "first": lambda name: name[:1],
    "whole": lambda name: name,
    "rest": lambda name: name[1:],
    "last": lambda name: name[-1:],
}


def split_header(pieces: Sequence[str], chosen: Columns, needed: Sequence[str]) -> list[Title]:
    """The headers in a line: as many of the needed roles as can be, then the most words known."""

    @cache
    def best(start: int, lacking: frozenset[str]) -> tuple[tuple[int, int, int], list[Title]]:
        if start == len(pieces):
            return (len(lacking), 0, 0), []
        options = []
        for end in range(start + 1, min(start + 7, len(pieces)) + 1):
            title = " ".join(pieces[start:end])
            name = title_role(title, chosen)
            if name or end == start + 1:
                (missing, unknown, count), rest = best(end, lacking - {"list" if name in LISTS else name})
                missing += name == "time" and "task" in lacking  # "Task Time" at the start is two headers.
                options.append(((missing, unknown + (not name), count + 1), [(title, name or "text"), *rest]))
            if re.search(r"[(\[]", pieces[end - 1]) and not chosen:  # A unit ends its header.
                break
        return min(options, key=lambda option: option[0])

    # Brackets, and the two names in "Activity / Task", stay with the word before them.
    joined = re.sub(r"[(\[][^)\]]*[)\]]|\0/\0", lambda match: match[0].replace("\0", " "), "\0".join(pieces))
    pieces = re.sub(r"\0(?=[(\[])", " ", joined).split("\0")[:_MOST_PIECES]
    return best(0, frozenset(needed))[1]


def spaced_grid(pieced: Grid) -> Grid | None:
    """The table in rows of words, or of cells that wide gaps have parted, if one of them is a header."""
    rows, chosen, wide = pieced.rows, pieced.chosen, pieced.separator != " "
    lines = [(row.number, tuple(str(cell) for cell in row.cells if cell != "")) for row in rows]
    lines = [(number, pieces) for number, pieces in lines if not re.fullmatch(r"[-=_+]+", "".join(pieces))]
    if is_positional(chosen):
        layout, head = _Layout([("", name or "text") for name in roles_by_position(chosen)], wide), []
        fitting = [depth for depth, (_, pieces) in enumerate(lines[:HEADER_DEPTH]) if layout.splits(pieces)]
        if not fitting:
            return None
        above, body = lines[: fitting[0]], lines[fitting[0] :]
    else:
        headers = [
            [(piece, title_role(piece, chosen) or "text") for piece in pieces[:_MOST_PIECES]]
            if wide
            else split_header(pieces, chosen, ("task", "time", "list"))
            for _, pieces in lines[:HEADER_DEPTH]
        ]
        depth = min(reversed(range(len(headers))), key=lambda each: _lack(headers[each]), default=None)
        if depth is None or not {"task", "time"} <= {name for _, name in headers[depth]}:
            return None
        depth = headers.index(headers[depth])  # It may be repeated on each page.
        layout, head = (
            _Layout(headers[depth], wide),
            [Row(lines[depth][0], [title for title, _ in headers[depth]])],
        )
        above, body = lines[:depth], [line for line in lines[depth + 1 :] if line[1] != lines[depth][1]]
    titles = [Row(number, setting_cells(pieces) or [" ".join(pieces)]) for number, pieces in above]
    warnings: list[str] = []
    tasks = _rows(layout, _with_units_joined(body), warnings)
    return Grid([*titles, *head, *tasks], separator=" ", chosen=chosen, warnings=tuple(warnings))


def _lack(titles: list[Title]) -> tuple[int, int]:
    names = ["list" if name in LISTS else name for _, name in titles]
    return len({"task", "time", "list"} - set(names)), names.count("text")


def setting_cells(pieces: Pieces) -> list[str] | None:
    """The title and value in a line such as `Cycle time 60 s` or `Total 268`."""
    match = re.fullmatch(r"(\D+?)[\s:=]+(\d[\d.,:]*\D*)", " ".join(pieces)[:200])
    if (
        match
        and label(match[1])
        and (role(match[1]) in AMOUNTS or {label(match[1]), label(match[1]).split()[0]} & {*TOTALS})
    ):
        return [match[1], match[2].rstrip(" -")]
    return list(pieces) if len(pieces) == 2 and label(pieces[0]) == "name" else None


def _with_units_joined(lines: list[tuple[int, Pieces]]) -> list[tuple[int, Pieces]]:
    """`12 h` is one piece if most rows have that unit, and no task is called h."""
    texts = ["\0".join(pieces) for _, pieces in lines]
    counts = Counter(word for text in texts for word in set(re.findall(r"\d\0(\w+)(?=\0|$)", text)))
    firsts = {pieces[0] for _, pieces in lines}
    for word in (word for word in UNITS.keys() - firsts if 2 * counts[word] > len(lines)):
        texts = [re.sub(rf"(?<=\d)\0(?={word}(\0|$))", " ", text) for text in texts]
    return [(number, tuple(text.split("\0"))) for (number, _), text in zip(lines, texts, strict=True)]


@dataclass
class _Layout:
    """The header's columns in zones. Neighbours of one kind, such as an id and a text, share a zone."""

    titles: list[Title]
    wide: bool  # Whether the pieces are whole cells.

    def __post_init__(self) -> None:
        roles = [name for _, name in self.titles]
        self.zones = [
            list(columns)
            for _, columns in groupby(range(len(roles)), key=lambda column: _zone_key(roles[column], column))
        ]
        self.kinds = [roles[zone[0]].replace("task", "text") for zone in self.zones]
        self.name = next(place for place, zone in enumerate(self.zones) if roles.index("task") in zone)
        self.kinds[self.name] = "task"
        self.time = self.kinds.index("time")
        self.lists = [place for place, kind in enumerate(self.kinds) if kind in LISTS]
        self.ids = [column for column in self.zones[self.name] if roles[column] == "task"]

    def splits(self, pieces: Pieces) -> list[Split]:
        found = islice(_splits(pieces, self.kinds), _MOST_SPLITS)
        texts = [place for place, kind in enumerate(self.kinds) if self.wide and kind not in LISTS]
        return [split for split in found if all(len(split[each]) <= len(self.zones[each]) for each in texts)]

    def id_places(self, coded: bool) -> list[str]:
        """The keys of `_IDS` that the header allows, the likeliest first."""
        zone = self.zones[self.name]
        if len(zone) == 1 and (self.wide or not self.titles[zone[0]][0]):
            return ["alone"]
        if len(zone) == 1:
            return ["alone", *(["first", "whole"] if coded else ["whole", "first"]), "rest"]
        allowed = {"first": zone[0] in self.ids, "rest": zone[1] in self.ids, "last": zone[-1] in self.ids}
        return [*(place for place in allowed if allowed[place]), "whole"]

    def cells(self, split: Split, place: str) -> list[str]:
        cells = [""] * len(self.titles)
        for zone, pieces in zip(self.zones, split, strict=True):
            cells[zone[0]] = " ".join(pieces)
        zone, name = self.zones[self.name], split[self.name]
        cells[zone[0]] = name[0] if place == "rest" else ""
        column = {"rest": zone[:2][-1], "last": zone[-1]}.get(place, self.ids[0])
        cells[column] = " ".join(_IDS[place](name))
        while not cells[-1]:
            cells.pop()
        return cells


def _zone_key(name: str, column: int) -> str | int:
    return "text" if name in ("task", "text") else name if name in LISTS else column


def _splits(pieces: Pieces, kinds: Sequence[str]) -> Iterator[Split]:
    """Each way to split the pieces among zones of these kinds."""
    kind, *later = kinds
    most = min(len(pieces), len(pieces) if kind in LISTS else _MOST_PIECES if kind in ("task", "text") else 1)
    for size in range(0 if later else len(pieces), most + 1):
        if _may_hold(kind, cell := pieces[:size]):
            yield from ((cell, *rest) for rest in (_splits(pieces[size:], later) if later else [()]))


def _may_hold(kind: str, cell: Pieces) -> bool:
    if not cell:
        return kind not in ("task", "time")
    if cell[0][0] in ",;" or cell[-1][-1] in ",;":  # That would cut a list in two.
        return False
    return kind in ("task", "text", *LISTS) or is_amount(cell[0]) or (kind != "time" and names_none(cell[0]))


def _rows(layout: _Layout, lines: list[tuple[int, Pieces]], warnings: list[str]) -> list[Row]:
    """A line that is no task is handed on for the reader of all tables to skip or refuse."""
    others = {number: cells for number, pieces in lines if (cells := _other_cells(layout, pieces))}
    splits = {number: layout.splits(pieces) for number, pieces in lines if number not in others}
    place, splits = _likeliest_ids(layout, {number: each for number, each in splits.items() if each})
    conventions = _Conventions(layout, place, splits)
    chosen = {number: conventions.choose(number, warnings) for number in splits}
    if len(layout.zones[layout.name]) == 1 and _hold_more_times(
        [each[layout.name] for each in chosen.values()]
    ):
        cause = f"row {next(iter(chosen))}: each row has more numbers than there are headers"
        raise InputError(f"{cause}; give each column a header; {models_advice()}")
    rows = []
    for number, pieces in lines:
        if number in chosen:
            cells = layout.cells(chosen[number], place)
        else:
            cells = others.get(number, [" ".join(pieces)])
        rows.append(Row(number, cells))
    return rows


def _hold_more_times(names: list[Pieces]) -> bool:
    """Whether what passes for each task's description is only its predecessors and further numbers."""
    ids = TaskNames(name[0] for name in names)
    return len(names) > 1 and all(
        name[2:]
        and is_amount(name[-1])
        and all(is_amount(each) or ids.understands(each) for each in name[1:])
        for name in names
    )


def _other_cells(layout: _Layout, pieces: Pieces) -> list[str] | None:
    """The cells of a total, a setting, a remark or a row of units."""
    text, time = " ".join(pieces), layout.zones[layout.time][0]
    cells = [""] * len(layout.titles)
    if (
        (setting := setting_cells(pieces))
        and is_amount(setting[1])
        and (len(setting[0]) > 4 or len(pieces) == 2)
    ):
        cells[layout.ids[0]], cells[time] = setting
        return cells
    units = unit(text) and not re.search(r"\d", text) and len(pieces) <= len(cells)
    if units or (len(pieces) == 1 and is_amount(text)):
        cells[time] = text
        return cells
    return [text] if re.match(r"#(?! ?\d)|\*|[^\W\d]{3,}:", text) else None


def _likeliest_ids(layout: _Layout, splits: dict[int, list[Split]]) -> tuple[str, dict[int, list[Split]]]:
    """The place of the ids at which they are distinct and the lists find them, and the splits that do so."""
    firsts = [each[0][layout.name] for each in splits.values()]
    coded = all(len(name[0]) <= 2 or re.search(r"\d", name[0]) for name in firsts)
    places = layout.id_places(coded)
    alone = all(len(name) == 1 for name in firsts) and len(set(firsts)) == len(firsts)
    if alone and layout.zones[layout.name] == [0] and layout.time == 1:
        places = ["alone"]
    tried = [(*_valid_splits(layout, place, splits), place) for place in places]
    _, valid, place = min(tried, key=lambda each: each[0])
    return place, valid


def _valid_splits(
    layout: _Layout, place: str, splits: dict[int, list[Split]]
) -> tuple[int, dict[int, list[Split]]]:
    """The number of faults, and each row's splits whose lists name tasks. With none, its first is kept."""

    def id_of(split: Split) -> str:
        name = split[layout.name]
        # Numbers after the id are a column with no header, not a description.
        stray = (
            place == "first"
            and len(layout.zones[layout.name]) == 1
            and name[1:]
            and all(map(is_amount, name[1:]))
        )
        return "" if stray else " ".join(_IDS[place](name))

    named = {number: [split for split in each if id_of(split)] for number, each in splits.items()}
    ids = {id_of(split) for each in named.values() for split in each}
    lists = {" ".join(split[zone]) for each in named.values() for split in each for zone in layout.lists}
    if all(map(str.isdigit, ids)):  # A mistyped predecessor is to be reported, not taken for the time.
        ids.update(number for text in lists for number in re.findall(r"\d+", text))
    names = TaskNames(ids)
    sound = {text for text in lists if names.understands(text)}
    valid = {
        number: [split for split in each if all(" ".join(split[zone]) in sound for zone in layout.lists)]
        for number, each in named.items()
    }
    faults = len(splits) - len({id_of(each[0]) for each in valid.values() if each})
    return faults, {number: each or named[number][:1] for number, each in valid.items() if named[number]}


class _Conventions:
    """How a table's unambiguous rows are typed, which settles the ambiguous ones."""

    def __init__(self, layout: _Layout, place: str, splits: dict[int, list[Split]]) -> None:
        self.layout, self.place, self.splits = layout, place, splits
        lists = {" ".join(split[zone]) for each in splits.values() for split in each for zone in layout.lists}
        self.marks_none = any(text and names_none(text) for text in lists)
        self.uses_commas = any(re.search(r"[,;] ", text) for text in lists)
        self.numbers_names = any(all(map(self._ends_in_number, each)) for each in splits.values())
        self.shapes = Counter(self._shape(each[0]) for each in splits.values())

    def choose(self, number: int, warnings: list[str]) -> Split:
        found = self.splits[number]
        usual = [split for split in found if not self._is_unusual(split)] if self._differ(found) else found
        plain = [split for split in usual if self.numbers_names or not self._ends_in_number(split)]
        unsettled = not plain or self._differ(plain) or len(found) == _MOST_SPLITS
        if unsettled or self._is_suspect(plain[0], number == next(reversed(self.splits))):
            raise InputError(
                f"row {number}: a cell is blank or has several parts, and spaces do not show which; "
                "type - in blank cells and commas in lists, or part the cells with tabs"
            )
        if self._differ(usual) and not warnings:
            time = plain[0][self.layout.time][0]
            warnings.append(f"row {number}: {time} is taken for the time, not for the end of the description")
        return plain[0]

    def _differ(self, splits: list[Split]) -> bool:
        return len({self._meaning(split) for split in splits}) > 1

    def _meaning(self, split: Split) -> Split:
        read = (split[zone] for zone, kind in enumerate(self.layout.kinds) if kind not in ("task", "text"))
        return (_IDS[self.place](split[self.layout.name]), *read)

    def _ends_in_number(self, split: Split) -> bool:
        return len(name := split[self.layout.name]) > 1 and is_amount(name[-1])

    def _shape(self, split: Split) -> str:
        return re.sub(
            r"[^\W\d]", "a", re.sub(r"\d+", "9", " ".join(_IDS[self.place](split[self.layout.name])))
        )

    def _is_unusual(self, split: Split) -> bool:
        lists = [split[zone] for zone in self.layout.lists]
        could_be_full = sum(map(len, split)) >= len(split)
        if self.marks_none and could_be_full and not all(lists):
            return True
        spaced = (piece for each in lists for piece in each[:-1] if piece[-1] not in ",;")
        return self.uses_commas and self.place != "whole" and any(spaced)

    def _is_suspect(self, split: Split, is_last: bool) -> bool:
        """A line such as `Page 3` under the table, or a time such as `1 250`."""
        shape = self._shape(split)
        if self.shapes[shape] < 2 and not any(split[zone] for zone in self.layout.lists):
            coded = {each for each in self.shapes if re.fullmatch(r"a|a{0,3}\W?9", each)}
            if self.marks_none or (is_last and coded and self.shapes.keys() - coded == {shape}):
                return True
        ends = " ".join([*split[self.layout.name][1:][-1:], *split[self.layout.time]])
        return self.place != "whole" and bool(re.fullmatch(r"\d{1,3} \d{3}([.,]\d+)?", ends))
