"""Charts of a section's savings, and of one cleaning's cycle."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from pipelines.frames import read_numbers
from pipelines.models.days import SectionDay
from pipelines.models.savings import Saving, SavingDay
from pipelines.web.charts import Band, Chart, Curve, Layer, Points, Spans
from pipelines.web.monitor.sawtooth import MM_PER_M

DAYS_SHOWN_BEFORE = 30


def accumulated_chart(running: pd.DataFrame) -> Chart:
    saved, low, high = (running[name] / 1000 for name in ("saved_kwh", "saved_low_kwh", "saved_high_kwh"))
    return Chart(
        _("Accumulated savings"),
        running["date"],
        [
            Curve(_("Saved"), saved, tone="green"),
            Band(_("90 %% interval") % (), low, high=high, tone="green"),
        ],
        summary=_("Each day adds its share of a cycle's saving. An open cycle's part may still change."),
        unit=_("thousand kWh"),
    )


def cycle_chart(saving: Saving) -> Chart | None:
    """The method's drawing: the trends, point A, and the line without cleaning."""
    working = saving.working
    if "trends" not in working:
        return None
    before = working["trends"].get("before")
    first = date.fromisoformat(before["from"]) if before else saving.start - timedelta(DAYS_SHOWN_BEFORE)
    logged = SectionDay.objects.filter(section=saving.section_id, date__range=(first, saving.end))
    days = read_numbers(logged, ["diameter_m", "suspect"])
    credited = SavingDay.objects.filter(section=saving.section_id, date__range=(saving.start, saving.end))
    lines = read_numbers(credited.order_by("date"), ["trend_diameter_m", "base_diameter_m"])
    trend_mm, base_mm = MM_PER_M * lines["trend_diameter_m"], MM_PER_M * lines["base_diameter_m"]

    daily_mm = MM_PER_M * days["diameter_m"].to_numpy()
    left_out = days["suspect"].to_numpy() == 1
    for row in working["left_out"]:
        left_out |= days["date"].between(row["from"], row["to"]).to_numpy()
    offsets = np.arange((first - saving.start).days, 0) if before else np.arange(0)
    # A day is drawn at its noon, half a day after the midnight from which the trends count.
    before_m = before["start_m"] + before["slope_m_per_day"] * (offsets + 0.5) if before else offsets
    cleaning = working["intervals"][0]
    layers: list[Layer] = [
        Points(
            _("Day's reading"),
            np.where(left_out, np.nan, daily_mm),
            x=days["date"],
            tone="grey",
            scaled=False,
        ),
        Points(
            _("Left out of the trends"),
            np.where(left_out, daily_mm, np.nan),
            x=days["date"],
            tone="amber",
            crosses=True,
            scaled=False,
        ),
        Curve(_("Trend before"), MM_PER_M * before_m, x=np.datetime64(saving.start) + offsets, tone="teal"),
        Curve(_("Trend"), trend_mm),
        Curve(_("Without cleaning"), base_mm, tone="purple", dashed=True),
        Band(_("Diameter gained"), base_mm, high=trend_mm),
        Points(_("Point A"), [MM_PER_M * working["point_a_m"]], x=[saving.start], tone="red"),
        Spans(_("Cleaning"), [(saving.start, date.fromisoformat(cleaning["to"]))], "green"),
    ]
    return Chart(
        _("Equivalent diameter"),
        lines["date"],
        layers,
        summary=_("The saving is proportional to the area between the trend and the line without cleaning."),
        unit=_("mm"),
        decimals=1,
        size="large",
    )
