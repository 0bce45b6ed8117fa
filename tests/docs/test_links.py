"""Every link in the manual, and every mention of a page in the source, leads somewhere."""

import posixpath
import re
from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.manual import PAGES, Page, page
from tests.support import ROOT

# The README of 0.1.0 linked to these, so people have them in bookmarks.
RELEASED = [
    f"docs/{name}.md"
    for name in (
        "alerts", "api", "architecture", "audit", "commands", "configuration", "daily-use", "delivery",
        "deployment", "equipment", "import", "method", "monitoring-pages", "performance", "pumps", "reports",
        "savings", "simulator", "translating",
    )
]  # fmt: skip
SOURCE_FOLDERS = (".ci", "analytics", "benchmarks", "config", "pipelines", "tests")
SOURCE_ENDINGS = (
    "",
    ".css",
    ".example",
    ".html",
    ".js",
    ".md",
    ".po",
    ".py",
    ".toml",
    ".txt",
    ".typ",
    ".yml",
)


def targets(name, content):
    """The path from the repository's root, and the anchor, of each relative link."""
    for address in map(urlsplit, content.addresses()):
        if not (address.scheme or address.netloc):
            path = posixpath.join(posixpath.dirname(name), unquote(address.path)) if address.path else name
            yield posixpath.normpath(path), unquote(address.fragment)


def leads_somewhere(path, anchor):
    if path.startswith(("/", "..")) or not (ROOT / path).exists():
        return False
    return not anchor or (path.endswith(".md") and anchor in page(path).anchors())


def broken_links(name, content):
    return ["#".join(filter(None, one)) for one in targets(name, content) if not leads_somewhere(*one)]


@pytest.mark.parametrize("name", PAGES)
def test_links_images_and_anchors_lead_somewhere(name):
    assert broken_links(name, page(name)) == []


def test_a_missing_page_image_or_anchor_is_noticed():
    content = Page(
        "[good](deployment.md#a-companys-certificates) [good](#logs) `[code](nothing.md)`\n\n"
        "[page](gone.md) [![image](gone.png)](../../README.md) [anchor](#gone)\n\n"
        "| Table |\n|---|\n| [cell](deployment.md#gone) |\n"
    )
    assert broken_links("docs/running/configuration.md", content) == [
        "docs/running/gone.md",
        "docs/running/gone.png",
        "docs/running/configuration.md#gone",
        "docs/running/deployment.md#gone",
    ]


def test_every_page_can_be_reached_from_the_readme():
    reached, waiting = set(), ["README.md"]
    while waiting:
        reached.add(name := waiting.pop())
        waiting += {path for path, _anchor in targets(name, page(name)) if path in PAGES} - reached
    assert set(PAGES) - set(RELEASED) - reached == set()


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_address_leads_on_to_its_subject(name):
    assert {path for path, _anchor in targets(name, page(name))} & (set(PAGES) - set(RELEASED))


@pytest.mark.parametrize("name", sorted(set(PAGES) - set(RELEASED)))
def test_no_page_sends_its_reader_through_a_forwarding_page(name):
    assert {path for path, _anchor in targets(name, page(name))} & set(RELEASED) == set()


def test_pages_that_the_source_names_exist_and_have_not_moved():
    files = [*ROOT.iterdir(), *(path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*"))]
    mentions = {
        (file.relative_to(ROOT).as_posix(), path, anchor)
        for file in files
        if file.suffix in SOURCE_ENDINGS and file.is_file() and file.parent != ROOT / "tests" / "docs"
        for path, anchor in re.findall(
            r"\b(docs/[\w./-]+\.md)(?:#([\w-]+))?", file.read_text("utf-8", errors="replace")
        )
    }
    assert ("config/settings.py", "docs/running/configuration.md", "") in mentions
    assert sorted(one for one in mentions if one[1] in RELEASED or not leads_somewhere(*one[1:])) == []
