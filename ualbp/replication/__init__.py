"""The paper's Sections 4 and 5: its protocol, its published numbers, our readings, the claims, the report."""

from importlib import import_module
from typing import Any

# Each module loads on first use, since some bring in the solver or statsmodels, which take seconds.
_NAMES = {
    "replication.studies.ablation": (
        "constraint_runs",
        "long_budget_runs",
        "reading_runs",
        "sample_protocol",
        "schedule_runs",
        "uncut_runs",
        "variant_runs",
    ),
    "replication.studies.ablation_tables": (
        "constraint_table",
        "effects",
        "effects_table",
        "features_table",
        "rankings_table",
        "readings_table",
        "run_lengths_table",
        "schedule_table",
    ),
    "replication.claims.rules": ("CLAIMS", "verdicts"),
    "replication.claims.tables": (
        "claims_table",
        "draw_ranks",
        "draws_table",
        "effect_text",
        "findings",
        "scope_table",
        "verdicts_table",
    ),
    "replication.readings.draws": ("draw_runs", "gather_draws"),
    "replication.claims.evidence": ("draws_evidence", "measured_evidence", "milp_evidence", "ties_accepted"),
    "replication.committed": ("CommittedRunner", "stored_runs"),
    "replication.paper.milp_study": ("TABLE2_RUNS", "milp_runs"),
    "replication.output": ("Output",),
    "replication.paper.protocol": ("Protocol", "chosen_levels", "tuning_runs"),
    "study.readings": ("HEADLINE", "READINGS", "reading_label", "reading_parameters"),
    "replication.claims.report": ("committed_report", "report_text", "write_report"),
}
_MODULES = {"published": "formats.published", "tradeoffs": "replication.studies.tradeoffs"}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"ualbp.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(import_module(f"ualbp.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
