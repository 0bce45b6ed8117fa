"""A section's headline figures as of its last logged day. They are plain data, and None where unknown.

The section, and each line under `lines`, has its last day's `Watch.columns`, its reference, pace and clean
level, and what the tracker has learned. `noise_pct` is one day's noise and drift together. The section adds
`as_of`, its capacity loss, its recent efficiencies, and a `sparkline` of drops.
"""

from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import Floats, known, or_nan
from analytics.fouling.estimate import noise_correlation
from analytics.fouling.series import LineSeries, date_of
from analytics.fouling.tracker import Track
from analytics.fouling.watch import Watch

# A standard deviation from fewer readings says more about the prior than about the line.
NOISE_READINGS = 10
SPARKLINE_DAYS = 180
SPARKLINE_STEP_DAYS = 3
EFFICIENCY_DAYS = 30


def summarise(
    days: pd.DataFrame, watches: list[Watch], lines: list[LineSeries], tracks: list[Track], shares: Floats
) -> dict[str, Any]:
    """`watches` are the section's and then each line's. `shares` are the lines' weights on the last day."""
    section, *others = watches
    by_line = {
        watch.line: _latest(watch) | _learned(track) for watch, track in zip(others, tracks, strict=True)
    }
    counted = shares > 0

    def weighted(name: str) -> Floats:
        values = np.array([or_nan(figures[name]) for figures in by_line.values()]) * shares
        return values[counted] if counted.any() else np.array([np.nan])

    noise, correlation = weighted("noise_pct"), noise_correlation(lines)[-1]
    return _latest(section) | {
        "as_of": date_of(section.day[-1]).isoformat(),
        "blind": bool(days["blind"].iloc[-1]),
        "capacity_loss_pct": known(days["capacity_loss_pct"].iloc[-1]),
        "capacity_note": days["capacity_note"].iloc[-1],
        "noise_pct": known(np.sqrt(correlation * noise.sum() ** 2 + (1 - correlation) * (noise**2).sum())),
        **{name: known(weighted(name).sum()) for name in ("persistence", "usual_pace_pct_per_day")},
        **{name: _recent_mean(days, name) for name in ("efficiency", "nominal_efficiency")},
        "sparkline": _sparkline(section),
        "lines": by_line,
    }


def _latest(watch: Watch) -> dict[str, Any]:
    estimate = watch.estimate
    has_pace = np.isfinite(estimate.diameter_m[-1]) and not estimate.cleaning[-1]
    clean_m = estimate.clean_m[-1] if estimate.ever_cleaned[-1] else np.nan
    return {name: _plain(values[-1]) for name, values in watch.columns.items()} | {
        "reference_diameter_m": known(watch.reference_m[-1]),
        "pace_pct_per_day": known(estimate.pace[-1]) if has_pace else None,
        "pace_error_pct_per_day": known(np.sqrt(estimate.pace_var[-1])) if has_pace else None,
        "clean_diameter_m": known(clean_m),
        "clean_drop_pct": known(100 * (1 - clean_m / watch.reference_m[-1])),
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else str(value.astype("datetime64[D]"))
    if isinstance(value, float):
        return known(value)
    return bool(value) if isinstance(value, np.bool_) else value


def _learned(track: Track) -> dict[str, Any]:
    measured = track.noise.readings >= NOISE_READINGS
    return {
        "noise_pct": (track.noise.variance + track.noise.drift_var) ** 0.5 if measured else None,
        "persistence": track.noise.persistence if measured else None,
        "usual_pace_pct_per_day": track.habits.usual_pace,
    }


def _recent_mean(days: pd.DataFrame, name: str) -> float | None:
    values = days[name].to_numpy(float)
    # A figure from before a long fault of the meters is not today's.
    latest = np.flatnonzero(np.isfinite(values))[-2 * EFFICIENCY_DAYS :]
    recent = values[latest[~days["suspect"].to_numpy(bool)[latest]]][-EFFICIENCY_DAYS:]
    return float(recent.mean()) if len(recent) else None


def _sparkline(section: Watch) -> list[float | None]:
    """The drop at even steps up to the last day, each from the latest day logged within its step."""
    wanted = section.day[-1] - np.arange(0, SPARKLINE_DAYS, SPARKLINE_STEP_DAYS)[::-1]
    index = section.day.searchsorted(wanted, "right") - 1
    logged = (index >= 0) & (wanted - section.day[index] < SPARKLINE_STEP_DAYS)
    return [known(drop) for drop in np.where(logged, section.drop_pct[index], np.nan).round(2)]
