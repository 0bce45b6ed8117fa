"""All that a report takes besides its sections: settings, rates, norms, targets and earlier reports."""

from dataclasses import dataclass, field, replace
from datetime import date

from analytics._method import FIRST_METHOD_VERSION
from analytics.savings.rates import CO2, DatedRate
from pipelines.accounting import load_rates
from pipelines.audit.potential import annual_energy_for
from pipelines.models.plant import Section
from pipelines.models.rates import Enterprise
from pipelines.models.report_settings import ApprovedNorm, ReportSettings, SavingsTarget, Signatory
from pipelines.models.reports import Report, ReportKind
from pipelines.reports.periods import Period
from pipelines.reports.plain import from_plain


@dataclass(frozen=True)
class Heading:
    enterprise: str = ""
    details: str = ""
    recipient: str = ""
    title: str = ""
    currency: str = ""
    row_codes: dict[str, str] = field(default_factory=dict)
    signatories: tuple[dict[str, str], ...] = ()


@dataclass(frozen=True)
class Norm:
    section: str | None
    start: date
    end: date | None
    kwh_per_kt_km: float
    document: str


@dataclass(frozen=True)
class Target:
    year: int
    amount: float
    unit: str


@dataclass(frozen=True)
class Credit:
    """What a report gave a section for a period: its own, or an earlier one that it adjusted."""

    section_id: int
    period: Period
    saved_kwh: float
    fuel_tce: float | None
    money: float | None
    provisional: bool = False


@dataclass(frozen=True)
class EarlierReport:
    number: str
    period: Period
    credits: tuple[Credit, ...]
    method_version: int = FIRST_METHOD_VERSION


@dataclass(frozen=True)
class _Retirement:
    section_id: int
    last_day: date


@dataclass(frozen=True)
class Basis:
    kind: str
    period: Period
    heading: Heading = Heading()
    rates: tuple[DatedRate, ...] = ()
    norms: tuple[Norm, ...] = ()
    targets: tuple[Target, ...] = ()
    annual_energy: tuple[Target, ...] = ()  # the entry that holds for the period, and for the year before
    earlier: tuple[EarlierReport, ...] = ()
    retired: tuple[_Retirement, ...] = ()

    @property
    def window(self) -> Period:
        """Every day that the report draws on."""
        period = self.period
        compared = (period.year_before, period.year_to_date.year_before, *(e.period for e in self.earlier))
        return Period(min(each.first for each in compared), period.last)


def load_basis(kind: str, period: Period) -> Basis:
    earlier = earlier_reports(period) if kind == ReportKind.SAVINGS else ()
    stopped = Section.objects.filter(retired_on__lt=period.last).values_list("pk", "retired_on")
    retired = tuple(_Retirement(pk, day) for pk, day in stopped if day)
    return with_current_terms(Basis(kind, period, load_heading(kind), earlier=earlier, retired=retired))


def with_current_terms(basis: Basis) -> Basis:
    """With the rates, norms and targets that are stored now, as far as they can bear on the report."""
    first, last = basis.period.first, basis.period.last
    rates = (rate for rate in load_rates() if rate.valid_from <= last and rate.kind != CO2)
    basis = replace(basis, rates=tuple(rates))
    if basis.kind == ReportKind.NORMS:
        norms = ApprovedNorm.objects.filter(start__lte=last)
        rows = norms.values_list("section__code", "start", "end", "kwh_per_kt_km", "document")
        return replace(basis, norms=tuple(Norm(*row) for row in rows))
    if basis.kind == ReportKind.POTENTIAL:
        entries = dict.fromkeys(annual_energy_for(day) for day in (basis.period.year_before.last, last))
        return replace(basis, annual_energy=tuple(Target(e.year, e.total_tce, "tce") for e in entries if e))
    targets = SavingsTarget.objects.filter(year__range=(first.year - 1, last.year))
    return replace(basis, targets=tuple(Target(each.year, each.amount, each.unit) for each in targets))


def load_heading(kind: str) -> Heading:
    enterprise, chosen = Enterprise.current(), ReportSettings.current()
    rows = ("cleanings", "pumps", "total", "norms")
    return Heading(
        enterprise=enterprise.name,
        details=chosen.details,
        recipient=chosen.recipient,
        title=getattr(chosen, f"{kind}_title"),
        currency=enterprise.currency,
        row_codes={row: getattr(chosen, f"{row}_row_code") for row in rows},
        signatories=tuple({"position": one.position, "name": one.name} for one in Signatory.objects.all()),
    )


def earlier_reports(period: Period) -> tuple[EarlierReport, ...]:
    """The savings reports of this year and the last that the period follows, with no day in two of them.

    Months, quarters and years may all be issued for the same days. Reports of the period's own length come
    first. So a quarter adjusts earlier quarters, and a month only if no quarter was issued for it.
    """
    issued = Report.objects.filter(
        kind=ReportKind.SAVINGS,
        revised_by=None,
        last_day__lt=period.first,
        last_day__year__gte=period.first.year - 1,
    ).defer("files")
    chosen: list[Report] = []
    for report in sorted(issued, key=lambda r: (r.period.length != period.length, -r.period.days, r.period)):
        if not any(report.period.overlaps(each.first_day, each.last_day) for each in chosen):
            chosen.append(report)
    return tuple(map(as_earlier, sorted(chosen, key=lambda each: each.period)))


def as_earlier(report: Report) -> EarlierReport:
    credits = from_plain(tuple[Credit, ...], report.credited)
    return EarlierReport(report.number, report.period, credits, report.method_version or FIRST_METHOD_VERSION)
