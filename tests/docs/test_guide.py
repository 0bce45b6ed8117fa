"""The two guides say the same things, in the words of the screen."""

import re
from collections import defaultdict
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation

from analytics.episodes import AlertKind
from pipelines.demo._practice import practice_log, practice_workbook
from pipelines.locale.build import LOCALE_FOLDER, entries
from pipelines.locale.missing import SOURCES, key, marked
from pipelines.models.alerts import ALERT_KINDS
from pipelines.models.cleanings import Cleaning
from pipelines.models.readings import EnergyReading, LineReading
from pipelines.web._manual.parts import GUIDE, PART_OF_ALERT
from pipelines.web._manual.rendering import render_page
from tests.pipelines.ingest.test_uploads import act, upload
from tests.services.installation import ROOT

TEXTS = {
    language: (ROOT / "docs" / "using" / name).read_text("utf-8")
    for language, name in (("en", "guide.md"), ("ru", "guide.ru.md"))
}
HEADINGS = {language: render_page(GUIDE, text).headings for language, text in TEXTS.items()}


def parts(language):
    return re.split(r"^#+ ", TEXTS[language], flags=re.M)[1:]


def capitalised(words):
    return words[:1].upper() + words[1:]


def names_in_bold(part):
    phrases = re.findall(r"\*\*(.+?)\*\*", " ".join(part.split()))
    return {name for phrase in phrases for name in phrase.split(" → ")}


def test_both_have_the_same_parts_with_the_same_steps_rows_and_pictures():
    def shape(part):
        return [mark[0] for mark in re.findall(r"^(\d+\.|\||!\[|```)", part, re.M)]

    assert [one.level for one in HEADINGS["en"]] == [one.level for one in HEADINGS["ru"]]
    assert list(map(shape, parts("en"))) == list(map(shape, parts("ru")))


def test_each_name_in_bold_is_on_the_screen_and_the_russian_guide_has_its_translation():
    in_use = set(map(key, marked(SOURCES)))
    russian = defaultdict(set)
    for _path, message in entries(LOCALE_FOLDER / "ru"):
        if key(message) in in_use and not message.pluralizable:
            russian[capitalised(message.id)].add(capitalised(message.string))
    faults = []
    assert len(names_in_bold(TEXTS["en"])) > 50
    for english_part, russian_part in zip(parts("en"), parts("ru"), strict=True):
        names, translated = names_in_bold(english_part), names_in_bold(russian_part)
        faults += [f"{name}: {russian[name]}" for name in names if not russian[name] & translated]
        faults += translated.difference(*(russian[name] for name in names))
    assert faults == []


@pytest.mark.parametrize("language", TEXTS)
@pytest.mark.parametrize("kind", AlertKind)
def test_each_kind_of_alert_links_to_a_part_under_its_own_name(kind, language):
    anchors = [f"{GUIDE}#{one.anchor}" for one in HEADINGS["en"]]
    with translation.override(language):
        assert HEADINGS[language][anchors.index(PART_OF_ALERT[kind])].text == str(ALERT_KINDS[kind])


def import_practice_log(client, code, today, **choices):
    section = {"code": code, "name": "Any", "length_km": 130, "line1": "1", "diameter1": "820x10"}
    client.post("/new-section/", section | {"flow_unit": "m3_h", "head_unit": "m"})
    workbook = SimpleUploadedFile("practice.xlsx", practice_workbook(today))
    record = upload(client, workbook, **choices)
    return act(client, record, "import")


@pytest.mark.parametrize(("language", "today"), [("en", date(2024, 3, 1)), ("ru", date(2025, 7, 15))])
def test_the_practice_log_is_imported_whole_without_a_question(sign_in, language, today):
    client = sign_in("engineer")
    with translation.override(language):
        import_practice_log(client, "SIM", today)
    simulated = practice_log(today)
    flows = LineReading.objects.order_by("date").values_list("flow_m3_s", flat=True)
    assert list(flows) == pytest.approx(simulated.lines["flow_m3_s"].tolist(), abs=0.5 / 3600)
    assert len(flows) == EnergyReading.objects.count() == 730
    assert set(Cleaning.objects.values_list("start", "end")) == {
        (one.start, one.end) for one in simulated.cleanings
    }


def test_the_practice_log_is_neither_offered_nor_accepted_for_a_real_section(sign_in):
    client = sign_in("engineer")
    assert "SIM" in import_practice_log(client, "D1", date(2025, 7, 15), section="D1")
    assert not LineReading.objects.exists()
    assert "/imports/practice/" not in client.get("/imports/").text
