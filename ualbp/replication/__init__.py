"""The paper's Sections 4 and 5: its protocol, its published numbers, our readings, the claims, the report."""

from importlib import import_module
from typing import Any

# Each module loads on first use, since some bring in the solver or statsmodels, which take seconds.
_NAMES = {
    "study.readings": ("CHOICES", "HEADLINE", "READINGS", "SIXTEEN", "reading_label", "reading_parameters"),
    "replication.committed": ("stored_runs",),
    "replication.committed_runner": ("CommittedRunner",),
    "replication.output": ("Output",),
    "replication.paper.milp_study": ("TABLE2_RUNS", "milp_runs"),
    "replication.paper.protocol": ("Protocol", "chosen_levels", "tuning_runs"),
    "replication.readings.draws": ("draw_runs", "gather_draws"),
    "replication.readings.distance": (
        "above_gd",
        "beside_paper_table",
        "distances_table",
        "reading_distances",
    ),
    "replication.claims.evidence": (
        "draws_evidence",
        "measured_evidence",
        "milp_evidence",
        "paper_evidence",
        "readings_evidence",
    ),
    "replication.claims.rules": ("CLAIMS",),
    "replication.claims.verdicts": ("TWO_CLOSEST", "verdicts"),
    "replication.claims.findings": ("findings",),
    "replication.claims.tables": (
        "by_reading_table",
        "claims_table",
        "draw_ranks",
        "draws_table",
        "effect_text",
        "scope_table",
        "verdicts_table",
    ),
    "replication.claims.report": ("committed_report", "report_text", "write_report"),
    "replication.studies.ablation": (
        "constraint_runs",
        "form_runs",
        "long_budget_runs",
        "sample_protocol",
        "schedule_runs",
        "uncut_runs",
        "variant_runs",
    ),
    "replication.studies.ablation_tables": (
        "constraint_table",
        "effects",
        "effects_table",
        "rankings_table",
        "run_lengths_table",
        "schedule_table",
    ),
    "replication.studies.equipment": ("equipment_runs", "equipment_table"),
    "replication.studies.no_search": ("hyper_table",),
    "replication.retired": ("features_table", "reading_runs", "readings_table", "ties_accepted"),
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
