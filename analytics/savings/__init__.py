"""What cleanings saved: each cycle by the energy model, and totals over any period.

The package's words:

- timeline: a section's figures on an unbroken calendar.
- campaign: logged cleanings that count as one. A cycle is a campaign and the days up to that line's next.
- law: how fast a line's wax grows, by its level and the season.
- open level: the total head loss less friction, while the regulators are open.
- gap: how far the other method's figure lies from the credited one.
- memo: a cache that one valuation hands to the next. Dropping it changes no result.
"""

from typing import TYPE_CHECKING

from analytics._lazy import on_first_use

if TYPE_CHECKING:
    from analytics.savings.results import Cycle, Savings
    from analytics.savings.section import value_cleanings
else:
    __getattr__ = on_first_use(__name__, results=["Cycle", "Savings"], section=["value_cleanings"])

__all__ = ["Cycle", "Savings", "value_cleanings"]
