"""The yardstick: what an engineer would write for the same files, with pandas and statsmodels.

It computes diameters, their 7-day mean and a regression for each cleaning cycle. It checks nothing and
stores nothing. Run it as: python benchmarks/speed/baseline.py FOLDER
"""

import sys
import tomllib
from pathlib import Path

import pandas as pd
import statsmodels.formula.api as smf

BETA, M = 0.0246, 0.25  # Leibenzon's coefficients for smooth turbulent flow
FEWEST_DAYS = 10


def section_days(folder: Path) -> pd.DataFrame:
    sections = tomllib.loads((folder / "plant.toml").read_text())["sections"]
    lines = pd.read_csv(folder / "lines.csv", parse_dates=["date"])
    energy = pd.read_csv(folder / "energy.csv", parse_dates=["date"])

    lines = lines[lines["flow_m3_s"] > 0].copy()
    length_km = lines["section"].map({section["code"]: section["length_km"] for section in sections})
    friction = BETA * lines["flow_m3_s"] ** (2 - M) * (lines["viscosity_mm2_s"] / 1e6) ** M * length_km * 1000
    diameter_m = (friction / lines["friction_head_m"]) ** (1 / (5 - M))
    lines["conductance"] = diameter_m ** ((5 - M) / (2 - M))
    lines["turnover"] = lines["flow_m3_s"] * 3600 * lines["hours"] * lines["density_kg_m3"] * length_km / 1e6

    days = lines.groupby(["section", "date"]).agg(
        conductance=("conductance", "sum"),
        turnover=("turnover", "sum"),
        viscosity=("viscosity_mm2_s", "mean"),
    )
    days["diameter"] = days["conductance"] ** ((2 - M) / (5 - M))
    days["energy"] = energy.groupby(["section", "date"])["energy_kwh"].sum()
    days["mean_diameter"] = days.groupby("section")["diameter"].transform(lambda d: d.rolling(7).mean())
    return days.dropna().reset_index()


def fit_cycles(folder: Path) -> pd.DataFrame:
    days = section_days(folder)
    cleanings = pd.read_csv(folder / "cleanings.csv", parse_dates=["start", "end"])
    fits = []
    for section, own_days in days.groupby("section"):
        starts = cleanings.loc[cleanings["section"] == section, "start"].sort_values()
        for cycle, rows in own_days.groupby(starts.searchsorted(own_days["date"], side="right")):
            if len(rows) >= FEWEST_DAYS:
                fit = smf.ols("energy ~ turnover + viscosity + mean_diameter", rows).fit()
                fits.append({"section": section, "cycle": cycle, "r2": fit.rsquared, **fit.params})
    return pd.DataFrame(fits)


if __name__ == "__main__":
    print(fit_cycles(Path(sys.argv[1])).describe())
