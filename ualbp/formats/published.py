"""The numbers that the paper prints in its Tables 2 to 7, errors included."""

import pandas as pd

from ualbp.errors import InputError
from ualbp.resources import DATA

STATISTICS = {5: "min", 6: "max", 7: "mean"}
RUNS = 10
CAVEAT = (
    "The paper's instances are unpublished, so its values and ours are comparable in ranking and trend only."
)


def table(number: int) -> pd.DataFrame:
    """One of the paper's tables. All but Table 4 are indexed by `problem`, from 1.

    - 2: tasks, tools, models, seconds, gap_percent.
    - 3: tasks, shortest_time, longest_time, tools, models.
    - 4: algorithm, parameter, symbol, level_1 to level_3, best, combinations, degrees_of_freedom, array.
    - 5, 6 and 7 (minimum, maximum and mean of 10 runs): tasks, and a column for each algorithm.
    """
    if number not in range(2, 8):
        raise InputError(f"the paper's numbers are in Tables 2 to 7, not {number!r}")
    path = DATA / "paper" / f"table{number}.csv"
    return pd.read_csv(path, index_col=None if number == 4 else "problem")


def objectives(statistic: str) -> pd.DataFrame:
    """The "min", "max" or "mean" objective, with a row for each problem and a column for each algorithm."""
    numbers = {name: number for number, name in STATISTICS.items()}
    if statistic not in numbers:
        raise InputError(f"the statistic must be 'min', 'max' or 'mean', not {statistic!r}")
    return table(numbers[statistic]).drop(columns="tasks")
