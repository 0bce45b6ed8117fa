"""Each line's days of the head balance. A line's day belongs to one cycle, which writes it."""

from contextlib import suppress

import numpy as np
import pandas as pd

from analytics.arrays import Floats, Values, last_index
from analytics.geometry import parallel_diameter_m
from analytics.savings._balance import Load, line_load, saved_head_m, spared_head_m
from analytics.savings._history import LineHistory
from analytics.savings._layout import Part
from analytics.savings.timeline import Timeline
from analytics.savings.trends import NoFigure

LINE_DAY_COLUMNS = (
    "cycle",
    "trend_diameter_m",
    "base_diameter_m",
    "friction_head_m",
    "exponent",
    "saved_head_m",
    "throttled_m",
    "pump_head_m",
    "energy_kwh",
    "marginal_cost",
    "hydraulic_kwh",
    "balance_kwh",
    "saved_kwh",
    "error_share",
)
# The clean level is the mean of what so many cleanings reached.
RECENT_CLEANINGS = 3


class LineDays:
    """`columns` are arrays of days by lines, NaN where unknown."""

    def __init__(self, timeline: Timeline, histories: list[LineHistory], recalled: dict[str, Floats]) -> None:
        self.timeline, self.histories = timeline, histories
        shape = (len(timeline), len(histories))
        self.columns = {
            name: np.full(shape, np.nan) for name in (*LINE_DAY_COLUMNS, "kwh_per_m", "reached_m")
        }
        for name, values in recalled.items():
            self.columns[name][: len(values)] = values

    def write(self, part: Part, **columns: Values) -> None:
        for name, values in columns.items():
            self.columns[name][part.days, part.place] = values

    def reached(self, part: Part, clean_m: float) -> None:
        """While the log ends within a cleaning, the pipe is not yet as clean as it will get."""
        if part.campaign.closed or part.days.stop > part.campaign.end + 1:
            self.columns["reached_m"][part.days.start, part.place] = clean_m

    def begin(self, part: Part, cycle: float, *, measure: bool) -> Load:
        """Clears a cycle's days, and notes how the line was run. With `measure`, also how clean it got."""
        load = self._note_load(part.place, part.number + 1, part.days)
        self.write(part, cycle=cycle)
        if measure and load.hours.any() and not part.campaign.end_forgotten:
            with suppress(NoFigure):
                cleaned = part.history.cleaned(part.number, load.hours)
                self.write(part, trend_diameter_m=cleaned.scale_m * (1 - cleaned.effect.level_pct / 100))
                self.reached(part, cleaned.scale_m * (1 - cleaned.effect.clean_pct / 100))
        return load

    def note_uncredited(self, settled_days: int) -> None:
        """The days before each line's first cleaning, and the cycles of those that nobody logged."""
        for place, history in enumerate(self.histories):
            first = min([len(self.timeline), *(each.start for each in history.campaigns)])
            if first > 0 and first >= settled_days:
                self._note_load(place, 0, slice(0, first))
            for number, campaign in enumerate(history.campaigns):
                part = Part(place, history, number)
                if campaign.kind is None and part.days.stop > max(part.days.start, settled_days - 1):
                    self.begin(part, np.nan, measure=True)
                    self.write(part, saved_kwh=0.0)

    def _note_load(self, place: int, run: int, days: slice) -> Load:
        history = self.histories[place]
        load = line_load(self.timeline, history, run, days)
        seen, smooth_m = history.smooth_m(run, days.stop - 1)
        figures = {
            "trend_diameter_m": np.interp(range(days.start, days.stop), seen, smooth_m)
            if len(seen)
            else np.nan,
            "friction_head_m": np.where(load.hours > 0, load.friction_m, 0.0),
            "exponent": load.exponent,
            "throttled_m": load.most_throttled_m,
            "pump_head_m": np.where(load.hours > 0, load.pump_head_m, np.nan),
            "energy_kwh": load.energy_kwh if load.metered else np.where(load.hours > 0, np.nan, 0.0),
            "marginal_cost": load.marginal_cost,
            "kwh_per_m": load.kwh_per_m if load.priced else np.where(load.hours > 0, np.nan, 0.0),
        }
        for name, values in self.columns.items():
            values[days, place] = figures.get(name, np.nan)
        return load

    def clean_m(self, place: int) -> Floats:
        """By day, what the latest cleanings reached. The first stands for the days before it, and until there
        is one, the reference diameter does."""
        line, reached_m = self.histories[place].line, self.columns["reached_m"][:, place]
        clean_m = np.full(len(reached_m), np.nan)
        for regime in np.unique(line.regime):
            own = line.regime == regime
            if len(cleaned := np.flatnonzero(own & ~np.isnan(reached_m))):
                sums = np.cumsum(reached_m[cleaned])
                sums[RECENT_CLEANINGS:] -= sums[:-RECENT_CLEANINGS].copy()
                means_m = sums / np.minimum(np.arange(len(sums)) + 1, RECENT_CLEANINGS)
                clean_m[own] = means_m[
                    np.maximum(np.searchsorted(cleaned, np.flatnonzero(own), "right") - 1, 0)
                ]
            elif regime == line.regime[0]:  # Under a lasting step, the way to the reference is not all wax.
                clean_m[own] = line.reference_m[last_index(~np.isnan(line.reference_m))][own]
        return clean_m

    def wax_kwh(self, place: int, days: Values, clean_m: Values, diameter_m: Values = None) -> Floats:
        """What wax cost on some days, or would have cost at another diameter: the balance of a clean pipe.

        A clean pipe would have thrown into a working regulator all that it gained.
        """
        friction_m, exponent, trend_m, throttled_m, kwh_per_m = (
            self.columns[name][days, place]
            for name in ("friction_head_m", "exponent", "trend_diameter_m", "throttled_m", "kwh_per_m")
        )
        clean_friction_m = friction_m * (trend_m / clean_m) ** exponent
        burnt_m = np.where(throttled_m > 0, throttled_m + friction_m - clean_friction_m, throttled_m)
        wax_m = saved_head_m(
            clean_friction_m, clean_m, trend_m if diameter_m is None else diameter_m, exponent
        )
        return np.where(kwh_per_m == 0, 0.0, kwh_per_m * np.maximum(spared_head_m(wax_m, burnt_m), 0))

    def frames(self) -> tuple[dict[str, Floats], pd.DataFrame]:
        """The section's columns by day, and a row for each line and day."""
        columns, places = self.columns, range(len(self.histories))
        wax_kwh = np.full(columns["cycle"].shape, np.nan)
        for place in places:
            wax_kwh[:, place] = self.wax_kwh(place, slice(None), self.clean_m(place))
        credited = ~np.isnan(columns["saved_kwh"])
        earning = credited & ((columns["saved_kwh"] != 0) | (columns["error_share"] > 0))
        has_base, trend_m = ~np.isnan(columns["base_diameter_m"]), columns["trend_diameter_m"]
        running = columns["friction_head_m"] > 0
        running |= ~running.any(axis=1, keepdims=True) & has_base

        def together(diameters_m: Floats) -> Floats:
            section_m = parallel_diameter_m(
                np.where(running, diameters_m, 0), self.timeline.spec.settings.leibenzon_m
            )
            return np.where((has_base & running).any(axis=1), section_m, np.nan)

        def summed(name: str, counted: Values) -> Floats:
            return np.where(counted.any(axis=1), np.where(counted, columns[name], 0).sum(axis=1), np.nan)

        section = {
            "trend_diameter_m": together(trend_m),
            "base_diameter_m": together(np.where(has_base, columns["base_diameter_m"], trend_m)),
            "saved_kwh": summed("saved_kwh", credited),
            "hydraulic_kwh": summed("hydraulic_kwh", has_base | earning),
            "error_share": summed("error_share", ~np.isnan(columns["error_share"])),
            "wax_kwh": wax_kwh.sum(axis=1) if places else np.full(len(wax_kwh), np.nan),
        }
        codes = pd.Index([history.line.code for history in self.histories], dtype=str)
        rows = {
            "date": np.repeat(self.timeline.dates.astype("datetime64[ns]"), len(places)),
            "line": codes.take(np.tile(places, len(wax_kwh))),
            **{name: columns[name].ravel() for name in LINE_DAY_COLUMNS},
            "wax_kwh": wax_kwh.ravel(),
        }
        return section, pd.DataFrame(rows)
