"""What machines ask. Only the metrics tell anything of the plant, and only they need an account."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import path
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST
from rest_framework.request import Request
from rest_framework.views import APIView

from pipelines.api.access import SeesPlant
from pipelines.monitoring.metrics import exposition
from pipelines.monitoring.readiness import database_answers, readiness


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    if database_answers():
        return JsonResponse({"status": "ok"})
    return JsonResponse({"status": "no database"}, status=503)


@login_not_required
@require_safe
@never_cache
def ready(request: HttpRequest) -> JsonResponse:
    checks, succeeded_at = readiness()
    well = all(checks.values())
    answer = {"status": "ok" if well else "failing", "checks": checks, "nightly_succeeded_at": succeeded_at}
    return JsonResponse(answer, status=200 if well else 503)


class Metrics(APIView):
    permission_classes = [SeesPlant]
    schema = None

    def perform_content_negotiation(self, request: Request, force: bool = False) -> tuple:
        """A scraper accepts no JSON, in which only a refusal is worded."""
        return super().perform_content_negotiation(request, force=True)

    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(exposition(), content_type=CONTENT_TYPE_LATEST)


urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("healthz/ready", ready, name="readiness"),
    path("metrics", Metrics.as_view(), name="metrics"),
]
