"""Printing and saving a result, for `solve` and `check`."""

import argparse
import json
import shutil
import sys
from pathlib import Path

from ualbp.cli.result_text import result_text
from ualbp.cli.terminal import printable, say
from ualbp.formats.json_format import result_to_dict
from ualbp.formats.reading import Loaded
from ualbp.formats.writing import RESULT_SUFFIXES, write
from ualbp.problem.result import Result

_PICTURES = (".png", ".pdf", ".svg")
SUFFIXES = RESULT_SUFFIXES + _PICTURES


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else")
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="PATH",
        help=f"save the result as {', '.join(SUFFIXES)}; may be repeated",
    )


def show(result: Result, loaded: Loaded, args: argparse.Namespace) -> None:
    try:
        width = shutil.get_terminal_size((110, 24)).columns
        print(printable(f"Read {loaded.summary}"), file=sys.stderr if args.json else sys.stdout)
        print(json.dumps(result_to_dict(result)) if args.json else result_text(result, width), flush=True)
    finally:
        # The files are written even if nobody reads standard output to its end.
        for path in args.output:
            _save(result, path)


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
