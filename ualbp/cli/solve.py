"""Balance one line, and show its stations and costs."""

import argparse
import sys

from ualbp import methods
from ualbp.cli import options
from ualbp.cli.result_output import SUFFIXES, add_output_options, show
from ualbp.cli.terminal import INTERRUPTED, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=options.SOURCE_HELP)
    parser.add_argument(
        "-a",
        "--algorithm",
        type=str.lower,
        choices=methods.METHODS,
        default="auto",
        metavar="NAME",
        help=f"one of {', '.join(methods.METHODS)} (default: auto)",
    )
    options.add_search_options(parser)
    options.add_parameter_option(
        parser, "a parameter of the algorithm, such as cooling=0.95; may be repeated"
    )
    parser.add_argument(
        "--jobs", type=options.count, default=1, metavar="N", help="cores to use (default: 1)"
    )
    add_output_options(parser)
    options.add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    options.check_outputs(args.output, SUFFIXES, [args.file, args.precedence])
    loaded = options.load_one(args.file, args)
    options.check_stations(args, [args.algorithm])
    parameters = dict(args.parameter)
    methods.full_parameters(args.algorithm, parameters)  # `-p seed=2` must not reach the call below.
    result = methods.solve(
        loaded.instance,
        args.algorithm,
        evaluations=args.evaluations,
        time_limit=args.time_limit,
        seed=args.seed,
        layout=args.layout,
        objective=args.objective,
        jobs=args.jobs,
        progress=sys.stderr.isatty(),
        **parameters,
    )
    show(result, loaded, args)
    if result.interrupted:
        say("ualbp: interrupted" + ("; this is the best line so far" if result.line else ""))
        return INTERRUPTED
    return 0 if result.line else 1
