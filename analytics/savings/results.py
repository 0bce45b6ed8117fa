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

    Each cleaned line's cycle lasts until that line is cleaned again, and `end` is the last of those days.
    `saved_kwh` is the credited figure, and `method` says whose it is. `reason` says why it is None, or why
    it is nothing by rule. `number` is the cycle's place among its section's. `working` is what an auditor
    needs. Its keys are absent where they do not apply, its dates are ISO text, and nothing in it is rounded:

    - `lines`: the codes of the lines cleaned. `joint_with`: the start of the cleaning that holds this one's
      saving.
    - of the credited figure: `choice`, why that method; `days`, in full days of pumping; `kwh_per_day`;
      `half_widths_kwh`, the parts of its margin, which add in squares; `coverage_pct`, the share of the
      pumping time whose diameter entered the trends; and `left_out`, the other days, as rows of `from`,
      `to`, `days`, `reason`.
    - `balance`: its `reason` and `half_widths_kwh`, and `lines`. Each has `line`, `days`, `point_a_m`,
      `clean_m`, the `runs` behind its law and that law's `levelling_per_day`, `open_level_m` and
      `open_level_slope`, `coverage_pct`, `left_out`, `credited_kwh`, and `intervals`: for "cleaning" and
      "after", `friction_head_m`, `trend_m`, `base_m`, `exponent`, `saved_head_m`, `throttled_m`,
      `energy_kwh`, `pump_head_m`, `marginal_cost`, `hydraulic_kwh` and `saved_kwh`.
    - `regression`: its `reason`, `low_kwh`, `high_kwh`, `half_widths_kwh`, `left_out` and `warnings`. The
      keys below are the published method's too. Where lines' cycles differ, `intervals` name their
      `lines`, the trends are those of `trend_lines`, and `more_trends` has the others'.
    - `point_a_m`, `slope_m_per_day`: the line without cleaning is point_a_m + slope_m_per_day·x, where x
      counts days from the midnight at which the cleaning starts.
    - `trends`: for `before`, `cleaning` and `after`: the `days` fitted, `from`, `to`, `start_m` (at x = 0)
      and `slope_m_per_day`.
    - `intervals`: the method's table, with a row for each `name`, "cleaning" and "after": `from`, `to`,
      `days` (T, in full days of pumping), `middle_day` (x), `base_m`, `trend_m`, and with a model
      `energy_kwh`, `elasticity`, `saving_pct`, `saved_kwh`.
    - `beta_diameter`. `outside_model`: the regressors out of its range.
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
    line: str | None = None
    number: int = 0
    method: str = ""
    regression_kwh: float | None = None
    balance_kwh: float | None = None
    balance_low_kwh: float | None = None
    balance_high_kwh: float | None = None


@dataclass(frozen=True)
class Savings:
    """`models` go by last day, and the last is the nightly one. `cycles` has one for each logged cleaning.

    `days` has a row for each calendar day of the log: `date`, `trend_diameter_m`, `base_diameter_m`,
    `saved_kwh` and `hydraulic_kwh` (NaN outside a valued cycle), `error_share` (the day's part of its cycle's
    error), `energy_kwh` (NaN where missing or suspect) and `wax_kwh`. `line_days` has the head balance of
    each line on each of those days, with the `number` of its `cycle`.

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
    line_days: pd.DataFrame | None = None
