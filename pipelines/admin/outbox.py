from django.contrib import admin

from pipelines.admin.base import ResultAdmin
from pipelines.models.outbox import Message


@admin.register(Message)
class MessageAdmin(ResultAdmin):
    list_display = ["created_at", "recipient", "subject", "attempts", "sent_at", "error"]
    list_filter = [("sent_at", admin.EmptyFieldListFilter)]
    search_fields = ["recipient", "subject"]
