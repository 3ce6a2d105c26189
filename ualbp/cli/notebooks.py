"""Run the notebooks, which make the paper's tables and figures, into a folder."""

import argparse

from ualbp.cli.pipeline import run as pipeline

add_arguments = pipeline.add_arguments


def run(args: argparse.Namespace) -> int:
    pipeline.run_from(args)
    return 0
