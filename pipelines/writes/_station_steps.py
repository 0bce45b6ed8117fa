"""The write path's steps for station readings and laboratory samples."""

from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd
from django.conf import settings
from django.db import connection
from django.db.models import Max, Min
from django.utils import timezone
from django.utils.translation import gettext as _

from analytics._clock import days_of
from analytics._readings import LAB_TABLE, MPA, STATION_TABLE
from pipelines.models._stations import StationStamp
from pipelines.models.base import EARLIEST_DATE
from pipelines.models.plant import LINE_LENGTH_TOLERANCE, Section
from pipelines.models.pumps import Station
from pipelines.writes._instants import settle_times
from pipelines.writes._steps import Steps
from pipelines.writes.history import Changes
from pipelines.writes.reading_checks import Findings


def on_the_clock(instant: pd.Timestamp) -> str:
    """With its offset only in the hour that occurs twice."""
    local = instant.tz_localize("UTC").to_pydatetime().astimezone(timezone.get_default_timezone())
    text = local.isoformat(" ", "seconds" if local.second else "minutes")
    return text if local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset() else text[:-6]


class StationSteps(Steps):
    """Pressures that contradict each other are stored: the reduction leaves them out, with its reason."""

    declared = STATION_TABLE

    def settle_keys(self, rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
        findings.add(rows["time"].isna(), "time", _("A date and a time are needed here."))
        series = [name for name in ("section", *self.declared.codes) if name in rows]
        settle_times(rows, series, findings, notices)

    def check_moments(self, rows: pd.DataFrame, findings: Findings) -> None:
        times = rows["time"] = rows["time"].dt.tz_localize(None)
        today = timezone.localdate()
        midnight = datetime.combine(today + timedelta(days=1), time(), timezone.get_default_timezone())
        future = _("%(day)s is in the future: today is %(today)s at the plant.")
        findings.add(
            times > pd.Timestamp(midnight).tz_convert(None),
            "time",
            lambda at: future % {"day": on_the_clock(times[at]), "today": today},
        )
        early = _("%(day)s is before %(earliest)s.")
        findings.add(
            times < pd.Timestamp(EARLIEST_DATE),
            "time",
            lambda at: early % {"day": times[at].date(), "earliest": EARLIEST_DATE},
        )

    def moment_in_words(self, moment: pd.Timestamp) -> str:
        return on_the_clock(moment)

    def days(self, rows: pd.DataFrame) -> pd.Series:
        days = pd.Series(pd.NaT, rows.index, "datetime64[ns]")
        hours = dict(Section.objects.values_list("id", "day_ends_at_hour"))
        for section_id, places in rows.groupby("section_id").indices.items():
            instants = rows["time"].to_numpy()[places]
            days.iloc[places] = days_of(instants, settings.TIME_ZONE, hours[int(section_id)])
        return days

    def is_blank(self, rows: pd.DataFrame) -> pd.Series:
        return rows[list(self.declared.names)].isna().all(axis=1)

    def check(self, rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
        firsts = rows.loc[~rows["station_id"].duplicated(), ["section_id", "station_id", "station"]]
        placed = Station.objects.exclude(km=None).exclude(elevation_m=None)
        lacks_place = ~firsts["station_id"].isin(list(placed.values_list("id", flat=True)))
        message = _(
            "Station “%(code)s” has no distance or no elevation. Give it km and elevation_m in the equipment."
        )
        findings.add(lacks_place, "station", lambda at: message % {"code": firsts["station"][at]})
        _note_wrong_lengths(firsts.loc[~lacks_place, "section_id"].drop_duplicates(), notices)
        _note_wrong_units(rows, notices)

    def touched(self, rows: pd.DataFrame, changes: Changes) -> None:
        section_ids, dates = rows["section_id"].to_numpy(int), rows["time"].to_numpy("datetime64[D]")
        stamps = [
            (section_id, day, changes.record.pk)
            for section_id in pd.unique(section_ids).tolist()
            for day in np.datetime_as_string(pd.unique(dates[section_ids == section_id]), "D").tolist()
        ]
        with connection.cursor() as cursor:
            cursor.executemany(
                f"INSERT INTO {StationStamp._meta.db_table} (section_id, date, stamp) VALUES (%s, %s, %s) "
                "ON CONFLICT (section_id, date) DO UPDATE SET stamp = excluded.stamp",
                stamps,
            )


def _note_wrong_lengths(section_ids: pd.Series, notices: Findings) -> None:
    message = _("The stations span %(stations)g km, but the section is %(section)g km long.")
    sections = Section.objects.filter(id__in=section_ids.astype(int).tolist())
    for section in sections.annotate(span_km=Max("stations__km") - Min("stations__km")):
        if abs(section.span_km / section.length_km - 1) > LINE_LENGTH_TOLERANCE:
            words = {"stations": section.span_km, "section": section.length_km}
            notices.add(section_ids == section.pk, "station", message % words)


def _note_wrong_units(rows: pd.DataFrame, notices: Findings) -> None:
    """Pressures in kgf/cm² or bar are ten times too high, and often still within the limits."""
    message = _("Most of these pressures are above %(high)g MPa. Are they in kgf/cm² or bar?")
    for column in STATION_TABLE.columns:
        high = rows[column.name] > column.usual[1]
        if column.unit is MPA and 2 * high.sum() > rows[column.name].count():
            notices.add(high[high].iloc[:1], column.name, message % {"high": column.usual[1]})


class LabSteps(Steps):
    declared = LAB_TABLE

    def settle_keys(self, rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
        # Converting a unit disturbs the last digits, which makes no other sample.
        given = rows["temperature_c"] if "temperature_c" in rows else pd.Series(np.nan, rows.index)
        rows["temperature_c"] = given.astype(float).round(6) + 0.0
        findings.add(given.isna(), "temperature_c", _("A value is needed here."))

    def check(self, rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
        empty = rows[["viscosity_mm2_s", "density_kg_m3"]].isna().all(axis=1)
        findings.add(empty, "viscosity_mm2_s", _("A sample needs a viscosity or a density."))
