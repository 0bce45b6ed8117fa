"""Where each section stands, for lists of sections."""

from django.db.models import OuterRef, QuerySet, Subquery, Sum

from pipelines.models.days import SectionDay
from pipelines.models.plant import Section
from pipelines.models.savings import Saving

LATEST_FIGURES = ("drop_pct", "drop_reason", "cleaning_due", "due_date")


def with_standing(sections: QuerySet[Section]) -> QuerySet[Section]:
    """Add the last day's LATEST_FIGURES and `accumulated_kwh`, each None where unknown."""
    latest = SectionDay.objects.filter(section=OuterRef("pk")).order_by("-date")
    saved = Saving.objects.filter(section=OuterRef("pk")).order_by().values("section")
    return sections.select_related("state").annotate(
        **{name: Subquery(latest.values(name)[:1]) for name in LATEST_FIGURES},
        accumulated_kwh=Subquery(saved.annotate(total=Sum("saved_kwh")).values("total")),
    )
