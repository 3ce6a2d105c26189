"""Markdown or a notebook as one HTML page, which holds its pictures and needs no script."""

import base64
import html
import posixpath
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import nbformat
from bs4 import BeautifulSoup
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from ualbp.errors import InputError

# Widgets and scripts need a kernel or the network, so such an output falls back to its text.
_STATIC = ["text/html", "text/markdown", "image/svg+xml", "image/png", "image/jpeg", "text/plain"]
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1f2933; background: white; max-width: 62rem;
       margin: 0 auto; padding: 1rem 1.2rem 4rem }
h1, h2, h3 { line-height: 1.25; margin: 1.6em 0 .5em }
a { color: #0067a3 }
img { max-width: 100%; height: auto }
p > img { display: block; width: 48rem; margin: auto }
table { display: block; overflow-x: auto; border-collapse: collapse; font-size: .85rem; margin: .8em 0;
        border: 0; font-variant-numeric: tabular-nums }
th, td { padding: .3em .6em; border: 0; border-bottom: 1px solid #e4e7eb; text-align: left;
         vertical-align: top }
.dataframe :is(th, td) { text-align: right }
thead th { border-bottom: 2px solid #66717e; vertical-align: bottom }
pre, math[display=block] { overflow-x: auto }
pre { font-size: .85rem; margin: .3em 0; padding: .2em 0 }
math[display=block] { padding: .4em 0 }
.input_area { background: #f5f7fa; border-left: 3px solid #cbd2d9; padding: .1em .8em; margin: .8em 0 }
"""


class _Renderer(IPythonRenderer):
    """Maths as MathML, which browsers set by themselves."""

    def inline_math(self, body: str) -> str:
        return convert(body)

    def block_math(self, body: str) -> str:
        # The converter knows this environment only by the name that it has outside a formula.
        return convert(body.replace("{aligned}", "{align*}"), display="block")

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(rf"\begin{{{name}}}{body}\end{{{name}}}")


class _Exporter(HTMLExporter):
    def markdown2html(self, source: str) -> str:  # type: ignore[override]
        return markdown_html(source)


def markdown_html(source: str) -> str:
    return MarkdownWithMath(renderer=_Renderer(escape=False, exclude_anchor_links=True)).render(source)


def document_html(path: Path, folders: Sequence[Path]) -> str:
    """A Markdown file, with its PNG pictures from these folders inside, and the text of any others."""
    soup = BeautifulSoup(markdown_html(path.read_text(encoding="utf-8")), "html.parser")
    for image in soup.select("img[src]"):
        picture = (path.parent / unquote(str(image["src"]))).resolve()
        ours = any(picture.is_relative_to(folder.resolve()) for folder in folders)
        if ours and picture.suffix == ".png" and picture.is_file():
            image["src"] = "data:image/png;base64," + base64.b64encode(picture.read_bytes()).decode()
        else:
            image.replace_with(str(image.get("alt", "")))
    for heading in soup.select("h1, h2, h3, h4"):  # As GitHub names them, for which the links are written.
        heading["id"] = re.sub(r"[^\w\- ]", "", heading.text.strip().lower()).replace(" ", "-")
    return str(soup)


def notebook_html(path: Path) -> str:
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise InputError(f"{path}: not a notebook: {error}") from error
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {kind: content for kind, content in output.data.items() if kind in _STATIC}
    return _exporter().from_notebook_node(notebook)[0]


@cache  # Compiling its templates takes longer than a notebook does.
def _exporter() -> _Exporter:
    settings: dict[str, Any] = {"exclude_input_prompt": True, "exclude_output_prompt": True}
    exporter = _Exporter(template_name="basic", **settings)
    exporter.log.setLevel("ERROR")  # It warns of every plot that has no alternative text.
    return exporter


def linked(body: str, place: str, folder: Path, project: Path, locate: Callable[[Path], str | None]) -> str:
    """The body of the page at `place`, with each link pointed at the page that `locate` gives for its file.

    The links were written for `folder`. Of one whose file has no page, only the text stays.
    """
    soup = BeautifulSoup(body, "html.parser")
    for link in soup.select("a[href], span[title]"):  # `relinked` leaves such a span in place of a link.
        start, address = (folder, link["href"]) if link.name == "a" else (project, link["title"])
        parts = urlsplit(str(address))
        if parts.scheme or not parts.path:
            continue
        if target := locate((start / unquote(parts.path)).resolve()):
            path = quote(posixpath.relpath(target, posixpath.dirname(place) or "."))
            link.name, link.attrs = "a", {"href": f"{path}#{parts.fragment}" if parts.fragment else path}
        elif link.name == "a":
            link.unwrap()
    return str(soup)


def page(title: str, body: str) -> str:
    soup = BeautifulSoup(body, "html.parser")
    for script in soup.select("script"):
        script.decompose()
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title>"
        f"<style>{_STYLE}{HtmlFormatter().get_style_defs('.highlight pre')}</style>"
        f"</head><body>{soup}</body></html>\n"
    )
