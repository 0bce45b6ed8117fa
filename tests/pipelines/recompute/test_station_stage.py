from unittest import mock

import pandas as pd
import pytest
from django.utils import translation

from analytics.simulator._stations import Failure, Instruments
from pipelines.alerts.sentences import SENTENCES
from pipelines.demo.store import store_log
from pipelines.ingest.undo import undo_import
from pipelines.models._station_days import ReducedDay, SpanDay, StationDay
from pipelines.models._stations import StationReading
from pipelines.models.alerts import Alert
from pipelines.models.days import SectionDay
from pipelines.models.history import Channel
from pipelines.models.runs import Memo
from pipelines.models.savings import SavingDay
from pipelines.recompute import _summaries
from pipelines.recompute.load import load_log
from pipelines.recompute.now import recompute_now
from pipelines.recompute.stages import _stations
from pipelines.writes.history import change_set
from pipelines.writes.records import delete_record, save_record
from tests.analytics.stations.support import assessed, day, simulated
from tests.pipelines.stations.support import HEADER, load

DAYS = 70
FAILURES = (
    Failure("dead", "B", "suction_mpa", day(20), day(24)),
    Failure("frozen", "C", "discharge_mpa", day(21), day(27)),
)


@pytest.fixture
def section(db, settings):
    settings.TIME_ZONE = "Europe/Minsk"
    instruments = Instruments(
        time_zone="Europe/Minsk", failures=FAILURES, failures_a_year=0, wax_shares=(1, 4, 2)
    )
    with change_set(channel=Channel.COMMAND) as changes:
        section = store_log(simulated(instruments, DAYS).log, name="Simulated", changes=changes)
    recompute()
    return section


def recompute():
    """Gives the number of station readings that it read."""
    counts, read = [], _summaries._station_frame

    def counting(section, rows):
        counts.append(rows.count())
        return read(section, rows)

    with mock.patch.object(_summaries, "_station_frame", counting):
        assert set(recompute_now().sections.values_list("outcome", flat=True)) == {"done"}
    return sum(counts)


def stored():
    models = (SectionDay, SavingDay, ReducedDay, SpanDay, StationDay)
    return [[row[1:] for row in model.objects.order_by("date", "id").values_list()] for model in models]


def assert_as_from_scratch(*, differs_from):
    night = stored()
    assert night != differs_from
    Memo.objects.all().delete()
    assert recompute() == StationReading.objects.count()
    assert stored() == night


def test_stored_days_are_those_of_the_log_alone(section):
    expected = assessed(load_log(section)).stations.span_days
    found = pd.DataFrame(SpanDay.objects.order_by("date", "position").values())
    assert len(found) >= 3 * (DAYS - 1)
    for name in ("diameter_m", "drop_pct"):
        pd.testing.assert_series_equal(found[name], expected[name], check_exact=True)


def test_a_night_without_changes_reads_nothing(section):
    before = stored()
    assert recompute() == 0
    assert stored() == before


def test_a_new_day_a_correction_and_its_undoing_read_only_the_days_around(section):
    before = stored()
    rows = (f"{day(DAYS)} {hour:02}:00,SIM,1,A,6500,1.3,3.9,3.8,15\n" for hour in range(0, 24, 2))
    assert load(HEADER + "".join(rows)).record
    assert 0 < recompute() <= 3 * 48
    assert_as_from_scratch(differs_from=before)

    before = stored()
    rows = (f"{when},SIM,1,A,5000,,,,\n" for when in (f"{day(30)} 22:00", f"{day(50)} 00:00"))
    correction = load(HEADER + "".join(rows), replace=True).record
    assert 0 < recompute() <= 8 * 48
    assert_as_from_scratch(differs_from=before)

    undo_import(correction.pk, channel=Channel.COMMAND)
    assert 0 < recompute() <= 8 * 48
    assert stored() == before


def test_a_night_stores_older_summaries_again_only_if_they_changed_or_grew(section, monkeypatch):
    def night(number):
        assert load(f"{HEADER}{day(number)} 12:00,SIM,1,A,5000,1.3,3.9,3.8,15\n", replace=True).record
        with mock.patch.object(_stations, "write_memo", wraps=_stations.write_memo) as write:
            assert recompute() <= 4 * 48
        return _summaries.OLDER_MEMO in [call.args[1] for call in write.call_args_list]

    before = stored()
    monkeypatch.setattr(_summaries, "OLDER_STEP_DAYS", 3)
    assert night(5)
    assert not night(DAYS - 1)
    assert sum(night(DAYS + later) for later in (1, 2, 3)) in (1, 2)
    assert night(20)
    assert not night(DAYS)
    assert_as_from_scratch(differs_from=before)


def test_a_late_sample_reads_at_most_the_days_that_it_holds_for(section):
    before = stored()
    assert load(f"date,section,temperature_c,viscosity_mm2_s,density_kg_m3\n{day(31)},SIM,20,13,880\n").record
    assert recompute() <= 5 * 48
    assert_as_from_scratch(differs_from=before)


@pytest.mark.parametrize("change", ["elevation", "hour", "deletion"])
def test_other_changes_give_the_results_of_a_full_recompute(section, change):
    before, station = stored(), section.stations.get(code="B")
    with change_set(channel=Channel.COMMAND) as changes:
        if change == "elevation":
            station.elevation_m += 15
            save_record(station, changes=changes)
        elif change == "hour":
            section.day_ends_at_hour = 6
            save_record(section, changes=changes)
        else:
            for reading in StationReading.objects.order_by("-time")[:60]:
                delete_record(reading, changes=changes)
    recompute()
    assert_as_from_scratch(differs_from=before)


def test_alerts_name_the_instrument_and_the_dirtiest_span_in_both_languages(section):
    def words(alert, language):
        with translation.override(language):
            return " ".join(SENTENCES[alert.kind](alert.facts))

    dead, frozen = Alert.objects.filter(kind="check_meters").order_by("raised_on")
    assert "At station B on line 1, the suction pressure has been zero" in words(dead, "en")
    assert "НПС C, нитка 1: давление" in words(frozen, "ru")
    due = Alert.objects.filter(kind="cleaning_due").first()
    assert "The dirtiest span is B – C on line 1" in words(due, "en")
    assert "на перегоне B – C нитки 1" in words(due, "ru")
