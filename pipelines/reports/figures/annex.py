"""The working behind each measure's saving."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from analytics.energy_model.model import COEFFICIENTS
from analytics.savings.codes import SavingReason
from pipelines.reports.figures.rows import Row, Tables, notes

INTERVAL_FIGURES = ("from", "to", "days", "base_m", "trend_m", "energy_kwh", "elasticity", "saving_pct")
STATISTICS = ("r_squared", "f", "max_relative_error_pct", "relative_error_sd_pct", "cv_rmse_pct", "nmbe_pct")
GAIN_FIGURES = ("loss_before_pct", "loss_after_pct", "gain_pct", "gain_error_pct", "credited_to")
WHOLE_SAVING = ("saved_kwh", "saved_low_kwh", "saved_high_kwh")


def cycle_tables(cleanings: Sequence[tuple[Row, Any]]) -> Tables:
    """Each cleaning comes as its row among the measures, and its cycle."""
    own = [(row, cycle) for row, cycle in cleanings if cycle.reason != SavingReason.JOINT_CLEANING]
    return {
        "cycles": [_cycle_row(*each) for each in own],
        "intervals": [row for each in own for row in _interval_rows(*each)],
        "models": [_model_row(row, cycle.model) for row, cycle in own if cycle.model],
        "left_out": [row for each in own for row in _left_out_rows(*each)],
    }


def _of(measure: Row, part: str = "") -> Row:
    return {
        "key": f"{measure['key']}/{part}" if part else measure["key"],
        "number": measure["number"],
        "section": measure["section"],
    }


def _taken(source: Any, names: Sequence[str]) -> Row:
    return {name: getattr(source, name) for name in names}


def _cycle_row(measure: Row, cycle: Any) -> Row:
    return {
        **_of(measure),
        "from": cycle.start,
        "to": cycle.end,
        "provisional": not cycle.closed,
        **{name: cycle.working.get(name) for name in ("days", "kwh_per_day", "coverage_pct")},
        **_taken(cycle, (*WHOLE_SAVING, "hydraulic_kwh")),
        "period_kwh": measure["saved_kwh"],
        "notes": notes(cycle.reason, *cycle.warnings),
    }


def _interval_rows(measure: Row, cycle: Any) -> Iterator[Row]:
    for interval in cycle.working.get("intervals", ()):
        figures = {name: interval.get(name) for name in (*INTERVAL_FIGURES, "saved_kwh")}
        yield {**_of(measure, interval["name"]), "interval": interval["name"], **figures}
    for source in cycle.working.get("sources", ()):
        figures = {"from": source["start"], "to": source["end"], "days": source["days"]}
        yield {
            **_of(measure, source["start"]),
            "interval": "source",
            **figures,
            "saved_kwh": source["saved_kwh"],
        }


def _model_row(measure: Row, model: Any) -> Row:
    diameter = model.statistics.get("coefficients", {}).get("beta_diameter", {})
    return {
        **_of(measure),
        "from": model.first_day,
        "to": model.last_day,
        **_taken(model, ("days", *COEFFICIENTS)),
        **{f"beta_diameter_{name}": diameter.get(name) for name in ("low", "high", "t", "textbook_t")},
        **{name: model.statistics.get(name) for name in STATISTICS},
        "notes": notes(model.reason),
    }


def _left_out_rows(measure: Row, cycle: Any) -> Iterator[Row]:
    by_reason = defaultdict(list)
    for run in cycle.working.get("left_out", ()):
        by_reason[str(run["reason"])].append(run)
    for reason, runs in by_reason.items():
        spans = [(run["from"], run["to"]) for run in runs]
        yield {**_of(measure, reason), "reason": reason, "days": sum(r["days"] for r in runs), "spans": spans}


def work_row(measure: Row, gain: Any) -> Row:
    return {
        **_of(measure),
        "unit": measure["unit"],
        "date": gain.date,
        **_taken(gain, (*GAIN_FIGURES, *WHOLE_SAVING, "provisional")),
        "period_kwh": measure["saved_kwh"],
        "notes": notes(gain.reason),
    }
