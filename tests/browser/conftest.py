"""Chromium against a live server. A test fails on any console error or serious accessibility finding."""

import os
from unittest import mock

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.conf import settings
from django.test import Client
from playwright.sync_api import sync_playwright

from tests import support
from tests.browser.chromium import FLAGS, find_chromium

PHONE = {"width": 375, "height": 740}


class Visitor:
    """One person's browser. `page` is Playwright's."""

    def __init__(self, browser, address):
        self.address = address
        self.context = browser.new_context(base_url=address, locale="en-GB")
        self.context.set_default_timeout(20_000)
        self.page = self.context.new_page()
        self.errors = []
        self.expected_statuses = set()
        self.page.on("console", self.note_message)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def note_message(self, message):
        expected = any(
            f"responded with a status of {code}" in message.text for code in self.expected_statuses
        )
        if message.type == "error" and not expected:
            self.errors.append(f"{message.text} ({message.location['url']})")

    def set_cookie(self, name, value):
        self.context.add_cookies([{"name": name, "value": value, "url": self.address}])

    def sign_in(self, user):
        client = Client()
        client.force_login(user)
        self.set_cookie(settings.SESSION_COOKIE_NAME, client.cookies[settings.SESSION_COOKIE_NAME].value)

    def speak(self, language):
        self.set_cookie(settings.LANGUAGE_COOKIE_NAME, language)

    def use_phone(self):
        self.page.set_viewport_size(PHONE)

    def expect_status(self, status):
        """Chromium logs a refusal as a console error; a test that provokes one says so first."""
        self.expected_statuses.add(status)

    def open(self, path, status=200):
        self.expect_status(status)
        assert self.page.goto(path).status == status
        self.audit()
        return self.page

    def audit(self):
        """Checks the page as it stands. Call it after a click or a form has changed it."""
        self.page.wait_for_load_state()
        self.page.locator("[data-chart='']").first.wait_for(state="detached")
        violations = Axe().run(self.page).response["violations"]
        serious = [
            f"{found['id']}: {node['html']}"
            for found in violations
            if found["impact"] in ("serious", "critical")
            for node in found["nodes"]
        ]
        assert not serious, "\n".join(serious)
        overflow_px = self.page.evaluate("document.documentElement.scrollWidth - innerWidth")
        assert overflow_px <= 0, "The page is wider than the screen."
        assert not self.errors, "\n".join(self.errors)


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright's event loop must not outlive the browser tests."""
    executable = find_chromium()
    support.require(executable, "Chromium is not on PATH")
    # Django takes that loop for asynchronous code, and would refuse the tests' own queries.
    with mock.patch.dict(os.environ, DJANGO_ALLOW_ASYNC_UNSAFE="1"), sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture
def new_visitor(browser, live_server, transactional_db):
    visitors = []

    def make():
        visitors.append(Visitor(browser, live_server.url))
        return visitors[-1]

    yield make
    for each in visitors:
        each.context.close()
    assert not [error for each in visitors for error in each.errors]


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()
