"""REPORT.md, from the tables and figures that the notebooks have stored for either graph set."""

import os
import re
from functools import partial
from pathlib import Path

import jinja2
import pandas as pd
from scipy import stats

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.formats.files import write_text
from ualbp.replication.claims.findings import findings, on_either
from ualbp.replication.claims.rules import CLAIMS, FAILS, HOLDS
from ualbp.replication.claims.tables import amount_text, effect_text, once_each
from ualbp.replication.claims.verdicts import ACROSS, TWO_CLOSEST, on_each
from ualbp.replication.committed import REPORTS
from ualbp.replication.output import GRAPH_SETS, Output
from ualbp.study.statistics import ALPHA
from ualbp.study.taguchi import LEVELS
from ualbp.study.typeset import markdown_text

_VERBS = {HOLDS: "holds", FAILS: "fails"}


def write_report(folder: str | os.PathLike[str] = "build") -> Path:
    """Write the report from the tables and figures that the notebooks have left in a folder.

    Parameters
    ----------
    folder : path
        The notebooks' `output`.

    Returns
    -------
    pathlib.Path
        FOLDER/reports/REPORT.md.
    """
    path = Output(folder).reports / "REPORT.md"
    write_text(path, report_text(folder))
    return path


def committed_report() -> str:
    """The report that comes with the project, without its figures and links.

    Returns
    -------
    str
        Markdown.
    """
    text = (REPORTS / "REPORT.md").read_text(encoding="utf-8")
    return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", re.sub(r"(?m)^!\[.*\n", "", text))


def report_text(folder: str | os.PathLike[str] = "build", links: bool = True) -> str:
    """The text that `write_report` writes. A part whose results are missing is left out.

    Parameters
    ----------
    folder : path
        The notebooks' `output`.
    links : bool
        Without links the text has no figures either, and so reads anywhere.

    Returns
    -------
    str
        Markdown.

    Raises
    ------
    InputError
        If a stored table is damaged or out of date.
    """
    stored = [_Stored(Output(folder, graphs), links) for graphs in GRAPH_SETS]
    both = stored[0]  # The tables that pool both graph sets lie with the bundled one's.
    if both.has("claims") and list(both.by("claims", "claim")) != [claim.key for claim in CLAIMS]:
        raise InputError(f"{both.output.tables}: claims.csv has other claims; run 07_claims again")
    if both.has("claims") and ACROSS not in both.frame("claims"):
        raise InputError(f"{both.output.tables}: claims.csv is on one reading alone; run 07_claims again")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ualbp.replication.claims", ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["text"] = lambda cell: markdown_text(str(cell))
    environment.filters |= {"amount": amount_text, "effect": effect_text, "verdict": _verdict}
    environment.filters |= {"on_each": on_each, "once_each": once_each, "seconds": _seconds}
    try:
        return environment.get_template("report.md.j2").render(
            having=partial(_having, stored),
            both=both,
            beyond_chance=_beyond_chance,
            findings=findings(both.frame("claims"), both.frame("draw_ranks")) if both.has("claims") else [],
            caveat=published.CAVEAT,
        )
    except (jinja2.UndefinedError, KeyError, FileNotFoundError) as error:
        raise InputError(
            f"{Output(folder).reports}: a stored table is missing or out of date ({error}); "
            "run the notebooks again for each graph set"
        ) from error


class _Stored:
    """One graph set's results, as the template asks for them."""

    def __init__(self, output: Output, links: bool) -> None:
        self.output, self.links, self.label = output, links, output.graphs_label

    def has(self, name: str) -> bool:
        return (self.output.tables / f"{name}.csv").is_file()

    def frame(self, name: str) -> pd.DataFrame:
        path = self.output.tables / f"{name}.csv"
        try:
            frame = pd.read_csv(path)
        except ValueError as error:
            raise InputError(f"{path}: not a table: {error}") from error
        if frame.empty or not path.read_bytes().endswith(b"\n"):
            raise InputError(f"{path}: cut off; run its notebook again")
        return frame

    def rows(self, name: str) -> list[dict]:
        return self.frame(name).to_dict("records")

    def by(self, name: str, column: str) -> dict[str, dict]:
        return {row.get(column, ""): row for row in self.rows(name)}

    def is_reduced(self) -> bool:
        """Whether any count in the scope is below the paper's."""
        counts = (row for row in self.rows("scope") if str(row["the paper"]).isdigit())
        return any(int(row["ours"]) < int(row["the paper"]) for row in counts)

    def reading(self, study: str) -> str:
        """The words that name the reading of a study's runs."""
        runs = self.output.load_runs(study) if self.output.has_runs(study) else pd.DataFrame()
        name = next(iter(runs.get("reading", ())), "")
        return TWO_CLOSEST.get(name, "on the reading that the table names")

    def table(self, name: str) -> str:
        return (self.output.tables / f"{name}.md").read_text(encoding="utf-8")

    def link(self, name: str, text: str) -> str:
        shown = self.links and self.has(name)
        return f"[{text}]({self._address(self.output.tables / f'{name}.md')})" if shown else text

    def figure(self, name: str, text: str) -> str:
        path = self.output.figures / f"{name}.png"
        return f"![{text}]({self._address(path)})\n\n" if self.links and path.is_file() else ""

    def _address(self, path: Path) -> str:
        return Path(os.path.relpath(path, Output(self.output.folder).reports)).as_posix()


def _verdict(claim: dict) -> str:
    return on_either(claim, lambda row: _VERBS.get(row["verdict"], f"is {row['verdict']}"))


def _seconds(clock_times: pd.Series) -> pd.Series:
    return pd.to_timedelta(clock_times).dt.total_seconds()


def _beyond_chance(matches: int, factors: int) -> bool:
    """Whether more best levels are the paper's than a guess among each factor's three would give."""
    return stats.binomtest(matches, factors, 1 / LEVELS, "greater").pvalue < ALPHA


def _having(stored: list[_Stored], table: str) -> list[_Stored]:
    return [each for each in stored if each.has(table)]
