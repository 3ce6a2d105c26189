"""Download Scholl's precedence graphs, or check the folder that UALBP_BENCHMARKS names."""

import argparse
import os

from ualbp.formats import scholl
from ualbp.formats.paper_problems import paper_problems


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source",
        default=os.environ.get("UALBP_MIRROR") or scholl.SOURCE,
        metavar="URL",
        help="a mirror of the folder that holds the files (default: UALBP_MIRROR, or else GitHub)",
    )


def run(args: argparse.Namespace) -> int:
    folder = scholl.local_folder() or scholl.download(args.source)
    paper_problems("scholl")
    print(f"Scholl's {len(scholl.FILES)} graphs are ready in {folder}")
    return 0
