"""Save an instance in another format without loss, or as the paper's MILP for another solver."""

import argparse
from pathlib import Path

from ualbp.cli import options
from ualbp.errors import InputError
from ualbp.formats.writing import INSTANCE_SUFFIXES, write

_MODELS = (".lp", ".mps")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=options.SOURCE_HELP)
    parser.add_argument("target", metavar="TARGET", help=f"ends in {', '.join(INSTANCE_SUFFIXES + _MODELS)}")
    options.add_input_options(parser)
    model = parser.add_argument_group("for .lp and .mps")
    options.add_problem_options(model)
    model.add_argument("--as-printed", action="store_true", help="with (20) as the paper prints it")


def run(args: argparse.Namespace) -> int:
    options.check_outputs([args.target], INSTANCE_SUFFIXES + _MODELS, [args.file, args.precedence])
    instance = options.load_one(args.file, args).instance
    if Path(args.target).suffix.lower() in _MODELS:
        if instance.stations:
            raise InputError("the model needs a cycle time, not a number of stations; pass --cycle-time")
        from ualbp.milp.export import export

        export(
            instance, args.target, layout=args.layout, objective=args.objective, as_printed=args.as_printed
        )
    elif (args.layout, args.objective, args.as_printed) != ("u", "paper", False):
        raise InputError("--layout, --objective and --as-printed apply only to .lp and .mps")
    else:
        write(instance, args.target)
    return 0
