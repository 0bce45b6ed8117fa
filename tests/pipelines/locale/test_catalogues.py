import gettext

import pytest

from pipelines.locale.build import LOCALE_FOLDER, build, forms, language_folders
from pipelines.locale.faults import faults
from pipelines.locale.missing import SOURCES, untranslated

DAYS = 'msgid "%(n)s day"\nmsgid_plural "%(n)s days"\nmsgstr[0] "%(n)s день"\nmsgstr[1] "%(n)s дня"\n'
ALL_DAYS = DAYS + 'msgstr[2] "%(n)s дней"\n'


@pytest.fixture
def russian(tmp_path):
    def write(**catalogues):
        (tmp_path / "ru").mkdir()
        for name, text in catalogues.items():
            (tmp_path / "ru" / f"{name}.po").write_text(text, encoding="utf-8")
        return tmp_path / "ru"

    return write


def test_every_marked_string_is_translated():
    assert [message.id for message in untranslated(SOURCES, LOCALE_FOLDER / "ru") if message.id] == []


def test_the_catalogues_have_no_faults():
    assert [fault for folder in language_folders() for fault in faults(folder)] == []


@pytest.mark.parametrize(
    ("catalogues", "fault"),
    [
        ({"a": 'msgid "to %(day)s"\nmsgstr "по %(date)s"'}, "other placeholders"),
        ({"a": 'msgid "to {day}"\nmsgstr "по"'}, "other placeholders"),
        ({"a": 'msgid "%(n)s percent"\nmsgstr "%(n)s %"'}, "needs %%"),
        ({"a": DAYS}, "needs 3 plural forms"),
        ({"a": 'msgid "line"\nmsgstr ""'}, "not translated"),
        ({"a": 'msgid "line"\nmsgstr "нитка"', "b": 'msgid "line"\nmsgstr "линия"'}, "another way in a.po"),
    ],
)
def test_a_faulty_entry_is_named(russian, catalogues, fault):
    [found] = faults(russian(**catalogues))
    assert fault in found


def test_catalogues_merge_with_their_plurals_and_contexts(russian):
    folder = russian(a=ALL_DAYS, b='msgid "row"\nmsgstr "строка"\n\nmsgctxt "x"\nmsgid "row"\nmsgstr "ряд"')
    build(folder.parent)
    compiled = gettext.translation("django", folder.parent, ["ru"])
    assert (compiled.gettext("row"), compiled.pgettext("x", "row")) == ("строка", "ряд")
    words = [compiled.ngettext("%(n)s day", "%(n)s days", n) % {"n": n} for n in (21, 3, 11)]
    assert words == ["21 день", "3 дня", "11 дней"]


def test_missing_strings_are_found_in_python_and_templates(russian, tmp_path):
    (tmp_path / "view.py").write_text('_("line")\npgettext_lazy("pump", "head")\n')
    (tmp_path / "templates").mkdir()
    (tmp_path / "templates" / "page.html").write_text(
        '    <p>{% translate "90 % range" %}\n  {% include "x" with title=_("Title") %}\n'
        "{% blocktranslate count n=n %}{{ n }} day{% plural %}{{ n }} days{% endblocktranslate %}"
    )
    missing = untranslated([tmp_path], russian(a='msgid "line"\nmsgstr "нитка"'))
    assert {(message.context, *forms(message.id)) for message in missing if message.id} == {
        ("pump", "head"),
        (None, "90 %% range"),
        (None, "Title"),
        (None, "%(n)s day", "%(n)s days"),
    }
