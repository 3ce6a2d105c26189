"""A user's Python function as an algorithm, with the decoder, operators and budget of the paper's eight."""

import inspect
import math
import random
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ualbp._compiled.jit import kernel, specialise
from ualbp.errors import InputError, InvalidLineError
from ualbp.heuristics.engine import search
from ualbp.heuristics.engine.decoder import copy
from ualbp.heuristics.engine.judging import Judge, describe
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.nesting import enclosing_search
from ualbp.heuristics.parts import operators
from ualbp.heuristics.parts.plain_decoder import decode
from ualbp.problem.line import Line
from ualbp.problem.line_arrays import LineArrays
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result

_AS_GIVEN, _ANY_MOVE, _AT_RANDOM = -1, -2, -3
_ROUNDING = 1e-12  # The decoder and `Line` add the same costs in another order.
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

    __slots__ = ("_arrays", "_cost", "_models", "_order", "_search", "_snapshot", "_violations")

    def __init__(self, owner: "Search", order: np.ndarray, models: np.ndarray, cost: float) -> None:
        self._search, self._order, self._models, self._violations = owner, order, models, 0.0
        self._snapshot = owner._judge.snapshot()
        self._arrays: LineArrays | None = None
        if owner._judged:
            cost, self._violations = owner._aside(owner._judge.judge, self.arrays, cost)
        self._cost = cost

    @property
    def cost(self) -> float:
        """The objective, with any extra cost, and with a penalty if the line is not allowed."""
        return self._cost

    @property
    def violations(self) -> float:
        """What the problem's `violations` gives for the line, or 0 if there is no such function."""
        return self._violations

    @property
    def arrays(self) -> LineArrays:
        """The line as `extra_cost` and `violations` see it. Its `models` are those in use, and not B."""
        if self._arrays is None:
            self._arrays = self._search._judge.arrays(self._snapshot)
        return self._arrays

    @property
    def station(self) -> np.ndarray:
        return self.arrays.station

    @property
    def times(self) -> np.ndarray:
        return self.arrays.times

    @property
    def loads(self) -> np.ndarray:
        return self.arrays.loads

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

    The run keeps the best allowed one, and ends the algorithm when it asks for more than the budget allows.
    """

    def __init__(self, run: Execution, equipment: str = "drawn", equipment_seed: int = 0) -> None:
        self.problem, self.instance, self.budget = run.problem, run.problem.instance, run.budget
        self.seed, self.random = run.seed, random.Random(str(run.seed))
        self._run, self._spent = run, 0
        self._best: Solution | Line | None = None
        self._least = math.inf
        self._convergence: list[tuple[int, float]] = []
        self._nested: tuple[float, Line] | None = None  # The best from `solve`s in this call of the function.
        self._watch: Callable[[float, float], None] | None = None  # `trace` sets it.
        self._state = state = search.new_search(run.problem, run.seed, equipment, equipment_seed, solutions=1)
        self._judge = run.judge = Judge(run.problem, state.buffer)
        self._judged = bool(run.problem.functions)
        run.open(state)
        example = (state, state.solutions.order[0], state.solutions.models[0], _AS_GIVEN)
        self._step = specialise(_step, *example)

    @property
    def spent(self) -> int:
        """The evaluations so far, over all restarts, with those of the heuristics that `solve` has run."""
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
        self._spent += 1
        self._offer(solution, solution._cost, solution._violations)
        return solution

    def _require_budget(self) -> None:
        if self._exhausted():
            raise _Stop

    def _exhausted(self) -> bool:
        limit = self.budget.evaluations
        return (limit is not None and self._spent >= limit) or (
            self._spent > 0 and self._run.seconds_left <= 0
        )

    def _offer(self, found: Solution | Line, cost: float, violations: float = 0.0) -> None:
        if cost < self._least and not violations:
            self._best, self._least = found, cost
            self._convergence.append((self._spent, cost))
        if self._watch:
            self._watch(cost, violations)

    def _aside(self, judging: Callable[..., Any], *arguments: Any) -> Any:
        """A `solve` that the user's cost or rule calls is no work of the algorithm's."""
        token = enclosing_search.set(None)
        try:
            return judging(*arguments)
        finally:
            enclosing_search.reset(token)

    def _count_nested(self, result: Result, heuristic: bool) -> None:
        """A `solve` that the function called has ended. A solver's steps are no evaluations."""
        if heuristic:
            self._spent += result.evaluations or 0
        self._run.uncounted_seconds += result.uncounted_seconds if heuristic else result.seconds
        if result.line is not None:
            with suppress(InvalidLineError):  # It may be for another problem, such as a part of this one.
                cost = self._aside(self.problem.value, result.line)
                if self._nested is None or cost < self._nested[0]:
                    self._nested = cost, result.line
        if result.interrupted:
            raise KeyboardInterrupt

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
    token = enclosing_search.set(own._count_nested)
    try:
        _repeat(own, lambda: function(own, **parameters))
    except KeyboardInterrupt:
        if not own.spent:
            raise
        run.interrupted = True
    finally:
        enclosing_search.reset(token)
    if own._best is None and own._judge.least_violations == math.inf:
        raise InputError(f"{name} evaluated no solution and returned no line")
    if budget.evaluations and own.spent > budget.evaluations + 1:
        run.warn(f"spent more than its {budget.evaluations:,} evaluations, in a `solve` that it called")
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


def _repeat(own: Search, once: Callable[[], object]) -> None:
    """A call that evaluates nothing is the last."""
    while True:
        before, least, returned, own._nested = own.spent, own._least, None, None
        try:
            with suppress(_Stop):
                returned = once()
        finally:
            if returned is None and own._nested:  # The function may have been stopped with this line in hand.
                _take(own, own._nested[1], before)
        if returned is not None:
            _explain_if_passed_over(own, *_take(own, returned, before), improved=own._least < least)
        if own._exhausted() or own.spent == before or own.budget == Budget():
            return


def _take(own: Search, returned: object, spent_before: int) -> tuple[float, float]:
    """The cost and violations of what a call returned. A line counts as one evaluation.

    One that comes after the budget is still taken if it is the best, since its work has been done.
    """
    if isinstance(returned, Solution):
        own._require_own(returned)
        return returned.cost, returned.violations
    if not isinstance(returned, Line):
        raise InputError(f"{own._run.name} must return nothing, a solution or a Line, not {returned!r:.60}")
    cost, violations = own.problem.built_in_cost(returned), 0.0
    if own._judged:
        cost, violations = own._aside(own._judge.judge, LineArrays.of(returned), cost)
    late = own.spent > spent_before and own._exhausted()
    if not late or (cost < own._least * (1 - _ROUNDING) and not violations):
        own._spent += 1
        own._offer(returned, cost, violations)
    return cost, violations


def _explain_if_passed_over(own: Search, cost: float, violations: float, improved: bool) -> None:
    """To lose to the line of an earlier call is what restarts are for, and needs no word."""
    if violations:
        own._run.warn(
            f"returned a line that {own.problem.functions['violations']} does not allow; it is left out"
        )
    elif improved and own._least < cost * (1 - _ROUNDING):
        own._run.warn(
            "returned a line, but the result is a cheaper one that it had evaluated; if that one breaks a "
            "rule of yours, give the rule as violations=, and otherwise return the best solution or nothing"
        )


@kernel
def _step(state: search.SearchState, order: np.ndarray, models: np.ndarray, how: int) -> float:
    """Change A, or draw A and B, in place. Returns their built-in cost, and describes their line."""
    solutions = state.solutions
    if how == _AT_RANDOM:
        cost = search.random_solution(state, 0)
        copy(solutions.order[0], order)
        copy(solutions.models[0], models)
    else:
        if how != _AS_GIVEN:
            operators.apply_move(state.stream, order, search.any_move(state) if how == _ANY_MOVE else how)
        copy(order, solutions.order[0])
        copy(models, solutions.models[0])
        search.mark_new_models(state, 0)
        cost = search.evaluate(state, 0, 0)
    describe(state.tables, state.work, solutions.station[0], state.tally.opened, state.buffer)
    return cost


@kernel
def _crossover(first: np.ndarray, second: np.ndarray, cut: int, child: np.ndarray, taken: np.ndarray) -> None:
    operators.crossover(first, second, cut, child, taken)
