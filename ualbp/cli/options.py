"""The options that several commands share."""

import argparse
import os
import sys
import warnings
from collections.abc import Collection, Iterable
from typing import Any

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, ORDERS, at
from ualbp.formats.files import require_writable
from ualbp.formats.paper_problems import named_problems
from ualbp.formats.parameters import assignment
from ualbp.formats.reading import Loaded, load
from ualbp.formats.writing import known_suffix
from ualbp.methods import method_of, takers
from ualbp.problem.problem import LAYOUTS, OBJECTIVES, Objective
from ualbp.resources import DATA

SOURCE_HELP = (
    "a JSON, CSV, TSV, xlsx, .alb, .IN2 or robot matrix file; - for standard input; `example`; "
    "or a problem of the paper, such as SP9, SP9-scholl or T2-SP3"
)
_EXAMPLE = DATA / "examples" / "cordless_drill.json"
_READ_OPTIONS = (
    *AMOUNTS,
    "working_time",
    "stations",
    "precedence",
    "order",
    "columns",
    "model_columns",
    "rows",
    "sheet",
    "decimal",
    "encoding",
)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the instance")
    group.add_argument("--cycle-time", type=number, metavar="C", help="in place of the file's")
    group.add_argument(
        "--working-time",
        type=number,
        metavar="T",
        help="in which the demand is made; the cycle time is T / D",
    )
    group.add_argument("--stations", type=count, metavar="M", help="find the least cycle time for M stations")
    group.add_argument("--demand", type=number, metavar="D", help="in place of the file's")
    group.add_argument("--station-cost", type=number, metavar="S", help="in place of the file's")
    group.add_argument("--operator-wage", type=number, metavar="W", help="in place of the file's")
    group.add_argument("--precedence", metavar="FILE", help="a table of pairs, of lists or a 0/1 matrix")
    group.add_argument(
        "--order",
        choices=ORDERS,
        help="for a list with no predecessors: one task after another, or in any order",
    )
    group.add_argument(
        "--columns",
        metavar="TASK,TIME,PREDECESSORS",
        help="a table's columns, by header or by position from 1",
    )
    group.add_argument(
        "--model-columns",
        metavar="A,B,...",
        help="the columns of times on each model of one tool, by header or by position, as in 3,4,5 or 3-5",
    )
    group.add_argument("--rows", metavar="A-B,...", help="the rows that are tasks, as in 2-9,11")
    group.add_argument("--sheet", metavar="NAME", help="the sheet with the tasks, if several have some")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help=". or , if 1.250 is ambiguous")
    group.add_argument("--encoding", metavar="NAME", help="the code page of a text file, such as cp1250")


def add_problem_options(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--layout", choices=LAYOUTS, default="u", help="the line's shape (default: u)")
    parser.add_argument(
        "--objective",
        type=_objective,
        default="paper",
        metavar="paper|money|A,B",
        help="the paper's (13), the total cost, or weights on operating and equipment cost (default: paper)",
    )


def add_search_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-limit", type=number, metavar="S", help="seconds for a run, compilation aside")
    parser.add_argument("--evaluations", type=count, metavar="N", help="evaluations for a heuristic's run")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="the random seed (default: 1)")
    add_problem_options(parser)


def add_parameter_option(parser: argparse.ArgumentParser, about: str) -> None:
    parser.add_argument(
        "-p", "--parameter", type=_parameter, action="append", default=[], metavar="NAME=VALUE", help=about
    )


def load_all(source: str, args: argparse.Namespace) -> list[Loaded]:
    """What a word of the command line names. A file of that name comes before a built-in problem."""
    how = {key: getattr(args, key) for key in _READ_OPTIONS}
    if source == "-":
        return [load(sys.stdin.buffer if sys.stdin else b"", **how)]
    if os.path.isfile(source):
        return [load(source, **how)]
    with at(source):
        named = [load(_EXAMPLE).instance] if source == "example" else named_problems(source)
        changed = [load(instance, **how) for instance in named]
    return changed or [load(source, **how)]


def load_one(source: str, args: argparse.Namespace) -> Loaded:
    found = load_all(source, args)
    if len(found) > 1:
        raise InputError(f"{source} names {len(found)} problems; this command takes one")
    return found[0]


def check_stations(args: argparse.Namespace, algorithms: Iterable[str]) -> None:
    """With --stations the cycle time is what is sought, which not every algorithm can do."""
    others = [name for name in algorithms if "stations" not in method_of(name).takes] if args.stations else []
    if others:
        raise InputError(f"{others[0]} needs a cycle time; only {takers('stations')} take --stations")
    if args.stations and (args.cycle_time or args.working_time):
        warnings.warn("with --stations the least cycle time is sought, not the one given", stacklevel=1)


def check_outputs(
    paths: Iterable[str], suffixes: Collection[str], sources: Collection[str | None] = ()
) -> None:
    """Refuse now what could not be written after the run, or would replace its input."""
    for path in paths:
        with at(path):
            known_suffix(path, suffixes)
            existing = [
                source for source in sources if source and os.path.exists(source) and os.path.exists(path)
            ]
            if any(os.path.samefile(source, path) for source in existing):
                raise InputError("this is the input file; choose another name for the output")
        require_writable(path)


def number(text: str) -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number such as 60 or 0.75, not {text!r}") from None


def count(text: str) -> int:
    if not text.replace("_", "").isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 1, not {text!r}")
    return int(text)


def _objective(text: str) -> Objective:
    if text in OBJECTIVES:
        return text
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError(f"expected paper, money or two weights such as 1,0.5, not {text!r}")
    operating, equipment = map(number, text.split(","))
    return operating, equipment


def _parameter(text: str) -> tuple[str, Any]:
    try:
        return assignment(text)
    except InputError as fault:
        raise argparse.ArgumentTypeError(str(fault)) from None
