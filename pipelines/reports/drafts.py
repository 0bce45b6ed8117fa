"""Drafts: figures from the stored results, with what is still to be done before they can be issued."""

import json
from collections.abc import Iterator
from typing import Any

from django.utils import timezone

from analytics._method import METHOD_VERSION
from pipelines.models.days import SectionDay
from pipelines.models.plant import Section
from pipelines.models.reports import Draft, Report, ReportKind
from pipelines.reports.basis import Basis, load_basis
from pipelines.reports.codes import Gap, Pending
from pipelines.reports.figures import Figures, build_figures
from pipelines.reports.periods import Period
from pipelines.reports.plain import sha256_of, to_json, to_plain
from pipelines.reports.results import stored_results
from pipelines.reports.revisions import current_report, describe_revision


def draft_figures(kind: str, period: Period) -> Figures:
    """Stores nothing. Where a report is issued for this kind and period, they are those of its revision."""
    basis = load_basis(kind, period)
    figures = build_figures(basis, stored_results(basis))
    if replaced := current_report(kind, period):
        figures["revision"] = describe_revision(replaced, figures)
    lacking = ({"code": code, "sections": []} for code in _lacking(basis, figures))
    pending = [*obstacles(period), *_without_figures(figures), *lacking]
    prepared_at = timezone.localtime().replace(microsecond=0)
    return figures | {"draft": to_plain({"prepared_at": prepared_at, "pending": pending})}


def obstacles(period: Period) -> list[dict[str, Any]]:
    """What keeps any report of the period from being issued now."""
    stale: list[str] = []
    failed: list[str] = []
    for section in Section.objects.select_related("state").defer("state__summary"):
        state = getattr(section, "state", None)
        if state is None or state.stale or state.error:
            (failed if state and state.error else stale).append(section.code)
    logged = SectionDay.objects.filter(date__range=(period.first, period.last)).exists()
    found: list[tuple[Pending, Any, list[str]]] = [
        (Pending.NOT_ENDED, period.last >= timezone.localdate(), []),
        (Pending.STALE, stale, sorted(stale)),
        (Pending.FAILED, failed, sorted(failed)),
        (Pending.NO_READINGS, not (logged or stale or failed), []),
    ]
    return [{"code": code, "sections": sections} for code, holds, sections in found if holds]


def _without_figures(figures: Figures) -> list[dict[str, Any]]:
    rows = [row for row in figures["tables"]["sections"] if row["section"]]
    gaps = figures["tables"]["gaps"] if figures["kind"] == ReportKind.SAVINGS else []
    found = {
        Pending.UNCONFIRMED: [row["section"] for row in gaps if row["gap"] == Gap.UNCONFIRMED_CLEANING],
        Pending.UNVALUED: [row["section"] for row in rows if row.get("unvalued")],
        Pending.NO_NORM: [
            row["section"] for row in rows if row.get("energy_kwh") and row["norm_kwh"] is None
        ],
    }
    return [{"code": code, "sections": sections} for code, sections in found.items() if sections]


def _lacking(basis: Basis, figures: Figures) -> Iterator[Pending]:
    if not basis.heading.enterprise:
        yield Pending.NO_ENTERPRISE
    if not basis.heading.signatories:
        yield Pending.NO_SIGNATORIES
    totals = figures["tables"]["totals"]
    if basis.kind == ReportKind.SAVINGS:
        if any(row["saved_kwh"] is not None and row["money"] is None for row in totals):
            yield Pending.NO_TARIFF
        if all(target.year != basis.period.last.year for target in basis.targets):
            yield Pending.NO_TARGET
    if basis.kind == ReportKind.POTENTIAL and totals[0]["enterprise_tce"] is None:
        yield Pending.NO_ANNUAL_ENERGY


def sources_sha256(basis: Basis) -> str:
    """Changes whenever the figures may have, and costs a few small queries."""
    versions = Section.objects.order_by("pk").values_list(
        "pk", "state__input_version", "state__computed_version"
    )
    issued = Report.objects.filter(kind=basis.kind, first_day=basis.period.first, last_day=basis.period.last)
    return sha256_of(to_json([METHOD_VERSION, basis, list(versions), issued.count()]))


def prepare_draft(kind: str, period: Period, *, author: str = "") -> Draft:
    """A kind and period have one draft, so preparing it again brings it up to date."""
    sources = sources_sha256(load_basis(kind, period))
    figures = draft_figures(kind, period)
    values = {
        "prepared_at": timezone.now(),
        "prepared_by": author,
        "figures": to_json(figures),
        "figures_sha256": sha256_of(
            to_json({name: part for name, part in figures.items() if name != "draft"})
        ),
        "sources_sha256": sources,
    }
    draft, _created = Draft.objects.update_or_create(
        kind=kind, first_day=period.first, last_day=period.last, defaults=values
    )
    return draft


def figures_of_draft(draft: Draft) -> Figures:
    figures = dict(json.loads(draft.figures))
    if figures.get("method_version") != METHOD_VERSION:
        figures["draft"]["pending"].insert(0, {"code": str(Pending.OTHER_METHOD), "sections": []})
    return figures


def is_behind(draft: Draft) -> bool:
    return draft.sources_sha256 != sources_sha256(load_basis(draft.kind, draft.period))
