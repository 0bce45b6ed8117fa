"""Remakes the manual's pictures from simulated data: `make screenshots`. Needs Chromium on PATH."""

import io
import re
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.chromium import FLAGS, find_chromium
from tests.browser.guide_walk import Reader
from tests.services.installation import BOREWATCH, ROOT, Installation
from tests.services.processes import free_port

IMAGES = ROOT / "docs" / "using" / "images"
OVERVIEWS = {"en": ROOT / "docs" / "screenshot.png", "ru": IMAGES / "overview.ru.png"}
LOCALES = {"en": "en-GB", "ru": "ru-RU"}
WINDOW = {"width": 1180, "height": 1200}
COLOURS = 96
# Each picture ends under this element.
LAST_SHOWN = {
    "overview": "main tbody tr >> nth=4",
    "import": "main .card:has(table) >> nth=1",
    "section": ".chart >> nth=0",
    "alert": ".columns",
    "log": "main .card:has([name=total-energy_kwh])",
    "draft": "main .card:has(table) >> nth=0",
}


def save_picture(page, name, path):
    page.wait_for_load_state("networkidle")
    page.locator("[data-chart='']").first.wait_for(state="detached")
    page.mouse.move(0, 0)
    box = page.locator(LAST_SHOWN[name]).bounding_box()
    clip = {"x": 0, "y": 0, "width": WINDOW["width"], "height": box["y"] + box["height"] + 6}
    picture = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True))).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(path, optimize=True)
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size // 1000} kB")


def picture_the_guide(browser, folder, language):
    with Installation(folder) as site:
        server = site.serve().wait_for_output("/first-run/")
        page = browser.new_page(locale=LOCALES[language], viewport=WINDOW)
        reader = Reader(
            page, language, lambda name: save_picture(page, name, IMAGES / f"{name}.{language}.png")
        )
        reader.first_week(server.output, folder)
        reader.dispatchers_day()
        reader.close_quarter()
        page.close()


def picture_the_demo(browser, folder):
    with Installation(folder) as site:
        port = free_port()
        demo = site.start("demo", [*BOREWATCH, "demo", "--port", port])
        password = demo.wait_until(lambda: re.search(r"Password: (\S+)\n", demo.output), "it was ready")[1]
        for language, path in OVERVIEWS.items():
            page = browser.new_page(locale=LOCALES[language], viewport=WINDOW)
            page.goto(f"http://127.0.0.1:{port}/")
            page.fill("[name=username]", "engineer")
            page.fill("[name=password]", password)
            page.click("main button.primary")
            save_picture(page, "overview", path)
            page.close()


def main():
    if not (chromium := find_chromium()):
        raise SystemExit("Chromium is not on PATH.")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        # Grey edges on the letters leave the palette to the page's own colours.
        browser = playwright.chromium.launch(executable_path=chromium, args=[*FLAGS, "--disable-lcd-text"])
        for language in LOCALES:
            picture_the_guide(browser, Path(scratch, language), language)
        picture_the_demo(browser, Path(scratch, "demo"))


if __name__ == "__main__":
    main()
