"""An engineer's answer to a detected cleaning."""

from datetime import date

from analytics.inputs import CleaningKind
from pipelines.models.cleanings import Cleaning, Dismissal
from pipelines.models.days import DetectedCleaning
from pipelines.writes.history import Changes
from pipelines.writes.records import save_record


def confirm_detection(
    detected: DetectedCleaning,
    *,
    changes: Changes,
    kind: str = CleaningKind.PERIODIC.value,
    start: date | None = None,
    end: date | None = None,
    cost: float | None = None,
    note: str = "",
) -> Cleaning:
    """Log it, on the detected dates unless better ones are known. From then on it earns its saving."""
    cleaning = Cleaning(
        section=detected.section,
        line=detected.line,
        start=start or detected.start,
        end=end or detected.end,
        kind=kind,
        cost=cost,
        note=note,
    )
    save_record(cleaning, changes=changes)
    detected.delete()  # at once, so that it isn't offered again before the recompute
    return cleaning


def dismiss_detection(detected: DetectedCleaning, *, changes: Changes, note: str = "") -> Dismissal:
    dismissal = Dismissal(
        section=detected.section, line=detected.line, start=detected.start, end=detected.end, note=note
    )
    save_record(dismissal, changes=changes)
    detected.delete()
    return dismissal
