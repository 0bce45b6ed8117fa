"""The yardstick for station readings: what an engineer would write with pandas to reduce them to days.

It finds each span's resistance reading by reading, at the span's temperature, and gives the day's diameter of
each span and line. It checks nothing and stores nothing. Run it as: python _stations_baseline.py FOLDER
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

BETA, M, G = 0.0246, 0.25, 9.81
STEADY = 0.02  # the most that the flow may differ from the reading before
LINE = ["section", "line"]


def oil_by_sample(folder: Path) -> pd.DataFrame:
    """Each sample's line through Walther's coordinates, and its density at 15 °C."""
    lab = pd.read_csv(folder / "lab.csv", parse_dates=["date"]).sort_values("temperature_c")
    lab["x"] = np.log10(lab["temperature_c"] + 273.15)
    lab["y"] = np.log10(np.log10(lab["viscosity_mm2_s"] + 0.7))
    lab["density_15"] = lab["density_kg_m3"] + 0.7 * (lab["temperature_c"] - 15)
    samples = lab.groupby(["date", "section"])[["x", "y", "density_15"]]
    cold, warm = samples.first(), samples.last()
    return cold.assign(slope=(warm["y"] - cold["y"]) / (warm["x"] - cold["x"])).reset_index()


def span_readings(folder: Path) -> pd.DataFrame:
    sections = tomllib.loads((folder / "plant.toml").read_text())["sections"]
    places = pd.json_normalize(sections, "stations", ["code"], meta_prefix="section_")
    places = places.rename(columns={"code": "station", "section_code": "section"}).astype({"section": str})
    rows = pd.read_csv(folder / "stations.csv", parse_dates=["time"]).merge(places, on=["section", "station"])
    rows = rows.sort_values(["time", *LINE, "km"])
    at_once = rows.groupby(["time", *LINE])
    ahead = at_once[["suction_mpa", "temperature_c", "km", "elevation_m"]].shift(-1)
    spans = rows[["time", *LINE, "station"]].assign(
        flow_m3_s=at_once["flow_m3_h"].ffill() / 3600,
        drop_pa=(rows["discharge_mpa"] - ahead["suction_mpa"]) * 1e6,
        temperature_c=(rows["temperature_c"] + ahead["temperature_c"]) / 2,
        length_m=(ahead["km"] - rows["km"]) * 1000,
        climb_m=ahead["elevation_m"] - rows["elevation_m"],
    )
    return spans.dropna()


def line_days(folder: Path) -> pd.DataFrame:
    spans = span_readings(folder)
    is_steady = spans.groupby([*LINE, "station"])["flow_m3_s"].pct_change().abs() < STEADY
    spans = spans[is_steady & (spans["flow_m3_s"] > 0)]
    spans = pd.merge_asof(spans, oil_by_sample(folder), left_on="time", right_on="date", by="section")
    walther = spans["y"] + spans["slope"] * (np.log10(spans["temperature_c"] + 273.15) - spans["x"])
    viscosity_m2_s = (10**10**walther - 0.7) / 1e6
    expansion = 613.9723 / spans["density_15"] ** 2 * (spans["temperature_c"] - 15)
    density = spans["density_15"] * np.exp(-expansion * (1 + 0.8 * expansion))
    head_m = spans["drop_pa"] / (density * G) - spans["climb_m"]
    spans["resistance"] = head_m / (spans["flow_m3_s"] ** (2 - M) * viscosity_m2_s**M)
    spans["day"] = spans["time"].dt.floor("D")

    days = spans.groupby([*LINE, "station", "day"])[["resistance", "length_m"]].median()
    lines = days.groupby([*LINE, "day"]).sum()
    for table in (days, lines):
        table["diameter_m"] = (BETA * table["length_m"] / table["resistance"]) ** (1 / (5 - M))
    return lines


if __name__ == "__main__":
    print(line_days(Path(sys.argv[1])).describe())
