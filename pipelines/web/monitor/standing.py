"""Released names, now in `pipelines._urgency`."""

from pipelines._urgency import ALERT_STATUSES, ORDER, Figures, Standing, Status, wax_status

__all__ = ["ALERT_STATUSES", "ORDER", "Figures", "Standing", "Status", "wax_status"]
