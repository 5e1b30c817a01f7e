"""Every relative link in the Markdown files leads to a file, and every anchor to a heading."""

import re
from collections import Counter
from urllib.parse import unquote, urlsplit

import pytest

from tests.support.material import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")])


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)


def anchors(page):
    """As GitHub spells them: a heading that repeats gains -1, -2 and so on."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    counts = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {f"{name}-{n}" if n else name for name, count in counts.items() for n in range(count)}


def broken_links(page):
    for link in re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`]*`", "", prose(page))):
        url = urlsplit(link)
        if url.scheme:
            continue
        target = page.parent / unquote(url.path) if url.path else page
        if not target.exists() or (
            url.fragment and target.suffix == ".md" and url.fragment not in anchors(target)
        ):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    assert list(broken_links(page)) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    (tmp_path / "other.md").write_text("# Patients' `data`\n## Limits\n## Limits\n```\n# Comment\n```\n")
    good = ["other.md", "other.md#patients-data", "other.md#limits-1", "#top", "https://example.org/a.md"]
    bad = ["gone.md", "other.md#comment", "other.md#limits-2", "#limits"]
    page = tmp_path / "page.md"
    page.write_text("# Top\n`[code](no.md)`\n" + "\n".join(f"[`a`]({link})" for link in good + bad))
    assert list(broken_links(page)) == bad
