"""The norms report: output, and electricity against its norm."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.arrays import Floats, Mask, known
from analytics.norms import _months
from analytics.savings.rates import FUEL, rates_on
from pipelines.reports.basis import Basis, Norm
from pipelines.reports.codes import Note
from pipelines.reports.figures.gaps import metered
from pipelines.reports.figures.rows import Row, Tables, notes, quotient, whole_sum
from pipelines.reports.periods import Period
from pipelines.reports.results import SectionResults

SUMS = ("turnover_kt_km", "norm_kwh", "energy_kwh", "difference_tce")


def norms_tables(basis: Basis, sections: Sequence[SectionResults]) -> Tables:
    tables: Tables = {"totals": []}
    rows_in: dict[Period, list[Row]] = {}
    for name, period in basis.period.compared.items():
        if period not in rows_in:
            rows_in[period] = [_section_row(basis, section, period) for section in sections]
        totals = _totals(rows_in[period])
        code = basis.heading.row_codes.get("norms", "")
        tables["totals"].append(totals[0] | {"key": name, "row_code": code, **period.ends})
        tables["sections" if name == "period" else f"sections_{name}"] = [*rows_in[period], *totals]
    codes = {None, *(section.code for section in sections)}
    tables["approved_norms"] = [
        {"key": f"{norm.section or ''}/{norm.start}", **vars(norm)}
        for norm in basis.norms
        if norm.section in codes and basis.window.overlaps(norm.start, norm.end)
    ]
    return tables


def _approved(norms: Sequence[Norm], section: str, dates: NDArray[np.datetime64]) -> Floats:
    values = np.full(len(dates), np.nan)
    fitting = (norm for norm in norms if norm.section in (None, section))
    for norm in sorted(fitting, key=lambda norm: (norm.section is not None, norm.start)):
        ended = dates > np.datetime64(norm.end) if norm.end else False
        values[(dates >= np.datetime64(norm.start)) & ~np.asarray(ended)] = norm.kwh_per_kt_km
    return values


def _modelled(section: SectionResults, days: pd.DataFrame, needed: Mask) -> tuple[Floats, Mask, list[str]]:
    """The model's norm per unit in each day's month, the days beyond it, and the needed months' remarks."""
    values, beyond, remarks = np.full(len(days), np.nan), np.zeros(len(days), dtype=bool), []
    for norm, rows, counted in _months(days, section.models) if needed.any() else ():
        if needed[rows].any():
            values[rows], beyond[rows] = norm.norm_kwh_per_kt_km or np.nan, needed[rows] & ~counted
            remarks += notes(
                norm.reason,
                beyond[rows].any() and Note.DAYS_BEYOND_MODEL,
                not norm.reason and norm.out_of_range and Note.OUTSIDE_MODEL,
                not norm.reason and norm.in_sample and Note.MODEL_SAW_PERIOD,
            )
    return values, beyond, remarks


def _section_row(basis: Basis, section: SectionResults, period: Period) -> Row:
    days = period.rows_of(section.days)
    turnover, energy, counted = metered(days)
    row = {"key": section.code, "section": section.code, "days": int(counted.sum())}
    if not counted.any():
        return row | _figures(dict.fromkeys(SUMS), set()) | {"notes": notes(Note.NO_DAYS)}
    dates, pumped = days["date"].to_numpy().astype("datetime64[D]"), counted & (turnover > 0)
    approved = _approved(basis.norms, section.code, dates)
    unapproved = pumped & np.isnan(approved)
    modelled, beyond, remarks = _modelled(section, days, unapproved)
    remarks = notes(counted.sum() < period.days and Note.DAYS_LEFT_OUT, *remarks)
    counted = counted & ~beyond
    row["days"] = int(counted.sum())
    norm_kwh = np.where(pumped, turnover * np.where(unapproved, modelled, approved), 0.0)
    excess_tce = (energy - norm_kwh) * rates_on(basis.rates, FUEL, section.code, dates) / 1000
    sums = [known(values[counted].sum()) for values in (turnover, norm_kwh, energy, excess_tce)]
    sources = {"model"} if unapproved.any() else set()
    sources |= {"approved"} if (pumped & ~unapproved).any() else set()
    return row | _figures(dict(zip(SUMS, sums, strict=True)), sources) | {"notes": remarks}


def _figures(sums: dict[str, float | None], sources: set[str]) -> Row:
    turnover, norm_kwh, energy_kwh = sums["turnover_kt_km"], sums["norm_kwh"], sums["energy_kwh"]
    difference_kwh = None if norm_kwh is None or energy_kwh is None else energy_kwh - norm_kwh
    source = "mixed" if len(sources) > 1 else next(iter(sources), None)
    return {
        **sums,
        "norm_source": None if norm_kwh is None else source,
        "norm_kwh_per_kt_km": quotient(norm_kwh, turnover),
        "kwh_per_kt_km": quotient(energy_kwh, turnover),
        "difference_kwh": difference_kwh,
        "difference_pct": quotient(difference_kwh, norm_kwh, 100),
    }


def _totals(rows: list[Row]) -> list[Row]:
    """The enterprise's row and, where some sections have no norm, one for those that have."""
    counted = [row for row in rows if row["days"]]
    with_norm = [row for row in counted if row["norm_kwh"] is not None]

    def total(key: str, parts: list[Row]) -> Row:
        sums = {name: whole_sum(row[name] for row in parts) for name in SUMS}
        remarks = notes(
            not parts and Note.NO_DAYS,
            *(
                note
                for note in (Note.DAYS_LEFT_OUT, Note.DAYS_BEYOND_MODEL)
                if any(note in row["notes"] for row in parts)
            ),
            0 < len(counted) < len(rows) and Note.SECTIONS_LEFT_OUT,
            parts and sums["norm_kwh"] is None and Note.SOME_WITHOUT_NORM,
        )
        sources = {row["norm_source"] for row in parts} - {None}
        return {"key": key, "section": None, **_figures(sums, sources), "notes": remarks}

    partial = 0 < len(with_norm) < len(counted)
    return [total("/total", counted), *([total("/with_norm", with_norm)] if partial else [])]
