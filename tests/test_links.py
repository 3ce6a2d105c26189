"""Each relative link in the pages and notebooks leads to a file that is kept, and to a heading in it."""

import re
import subprocess
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup

from ualbp.cli import main
from ualbp.cli.pipeline.html_page import markdown_html

ROOT = Path(__file__).resolve().parents[1]
GROUPS = [
    "README.md",
    "docs/*.md",
    "reports/*.md",
    "figures/*.md",
    "notebooks/*.ipynb",
    "reports/notebooks/*.ipynb",
]


@cache
def page(path):
    if path.suffix == ".md":
        return BeautifulSoup(markdown_html(path.read_text("utf-8")), "html.parser")
    texts = []
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "markdown":
            texts.append(cell.source)
        texts += [each.get("data", {}).get("text/markdown", "") for each in cell.get("outputs", ())]
    return BeautifulSoup("".join(map(markdown_html, texts)), "html.parser")


def anchors(path):
    """As GitHub names a page's headings, and Jupyter a notebook's."""
    titles = [heading.text.strip() for heading in page(path).select("h1, h2, h3, h4, h5, h6")]
    if path.suffix == ".md":
        titles = [re.sub(r"[^\w\- ]", "", title.lower()) for title in titles]
    counts = Counter(title.replace(" ", "-") for title in titles)
    return {f"{name}-{repeat}" if repeat else name for name in counts for repeat in range(counts[name])}


def links(path):
    for tag in page(path).select("a[href], img[src]"):
        address = urlsplit(tag.get("href") or tag["src"])
        if not address.scheme:
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            yield target, unquote(address.fragment)


def ignored(paths):
    """Those that a fresh clone would lack, though they may be here."""
    if not (ROOT / ".git").exists():
        return set()
    listed = "\0".join(str(path) for path in paths if path.is_relative_to(ROOT))
    done = subprocess.run(
        ["git", "check-ignore", "-z", "--stdin"], cwd=ROOT, input=listed, capture_output=True, text=True
    )
    return set(map(Path, done.stdout.split("\0")))


def dead_links(pages, root):
    found = [(path, *link) for path in sorted(pages) for link in links(path)]
    absent = ignored(target for _, target, _ in found)
    return [
        f"{path.name}: {target}#{anchor}"
        for path, target, anchor in found
        if not target.exists()
        or not target.is_relative_to(root)
        or target in absent
        or (anchor and target.suffix in (".md", ".ipynb") and anchor not in anchors(target))
    ]


@pytest.mark.parametrize("group", GROUPS)
def test_no_link_is_dead(group):
    assert dead_links(ROOT.glob(group), ROOT) == []


def test_make_lab_serves_all_that_the_notebooks_link_to_and_opens_the_overview():
    """JupyterLab follows no link out of the folder that it serves."""
    folder, options = re.search(r"-m jupyterlab (\S+)(.*)", (ROOT / "Makefile").read_text()).groups()
    served = (ROOT / folder).resolve()
    assert dead_links(ROOT.glob("notebooks/*.ipynb"), served) == []
    assert served / options.partition("/lab/tree/")[2] == ROOT / "notebooks/00_overview.ipynb"


def test_copied_notebooks_link_to_a_copy_of_the_manual(tmp_path):
    assert main(["notebooks", "copy", "--output", str(tmp_path)]) == 0
    assert dead_links([*tmp_path.glob("*.ipynb"), *tmp_path.glob("docs/*.md")], tmp_path.resolve()) == []
    for source in ROOT.glob("notebooks/*.ipynb"):
        wanted = {to.name for to, _ in links(source) if to.parent in (ROOT / "docs", ROOT / "notebooks")}
        assert {to.name for to, _ in links(tmp_path / source.name)} == wanted
