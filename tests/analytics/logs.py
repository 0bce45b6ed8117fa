"""Section logs for tests of the analytics, built without a database."""

import tomllib
from pathlib import Path

import pandas as pd

from analytics.inputs import ENERGY_VALUES, LINE_VALUES, LineSpec, SectionLog, SectionSpec, UnitSpec

PUBLISHED = Path(__file__).parents[1] / "data" / "published"


def tidy(rows, key, values):
    frame = pd.DataFrame(rows).reindex(columns=["date", key, *values])
    frame = frame.assign(**{key: frame[key].astype(object).fillna("")})
    frame = frame.astype({"date": "datetime64[ns]", key: str, **dict.fromkeys(values, float)})
    return frame.sort_values(["date", key], ignore_index=True)


def make_log(spec, lines=(), energy=(), **rest):
    """A log from frames or lists of dicts. What a row leaves out is not logged; hours default to 24."""
    lines = tidy(lines, "line", LINE_VALUES).fillna({"hours": 24})
    return SectionLog(spec, lines, tidy(energy, "unit", ENERGY_VALUES), **rest)


def published_log():
    """The 14 published days of May 2005."""
    section = tomllib.loads((PUBLISHED / "plant.toml").read_text(encoding="utf-8"))["sections"][0]
    spec = SectionSpec(
        section["code"],
        section["length_km"],
        lines=tuple(LineSpec(**line) for line in section["lines"]),
        units=tuple(UnitSpec(**unit) for unit in section["units"]),
        nominal_diameter_m=section["nominal_diameter_m"],
    )
    lines, energy = (
        pd.read_csv(PUBLISHED / name, dtype={"line": str}) for name in ("lines.csv", "energy.csv")
    )
    return make_log(spec, lines, energy)
