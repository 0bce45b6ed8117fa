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
BALANCE_FIGURES = (
    "from", "to", "friction_head_m", "trend_m", "base_m", "exponent", "saved_head_m", "throttled_m",
    "energy_kwh", "pump_head_m", "marginal_cost", "hydraulic_kwh", "saved_kwh",
)  # fmt: skip
WHOLE_SAVING = ("saved_kwh", "saved_low_kwh", "saved_high_kwh")


def cycle_tables(cleanings: Sequence[tuple[Row, Any]]) -> Tables:
    """Each cleaning comes as its row among the measures, and its cycle."""
    own = [(row, cycle) for row, cycle in cleanings if cycle.reason != SavingReason.JOINT_CLEANING]
    return {
        "cycles": [_cycle_row(*each) for each in own],
        "intervals": [row for each in own for row in _interval_rows(*each)],
        "models": [_model_row(row, cycle.model) for row, cycle in own if cycle.model],
        "left_out": [row for each in own for row in _left_out_rows(*each)],
        "methods": [_methods_row(row, cycle) for row, cycle in own if "regression" in cycle.working],
        "balance": [row for each in own for row in _balance_rows(*each)],
        "means": [row for each in own for row in _mean_rows(*each)],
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
        "notes": notes(cycle.reason, *(code for code in cycle.warnings if code not in _of_regression(cycle))),
        "line": measure["line"],
        "methods": notes(cycle.method),
    }


def _of_regression(cycle: Any) -> list[str]:
    return list(cycle.working.get("regression", {}).get("warnings", ()))


def _methods_row(measure: Row, cycle: Any) -> Row:
    regression, balance = cycle.working["regression"], cycle.working.get("balance", {})
    return {
        **_of(measure),
        "regression_kwh": cycle.regression_kwh,
        **{f"regression_{end}": regression.get(end) for end in ("low_kwh", "high_kwh")},
        **_taken(cycle, ("balance_kwh", "balance_low_kwh", "balance_high_kwh", "hydraulic_kwh", "saved_kwh")),
        "provisional": not cycle.closed,
        "methods": notes(cycle.method),
        "choice": cycle.working.get("choice", ""),
        "notes": notes(regression["reason"], balance.get("reason"), cycle.reason, *_of_regression(cycle)),
    }


def _of_lines(measure: Row, source: Row, part: str) -> Row:
    """A row names its lines only where those of its cycle are valued apart."""
    lines = list(source.get("lines", ()))
    return {**_of(measure, "/".join([*lines, part])), "lines": lines}


def _interval_rows(measure: Row, cycle: Any) -> Iterator[Row]:
    for interval in cycle.working.get("intervals", ()):
        figures = {name: interval.get(name) for name in (*INTERVAL_FIGURES, "saved_kwh")}
        yield {**_of_lines(measure, interval, interval["name"]), "interval": interval["name"], **figures}
    for source in cycle.working.get("sources", ()):
        figures = {"from": source["start"], "to": source["end"], "days": source["days"]}
        yield {
            **_of_lines(measure, source, source["start"]),
            "interval": "source",
            **figures,
            "saved_kwh": source["saved_kwh"],
        }


def _balance_rows(measure: Row, cycle: Any) -> Iterator[Row]:
    for line in cycle.working.get("balance", {}).get("lines", ()):
        for interval in line["intervals"]:
            yield {
                **_of(measure, f"{line['line']}/{interval['name']}"),
                "line": line["line"],
                "interval": interval["name"],
                **{name: interval[name] for name in BALANCE_FIGURES},
            }


def _mean_rows(measure: Row, cycle: Any) -> Iterator[Row]:
    """A pre-diagnostic cleaning has one for each set of lines with the same periodic cycles."""
    by_lines = defaultdict(list)
    for source in cycle.working.get("sources", ()):
        by_lines[tuple(source.get("lines", ()))].append(source)
    for sources in by_lines.values():
        kwh, days = (sum(each[name] for each in sources) for name in ("saved_kwh", "days"))
        credited_days = sources[0].get("credited_days", cycle.working["days"])
        yield {
            **_of_lines(measure, sources[0], "mean"),
            "source_kwh": kwh,
            "source_days": days,
            "kwh_per_day": kwh / days,
            "days": credited_days,
            "saved_kwh": kwh / days * credited_days,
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
