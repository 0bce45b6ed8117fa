"""A report's files as responses, for the pages and the API alike."""

import io
from tempfile import TemporaryFile

from django.conf import settings
from django.http import FileResponse, Http404

from pipelines.models.reports import Draft, Report
from pipelines.reports.archive import write_archive
from pipelines.reports.drafts import figures_of_draft
from pipelines.reports.records import file_name, file_of
from pipelines.reports.render import FORMATS, render


def _attachment(content: bytes, stem: str, file_format: str, language: str) -> FileResponse:
    name, media_type = file_name(stem, file_format, language), FORMATS[file_format].media_type
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=name, content_type=media_type)


def draft_download(draft: Draft, file_format: str, language: str) -> FileResponse:
    if file_format not in FORMATS or language not in dict(settings.LANGUAGES):
        raise Http404
    content = render(figures_of_draft(draft), file_format, language)
    return _attachment(
        content, f"draft-{draft.kind}-{draft.first_day}-{draft.last_day}", file_format, language
    )


def report_download(report: Report, file_format: str, language: str) -> FileResponse:
    if file_format not in report.files.get(language, ()):
        raise Http404
    return _attachment(file_of(report, file_format, language), report.number, file_format, language)


def archive_download(report: Report) -> FileResponse:
    out = TemporaryFile()  # noqa: SIM115 - the response closes it
    write_archive(report, out)
    out.seek(0)
    return FileResponse(
        out, as_attachment=True, filename=f"{report.number}.zip", content_type="application/zip"
    )
