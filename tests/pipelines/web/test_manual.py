"""The manual as the product serves it, and the links to it."""

import html
import re
import subprocess
import sys
from datetime import date
from urllib.parse import unquote, urljoin, urlsplit

import pytest
from django.template.loader import render_to_string

from pipelines.models.alerts import Alert
from pipelines.web._manual import files
from pipelines.web._manual.parts import ADMIN, GUIDE, PART_OF_ALERT, PART_OF_ROUTE
from pipelines.web._manual.rendering import render_page
from pipelines.web.urls import urlpatterns
from tests.services.installation import ROOT, Installation

# These answer with a file, JSON, a piece of a page or a redirect. All others show a page.
NO_PAGE = """
    healthz readiness metrics language sign-out manual table-workbook section-log-preview alert-accept
    import-template import-practice import-progress import-file source-read source-certificate
    subscription-remove test-message token-revoke report-draft-refresh report-draft-discard report-draft-file
    report-order-progress report-file report-archive report-revise
"""


def get(client, path, language="en"):
    return client.get(path, headers={"Accept-Language": language}, follow=True)


def help_links(text):
    return re.findall(r'<a href="([^"]*)" rel="help">', text)


def anchors(text):
    return set(re.findall(r' id="([^"]+)"', text))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A manual of our own, beside files that are no part of it."""
    (tmp_path / "docs" / "using").mkdir(parents=True)
    (tmp_path / "README.md").write_text("# Outside")
    monkeypatch.setattr(files, "FOLDER", tmp_path / "docs")
    return tmp_path / "docs"


def test_every_route_that_shows_a_page_has_a_part():
    pages = {pattern.name for pattern in urlpatterns} - {*NO_PAGE.split(), "manual-page"}
    assert pages | {"api-docs"} == set(PART_OF_ROUTE)


@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_part_exists(client, language):
    for part in {ADMIN, *PART_OF_ROUTE.values(), *PART_OF_ALERT.values()}:
        page, _mark, anchor = part.partition("#")
        response = get(client, f"/help/{page}", language)
        assert response.status_code == 200, part
        assert not anchor or anchor in anchors(response.text), part


@pytest.mark.parametrize(
    ("path", "part"),
    [
        ("/imports/", f"{GUIDE}#import-the-log"),
        ("/sections/D1/log/", f"{GUIDE}#log-the-day"),
        ("/no-such-page/", f"{GUIDE}#if-you-are-stuck"),
        ("/admin/pipelines/section/", "using/equipment.md"),
        ("/api/v1/docs/", "using/api.md"),
    ],
)
def test_a_page_has_one_link_to_its_part(plant, sign_in, path, part):
    assert help_links(sign_in("admin").get(path).text) == [f"/help/{part}"]


def test_the_pages_for_signing_in_and_for_a_fault_lead_to_help(db, client):
    for text in (client.get("/sign-in/").text, render_to_string("500.html")):
        assert help_links(text) == [f"/help/{GUIDE}#if-you-are-stuck"]


def test_an_alert_links_to_its_kind(druzhba, sign_in):
    facts = {"last_day": "2005-05-13"}
    alert = Alert.objects.create(section=druzhba, kind="log_silent", raised_on=date(2005, 6, 1), facts=facts)
    assert f'href="/help/{GUIDE}#the-log-is-silent"' in sign_in("viewer").get(f"/alerts/{alert.pk}/").text


def test_the_guide_opens_in_the_readers_language_without_sign_in_or_database(client):
    # Without the `db` fixture, any query fails the test.
    assert '<h1 id="users-guide">' in get(client, "/help/").text
    russian = get(client, "/help/", "ru").text
    assert '<span id="log-the-day"></span><h3 id="внесите-показания-за-сутки">' in russian
    assert "только на английском" not in russian


def test_a_russian_reader_is_told_that_a_page_is_in_english(client):
    assert "только на английском" in get(client, "/help/method/method.md", "ru").text
    assert "in English only" not in get(client, "/help/method/method.md").text


def test_every_link_and_picture_of_the_served_manual_leads_somewhere(client):
    names = [path.relative_to(ROOT / "docs").as_posix() for path in (ROOT / "docs").rglob("*.md")]
    pages = {f"/help/{name}": get(client, f"/help/{name}", "ru").text for name in names}
    dead = []
    assert len(pages) > 20
    for path, text in pages.items():
        assert " style=" not in text  # which the content security policy would block
        for address in re.findall(r' (?:href|src)="([^"]+)"', text.partition("<main")[2]):
            target = urlsplit(urljoin(path, html.unescape(address)))
            if target.path in pages:
                found = not target.fragment or unquote(target.fragment) in anchors(pages[target.path])
            else:
                found = target.scheme or get(client, target.path).status_code == 200
            dead += [] if found else [f"{path}: {address}"]
    assert dead == []


@pytest.mark.parametrize(
    "name",
    [
        "../README.md",
        "%2e%2e/README.md",
        "using/../../README.md",
        "..%5cREADME.md",
        "link.md",
        "a.txt",
        "using",
    ],
)
def test_nothing_but_the_folders_pages_and_pictures_is_served(client, folder, name):
    (folder / "page.md").write_text("# Inside")
    (folder / "a.txt").write_text("Not a page")
    (folder / "link.md").symlink_to(folder.parent / "README.md")
    assert client.get("/help/page.md").status_code == 200
    assert client.get(f"/help/{name}").status_code == 404
    assert client.get(f"/help/{folder.parent / 'README.md'}").status_code == 404


def test_a_link_out_of_the_folder_keeps_only_its_words():
    text = "[the README](../../README.md), [a page](../method/a.md#b), [`code`](/x.py), [far](https://example.org)"
    assert render_page("using/a.md", text).html == (
        '<p>the README, <a href="../method/a.md#b">a page</a>, <code>code</code>, '
        '<a href="https://example.org">far</a></p>\n'
    )


def test_html_in_a_page_stays_text():
    shown = render_page("a.md", "<script>x</script>\n\n[a](javascript:x)").html
    assert shown == "<p>&lt;script&gt;x&lt;/script&gt;</p>\n<p>[a](javascript:x)</p>\n"


def test_anchors_are_githubs():
    text = "# 1. A section's `plant.toml`\n## Line-ups & norms\n## Limits\n## Limits\n## Выпустите отчёт"
    assert [one.anchor for one in render_page("a.md", text).headings] == [
        "1-a-sections-planttoml",
        "line-ups--norms",
        "limits",
        "limits-1",
        "выпустите-отчёт",
    ]


def test_a_table_scrolls_by_itself_and_keeps_its_figures_to_the_right():
    shown = render_page("a.md", "| a | b |\n|---|--:|\n| c | 1 |").html
    assert re.fullmatch(
        r'<div class="table-wrap"><table>.*<td class="num">1</td>.*</table>\s*</div>', shown, re.S
    )


def test_loading_the_routes_does_not_load_the_markdown_library(tmp_path):
    script = "import sys, django; django.setup(); import config.urls; print('markdown_it' in sys.modules)"
    environment = Installation(tmp_path).environment | {"DJANGO_SETTINGS_MODULE": "config.settings"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "False\n"
