"""Wax: what the true diameter is, when cleaning falls due, and which days and changes need a look."""

from analytics.fouling.assess import Fouling, assess_fouling
from analytics.fouling.events import DetectedCleaning

__all__ = ["DetectedCleaning", "Fouling", "assess_fouling"]
