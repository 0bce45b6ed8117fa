"""What the last logged year has saved, measure by measure, so that the overview reads no days."""

from datetime import date

import numpy as np

from analytics.pumps.credit import period_saving
from analytics.savings.totals import Ledger, add_up
from pipelines._rates import load_rates
from pipelines.recompute.analysis import Analysis, StageOutput
from pipelines.recompute.stages import pumps, savings


def compute(analysis: Analysis) -> StageOutput:
    dates, code = analysis.daily.grid.dates, analysis.section.code
    if not len(dates):
        return StageOutput(lambda _writer: None)
    year, rates = int(dates[-1].astype("datetime64[Y]").item().year), load_rates()
    first, last = date(year, 1, 1), date(year, 12, 31)
    cleaned, worked = (analysis.output(stage.compute).result for stage in (savings, pumps))
    ledger = Ledger(code, cleaned.cycles, cleaned.days, cleaned.models, cleaned.line_days)
    this_year = worked.days["date"].to_numpy() >= np.datetime64(first)
    days = worked.days.loc[this_year, ["date", "unit", "saved_kwh"]]
    units = days.pop("unit").to_numpy()
    summary = {
        "year": year,
        "cleanings": vars(add_up([ledger], rates, first, last)),
        "works": [
            vars(period_saving(gain, days[units == gain.unit], rates, code))
            for gain in worked.gains
            if gain.event and gain.date <= last and (gain.credited_to or gain.date) >= first
        ],
    }
    return StageOutput(lambda _writer: None, summary=summary)
