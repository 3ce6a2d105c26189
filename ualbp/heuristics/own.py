"""A user's Python function as an algorithm, with the decoder, operators and budget of the paper's eight."""

import inspect
import math
import random
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ualbp._compiled.jit import kernel, specialise
from ualbp.errors import InputError
from ualbp.heuristics.engine import search
from ualbp.heuristics.engine.decoder import copy
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.parts import operators
from ualbp.heuristics.parts.plain_decoder import decode
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result

_AS_GIVEN, _ANY_MOVE, _AT_RANDOM = -1, -2, -3
_MOVES = {
    "swap": operators.SWAP,
    "reversion": operators.REVERSION,
    "insertion": operators.INSERTION,
    None: _ANY_MOVE,
}


class _Stop(BaseException):
    """Ends the user's function. Like Ctrl-C, it passes through `except Exception`."""


class Solution:
    """An evaluated solution, which never changes. Only a `Search` makes one."""

    __slots__ = ("_cost", "_models", "_order", "_search")

    def __init__(self, owner: "Search", order: np.ndarray, models: np.ndarray, cost: float) -> None:
        self._search, self._order, self._models, self._cost = owner, order, models, cost

    @property
    def cost(self) -> float:
        """The objective."""
        return self._cost

    @property
    def order(self) -> list[int]:
        """A copy of vector A: places in `instance.tasks`."""
        return self._order.tolist()

    @property
    def models(self) -> np.ndarray:
        """A copy of matrix B: `models[station, tool]` is a place in that tool's list of models."""
        return self._models[:, :-1].astype(int)

    @property
    def line(self) -> Line:
        return decode(self._search.problem, self.order, self._models)

    def __repr__(self) -> str:
        return f"Solution of cost {self._cost:.7g}"


class Search:
    """What a user's algorithm is given. Each solution that it returns has cost one evaluation.

    The run keeps the best of them, and ends the algorithm when it asks for more than the budget allows.
    """

    def __init__(self, run: Execution, equipment: str = "drawn", equipment_seed: int = 0) -> None:
        self.problem, self.instance, self.budget = run.problem, run.problem.instance, run.budget
        self.random = random.Random(str(run.seed))
        self._run, self._spent = run, 0
        self._best: Solution | Line | None = None
        self._convergence: list[tuple[int, float]] = []
        self._state = state = search.new_search(run.problem, run.seed, equipment, equipment_seed, solutions=1)
        run.open(state)
        example = (state, state.solutions.order[0], state.solutions.models[0], _AS_GIVEN)
        self._step = specialise(_step, *example)

    @property
    def spent(self) -> int:
        """The evaluations so far, over all restarts."""
        return self._spent

    def random_solution(self) -> Solution:
        """A random vector A, with a random matrix B, or with the shared one."""
        solutions = self._state.solutions
        return self._solution(solutions.order[0], np.zeros_like(solutions.models[0]), _AT_RANDOM)

    def neighbour(self, solution: Solution, move: str | None = None) -> Solution:
        """A "swap", "reversion" or "insertion" at random places of A; by default, any of the three."""
        if move not in _MOVES:
            raise InputError(f"the move must be 'swap', 'reversion' or 'insertion', not {move!r}")
        self._require_own(solution)
        return self._solution(solution._order, solution._models, _MOVES[move])

    def crossover(self, first: Solution, second: Solution) -> tuple[Solution, Solution]:
        """Both children of a single-point crossover. Each has the B of the parent of its left part."""
        self._require_own(first)
        self._require_own(second)
        cut = self.random.randint(1, max(1, len(first._order) - 1))
        return self._child(first, second, cut), self._child(second, first, cut)

    def evaluate(self, order: ArrayLike, models: ArrayLike) -> Solution:
        """Decode any vector A and matrix B, such as changed copies of a solution's."""
        return self._solution(self._checked_order(order), self._checked_models(models), _AS_GIVEN)

    def _child(self, left: Solution, right: Solution, cut: int) -> Solution:
        child = np.empty_like(left._order)
        _crossover(left._order, right._order, cut, child, np.empty(len(child), bool))
        return self._solution(child, left._models, _AS_GIVEN)

    def _solution(self, order: np.ndarray, models: np.ndarray, how: int) -> Solution:
        self._require_budget()
        order = order.copy()
        solution = Solution(self, order, models, self._step(self._state, order, models, how))
        self._count(solution, solution.cost)
        return solution

    def _require_budget(self) -> None:
        if self._spent == self.budget.evaluations or (self._spent and self._run.seconds_left <= 0):
            raise _Stop

    def _count(self, found: Solution | Line, cost: float) -> None:
        self._spent += 1
        if cost < (self._convergence[-1][1] if self._convergence else math.inf):
            self._best = found
            self._convergence.append((self._spent, cost))

    # Compiled code checks no index, so nothing reaches it that has not passed one of these three.
    def _require_own(self, solution: Solution) -> None:
        if not isinstance(solution, Solution) or solution._search is not self:
            raise InputError(f"expected a solution that this search made, not {solution!r:.60}")

    def _checked_order(self, order: ArrayLike) -> np.ndarray:
        tasks, given = len(self.instance.tasks), np.asarray(order)
        if given.shape != (tasks,) or not np.array_equal(np.sort(given), np.arange(tasks)):
            raise InputError(f"the order must hold each number from 0 to {tasks - 1} once")
        return given.astype(np.uint16)

    def _checked_models(self, models: ArrayLike) -> np.ndarray:
        checked, given = np.zeros_like(self._state.solutions.models[0]), np.asarray(models)
        stations, counts = len(checked), self._state.tables.model_count[:-1]
        if given.shape[1:] != counts.shape or len(given) < stations:
            raise InputError(
                f"models needs at least {stations} rows of {len(counts)} tools, not the shape {given.shape}"
            )
        if given.size and (given.dtype.kind not in "iu" or (given < 0).any() or (given >= counts).any()):
            raise InputError("each entry of models must be a whole number from 0 to its tool's last model")
        checked[:, :-1] = given[:stations]
        return checked


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    name: str,
    function: Callable[..., Any],
    parameters: Mapping[str, Any],
) -> Result:
    """Call `function(search, **parameters)`, and afresh until the budget is spent."""
    run = Execution(name, problem, budget, seed)
    equipment, parameters = _split_equipment(name, function, parameters)
    own = Search(run, **equipment)
    try:
        _repeat(own, name, lambda: function(own, **parameters))
    except _Stop:
        pass
    except KeyboardInterrupt:
        if not own._convergence:
            raise
        run.interrupted = True
    if own._best is None:
        raise InputError(f"{name} evaluated no solution and returned no line")
    line = own._best.line if isinstance(own._best, Solution) else own._best
    return run.outcome(line, own.spent, own._convergence)


def _split_equipment(
    name: str, function: Callable[..., Any], parameters: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords that say how B is drawn, and those for the function, which gets all that it can take."""
    declared = inspect.signature(function).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in declared.values())
    settings = {key: parameters[key] for key in ("equipment", "equipment_seed") if key in parameters}
    passed = {key: value for key, value in parameters.items() if takes_any or key in declared}
    equipment = settings.get("equipment", "drawn")
    if isinstance(equipment, str) and equipment in ("drawn", "shared", "fastest"):
        return settings, passed
    if "equipment" not in passed:
        raise InputError(f"equipment must be 'drawn', 'shared' or 'fastest' for {name}, not {equipment!r}")
    return {}, passed


def _repeat(own: Search, name: str, once: Callable[[], object]) -> None:
    """A returned line counts as one evaluation. A call that evaluates nothing is the last."""
    while True:
        before, returned = own.spent, once()
        if isinstance(returned, Line):
            cost = own.problem.value(returned)
            if own.spent > before:
                own._require_budget()
            own._count(returned, cost)
        elif not isinstance(returned, Solution | None):
            raise InputError(f"{name} must return nothing, a solution or a Line, not {returned!r:.60}")
        own._require_budget()
        if own.spent == before or own.budget == Budget():
            return


@kernel
def _step(state: search.SearchState, order: np.ndarray, models: np.ndarray, how: int) -> float:
    """Change A, or draw A and B, in place. Returns their cost."""
    solutions = state.solutions
    if how == _AT_RANDOM:
        cost = search.random_solution(state, 0)
        copy(solutions.order[0], order)
        copy(solutions.models[0], models)
        return cost
    if how != _AS_GIVEN:
        operators.apply_move(state.stream, order, search.any_move(state) if how == _ANY_MOVE else how)
    copy(order, solutions.order[0])
    copy(models, solutions.models[0])
    search.mark_new_models(state, 0)
    return search.evaluate(state, 0, 0)


@kernel
def _crossover(first: np.ndarray, second: np.ndarray, cut: int, child: np.ndarray, taken: np.ndarray) -> None:
    operators.crossover(first, second, cut, child, taken)
