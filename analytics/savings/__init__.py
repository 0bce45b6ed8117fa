"""What cleanings saved: each cycle by the energy model, and totals over any period."""

from analytics.savings.results import Cycle, Savings
from analytics.savings.section import value_cleanings

__all__ = ["Cycle", "Savings", "value_cleanings"]
