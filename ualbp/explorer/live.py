"""The explorer: change a problem or the way it is solved, and see the line."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import ipywidgets as widgets

from ualbp import methods
from ualbp.errors import InputError
from ualbp.explorer.controls import SHORT, Dial, Parameters, menu, row
from ualbp.explorer.events import on_change
from ualbp.explorer.picker import ProblemPicker, Source
from ualbp.explorer.view import ResultView
from ualbp.plots.theme import algorithm_label
from ualbp.problem.instance import Instance, total_time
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
        self._setting = False
        self.view = ResultView()
        self.problem = ProblemPicker(problems, graphs, self._load)
        self.given = menu("Given", [("Cycle time", "cycle_time"), ("Number of stations", "stations")])
        self.cycle_time, self.demand = Dial("Cycle time"), Dial("Demand")
        self.stations = Dial("Stations", whole=True)
        offered = dict.fromkeys([algorithm, *methods.METHODS])
        algorithms = [(algorithm_label(methods.algorithm_name(each)), each) for each in offered]
        self.algorithm = menu("Algorithm", algorithms)
        self.shape = menu("Layout", [("U-shaped", "u"), ("Straight", "straight")])  # `layout` is the box's.
        self.objective = menu("Objective", [("The paper's (13)", "paper"), ("Money", "money")])
        self.time_limit = widgets.FloatText(time_limit, description="Seconds", step=0.5, **SHORT)
        self.seed = widgets.IntText(1, description="Seed", **SHORT)
        self.parameters = Parameters(self._solve)
        self._of_problem = {
            "given": self.given,
            "cycle_time": self.cycle_time.box,
            "stations": self.stations.box,
            "demand": self.demand.box,
        }
        self.given.layout.width = "380px"
        of_run = self.shape, self.objective, self.time_limit, self.seed
        dials = row(self.given, self.demand, self.cycle_time, self.stations)
        super().__init__([self.problem, dials, row(self.algorithm, *of_run), self.parameters, self.view])
        for name in self._of_problem:
            on_change(self._of_problem[name], partial(self._take, name))
        for control in of_run:
            on_change(control, self._solve)
        on_change(self.algorithm, self._change_algorithm)
        self._change_algorithm()
        self._load()

    @property
    def result(self) -> Result | None:
        return self.view.result

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Set controls as the user did not, so that no run starts and nothing counts as typed."""
        self._setting = True
        try:
            yield
        finally:
            self._setting = False

    def _load(self) -> None:
        self._instance = None
        with self.view.explaining(), self._quietly():
            instance = self.problem.load()
            least = instance.smallest_cycle_time or instance.cycle_time / 10
            work = total_time([task.fastest_time for task in instance.tasks])
            stations = instance.stations or max(1, math.ceil(work / instance.cycle_time))
            self.given.value = "stations" if instance.stations else "cycle_time"
            self.cycle_time.reset(instance.cycle_time, least, 2.5 * max(least, instance.cycle_time))
            self.stations.reset(stations, 1, 3 * stations)
            self.demand.reset(instance.demand, 0, 4 * instance.demand or 10_000)
            for name, value in self.problem.typed.items():
                self._of_problem[name].value = value
            self._instance = instance
        self._solve()

    def _take(self, name: str) -> None:
        if self._setting:
            return
        typed = self.problem.typed
        typed[name] = self._of_problem[name].value
        if name == "given" and self._instance is not None:  # What was found is now what is given.
            typed[self.given.value] = self._of_problem[self.given.value].value
        self._solve()

    def _change_algorithm(self) -> None:
        self.parameters.offer({})
        with self.view.explaining():
            self.parameters.offer(methods.full_parameters(self.algorithm.value))
        self._solve()

    def _solve(self) -> None:
        by_stations = self.given.value == "stations"
        self.cycle_time.enable(not by_stations)
        self.stations.enable(by_stations)
        if by_stations or "cycle_time" in self.problem.typed:
            self.problem.guess.value = ""
        if self._instance is None:
            return
        self.view.say("Solving… The first use of an algorithm takes longer, to compile it.")
        with self.view.explaining():
            result = methods.solve(
                self._as_set(self._instance),
                self.algorithm.value,
                time_limit=self.time_limit.value,
                seed=self.seed.value,
                layout=self.shape.value,
                objective=self.objective.value,
                **self.parameters.changed,
            )
            self.view.show(result)
            with self._quietly():
                if by_stations:
                    self.cycle_time.box.value = result.instance.cycle_time
                elif result.line:
                    self.stations.box.value = len(result.line.stations)

    def _as_set(self, instance: Instance) -> Instance:
        """The instance with the demand, and the cycle time or the stations, that the controls show."""
        cycle_time, demand = (plain(exact(dial.box.value)) for dial in (self.cycle_time, self.demand))
        if self.given.value == "cycle_time":
            return instance.replace(cycle_time=cycle_time, stations=None, demand=demand)
        if "stations" not in methods.method_of(self.algorithm.value).takes:
            raise InputError(
                f"{self.algorithm.label} needs a cycle time; only {methods.takers('stations')} find the "
                "least one for a number of stations. Choose one of those, or set “Given” to the cycle time."
            )
        return instance.replace(stations=self.stations.box.value, demand=demand)
