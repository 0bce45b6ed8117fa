"""Whether the reference diameter and the friction law fit the pipe."""

from analytics._reference.check import check_reference
from pipelines.recompute.analysis import Analysis, StageOutput
from pipelines.recompute.stages import fouling


def compute(analysis: Analysis) -> StageOutput:
    check = check_reference(analysis.log, analysis.daily, analysis.output(fouling.compute).result)
    return StageOutput(lambda _writer: None, result=check, summary=check.summary, episodes=check.episodes)
