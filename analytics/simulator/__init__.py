"""A seeded, simulated pipeline section: the log that its dispatchers would keep, and what really happened.

The same scenario always gives the same result. Each source of chance draws from a stream of its own, so
adding slips or gaps to a scenario leaves its wax and its pumps as they were.
"""

from analytics.simulator.scenario import Additive, Cut, Flaws, Laboratory, Pigging, Plan, Scenario, Step, Wax
from analytics.simulator.section import Simulation, simulate

__all__ = [
    "Additive",
    "Cut",
    "Flaws",
    "Laboratory",
    "Pigging",
    "Plan",
    "Scenario",
    "Simulation",
    "Step",
    "Wax",
    "simulate",
]
