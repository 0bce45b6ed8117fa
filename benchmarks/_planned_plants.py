"""Simulated sections that follow a plan, one for each way of running, logged as a plant would log them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analytics.simulator import Flaws, Laboratory, Pigging, Plan, Scenario, Wax


def planned(seed: int) -> Scenario:
    """Three years of a wandering blend that is sampled weekly, a drifting flow meter and an unsteady pace."""
    random = np.random.default_rng(seed)
    return Scenario(
        seed,
        length_km=260,
        diameters_m=(1.0,),
        wax=Wax(random.uniform(0.025, 0.07), clean_drop_pct=random.uniform(0.4, 0.9), pace_wander=0.1),
        pigging=Pigging(at_drop_pct=2.4, delay_days=(0, 15), duration_days=(3, 7)),
        noise=0.5,
        flaws=Flaws(stops=0.005, part_days=0.005),
        unit_heads=False,
        plan=Plan(),
        laboratory=Laboratory(7, "corrected"),
        meter_drift_pct=0.25,
    )


def _levelling(base: Scenario, pace_times: float, pigging: Pigging) -> Scenario:
    wax = replace(base.wax, pct_per_day=pace_times * base.wax.pct_per_day, levels_off_at_pct=2.8)
    return replace(base, wax=wax, pigging=pigging)


KINDS: dict[str, Callable[[Scenario], Scenario]] = {
    "A larger line-up for part of the day": lambda base: base,
    "Throttled in half of the months": lambda base: replace(base, plan=Plan(throttled_months_share=0.5)),
    "Wax that levels off": lambda base: _levelling(
        base, 1.6, replace(base.pigging, at_drop_pct=None, interval_days=45, interval_spread_days=40)
    ),
    "Variable speed": lambda base: replace(base, plan=Plan((0.7, 0.95), variable_speed=True)),
    "Two lines, cleaned apart": lambda base: replace(
        base, diameters_m=(0.8, 1.0), pigging=replace(base.pigging, at_drop_pct=1.9, one_line_share=1.0)
    ),
    "A pig every 10-17 days, and wax that levels off": lambda base: _levelling(
        base, 2.2, Pigging(None, interval_days=10, interval_spread_days=7, duration_days=(1, 2))
    ),
}
