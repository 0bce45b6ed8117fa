from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from analytics.daily import daily_figures
from analytics.episodes import AlertKind
from analytics.fouling import assess_fouling
from analytics.inputs import LineSpec, SectionLog, SectionSpec, Settings, StationSpec
from analytics.simulator import Pigging, Plan, Scenario, Wax
from analytics.simulator._stations import simulate_stations

START = date(2022, 1, 1)
KEYS = ["time", "line", "station"]


def day(number):
    return START + timedelta(number)


def simulated(instruments=None, days=120, seed=1, **changes):
    usual = {"length_km": 260, "diameters_m": (1.0,), "wax": Wax(0.05), "plan": Plan()}
    usual |= {"pigging": Pigging(delay_days=(8, 12))}
    return simulate_stations(Scenario(seed, end=day(days - 1), **usual | changes), instruments)


def assessed(log):
    return assess_fouling(log, daily_figures(log))


def meter_alerts(fouling):
    return [each for each in fouling.episodes if each.kind == AlertKind.CHECK_METERS]


def edited(log, station, column, first, last, change):
    """Applies a function to one instrument's readings on the days from first to last."""
    rows = log.stations.copy()
    during = rows["time"].between(pd.Timestamp(day(first)), pd.Timestamp(day(last + 1)), "left")
    chosen = during & (rows["station"] == station)
    rows.loc[chosen, column] = change(rows.loc[chosen, column])
    return replace(log, stations=rows)


def friction_m(flow_m3_h, viscosity=10.0, diameter_m=0.8):
    """Leibenzon's formula over 100 km."""
    return 0.0246 * (flow_m3_h / 3600) ** 1.75 * (viscosity * 1e-6) ** 0.25 * 1e5 / diameter_m**4.75


def samples(*rows):
    """Each is a day, a temperature, a viscosity and a density."""
    frame = pd.DataFrame(rows, columns=["date", "temperature_c", "viscosity_mm2_s", "density_kg_m3"])
    return frame.assign(date=pd.to_datetime([day(each) for each in frame["date"]]), line="")


def one_span(times, flows=3600.0, zone="UTC", day_ends_at_hour=24, first_sample=0):
    """An exact 0.8 m pipe that climbs 40 m, with oil of 10 mm²/s and 850 kg/m³ at 15 °C. Times are UTC."""
    times, mpa_per_m = pd.to_datetime(times), 850 * 9.807 / 1e6
    flows = np.broadcast_to(flows, len(times)).astype(float)
    discharge = 0.3 + (friction_m(np.abs(flows)) + 40) * mpa_per_m
    first = {"station": "A", "flow_m3_h": flows, "suction_mpa": np.where(flows == 0, discharge, 0.5)}
    first |= {
        "manifold_mpa": discharge + 0.05 * (flows != 0),
        "discharge_mpa": discharge,
        "temperature_c": 15.0,
    }
    rows = [
        pd.DataFrame({"time": times, "line": "1", **own})
        for own in (first, {"station": "B", "suction_mpa": 0.3})
    ]
    spec = SectionSpec(
        "S",
        100,
        (LineSpec("1"),),
        nominal_diameter_m=0.8,
        settings=Settings(day_ends_at_hour=day_ends_at_hour),
        stations=(StationSpec("A", 0, 100), StationSpec("B", 100, 140)),
        time_zone=zone,
    )
    no_dates = pd.to_datetime([])
    return SectionLog(
        spec,
        pd.DataFrame({"date": no_dates, "line": []}),
        pd.DataFrame({"date": no_dates, "unit": [], "energy_kwh": []}),
        stations=pd.concat(rows).sort_values(KEYS, ignore_index=True),
        lab=samples((first_sample, 15, 10, 850)),
    )


def every(hours, count, start="2022-01-01"):
    return pd.date_range(start, periods=count, freq=f"{hours}h")
