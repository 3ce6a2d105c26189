"""Import paths of earlier releases, which keep working. Nothing in the library uses them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A module that is gone, and the modules that hold its names now.
MOVED: dict[str, tuple[str, ...]] = {
    "heuristics.plain_decoder": ("heuristics.parts.plain_decoder",),
    "plots.style": ("plots.theme", "plots.palette", "plots.publishing"),
    "replication.best_known": ("replication.studies.best_known",),
    "replication.draws": ("replication.readings.draws",),
    "replication.published": ("formats.published",),
    "replication.solver_runs": ("replication.studies.solver_runs",),
    "replication.solver_tables": ("replication.studies.solver_tables",),
    "replication.tradeoffs": ("replication.studies.tradeoffs",),
    "solvers.milp_export": ("milp.export",),
    "solvers.milp_model": ("milp.model",),
    "study.ablation": ("replication.studies.ablation",),
    "study.ablation_tables": ("replication.studies.ablation_tables",),
    "study.best_known": ("replication.studies.best_known",),
    "study.claims": ("replication.claims.rules", "replication.claims.verdicts"),
    "study.claims_evidence": ("replication.claims.evidence", "replication.studies.ablation"),
    "study.claims_tables": ("replication.claims.tables", "replication.studies.ablation_tables"),
    "study.output": ("replication.output",),
    "study.problem_table": ("replication.paper.tables",),
    "study.protocol": ("replication.paper.protocol", "replication.paper.milp_study"),
    "study.report": ("replication.claims.report",),
    "study.report_html": ("cli.pipeline.html_copies",),
    "study.run": ("runs.run",),
    "study.runner": ("runs.runner",),
    "study.solver_runs": ("replication.studies.solver_runs",),
    "study.solver_tables": ("replication.studies.solver_tables",),
    "study.statistics_tables": ("replication.paper.statistics_tables",),
    "study.store": ("runs.store",),
    "study.tables": ("tables",),
    "study.tradeoffs": ("replication.studies.tradeoffs",),
}


class _Moved(MetaPathFinder, Loader):
    """Makes each path in `MOVED` a module that has the names of its successors."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        return ModuleSpec(name, self) if package == "ualbp" and path in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for successor in _successors(module.__name__):
            names = vars(import_module(successor))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})

    def get_code(self, name: str) -> Any:
        """For `python -m OLD.PATH`."""
        source = f"import runpy; runpy.run_module({_successors(name)[0]!r}, run_name='__main__')"
        return compile(source, name, "exec")


def _successors(name: str) -> list[str]:
    return [f"ualbp.{path}" for path in MOVED[name.removeprefix("ualbp.")]]


def install() -> None:
    # First in line, since a folder of that name may linger in a checkout, holding only `__pycache__`.
    sys.meta_path.insert(0, _Moved())
