"""Where the wax is: a day's spans, its hydraulic grade line, and each span's drop over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import cycle
from typing import Any

import pandas as pd
from django import forms
from django.db.models import Max, Q
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from analytics._stations.results import LEAST_UNEVEN_PCT
from pipelines.audit._spans import span_days
from pipelines.formats import format_day
from pipelines.frames import read_numbers
from pipelines.models._station_days import ReducedDay, SpanDay, StationDay
from pipelines.models.plant import Line, Section
from pipelines.models.pumps import Station
from pipelines.web.charts import Chart, Curve, Layer, Points, Tone
from pipelines.web.editing import DayField

TONES: tuple[Tone, ...] = ("blue", "amber", "teal", "purple", "red", "green", "grey")
RECENT_DAYS = 365


class DayForm(forms.Form):
    day = DayField(label=gettext_lazy("Day"), required=False)


@dataclass
class RouteChart(Chart):
    """Along the route, with the stations' names on the axis."""

    places: Mapping[float, str] = field(default_factory=dict)

    def data(self) -> dict[str, Any]:
        return super().data() | {"places": sorted(self.places.items())}


@dataclass(frozen=True)
class LineSpans:
    """`spans` and `grade_line` are the chosen day's. Where there is no grade line, `reason` says why."""

    line: Line
    spans: Sequence[Any]
    grade_line: Chart | None
    reason: str
    drops: Chart


class Route:
    """Results name stations by code, and may be older than a station's renaming."""

    def __init__(self, section: Section) -> None:
        self.stations: dict[str, Station] = {each.code: each for each in section.stations.all()}

    def name(self, code: str) -> str:
        return (self.stations[code].name if code in self.stations else "") or code

    def span_name(self, start: str, end: str) -> str:
        return f"{self.name(start)} – {self.name(end)}"

    def km(self, code: str) -> float | None:
        return self.stations[code].km if code in self.stations else None


def where_the_wax_is(section: Section, line: Line | None, query: QueryDict) -> dict[str, Any] | None:
    """Of one line or of all. None without station readings."""
    chosen = Q(section=section, **({"line": line} if line else {}))
    latest = ReducedDay.objects.filter(chosen).aggregate(
        logged=Max("date"), pumped=Max("date", filter=Q(hours__gt=0))
    )
    if not latest["logged"]:
        return None
    form, day = DayForm(query), latest["pumped"] or latest["logged"]
    if form.is_valid():
        day = form.cleaned_data["day"] or day
        form = DayForm(initial={"day": day})
    route, lines = Route(section), list(section.lines.all())
    spans = list(span_days().filter(chosen, date=day).order_by("position"))
    heads = list(StationDay.objects.filter(chosen, date=day).order_by("position"))
    reasons = dict(ReducedDay.objects.filter(chosen, date=day).values_list("line_id", "diameter_reason"))
    drops = read_numbers(SpanDay.objects.filter(chosen), ["line_id", "position", "drop_pct"])
    newest = SpanDay.objects.filter(chosen, date=latest["logged"])
    names = {each.position: route.span_name(each.from_station, each.to_station) for each in newest}
    parts = []
    for each in lines:
        if (own := drops[drops["line_id"] == each.pk]).empty:
            continue
        code = each.code if len(lines) > 1 else ""
        parts.append(
            LineSpans(
                each,
                described([span for span in spans if span.line_id == each.pk], route),
                grade_line([head for head in heads if head.line_id == each.pk], route, day, code),
                reasons.get(each.pk, "no_station_readings") or "no_pressure",
                drop_chart(own, names, code),
            )
        )
    return {"form": form, "day": day, "lines": parts, "several": len(lines) > 1, "has_spans": bool(spans)}


def described(spans: Sequence[Any], route: Route) -> Sequence[Any]:
    """Names a line's spans, and marks the dirtiest where it stands out, as the cleaning alert does."""
    drops = [span.drop_pct for span in spans if span.drop_pct is not None]
    uneven = bool(drops) and max(drops) - min(drops) >= LEAST_UNEVEN_PCT
    for span in spans:
        span.name = route.span_name(span.from_station, span.to_station)
        span.from_km, span.to_km = route.km(span.from_station), route.km(span.to_station)
        span.dirtiest = uneven and span.drop_pct == max(drops)
        span.all_known = len(drops) == len(spans)
    return spans


def of_line(title: str, code: str) -> str:
    return f"{title}, {_('line %(code)s') % {'code': code}}" if code else title


def grade_line(heads: Sequence[StationDay], route: Route, day: date, code: str) -> Chart | None:
    """An unknown suction or discharge head breaks the line, so no span is drawn that was not measured."""
    if all(each.suction_head_m is None and each.discharge_head_m is None for each in heads):
        return None
    placed = [(km, each) for each in heads if (km := route.km(each.station)) is not None]
    corners: list[tuple[float, float | None]] = []
    for km, each in placed:
        corners.append((km, each.suction_head_m))
        if each.manifold_head_m is not None:
            corners.append((km, each.manifold_head_m))
        if each.discharge_head_m is not None or each is not heads[-1]:
            corners.append((km, each.discharge_head_m))
    layers: list[Layer] = [
        Curve(_("Grade line"), [head for _km, head in corners], x=[km for km, _head in corners]),
        Points(_("At the suction"), [each.suction_head_m for _km, each in placed], tone="teal"),
        Points(_("At the manifold"), [each.manifold_head_m for _km, each in placed], tone="amber"),
        Curve(
            _("Elevation"), [route.stations[each.station].elevation_m for _km, each in placed], tone="grey"
        ),
    ]
    return RouteChart(
        of_line(_("Hydraulic grade line on %(day)s") % {"day": format_day(day)}, code),
        [km for km, _each in placed],
        layers,
        summary=_(
            "Mean heads while pumping, with the elevation included. Pumps lift the line to the manifold, the "
            "regulator lowers it to the discharge, and friction along the span. It breaks where a pressure "
            "is unknown. The ground is known only at the stations."
        ),
        unit=_("m"),
        x_label=_("km"),
        x_decimals=1,
        places={km: route.name(each.station) for km, each in placed},
    )


def drop_chart(drops: pd.DataFrame, names: Mapping[int, str], code: str) -> Chart:
    by_span = drops.pivot(index="date", columns="position", values="drop_pct").asfreq("D")
    return Chart(
        of_line(_("Drop by span"), code),
        by_span.index,
        [
            Curve(names[position], by_span[position], tone=tone, dashed=position // len(TONES) % 2 == 1)
            for position, tone in zip(sorted(names), cycle(TONES))
        ],
        summary=_(
            "Each span's estimate below its own reference diameter. The highest curve has the most wax."
        ),
        unit="%",
        decimals=2,
        recent_days=RECENT_DAYS,
        group="spans",
    )
