"""The test problems of the paper's Tables 2 and 3. `python -m ualbp.formats.paper_problems` redraws them."""

import dataclasses
import json
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ualbp.errors import InputError, UalbpError
from ualbp.formats.files import write_text
from ualbp.formats.json_format import instance_to_dict
from ualbp.formats.reading import read
from ualbp.formats.scholl import scholl_graph
from ualbp.problem.generator import costed, random_graph
from ualbp.problem.instance import Instance
from ualbp.resources import DATA

GRAPHS = ("bundled", "scholl")

# Tasks, tools and models of each problem, by the paper's table.
SIZES = {
    2: [(8, 2, 2), (8, 3, 2), (21, 5, 4), (21, 6, 4), (30, 6, 5), (30, 7, 5), (45, 7, 6), (45, 8, 6)],
    3: [
        (8, 2, 2), (8, 3, 2), (21, 4, 2), (21, 5, 2), (30, 5, 2), (30, 6, 2),
        (45, 7, 3), (45, 9, 3), (70, 11, 3), (70, 14, 3), (89, 13, 3), (89, 18, 3),
        (111, 17, 4), (111, 23, 4), (148, 23, 4), (148, 29, 4), (160, 24, 4), (160, 32, 4),
    ],
}  # fmt: skip

# The arcs and order strength of Scholl's graph of each size, which the bundled graphs imitate.
SHAPES = {
    8: (8, 0.750), 21: (27, 0.710), 30: (32, 0.448), 45: (62, 0.445), 70: (86, 0.594),
    89: (118, 0.776), 111: (176, 0.404), 148: (175, 0.258), 160: (225, 0.371),
}  # fmt: skip


class Place(NamedTuple):
    """Which of the test problems one is."""

    table: int
    number: int
    graphs: str

    @property
    def name(self) -> str:
        return f"{'T2-' if self.table == 2 else ''}SP{self.number}-{self.graphs}"

    @property
    def instance(self) -> Instance | None:
        """None if it needs Scholl's graphs, and they are not at hand."""
        try:
            return _shipped(self)
        except UalbpError:
            return None


def identify(name: object, digest: object = None) -> Place | None:
    """The test problem that a run is on, unchanged. Where no digest can be compared, the name vouches."""
    place = origin(name)
    if place is None or place.name != name:
        return None
    shipped = place.instance if isinstance(digest, str) and digest else None
    return place if shipped is None or shipped.digest == digest else None


def origin(name: object) -> Place | None:
    """The test problem that an instance is, or was made from, as "SP5-bundled-draw3" was."""
    match = re.match(r"(T2-)?SP([1-9]\d?)-(bundled|scholl)\b", str(name))
    place = match and Place(2 if match[1] else 3, int(match[2]), match[3])
    return place if place and place.number <= len(SIZES[place.table]) else None


@cache
def _shipped(place: Place) -> Instance:
    return paper_problem(place.number, place.graphs, place.table)


def paper_problem(number: int, graphs: str = "bundled", table: int = 3) -> Instance:
    """One of our test problems, which have the sizes of the paper's. The paper does not give its own data.

    Parameters
    ----------
    number : int
        The problem's number in its table, from 1.
    graphs : {"bundled", "scholl"}
        The precedence graphs: our own, which are shipped, or Scholl's, which `ualbp data` downloads.
    table : {3, 2}
        The paper's Table 3, which has 18 problems, or its Table 2, which has 8.

    Returns
    -------
    Instance
        Its name, such as "SP9-bundled", says which graphs it has.

    Raises
    ------
    InputError
        If there is no such problem, or Scholl's graphs are asked for and have not been downloaded.

    Examples
    --------
    >>> len(paper_problem(9).tasks)
    70
    """
    if table not in SIZES:
        raise InputError(f"the paper's problems are in Tables 2 and 3, not {table!r}")
    if number not in range(1, len(SIZES[table]) + 1):
        raise InputError(f"Table {table} has problems 1 to {len(SIZES[table])}, not {number!r}")
    if graphs not in GRAPHS:
        raise InputError(f"graphs must be 'bundled' or 'scholl', not {graphs!r}")
    bundled = read(_path(table, int(number)))
    if graphs == "bundled":
        return bundled
    size = len(bundled.tasks)
    graph = scholl_graph(size, arcs=SHAPES[size][0])
    tasks = [dataclasses.replace(task, predecessors=graph[task.id]) for task in bundled.tasks]
    return bundled.replace(tasks=tasks, name=Place(table, int(number), graphs).name)


def paper_problems(graphs: str = "bundled", table: int = 3) -> list[Instance]:
    """All our test problems for one of the paper's tables.

    Parameters
    ----------
    graphs : {"bundled", "scholl"}
        The precedence graphs: our own, which are shipped, or Scholl's, which `ualbp data` downloads.
    table : {3, 2}
        The paper's Table 3, which has 18 problems, or its Table 2, which has 8.

    Returns
    -------
    list of Instance
        In the table's order, from the smallest.

    Raises
    ------
    InputError
        As for `paper_problem`.

    Examples
    --------
    >>> [len(problem.tasks) for problem in paper_problems(table=2)]
    [8, 8, 21, 21, 30, 30, 45, 45]
    """
    return [paper_problem(number + 1, graphs, table) for number in range(len(SIZES.get(table, [0])))]


def named_problems(name: str) -> list[Instance]:
    """The problems that a name such as `SP9`, `T2-SP3`, `SP5-SP18` or `SP9-scholl` stands for, if any."""
    match = re.fullmatch(r"(t2-)?sp(\d{1,3})(?:-(?:sp)?(\d{1,3}))?(?:-(bundled|scholl))?", name.lower())
    if not match:
        return []
    first, last = sorted([int(match[2]), int(match[3] or match[2])])
    table = 2 if match[1] else 3
    return [paper_problem(number, match[4] or "bundled", table) for number in range(first, last + 1)]


def _path(table: int, number: int) -> Path:
    return DATA / "problems" / f"table{table}_sp{number:02}.json"


def draw_problem(table: int, number: int) -> Instance:
    """A bundled problem, drawn anew. Its seeds follow from its size and number alone."""
    tasks, tools, models = SIZES[table][number - 1]
    graph = random_graph(tasks, *SHAPES[tasks], seed=tasks)
    return costed(graph, tools, models, 100 * table + number, Place(table, number, "bundled").name)


def _redraw() -> None:
    for table, sizes in SIZES.items():
        for number in range(1, len(sizes) + 1):
            write_text(_path(table, number), json.dumps(instance_to_dict(draw_problem(table, number))) + "\n")


if __name__ == "__main__":
    _redraw()
