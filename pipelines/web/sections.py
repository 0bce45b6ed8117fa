"""What the pages of a section share."""

from django.http import Http404
from django.shortcuts import get_object_or_404

from pipelines.models.plant import Section


def section_or_404(code: str) -> Section:
    """With its state, which the section layout shows."""
    if "\0" in code:  # PostgreSQL would refuse the query.
        raise Http404
    return get_object_or_404(Section.objects.select_related("state"), code=code)
