"""What the pages of a section share."""

from django.shortcuts import get_object_or_404

from pipelines.models.plant import Section


def section_or_404(code: str) -> Section:
    """With its state, which the section layout shows."""
    return get_object_or_404(Section.objects.select_related("state"), code=code)
