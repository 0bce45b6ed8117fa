"""The daily log's grid of station readings, with the laboratory's sample."""

from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.decorators import permission_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from pipelines.formats import format_day
from pipelines.models.history import Channel
from pipelines.models.plant import Line
from pipelines.permissions import loggable_section_ids
from pipelines.recompute.queue import lock_sections
from pipelines.web.drafts import saved
from pipelines.web.logbook._station_entry import check_grid, grid_history, typed_grid
from pipelines.web.logbook._station_grid import StationGrid, StationUnits, placed_stations
from pipelines.web.logbook.calendar import LogCalendar
from pipelines.web.logbook.checking import Outcome, save
from pipelines.web.menu import VIEW
from pipelines.web.pages.daily_log import _day_context, _reason_in, day_or_404, find_obstacles, require_own
from pipelines.web.sections import section_or_404
from pipelines.writes.history import change_set


@never_cache
@permission_required(VIEW, raise_exception=True)
def log_stations(request: HttpRequest, code: str, day: str) -> HttpResponse:
    section, shown = section_or_404(code), day_or_404(day)
    if request.method == "POST":
        require_own(request, section)
    chosen = request.GET.get("line")
    line = next((one for one in section.lines.all() if chosen in (None, one.code)), None)
    if not line and chosen:
        raise Http404
    if not line or not placed_stations(section).exists():
        return render(request, "pipelines/log/no_stations.html", {"section": section})
    hourly = "hourly" in request.GET
    if request.method == "POST":
        return submit(request, line, shown, hourly)
    grid = StationGrid(line, shown, StationUnits.of(section), hourly=hourly)
    return show(request, Outcome(grid), may_log=section.pk in loggable_section_ids(request.user))


def submit(request: HttpRequest, line: Line, day: date, hourly: bool) -> HttpResponse:
    reason = _reason_in(request)
    with change_set(channel=Channel.PAGE, user=request.user, reason=reason) as changes:
        lock_sections([line.section_id])
        outcome = check_grid(typed_grid(line, day, request.POST, hourly=hourly))
        obstacles = find_obstacles(outcome, reason, request.POST.get("answer", ""))
        if not any(obstacles.values()):
            save(outcome, changes=changes)
            message = _("%s is saved.") if outcome.changes_something else _("%s is already saved just so.")
            return saved(request, message % format_day(day), request.path + _query(request))
    return show(request, outcome, may_log=True, obstacles=obstacles, reason=reason)


def _query(request: HttpRequest) -> str:
    kept = {name: request.GET[name] for name in ("line", "hourly") if name in request.GET}
    return f"?{urlencode(kept)}" if kept else ""


def show(request: HttpRequest, outcome: Outcome, **context: Any) -> HttpResponse:
    grid = outcome.sheet
    assert isinstance(grid, StationGrid)
    context |= _day_context(outcome, LogCalendar(grid.section)) | {
        "day_route": "section-log-stations",
        "query": _query(request),
        "is_day_logged": grid.has_own_readings,
        "headings": grid.headings(),
        "history": grid_history(grid),
        "lines": list(grid.section.lines.all()),
    }
    return render(request, "pipelines/log/stations.html", context)


urlpatterns = [path("sections/<str:code>/log/<str:day>/stations/", log_stations, name="section-log-stations")]
