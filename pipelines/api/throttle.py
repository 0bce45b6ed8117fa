"""Keeps one runaway script from taking the server from everyone else."""

from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.utils import timezone
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle


class CallsPerMinute(BaseThrottle):
    """Counts each account's calls in each minute of the clock. DRF's own throttle lists every call."""

    def allow_request(self, request: Request, view: Any) -> bool:
        if not settings.API_CALLS_PER_MINUTE:
            return True
        key = f"calls:{request.user.pk}:{timezone.now():%H%M}"
        cache.add(key, 0, timeout=120)
        return bool(cache.incr(key) <= settings.API_CALLS_PER_MINUTE)

    def wait(self) -> float:
        return 60 - timezone.now().second
