"""The spans' stored days, as the export, the API and the section's page read them."""

from typing import Any

from django.db.models import Case, CharField, OuterRef, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce

from pipelines.models._station_days import SpanDay
from pipelines.models.days import LineDay

SPAN_UNREAD = "span_unread"


def span_days() -> QuerySet[Any]:
    """With `drop_reason`. A span's estimate is a share of its line's, so the line's reason comes first."""
    of_line = LineDay.objects.filter(
        section=OuterRef("section"), date=OuterRef("date"), line=OuterRef("line")
    ).exclude(drop_reason="")
    reason = Coalesce(Subquery(of_line.values("drop_reason")), Value(SPAN_UNREAD))
    return SpanDay.objects.annotate(
        drop_reason=Case(When(drop_pct=None, then=reason), default=Value(""), output_field=CharField())
    )
