"""The work that Gurobi needs to prove Table 2's two 8-task problems on the model as written.

    python benchmarks/gurobi_work.py

Work units are Gurobi's own measure of effort. Unlike seconds, they do not depend on what else is running.
"""

import time
from typing import Any
from unittest.mock import patch

import gurobipy

import ualbp
from ualbp.milp import backends
from ualbp.milp.model import Model
from ualbp.milp.solve import scaled_program
from ualbp.problem.problem import Problem


class Metered(gurobipy.Model):
    def optimize(self, *callback: Any) -> None:
        started = time.process_time()
        super().optimize(*callback)
        effort = f"{self.NodeCount:,.0f} nodes, {self.Work:.1f} work units"
        print(f"gap {self.MIPGap:.0%}, {effort}, {time.process_time() - started:.1f} CPU s")


def main() -> None:
    """As `ualbp.solve(instance, "milp", solver="gurobi")`, but in this process, to read the work."""
    for number in (1, 2):
        model = Model(Problem(instance := ualbp.paper_problem(number, table=2)))
        print(instance.name, model.size, sep=": ")
        settings = backends.Settings(float("inf"), threads=1, seed=1, start=None, tightened=False)
        with patch("gurobipy.Model", Metered):
            backends.RUN["gurobi"](scaled_program(model)[0], settings, lambda *_: None)


if __name__ == "__main__":
    main()
