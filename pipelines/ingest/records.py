"""Keeps an import's files and its choices."""

import hashlib
import io
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from threading import Event
from typing import Any

import numpy as np
from django.db import connection
from django.http import FileResponse

from pipelines.ingest._questions import Settled, remembered_as
from pipelines.ingest._spilling import spilled
from pipelines.ingest._tags.streams import OnDisk, opened
from pipelines.ingest.choices import Choices, ColumnChoice
from pipelines.ingest.files.opening import Source
from pipelines.ingest.importing import Request, run_import
from pipelines.ingest.limits import MB
from pipelines.ingest.outcome import Outcome
from pipelines.models.history import Channel
from pipelines.models.imports import ColumnMapping, Import, ImportState, SourceFile
from pipelines.writes.history import Changes, author_name


def _packed(source: Source, stopping: Event | None = None) -> dict[str, Any]:
    digest, packer, packed, size_bytes = hashlib.sha256(), zlib.compressobj(1), bytearray(), 0
    with opened(source) as stream:
        while not (stopping and stopping.is_set()) and (data := stream.read(8 * MB)):
            digest.update(data)
            packed += packer.compress(data)
            size_bytes += len(data)
    packed += packer.flush()
    kept = spilled({"packed": np.frombuffer(packed, np.uint8)})["packed"].data
    return {"size_bytes": size_bytes, "sha256": digest.hexdigest(), "packed": kept}


@contextmanager
def _packing_meanwhile(sources: list[Source]) -> Iterator[dict[int, Future[dict[str, Any]]]]:
    """Packing a large file takes as long as parsing it, so another core does. By the sources' places."""
    stopping = Event()
    with ThreadPoolExecutor(1) as pool:
        try:
            large = {at: source for at, source in enumerate(sources) if isinstance(source, OnDisk)}
            yield {at: pool.submit(_packed, source, stopping) for at, source in large.items()}
        finally:
            stopping.set()


def keep_files(
    record: Import, sources: list[Source], _packing: Mapping[int, Future[dict[str, Any]]] | None = None
) -> None:
    for at, source in enumerate(sources):
        content = _packing[at].result() if _packing and at in _packing else _packed(source)
        apart = content.pop("packed") if connection.vendor == "postgresql" else None
        name = source.name.replace("\\", "/").rpartition("/")[2][-255:]
        file = SourceFile.objects.create(of_import=record, name=name, **content)
        if apart is not None:
            _send_in_binary(file, apart)


def _send_in_binary(file: SourceFile, packed: memoryview) -> None:
    """Django writes a value into its statement as hexadecimal text, which takes five times its size."""
    from psycopg import Cursor

    with connection.wrap_database_errors, Cursor(connection.connection) as cursor:
        cursor.execute("UPDATE pipelines_sourcefile SET packed = %b WHERE id = %s", [packed, file.pk])


def download(file: SourceFile) -> FileResponse:
    """Never shown in the browser, whatever the file's name says that it is."""
    content = io.BytesIO(file.content())
    return FileResponse(
        content, as_attachment=True, filename=file.name, content_type="application/octet-stream"
    )


def remember_choices(choices: Choices, outcome: Outcome, author: str) -> None:
    """An empty choice forgets what was remembered for its heading."""
    for layout in outcome.layouts:
        for column in layout.columns:
            names = [
                name for name in (column.heading, *column.heading.split(" / ")) if name in choices.columns
            ]
            identity: dict[str, Any] = {"layout": layout.fingerprint, "heading": column.heading}
            if names and (choice := choices.columns[names[0]]) != ColumnChoice():
                ColumnMapping.objects.update_or_create(
                    defaults={**asdict(choice), "author": author}, **identity
                )
            elif names:
                ColumnMapping.objects.filter(**identity).delete()


def _remember_answers(outcome: Outcome, author: str) -> None:
    for question in outcome.questions:
        if question.layout and question.settled == Settled.CHOSEN:
            ColumnMapping.objects.update_or_create(
                layout=question.layout,
                heading=remembered_as(question.key),
                defaults={"part": question.given, "author": author},
            )


def import_now(request: Request, *, dry_run: bool = False) -> tuple[Outcome, Import | None]:
    """Import without a preview. Files that are refused or change nothing leave no record."""
    records: list[Import] = []

    def accept(outcome: Outcome, changes: Changes) -> bool:
        if dry_run:
            return False
        author = author_name(request.user)
        if request.choices.remember:
            remember_choices(request.choices, outcome, author)
        _remember_answers(outcome, author)
        if outcome.changes_anything:
            record = Import.objects.create(
                author=author,
                channel=Channel.COMMAND,
                state=ImportState.STORED,
                choices=asdict(request.choices),
                outcome=outcome.as_json(),
                change_set=changes.record,
            )
            keep_files(record, request.sources, packing)
            records.append(record)
        return True

    with _packing_meanwhile([] if dry_run else request.sources) as packing:
        return run_import(request, accept), next(iter(records), None)
