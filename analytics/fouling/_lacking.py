"""Where a drop is unknown for want of readings, names the input that the readings lack."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Mask, last_index
from analytics.daily import DailyFigures, DailyReason
from analytics.fouling.codes import DropReason
from analytics.fouling.watch import Watch

Reasons = NDArray[np.object_]


def name_lacking(daily: DailyFigures, section: Watch, lines: list[Watch]) -> tuple[Watch, list[Watch]]:
    grid = daily.grid
    by_line = np.where(grid.missing, DailyReason.LINE_NOT_LOGGED.value, DailyReason.STOPPED.value).astype(
        object
    )
    by_line[grid.line_cells] = daily.line_days["diameter_reason"].to_numpy()
    # The reference is known, but not which lines it should cover.
    unsure = grid.missing.any(axis=1) & daily.days["reference_diameter_m"].notna().to_numpy()
    named = _named(section, daily.days["diameter_reason"].to_numpy(), unsure)
    return named, [_named(each, by_line[:, column], False) for column, each in enumerate(lines)]


def _named(watch: Watch, why_no_diameter: Reasons, unsure: Mask | bool) -> Watch:
    unknown = np.isnan(watch.drop_pct)
    # A stopped day lacks nothing, so it tells of the last day that ran.
    ran = last_index(why_no_diameter != DailyReason.STOPPED.value)
    lacking = np.where(ran >= 0, why_no_diameter[ran], DailyReason.STOPPED.value)
    unread = unknown & (lacking != "") & ((watch.drop_reason != DropReason.NO_REFERENCE.value) | unsure)
    follows = unread & (watch.ahead.reason == watch.drop_reason)
    ahead = replace(watch.ahead, reason=np.where(follows, lacking, watch.ahead.reason))
    return replace(watch, drop_reason=np.where(unread, lacking, watch.drop_reason), ahead=ahead)
