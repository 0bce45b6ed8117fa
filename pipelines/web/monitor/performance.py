"""Charts of how well a section turns electricity into transport."""

import pandas as pd
from django.utils.translation import gettext as _

from pipelines.web.charts import Chart, Curve, Points
from pipelines.web.monitor.sawtooth import RECENT_DAYS

MEAN_OVER = "30D"


def moving_mean(values: pd.Series) -> pd.Series:
    return values.rolling(MEAN_OVER, center=True).mean()


def performance_charts(days: pd.DataFrame) -> list[Chart]:
    sound = days.where(days["suspect"] == 0)
    return [efficiency_chart(sound), specific_energy_chart(sound)]


def efficiency_chart(days: pd.DataFrame) -> Chart:
    actual_pct = 100 * days["efficiency"]
    layers = [
        Points(_("Day's reading"), actual_pct, tone="grey"),
        Curve(_("Mean of 30 days"), moving_mean(actual_pct)),
        Curve(_("Nominal"), moving_mean(100 * days["nominal_efficiency"]), tone="teal", dashed=True),
    ]
    return Chart(
        _("Efficiency against nominal"),
        days.index,
        layers,
        summary=_("Nominal is what the pumps' passports promise at the same flows, over the same 30 days."),
        unit="%",
        decimals=1,
        recent_days=RECENT_DAYS,
        group="section",
        size="small",
    )


def specific_energy_chart(days: pd.DataFrame) -> Chart:
    pumped = (days["turnover_kt_km"] > 0) & (days["energy_kwh"] > 0)
    energy_kwh, turnover = days["energy_kwh"].where(pumped), days["turnover_kt_km"].where(pumped)
    layers = [
        Points(_("Day's reading"), energy_kwh / turnover, tone="grey"),
        Curve(_("Mean of 30 days"), moving_mean(energy_kwh) / moving_mean(turnover)),
    ]
    return Chart(
        _("kWh per thousand t·km"),
        days.index,
        layers,
        summary=_("It rises with flow and viscosity as well as with wax. Suspect days are left out."),
        decimals=2,
        recent_days=RECENT_DAYS,
        group="section",
        size="small",
    )
