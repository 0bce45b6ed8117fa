from django.utils import timezone

from pipelines.background.registry import job
from pipelines.reports.schedule import prepare_due_drafts
from pipelines.reports.standing import check_reports


@job(every_s=600)
def prepare_report_drafts() -> None:
    prepare_due_drafts(timezone.localdate())


@job(every_s=30)
def mark_outdated_reports() -> None:
    check_reports()
