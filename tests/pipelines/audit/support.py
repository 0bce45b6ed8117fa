"""Two simulated sections whose wear and wax are known, stored and recomputed."""

from dataclasses import replace
from datetime import date
from functools import cache

from analytics.simulator import Scenario, Wax, simulate
from pipelines.models.plant import Section
from pipelines.models.rates import Rate
from pipelines.recompute.now import recompute_now
from tests.simulated import add_log
from tests.support import add

FIRST, LAST = date(2022, 1, 1), date(2022, 8, 31)
TARIFF = 0.25
GOOD = Scenario(seed=1, code="GOOD", end=LAST, diameters_m=(0.8,), wear_pct_per_1000_h=0)
# Its units wear fast, are overhauled at 11 %, and are never left as clean.
POOR = replace(
    GOOD, seed=2, code="POOR", wear_pct_per_1000_h=2.2, overhaul_at_loss_pct=11, wax=Wax(clean_drop_pct=1.2)
)
truth = cache(simulate)


def recompute():
    assert not [each.error for each in recompute_now().sections.all() if each.error]


def add_sections(*scenarios):
    add(Rate(kind="tariff", valid_from=FIRST, value=TARIFF))
    for scenario in scenarios:
        add_log(truth(scenario).log)
    recompute()
    return Section.objects.get(code=scenarios[-1].code)
