"""What cleanings saved: each cycle by the energy model, and totals over any period."""

from typing import TYPE_CHECKING

from analytics._lazy import on_first_use

if TYPE_CHECKING:
    from analytics.savings.results import Cycle, Savings
    from analytics.savings.section import value_cleanings
else:
    __getattr__ = on_first_use(__name__, results=["Cycle", "Savings"], section=["value_cleanings"])

__all__ = ["Cycle", "Savings", "value_cleanings"]
