"""The paper's Sections 4 and 5: its protocol, its published numbers, our readings, the claims, the report."""

from importlib import import_module
from typing import Any

# Each module loads on first use: `study` and `plots` read the published numbers, and must not load the rest.
_NAMES = {
    "committed": ("CommittedRunner", "stored_runs"),
    "output": ("Output",),
    "protocol": ("Protocol", "chosen_levels", "milp_runs", "tuning_runs"),
    "readings": ("HEADLINE", "READINGS", "reading_label", "reading_parameters"),
    "report": ("report_text", "write_report"),
}
_MODULES = ("ablation", "claims", "published", "tradeoffs")
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
