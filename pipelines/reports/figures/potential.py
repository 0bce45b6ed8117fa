"""The potential report: the express audit and the annual target."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from analytics.inputs import Span
from analytics.period_means import _withheld, section_means
from analytics.potential import Potential, SectionPotential, savings_potential
from analytics.savings.rates import FUEL, rate_on
from pipelines.reports.basis import Basis
from pipelines.reports.codes import Note
from pipelines.reports.figures.rows import Row, Tables, known_sum, notes
from pipelines.reports.periods import Period
from pipelines.reports.results import SectionResults

DAYS_IN_YEAR = 365
SUMS = ("annual_energy_kwh", "diameter_reserve_kwh", "efficiency_reserve_kwh", "reserve_kwh")


def potential_tables(basis: Basis, sections: Sequence[SectionResults]) -> Tables:
    tables: Tables = {"totals": []}
    for name, period in basis.period.compared.items():
        energy = [entry for entry in basis.annual_energy if entry.year <= period.last.year][-1:]
        potential = _potential(basis, sections, period, energy[0].amount if energy else None)
        days = [period.last, *(date(each.year, 12, 31) for each in energy if each.year < period.last.year)]
        factors = {rate_on(basis.rates, FUEL, None, day) for day in days}
        rows = [_section_row(each) for each in potential.sections]
        total: Row = {"key": "/total", "section": None} | {
            name: known_sum(r[name] for r in rows) for name in SUMS
        }
        total["reserve_kwh"] = potential.reserve_kwh
        left_out = 0 < len(rows) < len(sections) and Note.SECTIONS_LEFT_OUT
        total["notes"] = notes(left_out)
        tables["sections" if name == "period" else f"sections_{name}"] = [*rows, total] if rows else []
        tables["totals"].append(
            {
                "key": name,
                **period.ends,
                "annual_energy_kwh": total["annual_energy_kwh"],
                "reserve_kwh": potential.reserve_kwh,
                "tce_per_thousand_kwh": potential.fuel_tce_per_mwh,
                "enterprise_tce": potential.enterprise_tce,
                "enterprise_year": energy[0].year if energy else None,
                "target_kwh": potential.target_kwh,
                "target_tce": potential.target_tce,
                "target_pct": potential.target_pct,
                "notes": notes(
                    potential.reason,
                    *potential.warnings,
                    len(factors) > 1 and Note.OTHER_FACTOR,
                    left_out,
                    rows and period.days < DAYS_IN_YEAR and Note.PART_OF_YEAR,
                ),
            }
        )
    return tables


def _potential(
    basis: Basis, sections: Sequence[SectionResults], period: Period, enterprise_tce: float | None
) -> Potential:
    span, means, reasons = Span(period.first, period.last), [], {}
    for section in sections:
        if len(days := period.rows_of(section.days)):
            means.append(section_means(section.code, days, section.models, period.last))
            reasons[section.code] = _withheld(
                means[-1], partial(section.reasons_of, span), section.doubted, span
            )
    factor = rate_on(basis.rates, FUEL, None, period.last) or 0.0
    return savings_potential(means, fuel_tce_per_mwh=factor, enterprise_tce=enterprise_tce, reasons=reasons)


def _section_row(section: SectionPotential) -> Row:
    reserves = {"diameter": section.diameter, "efficiency": section.efficiency}
    return {
        "key": section.means.section,
        # Without a clean diameter, the row is as the first release issued it.
        **{name: value for name, value in vars(section.means).items() if value or name != "clean_diameter_m"},
        **{
            f"{name}_{figure}": getattr(reserve, figure)
            for name, reserve in reserves.items()
            for figure in ("ratio", "reserve_pct", "reserve_kwh")
        },
        "reserve_kwh": known_sum(reserve.reserve_kwh for reserve in reserves.values()),
        "notes": notes(
            section.diameter.benchmark and Note.BEST_DIAMETER,
            section.efficiency.benchmark and Note.BEST_EFFICIENCY,
            *(reserve.reason for reserve in reserves.values()),
        ),
    }
