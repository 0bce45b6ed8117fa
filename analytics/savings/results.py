"""What valuing a section's cleanings gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from analytics.energy_model import EnergyModel


@dataclass(frozen=True)
class Cycle:
    """A logged cleaning and the days up to the next. An open one is provisional.

    `reason` says why `saved_kwh` is None, or why it is nothing by rule. `working` is what an auditor needs.
    Its keys are absent where they do not apply, its dates are ISO text, and nothing in it is rounded:

    - `lines`: the codes of the lines cleaned. `joint_with`: the start of the cleaning that holds this one's
      saving.
    - `coverage_pct`: the share of the pumping time whose diameter entered the trends. `left_out`: the other
      days, as rows of `from`, `to`, `days`, `reason`.
    - `point_a_m`, `slope_m_per_day`: the line without cleaning is point_a_m + slope_m_per_day·x, where x
      counts days from the midnight at which the cleaning starts.
    - `trends`: for `before`, `cleaning` and `after`: the `days` fitted, `from`, `to`, `start_m` (at x = 0)
      and `slope_m_per_day`.
    - `intervals`: the method's table, with a row for each `name`, "cleaning" and "after": `from`, `to`,
      `days` (T, in full days of pumping), `middle_day` (x), `base_m`, `trend_m`, and with a model
      `energy_kwh`, `elasticity`, `saving_pct`, `saved_kwh`.
    - `beta_diameter`, `days` (T′ + T″), `kwh_per_day`. `outside_model`: the regressors out of its range.
    - `half_widths_kwh`: the parts of the 90 % interval, which add in squares: `model`, `trends`, `load`,
      `levelling`.
    - `comparison`: `before_after_kwh_per_day` and `before_after_kwh`, from `head_before_m`, `head_after_m`,
      `turnover_kt_km`, `length_km`, `efficiency`; and, a day after the cleaning, `analytic_kwh_per_day`,
      `analytic_base_kwh_per_day` (without the cleaning) and `actual_kwh_per_day`.
    - for a pre-diagnostic cleaning, `days`, `kwh_per_day` and `sources`: the periodic cycles behind that
      mean, as rows of `start`, `end`, `days`, `saved_kwh`.

    `errors` holds the interval's half-width in kWh by cause, so that totals know which cycles err together.
    """

    cleaning_id: int | None
    start: date
    end: date
    kind: str
    closed: bool
    model: EnergyModel | None = None
    saved_kwh: float | None = None
    saved_low_kwh: float | None = None
    saved_high_kwh: float | None = None
    hydraulic_kwh: float | None = None
    accumulated_kwh: float | None = None
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    working: dict[str, Any] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Savings:
    """`models` go by last day, and the last is the nightly one. `cycles` has one for each logged cleaning.

    `days` has a row for each calendar day of the log: `date`, `trend_diameter_m`, `base_diameter_m`,
    `saved_kwh` and `hydraulic_kwh` (NaN outside a valued cycle), `error_share` (the day's part of its cycle's
    error) and `energy_kwh` (NaN where missing or suspect).

    `summary` is plain data: `accumulated_kwh`, `accumulated_low_kwh`, `accumulated_high_kwh`,
    `provisional_kwh`, `annual_kwh`, `share_pct`, `cycles`, `cycles_valued`, the nightly model's `elasticity`
    and `model_reason`, and `waiting` (see `analytics.savings.waiting.wax_today`).

    `memo` can be handed to the next valuation. The first `recalled` cycles came unchanged from the last one.
    """

    models: tuple[EnergyModel, ...]
    cycles: tuple[Cycle, ...]
    days: pd.DataFrame
    summary: dict[str, Any]
    memo: Mapping[str, Any] | None = None
    recalled: int = 0
