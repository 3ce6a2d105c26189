"""The report, its tables, the notebooks and the manual as linked HTML pages that need no network.

`python -m ualbp.cli.pipeline.html_copies FOLDER HTML_FOLDER` builds them from the results under FOLDER.
"""

import argparse
import os
import posixpath
from collections.abc import Iterable, Iterator
from pathlib import Path

from ualbp.cli.pipeline.html_page import document_html, linked, markdown_html, notebook_html, page
from ualbp.cli.pipeline.working_copy import MANUAL
from ualbp.errors import InputError, UalbpError
from ualbp.formats.files import write_text
from ualbp.replication.claims.report import write_report
from ualbp.replication.output import GRAPH_SETS, Output
from ualbp.resources import NOTEBOOKS

_INDEX = "index.html"
_PROJECT = NOTEBOOKS.parent.resolve()
_NOT_RUN = "*This notebook was not run for this report, so it has no outputs here.*"


def build_html(folder: str | os.PathLike[str], target: str | os.PathLike[str]) -> Path:
    """Rewrite FOLDER/reports/REPORT.md, write the pages under `target`, and return the first."""
    root = Path(folder).resolve()
    if not (reports := Output(folder).reports).is_dir():
        raise InputError(f"{reports} does not exist; first run the notebooks into {folder}")
    sources, contents = {_INDEX: write_report(folder).resolve()}, ""
    for heading, files in _sections(root):
        places = {place: file for file in sorted(files) if (place := _place(file, root)) not in sources}
        if places:
            links = ", ".join(f"[`{file.stem}`](<{place}>)" for place, file in places.items())
            contents += markdown_html(f"## {heading}\n\n{links}")
        sources |= places

    def locate(file: Path) -> str | None:
        return place if (place := _place(file, root)) in sources else None

    for place, source in sources.items():
        body = linked(_body(source, root), place, source.parent, _PROJECT, locate)
        body = body + contents if place == _INDEX else _way_back(place) + body
        write_text(Path(target, place), page("ualbp report" if place == _INDEX else source.stem, body))
    return Path(target, _INDEX)


def _sections(root: Path) -> Iterator[tuple[str, Iterable[Path]]]:
    """The files that get a page, under their headings. An executed notebook comes before its source."""
    for graphs in GRAPH_SETS:
        output = Output(root, graphs)
        yield f"Executed notebooks, {output.graphs_label}", output.notebooks.glob("*.ipynb")
        yield f"Tables, {output.graphs_label}", output.tables.glob("*.md")
    yield "Notebooks that were not run", NOTEBOOKS.resolve().glob("*.ipynb")
    yield "The manual", MANUAL.resolve().glob("*.md")


def _place(file: Path, root: Path) -> str:
    """The page for a file of the output folder `root`, or for its namesake in the project."""
    homes = [home for home in (root, _PROJECT) if file.is_relative_to(home)]
    if not homes or file in homes:
        return ""
    nearest = max(homes, key=lambda home: len(home.parts))  # Either folder may be inside the other.
    name = file.relative_to(nearest).with_suffix(".html").as_posix().removeprefix("reports/")
    return _INDEX if name == "REPORT.html" else name


def _body(source: Path, root: Path) -> str:
    if source.suffix != ".ipynb":
        return document_html(source, (Output(root).figures, _PROJECT / "figures", MANUAL))
    return (markdown_html(_NOT_RUN) if source.parent == NOTEBOOKS.resolve() else "") + notebook_html(source)


def _way_back(place: str) -> str:
    index = posixpath.relpath(_INDEX, posixpath.dirname(place))
    return f'<nav><a href="{index}">Back to the report</a></nav>'


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="the folder that holds reports/ and figures/")
    parser.add_argument("target", help="the folder for the HTML")
    arguments = parser.parse_args()
    try:
        print(build_html(arguments.folder, arguments.target))
    except (UalbpError, OSError) as error:
        parser.exit(1, f"error: {error}\n")


if __name__ == "__main__":
    _main()
