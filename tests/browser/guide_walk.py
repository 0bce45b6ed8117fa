"""Does what the user's guide says, by the names that it gives, from an empty installation to a report."""

import re
from pathlib import Path

from babel.support import Translations
from playwright.sync_api import expect

from pipelines.locale.build import LOCALE_FOLDER

TYPED = {
    "en": {
        "section": "Practice section",
        "firm": "Simulated enterprise",
        "from": "2020-01-01",
        "price": "0.25",
    },
    "ru": {
        "section": "Учебный участок",
        "firm": "Учебное предприятие",
        "from": "01.01.2020",
        "price": "0,25",
    },
}
PATIENCE_MS = 120_000


class Reader:
    """`look` is called with a name wherever the guide has a picture."""

    def __init__(self, page, language, look):
        self.page, self.language, self.look = page, language, look
        self.words = Translations.load(LOCALE_FOLDER, [language], "django").gettext
        page.set_default_timeout(PATIENCE_MS)

    def press(self, *names, within="body"):
        for name in names:
            scope, words = self.page.locator(within), {"name": self.words(name), "exact": True}
            scope.get_by_role("button", **words).or_(scope.get_by_role("link", **words)).first.click()

    def fill(self, **values):
        for name, value in values.items():
            self.page.fill(f"[name={name}]", value)

    def text(self, words):
        return self.page.locator("main").get_by_text(self.words(words)).filter(visible=True).first

    def see(self, words):
        expect(self.text(words)).to_be_visible(timeout=PATIENCE_MS)

    def await_recompute(self):
        self.press("Overview")
        for _second in range(PATIENCE_MS // 1000):
            self.page.wait_for_load_state()
            if not self.text("Awaiting recompute").count():
                return
            self.page.wait_for_timeout(1000)
            self.page.reload()
        raise AssertionError("The section was not recomputed.")

    def first_week(self, server_output, folder):
        typed = TYPED[self.language]
        self.page.goto(re.search(r"http\S+/first-run/\S+", server_output)[0])
        self.fill(username="admin", password1="pipe-820x10", password2="pipe-820x10")
        self.press("Create the account")
        self.fill(code="SIM", name=typed["section"], length_km="130", diameter1="820x10")
        self.page.locator("main").get_by_role("button", name=self.words("Add the section")).click()
        self.press("Daily work", "Import")
        with self.page.expect_download() as download:
            self.press("Download a practice log")
        download.value.save_as(workbook := Path(folder, download.value.suggested_filename))
        self.page.set_input_files("[type=file]", workbook)
        self.press("Preview")
        self.see("730")
        self.look("import")
        self.press("Import these rows")
        self.see("Undo this import")
        self.press("Set-up", "Tariffs")
        self.fill(name=typed["firm"], currency="BYN")
        self.fill(**{"r0-valid_from": typed["from"], "r0-value": typed["price"]})
        self.press("Save")
        self.await_recompute()
        self.press(typed["section"])
        self.see("Cleaning is due")
        self.look("section")
        self.press("Daily work", "Cleanings")
        self.see("Provisional")

    def dispatchers_day(self):
        self.press("Alerts", "Cleaning is due")
        self.look("alert")
        self.press("Acknowledge", "Daily work")
        for field in self.page.locator("input.reading:visible").all():
            field.press("=")
        self.see("Agrees with the days before")
        self.look("log")
        self.press("Save the day", "Log a pig's launch", "Log it")
        self.see("Under way")
        self.press("Daily work", "Log the pig's receipt", "Finish it")
        self.see("The cleaning is finished.")

    def close_quarter(self):
        self.await_recompute()
        self.press("Reports", "Prepare the draft")
        self.see("Before this draft is issued")
        self.look("draft")
        self.press("Issue the report", "Verify")
        expect(self.page.locator(".notice.success")).to_be_visible(timeout=PATIENCE_MS)
