"""Make a random instance."""

import argparse
import sys

from ualbp.cli import options
from ualbp.formats.json_format import instance_to_dict, json_text
from ualbp.formats.parameters import parsed
from ualbp.formats.writing import INSTANCE_SUFFIXES, write
from ualbp.problem import generator

_RANGES = {"times": generator.TIMES, "prices": generator.PRICES, "cost_rates": generator.COST_RATES}
_AMOUNTS = {
    "cycle_time": "from the total work",
    "demand": generator.DEMAND,
    "station_cost": generator.STATION_COST,
    "operator_wage": generator.OPERATOR_WAGE,
}
_OPTIONS = ("tools", "models", "arcs", "order_strength", "seed", "name", *_RANGES, *_AMOUNTS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tasks", type=options.count, default=30, metavar="N", help="(default: 30)")
    parser.add_argument("--tools", type=int, metavar="L", help="0 gives manual tasks (default: 5)")
    parser.add_argument("--models", type=options.count, metavar="M", help="of each tool (default: 3)")
    parser.add_argument("--arcs", type=int, metavar="N", help="to aim for (default: about 1.3 a task)")
    parser.add_argument(
        "--order-strength",
        type=float,
        metavar="X",
        help="the share of ordered pairs to aim for (default: 0.45)",
    )
    for name, (least, most) in _RANGES.items():
        about = f"the range to draw from (default: {least},{most})"
        parser.add_argument(f"--{name.replace('_', '-')}", type=parsed, metavar="LEAST,MOST", help=about)
    for name, default in _AMOUNTS.items():
        about = f"(default: {default})"
        parser.add_argument(f"--{name.replace('_', '-')}", type=options.number, metavar="X", help=about)
    parser.add_argument("--seed", type=int, metavar="N", help="(default: 1)")
    parser.add_argument("--name", help="the instance's name")
    parser.add_argument("-o", "--output", metavar="PATH", help="where to save it (default: print JSON)")


def run(args: argparse.Namespace) -> int:
    options.check_outputs([args.output] if args.output else [], INSTANCE_SUFFIXES)
    given = {key: getattr(args, key) for key in _OPTIONS if getattr(args, key) is not None}
    instance = generator.generate(args.tasks, **given)
    if args.output:
        write(instance, args.output)
    else:
        sys.stdout.buffer.write(json_text(instance_to_dict(instance)).encode())  # UTF-8 in any locale.
    return 0
