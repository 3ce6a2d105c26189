"""Scholl's precedence graphs. They are third-party data, so they are fetched on request and never shipped."""

import os
from pathlib import Path

from ualbp.errors import InputError, UalbpError
from ualbp.formats.reading import read
from ualbp.resources import cache_folder

_COMMIT = "0e7c04ac4c5b7210c166691b8bc6c93cbac29b1b"
SOURCE = f"https://raw.githubusercontent.com/zixiangliwust/Instances_SALBP1/{_COMMIT}/Instances/"

# By the number of tasks in the paper's problems: a file that holds the graph, and its SHA-256.
FILES = {
    8: ("P8_20_BOWMAN.txt", "1c9a537d99ee9f64868ca025f9d68dcb7268526ff8318ce92eb71ca09cfa36af"),
    21: ("P21_14_MITCHELL.txt", "5f5cc0600f8caf069b6770b8b5ffdfe70a60a34274ccf3e19fe186aac84d9bed"),
    30: ("P30_25_SAWYER.txt", "8b5bd1d5778f4aa1c2550de94f5df97a6f8228b992f82a3dd507cd51e841afe7"),
    45: ("P45_110_KILBRID.txt", "d2529d6500069f3f1337f346872e776df1e8e1b235375371f586620f40ee6059"),
    70: ("P70_160_TONGE.txt", "a29638f70c0dfcd6bed79e1aaf082184915f84ff49445563fe70c8608d8d8df8"),
    89: ("P89_11_LUTZ2.txt", "58b19b1e730a5ed05f30ea6c92983f6889533e604782793b7bfda0ac0e62d0dd"),
    111: ("P111_10027_ARC.txt", "96a531371ae6363381b223867a1b0341e88e30cb2e1fb9a70bb7085496792d56"),
    148: ("P148_403_BARTHOL.txt", "b9dc0b7d5323b5b6a84b95396fa50826387f1a37b9d253a8527e1c4d8b3abb6f"),
    160: ("P297_1394_SCHOLL.txt", "4c0a821b1b88a759ad2c69c394c32b15455fe05ccfe1ada3666dba8412f91bbd"),
}


def local_folder() -> Path | None:
    """The user's own copy of the files, if `UALBP_BENCHMARKS` names one."""
    folder = os.environ.get("UALBP_BENCHMARKS")
    return Path(folder).expanduser() if folder else None


def download_folder() -> Path:
    return cache_folder() / "scholl"


def scholl_graph(tasks: int, arcs: int) -> dict[str, list[str]]:
    """The predecessors of the first `tasks` tasks of the graph for that size, which must have `arcs` arcs."""
    local = local_folder()
    path = (local or download_folder()) / FILES[tasks][0]
    if not path.is_file():
        raise InputError(
            f"UALBP_BENCHMARKS names {local}, which does not hold {path.name}"
            if local
            else "Scholl's graphs are not downloaded; run `ualbp data`, or set UALBP_BENCHMARKS=DIR"
        )
    kept = [str(number + 1) for number in range(tasks)]
    found = {task.id: task.predecessors for task in read(path).tasks}
    graph = {name: [other for other in kept if other in found[name]] for name in kept if name in found}
    if len(graph) != tasks or sum(map(len, graph.values())) != arcs:
        raise InputError(
            f"{path}: this is not Scholl's graph, which has {arcs} arcs among tasks 1 to {tasks}"
        )
    return graph


def download(source: str = SOURCE) -> Path:
    """Fetch the files that are missing or damaged from the folder at `source`, and return where they are."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    folder = download_folder()
    for name, checksum in FILES.values():
        url = f"{source.rstrip('/')}/{name}"
        try:
            pooch.retrieve(
                url, f"sha256:{checksum}", name, folder, downloader=pooch.HTTPDownloader(timeout=30)
            )
        except (OSError, ValueError) as fault:
            raise UalbpError(
                f"could not fetch {url}: {fault}\nWith a copy of the files, set UALBP_BENCHMARKS=DIR."
            ) from None
    return folder
