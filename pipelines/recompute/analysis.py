"""What the stages of one recompute share, and what each gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from analytics._stations.reduction import reduce_log
from analytics.daily import DailyFigures, daily_figures
from analytics.episodes import Episode
from analytics.inputs import SectionLog
from pipelines.models.plant import Section
from pipelines.recompute._summaries import Summaries, station_summaries
from pipelines.recompute.load import load_log
from pipelines.recompute.memos import read_memo
from pipelines.recompute.store import ResultWriter


@dataclass(frozen=True)
class StageOutput:
    store: Callable[[ResultWriter], None]
    result: Any = None  # the analytics' own result, for later stages
    summary: Mapping[str, Any] = field(default_factory=dict)  # kept in SectionState.summary[stage]
    episodes: Sequence[Episode] = ()
    memo: Mapping[str, Any] | None = None


Stage = Callable[["Analysis"], StageOutput]


def stage_name(stage: Stage) -> str:
    return stage.__module__.rpartition(".")[2]


class Analysis:
    """Reads and computes, and writes nothing. Each part is worked out once, when first asked for."""

    def __init__(self, section: Section) -> None:
        self.section = section
        self.outputs: dict[str, StageOutput] = {}

    @cached_property
    def log(self) -> SectionLog:
        """Without the station readings, for which `summaries` stand."""
        return load_log(self.section, with_stations=False)

    @cached_property
    def summaries(self) -> Summaries:
        return station_summaries(self.section, self.log)

    @cached_property
    def daily(self) -> DailyFigures:
        return daily_figures(self.log, reduce_log(self.log, self.summaries.by_line))

    def output(self, stage: Stage) -> StageOutput:
        """One stage builds on another with `analysis.output(fouling.compute).result`."""
        name = stage_name(stage)
        if name not in self.outputs:
            self.outputs[name] = stage(self)
        return self.outputs[name]

    def memo(self, stage: Stage) -> dict[str, Any] | None:
        """The memo that the stage gave last time."""
        return read_memo(self.section, stage_name(stage))
