"""What makes a reading impossible. Checks work on whole columns, and note every problem."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd
from django.utils import timezone
from django.utils.translation import gettext as _

from analytics._readings import COLUMNS
from analytics._samples import SAMPLED
from analytics.daily import DailyReason
from pipelines.labels import explain
from pipelines.models.base import EARLIEST_DATE
from pipelines.models.plant import Section
from pipelines.models.readings import LineReading
from pipelines.writes.problems import Cause, Problem

# Enough to mend a file by; a column in the wrong unit would otherwise give one for every row.
MOST_PROBLEMS_PER_CHECK = 1000
# A column's own unit, and others that an impossible value may really be in, with their size in ours.
MISTAKEN_UNITS = {
    name: (column.unit.symbol, column.unit.mistaken_for)
    for name, column in COLUMNS.items()
    if column.unit.mistaken_for
}
REVERSIBLE = [name for name, column in COLUMNS.items() if column.reversible]
# A line that seems to run backwards for longer than this, with no other day beside it, has a wrong sign.
LONGEST_REVERSAL_DAYS = 62
PRESSURES = ["start_pressure_mpa", "end_pressure_mpa"]


@dataclass
class Findings:
    """Problems by row. Frames here are indexed by position, and `labels` gives the caller's own names."""

    labels: pd.Index
    problems: list[Problem] = field(default_factory=list)
    flagged: set[int] = field(default_factory=set)

    def add(
        self,
        where: pd.Series,
        column: str | None,
        message: str | Callable[[int], str],
        cause: Cause = Cause.INVALID,
    ) -> None:
        positions = where.index[where.to_numpy(dtype=bool)].tolist()
        self.flagged.update(positions)
        for position in positions[:MOST_PROBLEMS_PER_CHECK]:
            text = message if isinstance(message, str) else message(position)
            self.problems.append(Problem(text, self.label(position), column, cause))
        if (more := len(positions) - MOST_PROBLEMS_PER_CHECK) > 0:
            self.problems.append(Problem(_("More rows like these: %d.") % more, None, column, cause))

    def label(self, position: int) -> Hashable:
        label: Any = self.labels[position]
        return label.item() if isinstance(label, np.generic) else label

    def sound(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[~rows.index.isin(self.flagged)] if self.flagged else rows


def check_dates(rows: pd.DataFrame, findings: Findings) -> None:
    today = timezone.localdate()
    days = rows["date"]
    future = _("%(day)s is in the future: today is %(today)s at the plant.")
    findings.add(days.isna(), "date", _("A date is needed here."))
    findings.add(
        days > pd.Timestamp(today), "date", lambda at: future % {"day": days[at].date(), "today": today}
    )
    findings.add(
        days < pd.Timestamp(EARLIEST_DATE),
        "date",
        lambda at: _("%(day)s is before %(earliest)s.") % {"day": days[at].date(), "earliest": EARLIEST_DATE},
    )


def impossible_message(column: str, value: float, low: float, high: float) -> str:
    message = _("%(value)s is impossible: it must be from %(low)s to %(high)s.")
    message %= {"value": f"{value:.10g}", "low": low, "high": high}
    own, others = MISTAKEN_UNITS.get(column, ("", {}))
    for other, size in others.items():
        if low <= value * size <= high:
            hint = _("It looks like %(other)s, while the column is in %(own)s.")
            return f"{message} {hint % {'other': other, 'own': own}}"
    return message


def hours_in(day: date) -> float:
    """The length of a calendar day at the plant."""
    zone = timezone.get_default_timezone()
    start, end = (datetime.combine(d, time(), zone).astimezone(UTC) for d in (day, day + timedelta(days=1)))
    return (end - start) / timedelta(hours=1)


def check_limits(rows: pd.DataFrame, limits: Mapping[str, tuple[float, float]], findings: Findings) -> None:
    for column, (low, high) in limits.items():
        if column not in rows:
            continue
        values = rows[column]
        # Whether the flow allows a negative value is a check between columns.
        sizes = values.abs() if column in REVERSIBLE else values
        impossible = (sizes < low) | (sizes > high)
        if column == "hours":
            high = 24
            for at in rows.index[(values > high) & ~impossible]:
                day = rows["date"][at]
                impossible[at] = at in findings.flagged or round(values[at], 9) > hours_in(day.date())

        def message(at: int, column: str = column, low: float = low, high: float = high) -> str:
            return impossible_message(column, rows[column][at], low, high)

        findings.add(impossible, column, message)


def tidy_line_rows(rows: pd.DataFrame) -> None:
    """A stopped line's zero density or viscosity means that none was measured."""
    if "flow_m3_s" in rows:
        for column in rows.columns.intersection(["density_kg_m3", "viscosity_mm2_s"]):
            rows[column] = rows[column].mask((rows["flow_m3_s"] == 0) & (rows[column] == 0))


def check_line_rows(rows: pd.DataFrame, findings: Findings) -> None:
    """Checks between the values of whole rows."""
    pumping = rows["hours"] > 0
    findings.add(
        pumping & (rows["flow_m3_s"] == 0),
        "hours",
        _("There is no flow, yet there are pumping hours. A stopped day has 0 hours."),
    )
    findings.add(
        ~pumping & (rows["flow_m3_s"].abs() > 0),
        "hours",
        _("There is a flow, yet no pumping hours. A stopped day has 0 flow."),
    )
    for column in ("friction_head_m", "total_head_m"):
        findings.add(
            (rows["flow_m3_s"] > 0) & (rows[column] == 0),
            column,
            _("A flowing line always loses head. Leave the value empty if it is unknown."),
        )
    for column, other in (PRESSURES, PRESSURES[::-1]):
        findings.add(rows[column].isna() & rows[other].notna(), column, _("Give both pressures, or neither."))
    findings.add(
        pumping
        & rows[["flow_m3_s", "density_kg_m3", "viscosity_mm2_s", "friction_head_m"]].isna().all(axis=1),
        "flow_m3_s",
        _("This row has no flow, density, viscosity or friction head."),
    )


def check_signs(rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
    """A negative flow is a day of reversed flow, unless the whole column has the wrong sign."""
    backwards = rows["flow_m3_s"] < 0
    for column in REVERSIBLE:

        def message(at: int, column: str = column) -> str:
            return impossible_message(column, rows[column][at], *COLUMNS[column].limits)

        findings.add((rows[column] < 0) & ~backwards, column, message)
    for line_id, days in rows[backwards].groupby("line_id"):
        first = pd.Series(True, days.index[:1])
        words = {"line": days["line"].iloc[0], "days": len(days)}
        if len(days) == 1 or (rows.loc[rows["line_id"] == line_id, "flow_m3_s"] > 0).any():
            text = _(
                "A negative flow is taken as reversed flow, which counts in no figure. "
                "Such days of line %(line)s: %(days)d."
            )
            notices.add(first, "flow_m3_s", text % words)
            continue
        text = _("Every flow given for line %(line)s is negative. Is the column's sign wrong?") % words
        forward = LineReading.objects.filter(line_id=line_id, flow_m3_s__gt=0)
        span = (days["date"].min().date(), days["date"].max().date())
        if len(days) > LONGEST_REVERSAL_DAYS or not forward.exclude(date__range=span).exists():
            hint = _("If the flow really was reversed, give these days together with a day of forward flow.")
            findings.add(first, "flow_m3_s", f"{text} {hint}")
        else:
            hint = _("The days are taken as reversed flow, which counts in no figure.")
            notices.add(first, "flow_m3_s", f"{text} {hint}")


def note_missing_line_values(rows: pd.DataFrame, notices: Findings) -> None:
    pumping = (rows["hours"] > 0) & ~(rows["flow_m3_s"] < 0)
    message = _("The value is missing, so figures that need it stay empty for this day.")
    notices.add(pumping & rows["flow_m3_s"].isna(), "flow_m3_s", message)
    held = _(
        "The value is missing, so the line's last sample is used, for up to 45 days. "
        "Without one, figures that need it stay empty for this day."
    )
    for column in SAMPLED:
        notices.add(pumping & rows[column].isna(), column, held)
    notices.add(
        pumping & rows[["friction_head_m", *PRESSURES]].isna().all(axis=1), "friction_head_m", message
    )
    by_pressures = pumping & rows["friction_head_m"].isna() & rows[PRESSURES].notna().all(axis=1)
    if by_pressures.any():
        unlevelled = Section.objects.filter(elevation_gain_m=None).values_list("id", flat=True)
        blocked = rows.loc[by_pressures & rows["section_id"].isin(list(unlevelled)), "section_id"]
        notices.add(~blocked.duplicated(), PRESSURES[0], explain(DailyReason.NO_ELEVATION))


def check_energy_rows(rows: pd.DataFrame, findings: Findings) -> None:
    findings.add(rows["energy_kwh"].isna(), "energy_kwh", _("A value is needed here."))
