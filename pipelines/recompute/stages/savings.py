"""Fits a section's energy models and values its cleanings."""

from typing import Any

from analytics.savings import Savings, value_cleanings
from pipelines.models.savings import BalanceDay, EnergyModel, Saving, SavingDay
from pipelines.recompute.analysis import Analysis, StageOutput
from pipelines.recompute.stages import fouling
from pipelines.recompute.store import ResultWriter


def store(writer: ResultWriter, savings: Savings) -> None:
    """What came from the memo was stored with it, so its key is enough to keep its row."""
    kept, fresh = savings.cycles[: savings.recalled], savings.cycles[savings.recalled :]
    stored = set(Saving.objects.filter(section=writer.section).values_list("cleaning_id", "model__last_day"))
    if any((cycle.cleaning_id, cycle.model and cycle.model.last_day) not in stored for cycle in kept):
        kept, fresh = (), savings.cycles
    kept_days = {cycle.model.last_day for cycle in kept if cycle.model}
    models = (
        {"last_day": each.last_day} if each.last_day in kept_days else vars(each) for each in savings.models
    )
    model_ids = {row.last_day: row.pk for row in writer.sync_rows(EnergyModel, models, key=["last_day"])}
    cycles: list[dict[str, Any]] = [{"cleaning_id": cycle.cleaning_id} for cycle in kept]
    cycles += [vars(cycle) | {"model_id": cycle.model and model_ids[cycle.model.last_day]} for cycle in fresh]
    writer.sync_rows(Saving, cycles, key=["cleaning_id"])
    writer.replace_days(SavingDay, savings.days)
    writer.replace_days(BalanceDay, savings.line_days)


def compute(analysis: Analysis) -> StageOutput:
    memo = analysis.memo(compute)
    savings = value_cleanings(
        analysis.log, analysis.output(fouling.compute).result, memo, analysis.daily.grid
    )
    return StageOutput(
        lambda writer: store(writer, savings),
        result=savings,
        summary=savings.summary,
        memo=None if savings.memo is memo else savings.memo,
    )
