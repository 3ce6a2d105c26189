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
        texts += [cell.source] * (cell.cell_type == "markdown")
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


@pytest.mark.parametrize("group", GROUPS)
def test_no_link_is_dead(group):
    found = [(path, *link) for path in sorted(ROOT.glob(group)) for link in links(path)]
    absent = ignored(target for _, target, _ in found)
    dead = [
        f"{path.name}: {target}#{anchor}"
        for path, target, anchor in found
        if not target.exists()
        or not target.is_relative_to(ROOT)
        or target in absent
        or (anchor and target.suffix in (".md", ".ipynb") and anchor not in anchors(target))
    ]
    assert dead == []
