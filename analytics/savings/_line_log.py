"""One line's days as the head balance reads them, on the timeline's calendar."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics._speed import marginal_cost
from analytics.arrays import Floats, Mask, ratio, sum_where
from analytics.fouling import Fouling
from analytics.grid import LogGrid, marked
from analytics.hydraulics import lift_kwh
from analytics.inputs import PeriodKind, SectionLog, Span
from analytics.savings.codes import LeftOut
from analytics.savings.timeline import CODE, MARKED, Codes, Timeline, _covered, _dismissed, _labels

# A cleaning spares about a tenth of the pumps' head. A variable-speed drive is priced for so much more.
USUAL_EXTRA_HEAD = 0.1
# Viscosity is not interpolated between samples that lie further apart.
LONGEST_SAMPLE_GAP_DAYS = 70
# Pump and motor together, for a line whose pumps' head is unknown and whose units have no passport.
BEST_USUAL_EFFICIENCY = 0.85


@dataclass(frozen=True)
class LineLog:
    """A figure is NaN on a day that cannot be trusted for it."""

    code: str
    hours: Floats  # 0 while the line stands
    left_out: Codes  # why a day's diameter says nothing of wax
    hidden: Mask  # an engineer has marked the day
    regime: Codes  # diameters can be compared only under the same steps and geometry
    step_began: Mask
    diameter_m: Floats  # by the last viscosity sample
    interpolated_m: Floats  # by the samples on either side
    next_sample: Codes  # the day on which that became known
    estimate_m: Floats  # as the alerts have it
    reference_m: Floats
    exponent: Floats  # friction goes as d^−exponent
    friction_m: Floats
    other_loss_m: Floats  # ΔH − Δh: the climb, the stations' own losses and the regulators'
    pump_head_m: Floats
    lift_kw_per_m: Floats  # ρ·g·q/1000
    efficiency: Floats  # by the meters
    rough_efficiency: Mask  # the pumps' head had to be guessed
    passport_efficiency: Floats
    friction_share: Floats  # the efficiency if friction took all of the electricity
    marginal_cost: Floats  # see `analytics._speed.marginal_cost`

    def known_diameter_m(self, days: Codes, known_to: int) -> Floats:
        """Between samples the viscosity is interpolated, but never towards one that is still to come."""
        return np.where(self.next_sample[days] <= known_to, self.interpolated_m[days], self.diameter_m[days])

    def as_known(self, days: int) -> list[Any]:
        """All of its fields, without what the samples after the first days have added to these."""
        known = {
            "interpolated_m": self.known_diameter_m(np.arange(min(days, len(self.hours))), days - 1),
            "next_sample": np.minimum(self.next_sample, days),
        }
        return list((vars(self) | known).values())


def line_logs(log: SectionLog, fouling: Fouling, grid: LogGrid, timeline: Timeline) -> list[LineLog]:
    rows = (grid.dates.astype("datetime64[D]") - timeline.dates[0]).astype(np.intp)
    settings, shape = log.spec.settings, (len(timeline), len(log.spec.lines))

    def by_day(values: Floats) -> Floats:
        spread = np.full(shape, np.nan, order="F")
        spread[rows] = values
        return spread

    def result(name: str, otherwise: Floats | float = np.nan) -> Floats:
        values = np.full(grid.running.shape, otherwise, dtype=float)
        if name in fouling.line_days:
            values[grid.line_cells] = fouling.line_days[name].to_numpy(dtype=float, na_value=np.nan)
        return values

    day_suspect = fouling.days["suspect"].to_numpy(bool)[:, None]
    efficiency, head_m, rough = _efficiency(grid, fouling.days, result("energy_kwh"))
    friction_share = ratio(
        *(fouling.days[name].to_numpy(float) for name in ("friction_work_kwh", "energy_kwh"))
    )
    columns = {
        "suspect": result("suspect", day_suspect),
        "diameter_m": result("diameter_m"),
        "estimate_m": result("diameter_estimate_m", result("diameter_m")),
        "reference_m": result("reference_diameter_m"),
        "viscosity": result("viscosity_mm2_s"),
        "sample_age_days": _laboratory_age_days(grid),
        "exponent": result("diameter_exponent", 5 - settings.leibenzon_m),
        "viscosity_exponent": result("viscosity_exponent", settings.leibenzon_m),
        "running": grid.running,
        "friction_m": grid.lines["friction_head_m"],
        "total_m": grid.lines["total_head_m"],
        "lift_kw_per_m": ratio(lift_kwh(grid.tonnes, 1.0), grid.lines["hours"]),
        "efficiency": np.where(day_suspect, np.nan, efficiency),
        "rough": rough,
        "head_m": head_m,
        "friction_share": np.where(day_suspect, np.nan, friction_share[:, None]),
        "passport": fouling.days["nominal_efficiency"].to_numpy(float)[:, None],
        "marginal_cost": marginal_cost(grid, USUAL_EXTRA_HEAD),
    }
    spread = {name: by_day(values) for name, values in columns.items()}
    return [
        _line_log(
            log, fouling.steps, timeline, place, {name: each[:, place] for name, each in spread.items()}
        )
        for place in range(shape[1])
    ]


def _line_log(
    log: SectionLog, steps: tuple[Span, ...], timeline: Timeline, place: int, own: dict[str, Floats]
) -> LineLog:
    line, dates, hours = log.spec.lines[place], timeline.dates, timeline.line_hours[:, place]
    marks = {reason: marked(log, kind, line.code, dates) for kind, reason in MARKED.items()}
    cases = {
        LeftOut.MISSING: np.isnan(hours) | ((hours > 0) & (own["running"] != 1)),
        LeftOut.REVERSED: (hours == 0) & (timeline.left_out == CODE[LeftOut.REVERSED]),
        LeftOut.STOPPED: hours == 0,
        **marks,
        LeftOut.SUSPECT: own["suspect"] == 1,
        LeftOut.NO_DIAMETER: np.isnan(own["diameter_m"]),
    }
    left_out = np.select(list(cases.values()), [CODE[reason] for reason in cases], 0)
    # An additive hides the bore, and leaves the day's heads and electricity as true as ever.
    doubtful = marks[MARKED[PeriodKind.FAULTY_METER]] | marks[LeftOut.OUT_OF_SERVICE] | (own["suspect"] == 1)
    loaded = np.where((own["running"] == 1) & ~doubtful & (own["friction_m"] > 0), 1.0, np.nan)

    steps = tuple(step for step in steps if step.line in (None, line.code))
    rebuilds = (Span(each.valid_from, None) for each in line.geometries if each.valid_from)
    standing = (Span(step.start, step.start) for step in steps if not step.end and not _dismissed(step, log))
    diameter_m = np.where(left_out == 0, own["diameter_m"], np.nan)
    thickening, next_sample = _between_samples(np.where(left_out == 0, own["viscosity"], np.nan))
    if (corrected := (left_out == 0) & (own["sample_age_days"] >= 0)).any():
        by_laboratory = _between_corrected(
            own["viscosity"], own["sample_age_days"], np.flatnonzero(corrected)
        )
        thickening[corrected], next_sample[corrected] = by_laboratory
    return LineLog(
        code=line.code,
        hours=hours,
        left_out=left_out,
        hidden=np.logical_or.reduce(list(marks.values())) & (hours != 0),
        regime=_labels((_covered(dates, [span]) for span in (*steps, *rebuilds)), len(dates)),
        step_began=_covered(dates, standing),
        diameter_m=diameter_m,
        interpolated_m=diameter_m * thickening ** (own["viscosity_exponent"] / own["exponent"]),
        next_sample=next_sample,
        estimate_m=own["estimate_m"],
        reference_m=own["reference_m"],
        exponent=own["exponent"] * loaded,
        friction_m=own["friction_m"] * loaded,
        other_loss_m=(own["total_m"] - own["friction_m"]) * loaded,
        pump_head_m=own["head_m"] * loaded,
        lift_kw_per_m=own["lift_kw_per_m"] * loaded,
        efficiency=own["efficiency"] * loaded,
        rough_efficiency=own["rough"] == 1,
        passport_efficiency=own["passport"] * loaded,
        friction_share=own["friction_share"] * loaded,
        marginal_cost=own["marginal_cost"] * loaded,
    )


def _between_samples(viscosity: Floats) -> tuple[Floats, Codes]:
    """The interpolated viscosity over the held one, and the day of the sample that it looks ahead to."""
    days, sound = np.arange(len(viscosity)), np.flatnonzero(viscosity > 0)
    if not len(sound):
        return np.ones(len(days)), days
    samples = sound[np.diff(viscosity[sound], prepend=0) != 0]
    following = np.searchsorted(samples, days)
    next_sample = np.append(samples, len(days))[following]
    close = next_sample - samples[np.maximum(following - 1, 0)] <= LONGEST_SAMPLE_GAP_DAYS
    return np.where(close, np.interp(days, samples, viscosity[samples]) / viscosity, 1.0), next_sample


def _laboratory_age_days(grid: LogGrid) -> Floats:
    age_days = np.full(grid.running.shape, np.nan)
    if grid.reduction:
        age_days[grid.line_cells] = grid.reduction.samples["viscosity_mm2_s"].age_days
    return age_days


def _between_corrected(viscosity: Floats, age_days: Floats, days: Codes) -> tuple[Floats, Codes]:
    """The same for a sample that follows each day's temperature: the next one's jump is spread back."""
    sampled_on = days - age_days[days]
    first = np.flatnonzero(np.diff(sampled_on) != 0) + 1
    following = np.searchsorted(first, np.arange(len(days)), "right")
    jump = np.append(viscosity[days[first]] / viscosity[days[first - 1]], 1)[following]
    apart_days = np.append(sampled_on[first], np.inf)[following] - sampled_on
    close = (apart_days > 0) & (apart_days <= LONGEST_SAMPLE_GAP_DAYS)
    share = np.where(close, age_days[days] / apart_days, 0)
    return jump**share, np.append(days[first], len(viscosity))[following]


def _efficiency(grid: LogGrid, days: pd.DataFrame, line_kwh: Floats) -> tuple[Floats, Floats, Mask]:
    """Days by lines: the efficiency, the pumps' head, and where that head is a guess.

    The efficiency is the line's own where every running line is metered, and otherwise the section's.
    Without the end heads, the pumps' head is the sum of the units' own. Failing that too, the total loss
    stands in for it, up to the passport's efficiency.
    """
    head_hours = grid.by_line(np.where(grid.unit_running, grid.units["head_m"] * grid.unit_hours, 0))
    units_m = ratio(np.where(head_hours > 0, head_hours, np.nan), grid.lines["hours"])
    useful_kwh = np.where(np.isnan(grid.useful_kwh), lift_kwh(grid.tonnes, units_m), grid.useful_kwh)
    rough = np.isnan(useful_kwh) & grid.running
    useful_kwh = np.where(rough, lift_kwh(grid.tonnes, grid.lines["total_head_m"]), useful_kwh)

    incomplete = grid.missing.any(axis=1)
    section_kwh = np.where(incomplete, np.nan, days["energy_kwh"].to_numpy(float))
    of_section = ratio(sum_where(useful_kwh, grid.running), section_kwh)[:, None]
    apart = ~(grid.running & ~(line_kwh > 0)).any(axis=1, keepdims=True)
    efficiency = np.where(apart, ratio(useful_kwh, line_kwh), of_section)
    rough = np.where(apart, rough, rough.any(axis=1, keepdims=True))
    best = np.nan_to_num(days["nominal_efficiency"].to_numpy(float), nan=BEST_USUAL_EFFICIENCY)[:, None]
    efficiency = np.where(rough, np.minimum(efficiency, best), efficiency)
    efficiency[(efficiency <= 0) | (efficiency > 1)] = np.nan
    return efficiency, ratio(useful_kwh, lift_kwh(grid.tonnes, 1.0)), rough
