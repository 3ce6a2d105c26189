"""Tuning by Taguchi's method, as in Section 4.2 of the paper."""

import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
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
from ualbp.study.summary import as_runs

Factors = Mapping[str, Sequence[Any]]
LEVELS = 3
SIGNIFICANCE = 0.05
TIE = 1e-10  # In decibels. Equal lines may differ by rounding.


def degrees_of_freedom(factors: int) -> int:
    """Count the degrees of freedom as the paper's step 2 does: two for each factor, and one for the mean.

    Parameters
    ----------
    factors : int
        The number of factors, each with three levels.

    Returns
    -------
    int
    """
    return LEVELS * factors - factors + 1


def orthogonal_array(factors: int) -> np.ndarray:
    """Build the first columns of L9 or, if that has too few rows, of L27.

    A row is a point of GF(3)^k and a column is a linear form, in Taguchi's standard order.

    Parameters
    ----------
    factors : int
        The number of factors, each with three levels.

    Returns
    -------
    ndarray
        A row for each experiment and a column for each factor. Levels count from 0.

    Raises
    ------
    InputError
        Unless there are 1 to 13 factors.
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
    """Compute the signal-to-noise ratio of the paper's step 3, S/N = -10 log C².

    Parameters
    ----------
    mean_objective : float or array
        C, the mean objective of an experiment's runs.

    Returns
    -------
    float or array
        The ratio in decibels. Higher is better.
    """
    return -10 * np.log10(np.square(mean_objective))


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """The analysis of one algorithm's experiments. `best` has the tuned parameters.

    On one instance, an experiment's response C is the mean objective of its runs. On several, its mean on
    each instance is divided by the best run on that instance, and C is the geometric mean of these ratios.
    Its S/N ratio is then, up to a constant, the average of its S/N ratios on the instances. So each instance
    has the same weight, whatever the size of its objective.

    The method names a best level even where the differences are noise, so look at `rivals` too.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, with its `experiment` and `levels`, as `experiments` gives it.
    """

    runs: pd.DataFrame

    @cached_property
    def _objectives(self) -> pd.DataFrame:
        """A column for each experiment, and a row for each instance and seed."""
        runs = as_runs(self.runs if "instance" in self.runs else self.runs.assign(instance=""))
        if lost := runs["objective"].isna().sum():
            raise InputError(
                f"{lost} of {len(runs)} runs found no allowed line, so their experiments have no S/N ratio; "
                "give them a larger budget"
            )
        runs = runs.sort_values([name for name in ("seed", "run") if name in runs], kind="stable")
        runs = runs.assign(repeat=runs.groupby(["experiment", "instance"], observed=True).cumcount())
        table = runs.pivot(index=["instance", "repeat"], columns="experiment", values="objective")
        if not table.gt(0).all(axis=None):
            raise InputError("S/N ratios need as many runs of each experiment, all with an objective above 0")
        return table

    @cached_property
    def levels(self) -> pd.DataFrame:
        """A row for each experiment, with the level of each factor."""
        if len(self.runs.drop_duplicates(["experiment", "levels"])) > self.runs["experiment"].nunique():
            raise InputError(
                "these runs come from tunings with different factors or levels; analyse them apart"
            )
        texts = self.runs.groupby("experiment")["levels"].first()
        return pd.DataFrame([json.loads(text) for text in texts], index=texts.index, dtype=object)

    @cached_property
    def responses(self) -> pd.DataFrame:
        """Each experiment's `objective`, C, and its ratio `sn`. On several instances C is relative."""
        by_instance = self._objectives.groupby("instance", observed=True)
        means = by_instance.mean()
        objective = means.iloc[0]
        if len(means) > 1:
            relative = means.div(by_instance.min().min(axis="columns"), axis="index")
            objective = relative.map(np.log).mean().map(np.exp)
        return pd.DataFrame({"objective": objective, "sn": signal_to_noise(objective)})

    @property
    def factors(self) -> dict[str, list[Any]]:
        """The levels of each factor."""
        return {name: list(dict.fromkeys(column)) for name, column in self.levels.items()}

    @property
    def array(self) -> str:
        """The name of the orthogonal array, "L9" or "L27"."""
        return f"L{len(orthogonal_array(len(self.factors)))}"

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The mean ratio `sn` at each `level` of each `factor`, and the `p` of its difference from the best.

        All experiments have the same seeds, so the test is a two-sided paired t-test, with a pair for each
        instance and seed. The best level has no `p`, and with a single run nor has a level that differs.
        """
        means = self._objectives.groupby("instance", observed=True).transform("mean")
        # Each run's part in its experiment's ratio, to first order. Their mean is the ratio itself.
        parts = signal_to_noise(means) - 20 / np.log(10) * (self._objectives / means - 1)
        rows = []
        for factor, levels in self.factors.items():
            used = [self.levels.index[self.levels[factor] == level] for level in levels]
            ratios = [self.responses["sn"][experiments].mean() for experiments in used]
            best = next(place for place, ratio in enumerate(ratios) if max(ratios) - ratio < TIE)
            by_seed = [parts[experiments].mean(axis="columns") for experiments in used]
            for place, level in enumerate(levels):
                p = np.nan if place == best else _paired_test(by_seed[best] - by_seed[place])
                rows.append((factor, level, ratios[place], p))
        effects = pd.DataFrame(rows, columns=["factor", "level", "sn", "p"], dtype=object)
        return effects.astype({"sn": float, "p": float})

    @property
    def best(self) -> dict[str, Any]:
        """Step 4: each factor's level with the highest mean ratio, or the first of equals."""
        return {
            str(factor): highest(rows)["level"].iloc[0]
            for factor, rows in self.effects.groupby("factor", sort=False)
        }

    @property
    def rivals(self) -> dict[str, list[Any]]:
        """For each factor, the other levels that the runs cannot tell from its best, at p < 0.05.

        A best level with no rival is stable: other seeds would be unlikely to overturn it.
        """
        close, best = self.effects[~self.effects["p"].lt(SIGNIFICANCE)], self.best
        return {
            str(factor): [level for level in rows["level"] if level != best[str(factor)]]
            for factor, rows in close.groupby("factor", sort=False)
        }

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
        text = f"Tuning of {self.runs['algorithm'].iloc[0]} on {self.array}: best levels {self.best}"
        rivals = {factor: levels for factor, levels in self.rivals.items() if levels}
        return f"{text}, which the runs cannot tell from {rivals}" if rivals else text


def highest(effects: pd.DataFrame) -> pd.DataFrame:
    """Of one factor's rows of `Tuning.effects`, those that share the highest ratio."""
    return effects[effects["sn"].max() - effects["sn"] < TIE]


def _paired_test(differences: pd.Series) -> float:
    """The two-sided p of Student's t, which is unknown for a single pair."""
    from scipy import stats  # Slow to load.

    if abs(differences.mean()) < TIE:
        return 1.0
    if differences.std() < TIE:
        return 0.0
    return float(2 * stats.t.sf(abs(differences.mean()) / differences.sem(), len(differences) - 1))


def tune(
    instance: Instance | Iterable[Instance],
    algorithm: Algorithm,
    factors: Factors | None = None,
    runs: int = 5,
    *,
    runner: Runner | None = None,
    **settings: Any,
) -> Tuning:
    """Tune one algorithm's parameters by Taguchi's method.

    Parameters
    ----------
    instance : Instance or list of Instance
        What to tune on. Several instances have equal weight; see `Tuning`.
    algorithm : str or function
        A name, as in `solve`, or a function of your own.
    factors : dict, optional
        Three levels for each parameter to tune. By default, those of the paper's Table 4.
    runs : int
        The number of runs of each experiment on each instance.
    runner : Runner, optional
        What computes the runs, in place of `store`, `jobs`, `scheduler` and `progress`.
    **settings
        Further arguments of `compare`, such as `evaluations`, `seed`, `parameters`, `extra_cost`,
        `violations`, `store` or `jobs`.

    Returns
    -------
    Tuning
        It has the `best` levels and their `rivals`, the main `effects`, the `anova` and all the `runs`.

    Raises
    ------
    InputError
        If a factor is not a parameter of the algorithm, or lacks three different levels, or if the
        algorithm would minimise the cycle time for a number of stations.
    StudyError
        If any run fails.

    Examples
    --------
    >>> import ualbp
    >>> problems = [ualbp.paper_problem(3), ualbp.paper_problem(4)]
    >>> ualbp.tune(problems, "gd", {"iterations": [1, 2, 20]}, runs=2, jobs=1).best
    {'iterations': 20}
    """
    where = {
        name: settings.pop(name) for name in ("store", "jobs", "scheduler", "progress") if name in settings
    }
    if runner and where:
        raise InputError(f"give {next(iter(where))} to the runner, or leave the runner out")
    given = None if factors is None else {methods.algorithm_name(algorithm): factors}
    return Tuning(experiments(instance, algorithm, given, runs, runner=runner or Runner(**where), **settings))


def experiments(
    instance: Instance | Iterable[Instance],
    algorithms: Algorithms = methods.PAPER_ALGORITHMS,
    factors: Mapping[str, Factors] | None = None,
    runs: int = 5,
    *,
    runner: Runner | None = None,
    parameters: Parameters | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run the experiments of several algorithms as one batch.

    Parameters
    ----------
    instance : Instance or list of Instance
        What to tune on.
    algorithms : list or dict
        As in `compare`.
    factors : dict, optional
        For each algorithm's name, three levels for each parameter. By default, those of the paper's Table 4.
    runs : int
        The number of runs of each experiment on each instance.
    runner : Runner, optional
        What computes the runs.
    parameters : dict, optional
        For each algorithm's name, the parameters that stay fixed.
    **settings
        As in `compare`: `evaluations`, `time_limit`, `seed`, `layout`, `objective`, `extra_cost` or
        `violations`.

    Returns
    -------
    DataFrame
        A row for each run, with the number of its `experiment` and its `levels` as JSON.

    Raises
    ------
    InputError
        If an algorithm has no factors, or a factor lacks three different levels.
    StudyError
        If any run fails.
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
            columns += [{"experiment": number, "levels": json.dumps(levels)}] * len(own)
    for run in planned:
        _require_cycle_time(run)
    return (runner or Runner()).frame(planned).join(pd.DataFrame(columns))


def paper_factors() -> dict[str, dict[str, list[float]]]:
    """Read the levels of the paper's Table 4.

    Returns
    -------
    dict
        For each algorithm's name, three levels for each parameter.
    """
    levels: dict[str, dict[str, list[float]]] = {}
    for row in pd.read_csv(DATA / "paper" / "table4.csv").itertuples():
        values = [row.level_1, row.level_2, row.level_3]
        whole = all(value.is_integer() for value in values)
        levels.setdefault(row.algorithm, {})[row.parameter] = list(map(int, values)) if whole else values
    return levels


def design(factors: Factors) -> list[dict[str, Any]]:
    """Lay out the experiments of an orthogonal array.

    Parameters
    ----------
    factors : dict
        Three levels for each parameter.

    Returns
    -------
    list of dict
        The parameters of each experiment.

    Raises
    ------
    InputError
        Unless there are 1 to 13 factors, each with three different levels.
    """
    levels = {name: _three_levels(name, values) for name, values in factors.items()}
    rows = dict.fromkeys(map(tuple, orthogonal_array(len(levels))))  # A lone factor needs just three.
    return [{name: levels[name][level] for name, level in zip(levels, row, strict=True)} for row in rows]


def tunings(runs: pd.DataFrame) -> dict[str, Tuning]:
    """Analyse the experiments of each algorithm.

    Parameters
    ----------
    runs : DataFrame
        As `experiments` gives it.

    Returns
    -------
    dict
        A `Tuning` for each algorithm's name.
    """
    return {name: Tuning(rows) for name, rows in runs.groupby("algorithm", sort=False)}


def best_levels(runs: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Find the tuned parameters of each algorithm.

    Parameters
    ----------
    runs : DataFrame
        As `experiments` gives it.

    Returns
    -------
    dict
        For each algorithm's name, the best level of each factor. `compare` takes it as `parameters`.

    Raises
    ------
    InputError
        If the experiments differ in their numbers of runs, or a run has no objective above 0.
    """
    return {name: tuning.best for name, tuning in tunings(runs).items()}


def _require_cycle_time(run: Run) -> None:
    """With given stations a solver minimises the cycle time first, so a better run may cost more."""
    if stations := run.station_limit:
        raise InputError(
            f"tuning compares costs at one cycle time, but {run.name} would minimise the cycle time of "
            f"{run.instance.name} for {stations} stations; tune on an instance with a `cycle_time` and no "
            "`stations`, or try the levels with `compare`"
        )


def _three_levels(name: str, values: Sequence[Any]) -> list[Any]:
    levels = [value.item() if isinstance(value, np.generic) else value for value in values]
    simple = all(isinstance(level, int | float | str) for level in levels)
    if not simple or len(levels) != LEVELS or len(set(levels)) != LEVELS:
        raise InputError(f"the factor {name!r} needs three different levels, numbers or text, not {values!r}")
    return levels
