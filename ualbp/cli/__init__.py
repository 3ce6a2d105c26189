"""The `ualbp` command: a file for each subcommand, and the pipeline that runs the notebooks."""

from ualbp.cli.command import main

__all__ = ["main"]
