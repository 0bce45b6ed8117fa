"""How much an import may hold. 100 sections over 10 years are some 3 million rows and 120 MB of CSV."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from pipelines.ingest.findings import Unreadable

MB = 2**20


@dataclass(frozen=True)
class Limits:
    file_bytes: int
    unpacked_bytes: int
    rows: int
    cells: int
    columns: int = 2000
    distinct_cells: int = 8_000_000  # of one sheet: a log repeats its values, and each new one takes memory
    sheet_cells: int = 25_000_000  # from the first filled cell of a workbook's sheet to its last
    workbook_memory_bytes: int = 2048 * MB
    workbook_seconds: int = 900

    def too_many(self) -> Unreadable:
        message = _("An import takes up to %(rows)d rows and %(cells)d cells. Split it.")
        return Unreadable(message % {"rows": self.rows, "cells": self.cells})

    def check_size(self, size_bytes: int) -> None:
        if size_bytes > self.file_bytes:
            message = _("The file is larger than the limit of %(limit)d MB. Split it.")
            raise Unreadable(message % {"limit": self.file_bytes // MB})


COMMAND_LIMITS = Limits(file_bytes=512 * MB, unpacked_bytes=2048 * MB, rows=10_000_000, cells=120_000_000)
UPLOAD_LIMITS = Limits(file_bytes=50 * MB, unpacked_bytes=512 * MB, rows=1_500_000, cells=25_000_000)
