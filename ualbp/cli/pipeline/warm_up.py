"""Compiling on a spare core what later notebooks will need, while the first ones draw."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import ualbp


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """If the other process fails or is late, a notebook compiles for itself as usual."""
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def _compile() -> None:
    """In the order in which the notebooks come to them."""
    instance = ualbp.paper_problem(7)
    for algorithm in ualbp.PAPER_ALGORITHMS:
        ualbp.solve(instance, algorithm, evaluations=1)
    ualbp.solve(instance, "auto", time_limit=0.5)
    ualbp.solve(instance, lambda search: search.random_solution())


if __name__ == "__main__":
    _compile()
