"""Gives a section's log the line readings that its stations and its laboratory imply."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics._samples import SAMPLED, Samples
from analytics._stations.line import ReducedLine, reduce_line
from analytics._stations.oil import Oil, oil_on
from analytics._stations.series import Ints
from analytics._stations.summary import Summary, summarise
from analytics.arrays import Floats, first_reason
from analytics.inputs import LINE_VALUES, SectionLog

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Reduction:
    """`log` has the typed and the reduced line readings together. The arrays go with its rows."""

    log: SectionLog
    lines: tuple[ReducedLine, ...]
    reduced: np.ndarray  # False for a typed reading
    bore_head_m: Floats  # what the spans in series would lose at the day's mean flow
    reason: np.ndarray  # why there is no diameter, where the reading's own values would not say
    samples: dict[str, Samples]  # by the names in SAMPLED: the laboratory's, where they were used


def reduce_log(log: SectionLog, summaries: dict[str, Summary] | None = None) -> Reduction | None:
    """None for a log of typed readings alone. `summaries` stand in for the log's station readings."""
    if summaries is None:
        summaries = summarise(log.spec, log.stations, log.lab)
    if not log.spec.lines or (not summaries and log.lab is None):
        return None
    typed_day = log.lines["date"].to_numpy("datetime64[D]").astype(np.int64)
    typed_line = log.lines["line"].to_numpy(object)
    if strangers := set(typed_line) - {line.code for line in log.spec.lines}:
        raise ValueError(f"The log names a line that the section lacks: {sorted(strangers)}")
    lines, parts = [], []
    for line in sorted(log.spec.lines, key=lambda each: each.code):
        own = typed_line == line.code
        reduced = (
            reduce_line(log.spec, line, summaries[line.code], log.lab) if line.code in summaries else None
        )
        if own.any() or not reduced:
            parts.append(_typed(log, line.code, own, typed_day[own], reduced))
        if reduced:
            lines.append(reduced)
            parts.append(_reduced(reduced, typed_day[own]))
    order = np.argsort(np.concatenate([part["day"] for part in parts]), kind="stable")
    rows = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
    dates = rows["day"].astype("datetime64[D]").astype("datetime64[ns]")
    frame = pd.DataFrame({"date": dates, "line": rows["line"]} | {name: rows[name] for name in LINE_VALUES})
    samples = {
        name: Samples(rows[name], *(rows[f"{name} {part}"] for part in ("age_days", "too_old", "constant")))
        for name in SAMPLED
    }
    merged = replace(log, lines=frame, stations=None, lab=None)
    return Reduction(merged, tuple(lines), rows["reduced"], rows["bore_head_m"], rows["reason"], samples)


def shown_rows(line: ReducedLine) -> slice:
    """A last day that is only partly logged is still going on, and is no day yet."""
    return slice(-1 if line.reason[-1] == "partly_logged" else None)


def _reduced(line: ReducedLine, typed_day: Ints) -> Columns:
    count = len(line.day)
    columns = {
        name: line.readings.get(name, np.full(count, np.nan)) for name in (*LINE_VALUES, "bore_head_m")
    }
    columns |= {"day": line.day, "line": np.full(count, line.code, object), "reason": line.reason}
    columns |= {"reduced": np.ones(count, bool)} | _sample_columns(line.oil, np.ones((2, count), bool))
    kept = np.flatnonzero(~np.isin(line.day, typed_day)[shown_rows(line)])
    return {name: values[kept] for name, values in columns.items()}


def _typed(log: SectionLog, code: str, own: np.ndarray, day: Ints, line: ReducedLine | None) -> Columns:
    """What a typed reading lacks of the oil is the laboratory's, at the stations' temperature if any."""
    unknown = np.full(len(day), np.nan)
    columns = {
        name: log.lines[name].to_numpy(float)[own] if name in log.lines else unknown for name in LINE_VALUES
    }
    temperature_c = unknown
    if line:
        row = np.minimum(line.day.searchsorted(day), len(line.day) - 1)
        temperature_c = np.where(line.day[row] == day, line.temperature_c.mean(axis=1)[row], np.nan)
    oil, at_c = oil_on(log.lab, code, day), temperature_c[:, None]
    viscosity = oil.viscosity_mm2_s(at_c)
    wanted = np.isnan([columns[name] for name in SAMPLED])
    for name, values in zip(SAMPLED, (oil.density_kg_m3(at_c), viscosity), strict=True):
        columns[name] = np.where(np.isnan(columns[name]), values[:, 0], columns[name])
    reason = first_reason(*((mask[:, 0] & wanted[1], why) for mask, why in oil.lacking(at_c, viscosity)))
    columns |= {"bore_head_m": unknown, "day": day, "line": np.full(len(day), code, object), "reason": reason}
    return columns | {"reduced": np.zeros(len(day), bool)} | _sample_columns(oil, wanted)


def _sample_columns(oil: Oil, used: np.ndarray) -> Columns:
    columns = {}
    for name, samples, own in zip(SAMPLED, (oil.density, oil.viscosity), used, strict=True):
        columns[f"{name} age_days"] = np.where(own, samples.age_days[:, 0], np.nan)
        columns[f"{name} too_old"] = own & samples.too_old[:, 0]
        columns[f"{name} constant"] = own & samples.constant[:, 0]
    return columns
