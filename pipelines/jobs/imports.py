from pipelines.background.registry import job
from pipelines.ingest import uploads


@job()
def work_on_import(import_id: int) -> None:
    uploads.work_on(import_id)


@job(every_s=15)
def sweep_waiting_imports() -> None:
    for import_id in uploads.unclaimed().order_by("id").values_list("id", flat=True):
        uploads.work_on(import_id)
    uploads.delete_old_drafts()
