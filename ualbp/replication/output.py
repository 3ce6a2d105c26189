"""Where a study's figures, tables and raw runs go."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats.files import write_text
from ualbp.runs.files import read_runs, to_csv, write_runs
from ualbp.study.typeset import Format, Table

GRAPH_SETS = {"bundled": "bundled graphs", "scholl": "Scholl's graphs"}


class Output:
    """FOLDER/figures and FOLDER/reports, or their `scholl` subfolders for Scholl's graphs."""

    def __init__(self, folder: str | os.PathLike[str] = "build", graphs: str = "bundled") -> None:
        if graphs not in GRAPH_SETS:
            raise InputError(f"graphs must be 'bundled' or 'scholl', not {graphs!r}")
        self.folder, self.graphs = Path(folder), graphs
        subfolder = "" if graphs == "bundled" else graphs
        self.figures = self.folder / "figures" / subfolder
        self.reports = self.folder / "reports" / subfolder
        self.tables = self.reports / "tables"
        self.runs = self.reports / "runs"
        self.notebooks = self.reports / "notebooks"

    @property
    def graphs_label(self) -> str:
        """The graph set in words, for a caption or title."""
        return GRAPH_SETS[self.graphs]

    def save_table(
        self,
        frame: pd.DataFrame,
        name: str,
        caption: str,
        note: str = "",
        formats: Mapping[str, Format] | None = None,
        bold: pd.DataFrame | None = None,
    ) -> Table:
        """Make a `Table` of a frame, and `save` it."""
        return self.save(Table(frame, caption, note, formats or {}, bold), name)

    def save(self, table: Table, name: str) -> Table:
        """Write NAME.csv, .md and .tex, each naming the graph set. The table returned shows in a notebook."""
        table = replace(table, caption=f"{table.caption.rstrip('.')} ({self.graphs_label}).")
        texts = {
            "csv": to_csv(self._labelled(table.flat)),
            "md": table.to_markdown(),
            "tex": table.to_latex(),
        }
        for suffix, text in texts.items():
            write_text(self.tables / f"{name}.{suffix}", text)
        return table

    def save_runs(self, frame: pd.DataFrame, name: str) -> None:
        write_runs(self._labelled(frame), self.runs / f"{name}.csv")

    def has_runs(self, name: str) -> bool:
        return (self.runs / f"{name}.csv").is_file()

    def load_runs(self, name: str) -> pd.DataFrame:
        if not self.has_runs(name):
            raise InputError(
                f"{self.runs / name}.csv does not exist; first run the notebook that saves {name!r}, "
                "with the same `output` and `graphs`"
            )
        return read_runs(self.runs / f"{name}.csv")

    def _labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame if "graphs" in frame else frame.assign(graphs=self.graphs)
