"""The charts and suspect days of a section's first page, made once for each recompute."""

from typing import NamedTuple

from pipelines._urgency import Figures, Standing
from pipelines.models.plant import Line
from pipelines.web._kept import Kept
from pipelines.web.charts import Chart
from pipelines.web.logbook.site_units import SiteUnits
from pipelines.web.monitor.performance import performance_charts
from pipelines.web.monitor.sawtooth import read_days, sawtooth
from pipelines.web.monitor.suspects import Suspect, in_site_units, suspects_of


class Drawings(NamedTuple):
    diameter: Chart
    performance: list[Chart]
    newest_suspects: list[tuple[Suspect, str]]
    suspect_count: int


# Each takes about a megabyte for ten years.
KEPT: Kept[Drawings] = Kept(most=100)


def drawings_of(standing: Standing, line: Line | None, figures: Figures, most_suspects: int) -> Drawings:
    section, state = standing.section, standing.state

    def draw() -> Drawings:
        days, suspects = read_days(section, line), suspects_of(section, line)
        performance = [] if line or days.empty else performance_charts(days)
        diameter = sawtooth(section, line, days, figures, suspects)
        return Drawings(
            diameter, performance, in_site_units(section, suspects[:most_suspects]), len(suspects)
        )

    # They show inputs and results alone, and neither changes without one of these.
    stamp = (state.input_version, state.computed_at, SiteUnits.of(section), most_suspects)
    return KEPT.get((section.pk, line and line.pk), lambda: stamp, draw)
