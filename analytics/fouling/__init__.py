"""Wax: what the true diameter is, when cleaning falls due, and which days and changes need a look."""

from typing import TYPE_CHECKING

from analytics._lazy import on_first_use

if TYPE_CHECKING:
    from analytics.fouling.assess import Fouling, assess_fouling
    from analytics.fouling.events import DetectedCleaning
else:
    __getattr__ = on_first_use(__name__, assess=["Fouling", "assess_fouling"], events=["DetectedCleaning"])

__all__ = ["DetectedCleaning", "Fouling", "assess_fouling"]
