"""Tuning by Taguchi's method, as in Section 4.2 of the paper."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ualbp import methods
from ualbp.errors import InputError
from ualbp.methods import Algorithm
from ualbp.problem.instance import Instance
from ualbp.resources import DATA
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.compare import Algorithms, Parameters, labelled, plan

Factors = Mapping[str, Sequence[Any]]
LEVELS = 3


def degrees_of_freedom(factors: int) -> int:
    """Step 2: the number of levels of all factors, less the number of factors, plus 1."""
    return LEVELS * factors - factors + 1


def orthogonal_array(factors: int) -> np.ndarray:
    """The first columns of L9 or, if that has too few rows, of L27. Levels count from 0.

    A row is a point of GF(3)^k and a column a linear form, in Taguchi's standard order.
    """
    if not 1 <= factors <= 13:
        raise InputError(f"L9 and L27 hold 1 to 13 factors, not {factors}")
    size = 2 if degrees_of_freedom(factors) <= 9 else 3
    forms = [
        (*lower[::-1], 1, *[0] * (size - 1 - place))
        for place in range(size)
        for lower in product(range(LEVELS), repeat=place)
    ]
    return np.array(list(product(range(LEVELS), repeat=size))) @ np.array(forms[:factors]).T % LEVELS


def signal_to_noise(mean_objective: Any) -> Any:
    """Step 3: S/N = -10 log C², in decibels."""
    return -10 * np.log10(np.square(mean_objective))


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """The analysis of one algorithm's experiments. `runs` has a row a run, with `experiment` and `levels`."""

    runs: pd.DataFrame

    @cached_property
    def levels(self) -> pd.DataFrame:
        """A row for each experiment, with the level of each factor."""
        texts = self.runs.groupby("experiment")["levels"].first()
        return pd.DataFrame([json.loads(text) for text in texts], index=texts.index, dtype=object)

    @cached_property
    def responses(self) -> pd.DataFrame:
        """Each experiment's mean `objective`, C, and its ratio `sn`."""
        objectives = self.runs.groupby("experiment")["objective"]
        if objectives.size().nunique() > 1 or not self.runs["objective"].gt(0).all():
            raise InputError("S/N ratios need as many runs of each experiment, all with an objective above 0")
        return pd.DataFrame({"objective": objectives.mean(), "sn": signal_to_noise(objectives.mean())})

    @property
    def factors(self) -> dict[str, list[Any]]:
        return {name: list(dict.fromkeys(column)) for name, column in self.levels.items()}

    @property
    def array(self) -> str:
        return f"L{len(orthogonal_array(len(self.factors)))}"

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The mean ratio `sn` at each `level` of each `factor`."""
        rows = [
            (factor, level, self.responses["sn"][[each == level for each in self.levels[factor]]].mean())
            for factor, levels in self.factors.items()
            for level in levels
        ]
        return pd.DataFrame(rows, columns=["factor", "level", "sn"], dtype=object).astype({"sn": float})

    @property
    def best(self) -> dict[str, Any]:
        """Step 4: each factor's level with the highest mean ratio, or the first of equals."""
        ratios = self.effects["sn"].round(10).groupby(self.effects["factor"], sort=False)
        return {factor: self.effects["level"][row] for factor, row in ratios.idxmax().items()}

    @cached_property
    def anova(self) -> pd.DataFrame | None:
        """The main effects on S/N, or None if the factors use up the array's degrees of freedom."""
        if len(self.levels) <= degrees_of_freedom(len(self.factors)):
            return None
        from statsmodels.formula.api import ols
        from statsmodels.stats.anova import anova_lm

        # Factors' names and levels are the user's, so neither goes into the formula.
        codes = {f"x{n}": pd.factorize(self.levels[name])[0] for n, name in enumerate(self.levels)}
        data = pd.DataFrame(codes | {"sn": self.responses["sn"].to_numpy()})
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            table = anova_lm(ols("sn ~ " + " + ".join(f"C({name})" for name in codes), data).fit())
        table = table.set_axis(["df", "sum of squares", "mean square", "F", "p"], axis="columns")
        if table["mean square"].iloc[-1] < 1e-20:  # No residual but rounding, so there is nothing to test by.
            table[["F", "p"]] = np.nan
        return table.set_axis(pd.Index([*self.levels, "residual"], name="factor")).astype({"df": int})

    def __repr__(self) -> str:
        return f"Tuning of {self.runs['algorithm'].iloc[0]} on {self.array}: best levels {self.best}"


def tune(
    instance: Instance,
    algorithm: Algorithm,
    factors: Factors | None = None,
    runs: int = 5,
    *,
    runner: Runner | None = None,
    **settings: Any,
) -> Tuning:
    """Tune one algorithm. `factors` gives three levels for each parameter, by default those of Table 4.

    `settings`, such as `evaluations`, `seed`, `store` or `jobs`, are those of `compare`.
    """
    where = {
        name: settings.pop(name) for name in ("store", "jobs", "scheduler", "progress") if name in settings
    }
    if runner and where:
        raise InputError(f"give {next(iter(where))} to the runner, or leave the runner out")
    given = None if factors is None else {methods.algorithm_name(algorithm): factors}
    return Tuning(experiments(instance, algorithm, given, runs, runner=runner or Runner(**where), **settings))


def experiments(
    instance: Instance,
    algorithms: Algorithms = methods.PAPER_ALGORITHMS,
    factors: Mapping[str, Factors] | None = None,
    runs: int = 5,
    *,
    runner: Runner | None = None,
    parameters: Parameters | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """The runs of several algorithms' experiments, done as one batch.

    `factors` and the `parameters` that stay fixed are by algorithm.
    """
    factors = {**paper_factors(), **(factors or {})}
    planned: list[Run] = []
    columns = []
    repeats = plan(instance, algorithms, runs, parameters=parameters, **settings)
    for name in labelled(algorithms):
        if name not in factors:
            raise InputError(f"Table 4 has no levels for {name!r}; give its factors, with three levels each")
        own = [run for run in repeats if run.name == name]
        for number, levels in enumerate(design(factors[name]), 1):
            planned += [replace(run, parameters={**run.parameters, **levels}) for run in own]
            columns += [{"experiment": number, "levels": json.dumps(levels)}] * runs
    return (runner or Runner()).frame(planned).join(pd.DataFrame(columns))


def paper_factors() -> dict[str, dict[str, list[float]]]:
    """The three levels of the paper's Table 4, by algorithm and parameter."""
    levels: dict[str, dict[str, list[float]]] = {}
    for row in pd.read_csv(DATA / "paper" / "table4.csv").itertuples():
        values = [row.level_1, row.level_2, row.level_3]
        whole = all(value.is_integer() for value in values)
        levels.setdefault(row.algorithm, {})[row.parameter] = list(map(int, values)) if whole else values
    return levels


def design(factors: Factors) -> list[dict[str, Any]]:
    """The parameters of each experiment."""
    levels = {name: _three_levels(name, values) for name, values in factors.items()}
    rows = dict.fromkeys(map(tuple, orthogonal_array(len(levels))))  # A lone factor needs just three.
    return [{name: levels[name][level] for name, level in zip(levels, row, strict=True)} for row in rows]


def tunings(runs: pd.DataFrame) -> dict[str, Tuning]:
    """The analysis of `experiments`, by algorithm."""
    return {name: Tuning(rows) for name, rows in runs.groupby("algorithm", sort=False)}


def best_levels(runs: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The tuned parameters from `experiments`, by algorithm."""
    return {name: tuning.best for name, tuning in tunings(runs).items()}


def _three_levels(name: str, values: Sequence[Any]) -> list[Any]:
    levels = [value.item() if isinstance(value, np.generic) else value for value in values]
    simple = all(isinstance(level, int | float | str) for level in levels)
    if not simple or len(levels) != LEVELS or len(set(levels)) != LEVELS:
        raise InputError(f"the factor {name!r} needs three different levels, numbers or text, not {values!r}")
    return levels
