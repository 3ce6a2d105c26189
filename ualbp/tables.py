"""Every table that is made from runs. Each is a `Table`, which shows in a notebook and prints as LaTeX."""

from ualbp.replication.paper.milp_study import milp_table, table2
from ualbp.replication.paper.objective_table import objective_table
from ualbp.replication.paper.statistics_tables import friedman_table, pairs_table, paper_scores, ranks_table
from ualbp.replication.paper.tables import anova_table, problem_table, tuning_table
from ualbp.study.summary import summary
from ualbp.study.typeset import Table, write_workbook

__all__ = [
    "Table",
    "anova_table",
    "friedman_table",
    "milp_table",
    "objective_table",
    "pairs_table",
    "paper_scores",
    "problem_table",
    "ranks_table",
    "summary",
    "table2",
    "tuning_table",
    "write_workbook",
]
