"""Balance one line, and show its stations and costs."""

import argparse
import json
import shutil
import sys
from pathlib import Path

from ualbp import methods
from ualbp.cli import options
from ualbp.cli.result_text import result_text
from ualbp.cli.terminal import INTERRUPTED, printable, say
from ualbp.formats.json_format import result_to_dict
from ualbp.formats.writing import RESULT_SUFFIXES, write
from ualbp.problem.result import Result

_PICTURES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=options.SOURCE_HELP)
    parser.add_argument(
        "-a",
        "--algorithm",
        type=str.lower,
        choices=methods.MODULES,
        default="auto",
        metavar="NAME",
        help=f"one of {', '.join(methods.MODULES)} (default: auto)",
    )
    options.add_search_options(parser)
    options.add_parameter_option(
        parser, "a parameter of the algorithm, such as cooling=0.95; may be repeated"
    )
    parser.add_argument(
        "--jobs", type=options.count, default=1, metavar="N", help="cores to use (default: 1)"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else")
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="PATH",
        help=f"save the result as {', '.join(RESULT_SUFFIXES + _PICTURES)}; may be repeated",
    )
    options.add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    options.check_outputs(args.output, RESULT_SUFFIXES + _PICTURES, [args.file, args.precedence])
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
    try:
        width = shutil.get_terminal_size((110, 24)).columns
        print(printable(f"Read {loaded.summary}"), file=sys.stderr if args.json else sys.stdout)
        print(json.dumps(result_to_dict(result)) if args.json else result_text(result, width), flush=True)
    finally:
        # The files are written even if nobody reads standard output to its end.
        for path in args.output:
            _save(result, path)
    if result.interrupted:
        say("ualbp: interrupted" + ("; this is the best line so far" if result.line else ""))
        return INTERRUPTED
    return 0 if result.line else 1


def _save(result: Result, path: str) -> None:
    suffix = Path(path).suffix.lower()
    if result.line is None and suffix != ".json":
        say(f"ualbp: {path} is not written, since there is no line")
    elif suffix in _PICTURES:
        import matplotlib

        matplotlib.use("Agg")
        from ualbp.plots import save_figure

        save_figure(result.plot(), path)
    else:
        write(result, path)
