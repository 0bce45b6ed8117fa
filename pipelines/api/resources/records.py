"""What the service did, and what people changed."""

from django_filters import rest_framework as filters
from rest_framework import serializers

from pipelines.api.serializers import RowSerializer, serializer_for
from pipelines.api.views import ResultViewSet, filter_by
from pipelines.models.history import Change, ChangeSet
from pipelines.models.runs import Outcome, Run, SectionRun, Trigger


def id_filter(field: str) -> filters.NumberFilter:
    return filters.NumberFilter(field, min_value=0, max_value=2**53, decimal_places=0)


class Runs(ResultViewSet):
    queryset = Run.objects.all()
    serializer_class = serializer_for(Run)
    filterset_class = filter_by(trigger=filters.ChoiceFilter(choices=Trigger.choices))


class SectionRuns(ResultViewSet):
    queryset = SectionRun.objects.prefetch_related("section")
    serializer_class = serializer_for(SectionRun)
    filterset_class = filter_by(
        "section", run=id_filter("run_id"), outcome=filters.ChoiceFilter(choices=Outcome.choices)
    )


class ChangeSets(ResultViewSet):
    queryset = ChangeSet.objects.all()
    serializer_class = serializer_for(ChangeSet, hide=("user",))


class ChangeSerializer(RowSerializer):
    at = serializers.DateTimeField(source="change_set.at", read_only=True)
    author = serializers.CharField(source="change_set.author", read_only=True)
    reason = serializers.CharField(source="change_set.reason", read_only=True)

    class Meta:
        model = Change
        fields = "__all__"


class Changes(ResultViewSet):
    queryset = Change.objects.prefetch_related("section", "change_set")
    serializer_class = ChangeSerializer
    filterset_class = filter_by(
        "section",
        day="date",
        table=filters.CharFilter(),
        row_id=id_filter("row_id"),
        change_set=id_filter("change_set_id"),
    )


ROUTES = {"runs": Runs, "section-runs": SectionRuns, "change-sets": ChangeSets, "changes": Changes}
