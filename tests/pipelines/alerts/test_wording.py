import pytest
from django.utils import translation

from analytics.episodes import AlertKind
from analytics.inputs import Cleaning, Settings
from analytics.simulator import Step
from pipelines.alerts.sentences import SENTENCES
from pipelines.alerts.wording import describe
from pipelines.models.alerts import Alert
from tests.analytics.fouling.cases import assess, day, section

DROP = {"drop_pct": 2.613, "threshold_pct": 2.5}


def test_every_kind_has_its_sentences():
    assert set(SENTENCES) == set(AlertKind)


@pytest.mark.parametrize(
    ("kind", "facts", "words"),
    [
        ("cleaning_due", DROP, "The section's diameter is 2.61 % below its reference; the limit is 2.50 %."),
        ("cleaning_due", DROP | {"line": "2", "section_drop_pct": 1.9}, "whole section the drop is 1.90 %"),
        ("cleaning_soon", DROP | {"due_date": "2024-03-09", "due_earliest": "2024-03-01"}, "much later"),
        ("step_change", {"change_pct": -3.04, "began_on": "2024-03-01"}, "fell by 3.0 %"),
        ("step_change", {"change_pct": 4.5, "began_on": "2024-03-01"}, "rose by 4.5 %"),
        ("interval_exceeded", {"max_interval_days": 90.0, "log_began_on": "2024-03-01"}, "in days, is 90."),
        ("log_silent", {"last_day": "2024-03-01"}, "not being watched"),
        ("pump_wear", {"loss_pct": 8.3, "threshold_pct": 8}, "8.30 % below its passport"),
        ("cleaning_due", {}, "Cleaning is due."),
    ],
)
def test_an_alert_says_what_was_found(kind, facts, words):
    assert words in describe(Alert(kind=kind, facts=facts))


def test_the_sentences_find_every_fact_that_the_analytics_give():
    settings = Settings(capacity_alert=True, max_interval_days=60)
    log = section(logged=[Cleaning(day(5), day(6))], steps=(Step(day(150), None),), settings=settings).log
    alerts = [Alert(kind=episode.kind.value, facts=episode.facts) for episode in assess(log).episodes]
    assert len({alert.kind for alert in alerts}) == 5
    for alert in alerts:
        assert "—" not in describe(alert)


def test_russian_has_its_own_words_and_decimal_comma():
    with translation.override("ru"):
        assert "ниже опорного на 2,61 %" in describe(Alert(kind="cleaning_due", facts=DROP))
