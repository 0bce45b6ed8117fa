from pipelines.background.registry import job
from pipelines.delivery.outbox import send_due_messages


@job(every_s=10)
def deliver_messages() -> None:
    send_due_messages()
