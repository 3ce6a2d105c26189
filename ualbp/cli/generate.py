"""Make a random instance."""

import argparse
import sys

from ualbp.cli import options
from ualbp.formats.json_format import instance_to_dict, json_text
from ualbp.formats.writing import INSTANCE_SUFFIXES, write
from ualbp.problem.generator import generate

_OPTIONS = ("tools", "models", "arcs", "order_strength", "seed", "name")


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
    parser.add_argument("--seed", type=int, metavar="N", help="(default: 1)")
    parser.add_argument("--name", help="the instance's name")
    parser.add_argument("-o", "--output", metavar="PATH", help="where to save it (default: print JSON)")


def run(args: argparse.Namespace) -> int:
    options.check_outputs([args.output] if args.output else [], INSTANCE_SUFFIXES)
    given = {key: getattr(args, key) for key in _OPTIONS if getattr(args, key) is not None}
    instance = generate(args.tasks, **given)
    if args.output:
        write(instance, args.output)
    else:
        sys.stdout.buffer.write(json_text(instance_to_dict(instance)).encode())  # UTF-8 in any locale.
    return 0
