"""Fits a section's energy models and values its cleanings."""

from analytics.savings import Savings, value_cleanings
from pipelines.models.savings import EnergyModel, Saving, SavingDay
from pipelines.recompute.analysis import Analysis, StageOutput
from pipelines.recompute.stages import fouling
from pipelines.recompute.store import ResultWriter


def store(writer: ResultWriter, savings: Savings) -> None:
    models = writer.sync_rows(EnergyModel, map(vars, savings.models), key=["last_day"])
    model_ids = {model.last_day: model.pk for model in models}
    cycles = (
        vars(cycle) | {"model_id": model_ids[cycle.model.last_day] if cycle.model else None}
        for cycle in savings.cycles
    )
    writer.sync_rows(Saving, cycles, key=["cleaning_id"])
    writer.replace_days(SavingDay, savings.days)


def compute(analysis: Analysis) -> StageOutput:
    savings = value_cleanings(analysis.log, analysis.output(fouling.compute).result)
    return StageOutput(lambda writer: store(writer, savings), result=savings, summary=savings.summary)
