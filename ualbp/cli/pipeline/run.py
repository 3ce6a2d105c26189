"""Running the notebooks in order, and publishing what they make only if all succeed."""

import argparse
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ualbp.cli.pipeline.links import Links
from ualbp.cli.pipeline.working_copy import copy_notebooks
from ualbp.errors import InputError, UalbpError
from ualbp.formats.files import CAN_LOCK
from ualbp.formats.parameters import parsed
from ualbp.resources import NOTEBOOKS

# Notebooks by number, in the order in which they run. `quick` runs them all, on small budgets.
GROUPS = {
    "quick": None,
    "figures": ("00", "01", "02", "03", "04", "05", "06", "07", "08", "09", "13", "12"),
    "reproduce": ("00", "01", "02", "03", "04", "05", "07", "12"),
    "extend": ("02", "06", "07", "08", "09", "14", "12"),
    "report": ("12",),
}
# Parameters for the notebooks that have them. Without `recompute`, a notebook reads the committed runs.
_SETTINGS = {
    "quick": {"quick": True, "recompute": True, "recompute_all": True},
    "figures": {},
    "reproduce": {"recompute": True},
    "extend": {"recompute": True, "recompute_all": True},
    "report": {},
}
# In every group, notebook 07 judges what the notebooks before it made, and leaves the draws to `make draws`.
_ALWAYS = {"quick": False, "from_output": True, "recompute_draws": False}
# Side by side, a notebook waits for those whose runs, results or compiled code it uses.
_AFTER = {
    **dict.fromkeys(("01", "02", "06", "09", "10", "14"), ("00",)),
    **dict.fromkeys(("04", "13"), ("03",)),
    **dict.fromkeys(("05", "08", "11"), ("03", "04")),
    "07": ("02", "03", "04"),
    "12": tuple(f"{number:02}" for number in range(12)),
}
_BUNDLED_ONLY = ("08",)  # No runs are committed for it on Scholl's graphs, and `figures` computes none.
_OPTIONS = ("graphs", "jobs", "scheduler", "store")
_KEPT = (
    "The finished runs are kept in the store, so the same command goes on from there. "
    "The figures and reports stay as they were."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "group",
        choices=[*GROUPS, "copy"],
        help="figures: redraw all from the committed runs; quick: compute all, on small budgets; "
        "reproduce: compute the paper; extend: beyond it; report: the report; copy: notebooks to work on",
    )
    parser.add_argument(
        "--output", metavar="DIR", help="gets figures/ and reports/ (build), or the copies (notebooks)"
    )
    parser.add_argument("--graphs", choices=("bundled", "scholl"), help="the precedence graphs (bundled)")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use instead")
    parser.add_argument("--store", metavar="DIR", help="where finished runs are kept (the user's cache)")
    parser.add_argument("--only", nargs="+", metavar="NUMBER", help="just these notebooks of the group")
    parser.add_argument(
        "-p",
        "--parameters",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=VALUE",
        help="for every notebook that has the name, as in runs=20 problems=9,10; NAME VALUE works too",
    )


def run_from(arguments: argparse.Namespace) -> None:
    """`run`, with what `add_arguments` collected."""
    texts = dict(_assignments(arguments.parameters))
    output = texts.pop("output", arguments.output)  # Never parsed, since a folder may be called 2026.
    if arguments.output not in (None, output):
        raise InputError(f"two output folders are given, {arguments.output} and {output}; leave one out")
    if arguments.group == "copy":
        copy_notebooks(output or "notebooks")
        return
    parameters = {name: getattr(arguments, name) for name in _OPTIONS if getattr(arguments, name) is not None}
    parameters |= {name: _value(name, text) for name, text in texts.items()}
    run(arguments.group, output or "build", parameters, only=arguments.only)


def _assignments(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each NAME=VALUE, or NAME VALUE as papermill takes it."""
    rest = list(words)
    while rest:
        name, equals, text = (word := rest.pop(0)).partition("=")
        if not name or not (equals or (rest and "=" not in rest[0])):
            raise InputError(f"a parameter is written NAME=VALUE, not {word!r}")
        yield name, text if equals else rest.pop(0)


def _value(name: str, text: str) -> Any:
    """A count may be written 1e3, and a store's folder may have a number for its name."""
    value = parsed(text)
    if name == "store" and value is not None:
        return text
    return int(value) if isinstance(value, float) and value.is_integer() and "e" in text.lower() else value


def run(
    group: str,
    output: str | os.PathLike[str] = "build",
    parameters: Mapping[str, Any] | None = None,
    *,
    only: Sequence[str] | None = None,
    source: Path = NOTEBOOKS,
) -> list[Path]:
    """Run a group of the notebooks in `source` into `output`, and return the files that were written."""
    from ualbp.cli.pipeline.execution import Task, execute_all, parameter_names
    from ualbp.cli.pipeline.staging import Stage
    from ualbp.replication.output import Output, workbooks_written_last

    given = {n: os.fspath(v) if isinstance(v, os.PathLike) else v for n, v in (parameters or {}).items()}
    notebooks = _notebooks(group, only, source)
    if (group, given.get("graphs")) == ("figures", "scholl") and not only:
        notebooks = [path for path in notebooks if path.name[:2] not in _BUNDLED_ONLY]
    names = {path: parameter_names(path) for path in notebooks}
    known = set().union(*names.values())
    if "output" in given:
        raise InputError("give the output folder as --output (OUTPUT= for make), not as a parameter")
    if unknown := sorted(set(given) - known - set(_OPTIONS)):
        raise InputError(
            f"none of these notebooks has a parameter {unknown[0]!r}; they have {', '.join(sorted(known))}"
        )
    # Compiling and drawing take one core, and are most of the work where no run is long.
    side_by_side = group in ("quick", "figures") and source == NOTEBOOKS and len(names) > 1 and CAN_LOCK
    kernels, jobs = _share_cores(given.get("jobs")) if side_by_side else (1, {})
    with Stage(Path(output)) as stage:
        executed = Output(stage.folder, given.get("graphs", "bundled")).notebooks
        values = {**_ALWAYS, **_SETTINGS[group], **given, **jobs, "output": str(stage.folder)}
        private = {stage.folder: ".", stage.target: ".", given.get("store"): "STORE"}
        copies = {path.name for path in (*names, *executed.glob("*.ipynb"))}
        links = Links(source, stage.target / executed.relative_to(stage.folder), copies)
        tasks = [
            Task(
                path,
                executed / path.name,
                {name: value for name, value in values.items() if name in own},
                {other for other in names if other.name[:2] in _AFTER.get(path.name[:2], ())},
                links,
            )
            for path, own in names.items()
        ]
        if kernels > 1:  # Those that others wait for go first, or one kernel would idle at the end.
            tasks.sort(key=lambda task: -sum(task.source in other.after for other in tasks))
        try:
            with workbooks_written_last(stage.folder):
                execute_all(tasks, kernels, private, jobs.get("jobs"))
        except UalbpError as error:
            raise UalbpError(str(error).replace(str(stage.folder), str(output))) from None
        except KeyboardInterrupt:
            print(_KEPT, file=sys.stderr)
            raise
        written = stage.publish()
    print(f"Wrote {len(written)} files to figures/ and reports/ in {output}", file=sys.stderr)
    if group != "quick":
        from ualbp.cli.pipeline.html_copies import build_html

        index = build_html(output, Path(output, "build", "report"))
        print(f"To read them without Jupyter, open {index}", file=sys.stderr)
    return written


def _share_cores(jobs: Any) -> tuple[int, dict[str, int]]:
    """The number of kernels and, for two, the workers that each may have."""
    from joblib import cpu_count

    cores = cpu_count() if jobs is None else jobs
    return (2, {"jobs": cores // 2}) if isinstance(cores, int) and cores > 1 else (1, {})


def _notebooks(group: str, only: Sequence[str] | None, source: Path) -> list[Path]:
    if group not in GROUPS:
        raise InputError(f"the group must be one of {', '.join(GROUPS)}, not {group!r}")
    found = {path.name[:2]: path for path in sorted(source.glob("[0-9][0-9]_*.ipynb"))}
    members = GROUPS[group] or tuple(found)
    chosen = [str(each).partition("_")[0].zfill(2) for each in only] if only else members
    for number in chosen:
        if number not in members:
            raise InputError(f"{group} has the notebooks {', '.join(members)}, not {number}")
        if number not in found:
            raise InputError(f"{source}: notebook {number} is missing")
    return [found[number] for number in members if number in chosen]
