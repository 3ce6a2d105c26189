"""The `ualbp` command: it picks a subcommand, and turns what goes wrong into a message and an exit code."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ualbp.cli import check, compare, convert, data, generate, notebooks, solve
from ualbp.cli.terminal import INTERRUPTED, say
from ualbp.errors import InputError, UalbpError

# Each has `add_arguments(parser)` and `run(args)`, and imports what is slow to load only inside `run`.
_COMMANDS = {
    "solve": solve,
    "check": check,
    "compare": compare,
    "convert": convert,
    "generate": generate,
    "data": data,
    "notebooks": notebooks,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 0, 1 for a failure, 2 for bad input, or 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A console may lack some letters of a name.
    args = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            code = _COMMANDS[args.command].run(args)
        sys.stdout.flush()
        return code
    except UalbpError as fault:
        say(f"ualbp: error: {fault}")
        return 2 if isinstance(fault, InputError) else 1
    except BrokenPipeError:
        # As after `| head`. Python would complain once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as fault:
        say(
            f"ualbp: error: {fault.filename}: {fault.strerror}"
            if fault.filename
            else f"ualbp: error: {fault}"
        )
    except MemoryError:
        say("ualbp: error: out of memory")
    except KeyboardInterrupt:
        say("ualbp: interrupted")
        return INTERRUPTED
    return 1


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # Slow to load.

        print("ualbp", version("ualbp"))
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ualbp",
        description="Balance a U-shaped assembly line and choose its equipment, at the least cost.",
        epilog="To begin, try `ualbp solve example`. Each command has its own --help.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        about = command.__doc__ or ""
        command.add_arguments(commands.add_parser(name, help=about, description=about, allow_abbrev=False))
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"ualbp: warning: {message}")
