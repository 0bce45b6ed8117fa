"""Which figure a periodic cleaning is credited with, and how it is spread over the cycle's days."""

from dataclasses import dataclass, field

import numpy as np

from analytics.arrays import Floats
from analytics.inputs import SavingsMethod
from analytics.savings._published import Published
from analytics.savings.codes import Choice, Method, SavingWarning

# The regression counts only while half its 90 % interval is at most this share of it.
WIDEST_HALF_WIDTH = 0.5


@dataclass(frozen=True)
class Limit:
    """What physics allows: the head balance, or the ceiling where there is none."""

    method: Method
    kwh: float
    errors: dict[str, float]
    most_kwh: float  # less than a ceiling, where some throttling was seen but not all of it

    @property
    def half_width_kwh(self) -> float:
        return float(np.linalg.norm(list(self.errors.values())))


@dataclass(frozen=True)
class Credit:
    """`gap_kwh` is how far the other method lies above this one, where the interval must take it in."""

    choice: Choice | None
    method: Method | None = None
    kwh: float | None = None
    errors: dict[str, float] = field(default_factory=dict)
    gap_kwh: float = 0.0


def credit(regression: Published, limit: Limit, setting: str) -> Credit:
    """The regression where it holds, but never above the limit; otherwise the balance."""
    has_balance = limit.method is Method.BALANCE
    objection = _objection(regression, has_balance, setting)
    if objection is None and regression.kwh is not None:
        if not has_balance and limit.most_kwh + 1 < min(regression.kwh, limit.kwh):
            return Credit(Choice.ABOVE_BALANCE)
        gap_kwh = limit.kwh - regression.kwh
        if gap_kwh >= 0:
            to_balance_kwh = gap_kwh if has_balance else 0.0
            return Credit(
                Choice.REGRESSION_HOLDS, Method.REGRESSION, regression.kwh, regression.errors, to_balance_kwh
            )
        if has_balance:
            return Credit(Choice.ABOVE_BALANCE, limit.method, limit.kwh, limit.errors, -gap_kwh)
        # A ceiling does not say how much was throttled, so the regression's doubt remains.
        return Credit(Choice.ABOVE_CEILING, limit.method, limit.kwh, regression.errors)
    choice = objection or Choice.NO_REGRESSION
    if not has_balance:
        return Credit(choice)
    # An uncertain regression still speaks where even its interval is clear of the balance's.
    speaks = choice is Choice.TOO_UNCERTAIN and disagree(regression, limit)
    return Credit(
        choice, limit.method, limit.kwh, limit.errors, (regression.kwh or 0) - limit.kwh if speaks else 0.0
    )


def disagree(regression: Published, limit: Limit) -> bool:
    if regression.kwh is None or limit.method is not Method.BALANCE:
        return False
    return abs(regression.kwh - limit.kwh) > regression.half_width_kwh + limit.half_width_kwh


def _objection(regression: Published, has_balance: bool, setting: str) -> Choice | None:
    if setting == SavingsMethod.BALANCE:
        return Choice.SECTION_SETTING
    if regression.kwh is None:
        return Choice.NO_REGRESSION
    # A closed cycle keeps its figure, so a model from later days never replaces its balance.
    if has_balance and SavingWarning.LATER_MODEL in regression.warnings:
        return Choice.LATER_MODEL
    if "turnover_kt_km" in regression.working["outside_model"]:
        return Choice.TURNOVER_OUTSIDE
    return (
        Choice.TOO_UNCERTAIN if regression.half_width_kwh > WIDEST_HALF_WIDTH * abs(regression.kwh) else None
    )


def shares(*weights: Floats) -> Floats:
    """By the size of the first weights that are not all zero."""
    sizes = next(np.abs(each) for each in weights if np.any(each))
    return np.asarray(sizes / sizes.sum())


def spread(credited_kwh: float, limit_kwh: Floats, day_shares: Floats) -> Floats:
    """In proportion to the limit's days, and so that none of them is above its own, whatever their signs."""
    return limit_kwh - (limit_kwh.sum() - credited_kwh) * day_shares + 0.0
