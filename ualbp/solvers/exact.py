"""`exact`: the search station by station, with its bounds and nothing else."""

import numpy as np

from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result
from ualbp.solvers.bounds.column_generation import MOST_TASKS, generate_columns
from ualbp.solvers.bounds.pool import can_reprice
from ualbp.solvers.data import Data
from ualbp.solvers.incumbent import TOLERANCE, Incumbent, Part
from ualbp.solvers.portfolio import Share, solve_with
from ualbp.solvers.search.strategies import raise_ceiling, widen_beam


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    memory_limit: float = 1.0,
    jobs: int = 1,
    progress: bool = False,
    start: Line | None = None,
) -> Result:
    """Runs until it has a proof, or reaches a limit. `memory_limit` is in GiB, for the search's states."""
    return solve_with(threads, "exact", problem, budget, seed, memory_limit, jobs, progress, start)


def threads(incumbent: Incumbent, seed: int, memory: int, jobs: int) -> list[list[Share]]:
    beam = Share(widen_beam(incumbent, seed, memory // 2), 2 if incumbent.data.uniform_cost else 0.3)
    proof = proof_shares(incumbent, seed, memory // 2)
    return [[beam, *proof]] if jobs == 1 else [[beam], proof]


def proof_shares(incumbent: Incumbent, seed: int, memory: int) -> list[Share]:
    """Costs and specialised models need column generation. Otherwise it helps if tasks pack badly."""
    data, start = incumbent.data, head_start(incumbent)
    weight = 1 if len(data.wage) <= MOST_TASKS else 0.1
    if data.specialised or not data.uniform_cost:
        return [_priced_proof(incumbent, seed, memory, weight, start)]
    search = Share(raise_ceiling(incumbent, memory), weight)
    if 4 * data.fastest_time.mean() < data.cycle_time or _packs(data, incumbent.bound):
        return [search]
    return [search, Share(generate_columns(incumbent, seed), 2, 10 * start)]


def head_start(incumbent: Incumbent) -> int:
    """Evaluations for the beam alone. They prove a small problem, and then nothing else need be compiled."""
    return 1_000_000 if len(incumbent.data.wage) <= 20 else 100_000


def within_reach(data: Data) -> bool:
    """Whether complete sweeps can raise a costed problem's bound much. Larger ones have too many loads."""
    return len(data.wage) <= 100


def _packs(data: Data, cost: float) -> bool:
    """Whether first fit decreasing, which ignores precedence, stays within this cost."""
    room = np.full(len(data.wage), data.cycle_time)
    for time in np.sort(data.fastest_time)[::-1]:
        room[np.argmax(room >= time)] -= time
    return bool((room < data.cycle_time).sum() * data.band_cost[0] <= cost * (1 + TOLERANCE))


def _priced_proof(incumbent: Incumbent, seed: int, memory: int, weight: float, start: int) -> Share:
    def prove() -> Part:
        yield from generate_columns(incumbent, seed)
        # Where states are priced again a proof is likely, and the sweeps find the best line themselves.
        share.weight = 4 if can_reprice(data) else weight if within_reach(data) else 0.1
        yield from raise_ceiling(incumbent, memory)

    data, share = incumbent.data, Share(prove(), weight, start)
    return share
