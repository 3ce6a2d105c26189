"""Where a study's figures, tables and raw runs go."""

import os
import pickle
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats.files import locked, write_bytes, write_text
from ualbp.formats.parameters import flag
from ualbp.replication.committed import committed_files, stored_runs
from ualbp.runs.files import read_runs, to_csv, write_runs
from ualbp.study.conditions import GRAPH_SETS, departures, graph_sets, is_numbered
from ualbp.study.shortfalls import reduced_text, shortfalls
from ualbp.study.typeset import Format, Table, sheets_of, write_sheets

SCRATCH = "build"  # A folder of this name holds nothing that needs guarding.
_WAITING = ".waiting-sheets"  # A folder that exists during `workbooks_written_last`.


class Output:
    """The folders that get a study's figures, tables and runs.

    Once it has seen runs on a smaller budget than the committed ones, every table and figure says so.

    Parameters
    ----------
    folder : path
        Gets `figures/` and `reports/`.
    graphs : str
        "bundled", or "scholl" for subfolders of that name.
    overwrite : bool
        Let a smaller or a different study replace a full one. A folder called "build" always allows it.
    """

    def __init__(
        self, folder: str | os.PathLike[str] = SCRATCH, graphs: str = "bundled", overwrite: bool = False
    ) -> None:
        if graphs not in GRAPH_SETS:
            raise InputError(f"graphs must be 'bundled' or 'scholl', not {graphs!r}")
        # papermill hands over `-p output 2026` as a number.
        self.folder, self.graphs = Path(str(folder) if isinstance(folder, int) else folder), graphs
        self.overwrite = flag("overwrite", overwrite) or self.folder.resolve().name == SCRATCH
        self._shortfalls: dict[str, list[str]] = {}
        self._own_instances = False
        self._levels = ""  # Where the parameters come from, if from a tuning.
        subfolder = "" if graphs == "bundled" else graphs
        self.figures = self.folder / "figures" / subfolder
        self.reports = self.folder / "reports" / subfolder
        self.tables = self.reports / "tables"
        self.runs = self.reports / "runs"
        self.notebooks = self.reports / "notebooks"
        self._workbook = self.tables / "tables.xlsx"

    @property
    def graphs_label(self) -> str:
        """The graph set in words, for a caption or title."""
        return GRAPH_SETS[self.graphs]

    @property
    def reduced(self) -> str:
        """A sentence on how the runs fall short of the committed ones, or nothing."""
        return reduced_text(self._shortfalls)

    def rests_on(self, frame: pd.DataFrame, name: str, replacing: bool = True) -> None:
        """Note that the tables and figures to come show these runs, in place of the committed `name`.

        Reduced runs, and those on other instances or another reading, are refused if the folder holds that
        study as committed, unless they are not `replacing` its tables and figures.
        """
        if name not in committed_files(self.graphs):
            return
        full = stored_runs(name, self.graphs)
        if replacing and not self.overwrite and self.has_runs(name):
            how = _differences(frame, full)
            if how and not _differences(self.load_runs(name), full):
                raise InputError(
                    f"{self.runs / name}.csv holds full results, and these differ ({', '.join(how)}); "
                    "choose another output folder, or set overwrite=True"
                )
        self._own_instances = _has_own_instances(frame, full)
        if self._own_instances:  # They are no part of Table 3, but their runs may still be few or short.
            full = full.drop(columns="problem").assign(instance=frame["instance"].iloc[0])
        self._shortfalls[name] = shortfalls(frame, full)

    def save_figure(self, drawn: Any, name: str, medium: str | None = None) -> None:
        """Write NAME.pdf and NAME.png of a figure or its axes. A notebook shows what was written."""
        from ualbp import plots  # Matplotlib is slow to load, and many notebooks draw nothing.
        from ualbp.plots.footer import annotate

        annotate(drawn, self._levels, self.reduced)
        paths = plots.save_figure(drawn, self.figures / name, medium)
        for path in paths:
            if path.suffix == ".png":
                _show_instead(drawn.figure, path)
        self._tell(paths)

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

    def save(
        self, table: Table, name: str, pooled: bool = False, suffixes: Collection[str] = ("csv", "md", "tex")
    ) -> Table:
        """Write NAME.csv, .md and .tex, and a sheet of tables.xlsx. The table returned shows in a notebook.

        Each names the graph set, unless the table is `pooled` over both. `suffixes` can leave formats out,
        and a table that fits no page is not written as LaTeX.
        """
        graphs = "" if pooled or self._own_instances else f" ({self.graphs_label})"
        caption = " ".join(
            filter(None, [f"{table.caption.rstrip('.')}{graphs}.", self._levels, self.reduced])
        )
        table = replace(table, caption=caption, label=name)
        flat = table.flat.assign(budget=self.reduced) if self.reduced else table.flat
        writers = {
            "csv": lambda: to_csv(flat if pooled else self._labelled(flat)),
            "md": table.to_markdown,
            "tex": table.to_latex,
        }
        too_large, written = "tex" in suffixes and not table.fits_page, []
        for suffix, writer in writers.items():
            path = self.tables / f"{name}.{suffix}"
            if suffix in suffixes and not (suffix == "tex" and too_large):
                write_text(path, writer())
                written.append(path)
            else:
                path.unlink(missing_ok=True)  # It would show earlier results.
        latex = "; it is too large for a page of LaTeX" if too_large else ""
        self._tell(written, f", and as a sheet of {self._workbook.name}{latex}")
        sheets = sheets_of({name: table}, self._workbook)
        if (self.folder / _WAITING).is_dir():
            write_bytes(self.folder / _WAITING / self.graphs / next(iter(sheets)), pickle.dumps(sheets))
        else:
            with locked(self.tables):  # Another notebook may be adding its own sheet.
                write_sheets(sheets, self._workbook, keep=True)
        return table

    def save_runs(self, frame: pd.DataFrame, name: str) -> None:
        self.rests_on(frame, name)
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

    def _tell(self, paths: Sequence[Path], more: str = "") -> None:
        """In a notebook, say where a file went. A pipeline's folder is private, and is moved afterwards."""
        if paths and "ipykernel" in sys.modules:
            staged = (self.folder / _WAITING).is_dir()
            first = (paths[0].relative_to(self.folder) if staged else paths[0].absolute()).as_posix()
            others = "".join(f", {path.suffix}" for path in paths[1:])
            print(f"Saved as {first}{others}{more}.")

    def _labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame if "graphs" in frame or self._own_instances else frame.assign(graphs=self.graphs)


@contextmanager
def workbooks_written_last(folder: Path) -> Iterator[None]:
    """Keep the sheets that any process saves into this private folder, and write each workbook once.

    To add one sheet, a workbook has to be read and written whole, which is slow for dozens of tables.
    """
    waiting = folder / _WAITING
    waiting.mkdir()
    try:
        yield
        for graphs in GRAPH_SETS:
            saved = [pickle.loads(path.read_bytes()) for path in waiting.glob(f"{graphs}/*")]
            if sheets := dict(sorted(item for each in saved for item in each.items())):
                write_sheets(sheets, Output(folder, graphs)._workbook, keep=True)
    finally:
        shutil.rmtree(waiting)


def _show_instead(figure: Any, png: Path) -> None:
    """Jupyter would draw the figure once more, which takes half as long as saving it."""
    import matplotlib.pyplot as plt
    from PIL import Image

    if "inline" in plt.get_backend():
        from IPython.display import display

        with Image.open(png) as image:
            display({"image/png": image.reduce(2)._repr_png_(), "text/plain": png.name}, raw=True)
        plt.close(figure)


def _has_own_instances(runs: pd.DataFrame, full: pd.DataFrame) -> bool:
    return "instance" in runs and is_numbered(full) and not is_numbered(runs) and not graph_sets(runs)


def _differences(runs: pd.DataFrame, full: pd.DataFrame) -> list[str]:
    """The ways in which runs are not the `full` study, in words."""
    parts = shortfalls(runs, full) + [each for each in departures(runs) if each not in departures(full)]
    if _has_own_instances(runs, full):
        parts.append("other instances")
    readings = [set(each.get("reading", ())) for each in (runs, full)]
    if all(readings) and readings[0] != readings[1]:
        parts.append("another reading")
    return parts
