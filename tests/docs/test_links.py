"""Every relative link in the README and the docs leads to a file, and every anchor to a heading."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LINK = re.compile(r"\[([^\]]*)\]\(([^)\s]+)\)")


def outside_code_blocks(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them: in small letters, without punctuation, and numbered where a heading repeats."""
    seen = Counter()
    for heading in re.findall(r"(?m)^#+ +(.+)$", outside_code_blocks(page)):
        anchor = re.sub(r"[^\w\- ]", "", LINK.sub(r"\1", heading).strip().lower()).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def relative_links(page):
    """Each as it is written, with the file that it leads to and its anchor."""
    for _, link in LINK.findall(outside_code_blocks(page)):
        parts = urlsplit(link)
        if not parts.scheme:
            target = page.parent / unquote(parts.path) if parts.path else page
            yield link, target.resolve(), unquote(parts.fragment)


def broken_links(page):
    return [
        link
        for link, target, anchor in relative_links(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_resolves(page):
    assert broken_links(page) == []


def test_the_readme_links_to_every_page():
    readme, *docs = (page.resolve() for page in PAGES)
    assert set(docs) - {target for _, target, _ in relative_links(readme)} == set()


def test_a_missing_file_and_a_missing_heading_are_both_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The oracle's `key`\n```sh\n# comment\n```\n"
        "[a](#the-oracles-key) [b](page.md#comment) [c](absent.md) [d](https://example.org/absent.md)\n"
    )
    assert broken_links(page) == ["page.md#comment", "absent.md"]
