"""The report, its tables and the executed notebooks as linked HTML pages that need no network.

`python -m ualbp.cli.pipeline.html_copies FOLDER HTML_FOLDER` builds them from the results under FOLDER.
"""

import argparse
import os
import posixpath
from pathlib import Path

from ualbp.cli.pipeline.html_page import document_html, markdown_html, notebook_html, page
from ualbp.errors import InputError, UalbpError
from ualbp.formats.files import write_text
from ualbp.replication.claims.report import write_report
from ualbp.replication.output import GRAPH_SETS, Output

_INDEX = "index.html"


def build_html(folder: str | os.PathLike[str], target: str | os.PathLike[str]) -> Path:
    """Rewrite FOLDER/reports/REPORT.md, write the pages under `target`, and return the first."""
    reports, figures = Output(folder).reports, Output(folder).figures
    if not reports.is_dir():
        raise InputError(f"{reports} does not exist; first run the notebooks into {folder}")
    bodies = {_INDEX: _body(write_report(folder), figures)}
    for graphs in GRAPH_SETS:
        output = Output(folder, graphs)
        for kind, sources in (
            ("Executed notebooks", output.notebooks.glob("*.ipynb")),
            ("Tables", output.tables.glob("*.md")),
        ):
            places = {each.relative_to(reports).with_suffix(".html").as_posix(): each for each in sources}
            bodies |= {place: _way_back(place) + _body(each, figures) for place, each in places.items()}
            if places:
                links = ", ".join(f"[`{places[place].stem}`](<{place}>)" for place in sorted(places))
                bodies[_INDEX] += markdown_html(f"## {kind}, {output.graphs_label}\n\n{links}")
    for place, body in bodies.items():
        title = "ualbp report" if place == _INDEX else Path(place).stem
        write_text(Path(target, place), page(place, title, body, bodies))
    return Path(target, _INDEX)


def _body(source: Path, figures: Path) -> str:
    return notebook_html(source) if source.suffix == ".ipynb" else document_html(source, figures)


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
