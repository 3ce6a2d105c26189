"""Check a line that was made elsewhere, and show its stations and costs."""

import argparse
import sys

from ualbp.cli import options
from ualbp.cli.result_output import SUFFIXES, add_output_options, show
from ualbp.errors import InputError
from ualbp.formats.checking import check


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="INSTANCE", help=options.SOURCE_HELP)
    parser.add_argument(
        "line",
        metavar="LINE",
        help="a result that ualbp saved, or a table of tasks, stations and models; - for standard input",
    )
    options.add_problem_options(parser)
    parser.set_defaults(layout=None, objective=None)  # A result's JSON file has its own.
    parser.add_argument("--line-sheet", metavar="NAME", help="the sheet of LINE, if several hold lines")
    add_output_options(parser)
    options.add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.file == args.line == "-":
        raise InputError("only one of INSTANCE and LINE can come from standard input")
    options.check_outputs(args.output, SUFFIXES, [args.file, args.line, args.precedence])
    loaded = options.load_one(args.file, args)
    result = check(
        loaded.instance,
        sys.stdin.buffer if args.line == "-" else args.line,
        layout=args.layout,
        objective=args.objective,
        sheet=args.line_sheet,
        encoding=args.encoding,
    )
    show(result, loaded, args)
    return 0
