"""The days of spans and stations, and the summaries that spare the next night from reading them again."""

import pandas as pd

from pipelines.models._station_days import ReducedDay, SpanDay, StationDay
from pipelines.recompute.analysis import Analysis, StageOutput
from pipelines.recompute.memos import write_memo
from pipelines.recompute.stages import fouling
from pipelines.recompute.store import ResultWriter


def compute(analysis: Analysis) -> StageOutput:
    results = analysis.output(fouling.compute).result.stations
    # Taken out here: were `store` to hold the analysis that holds it, neither would be freed in time.
    memos = analysis.summaries.memos

    def store(writer: ResultWriter) -> None:
        frames: list[pd.DataFrame | None] = list(vars(results).values()) if results else [None] * 3
        for model, frame in zip((ReducedDay, SpanDay, StationDay), frames, strict=True):
            if frame is None:
                writer._clear_days(model)
            else:
                writer.replace_days(model, frame)
        for name, memo in memos.items():
            write_memo(writer.section, name, memo)

    return StageOutput(store, result=results)
