"""The explorer: change a problem or the way it is solved, and see the line."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

from ualbp import methods
from ualbp.explorer.controls import SHORT, Dial, Parameters, menu, row
from ualbp.explorer.picker import ProblemPicker, Source
from ualbp.explorer.view import ResultView
from ualbp.plots.theme import algorithm_label
from ualbp.problem.instance import Instance
from ualbp.problem.result import Result
from ualbp.problem.times import exact, plain


class Explorer(widgets.VBox):
    """A widget that solves a problem again whenever you change it, or the way that it is solved.

    Parameters
    ----------
    problems : Instance, path, or sequence of them
        Problems of your own. They are listed ahead of the paper's.
    algorithm : str or callable
        The first algorithm to run: a name, or a function of your own, which then joins the list.
    time_limit : float
        The seconds that each run may take.
    graphs : {"bundled", "scholl"}
        The graph set of the paper's problems.

    Attributes
    ----------
    result : Result or None
        The result on show, or None while a message stands in its place.
    """

    def __init__(
        self,
        problems: Source | Sequence[Source] = (),
        algorithm: str | Callable[..., Any] = "auto",
        *,
        time_limit: float = 1.0,
        graphs: str = "bundled",
    ) -> None:
        self._instance: Instance | None = None
        self.view = ResultView()
        self.problem = ProblemPicker(problems, graphs, self._load)
        self.cycle_time, self.demand = Dial("Cycle time"), Dial("Demand")
        offered = dict.fromkeys([algorithm, *methods.MODULES])
        algorithms = [(algorithm_label(methods.algorithm_name(each)), each) for each in offered]
        self.algorithm = menu("Algorithm", algorithms)
        self.shape = menu("Layout", [("U-shaped", "u"), ("Straight", "straight")])  # `layout` is the box's.
        self.objective = menu("Objective", [("The paper's (13)", "paper"), ("Money", "money")])
        self.time_limit = widgets.FloatText(time_limit, description="Seconds", step=0.5, **SHORT)
        self.seed = widgets.IntText(1, description="Seed", **SHORT)
        self.parameters = Parameters(self._solve)
        menus, numbers = (self.shape, self.objective), (self.time_limit, self.seed)
        dials = row(self.cycle_time, self.demand)
        super().__init__(
            [self.problem, dials, row(self.algorithm, *menus, *numbers), self.parameters, self.view]
        )
        for control in (self.cycle_time.box, self.demand.box, *menus, *numbers):
            control.observe(lambda _: self._solve(), "value")
        self.algorithm.observe(lambda _: self._change_algorithm(), "value")
        self._change_algorithm()
        self._load()

    @property
    def result(self) -> Result | None:
        return self.view.result

    def _load(self) -> None:
        self._instance = None  # Until the dials are set, since each would start a run.
        with self.view.explaining():
            instance = self.problem.load()
            least = instance.smallest_cycle_time or instance.cycle_time / 10
            self.cycle_time.reset(instance.cycle_time, least, 2.5 * max(least, instance.cycle_time))
            self.demand.reset(instance.demand, 0, 4 * instance.demand or 10_000)
            self._instance = instance
        self._solve()

    def _change_algorithm(self) -> None:
        self.parameters.offer({})
        with self.view.explaining():
            self.parameters.offer(methods.full_parameters(self.algorithm.value))
        self._solve()

    def _solve(self) -> None:
        if self._instance is None:
            return
        self.view.say("Solving… The first use of an algorithm takes longer, to compile it.")
        with self.view.explaining():
            cycle_time, demand = (plain(exact(dial.box.value)) for dial in (self.cycle_time, self.demand))
            result = methods.solve(
                self._instance.replace(cycle_time=cycle_time, demand=demand),
                self.algorithm.value,
                time_limit=self.time_limit.value,
                seed=self.seed.value,
                layout=self.shape.value,
                objective=self.objective.value,
                **self.parameters.changed,
            )
            self.view.show(result)
