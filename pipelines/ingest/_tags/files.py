"""Takes the files and sheets that hold tags out of an import, and leaves the rest to the ordinary reader."""

import csv
import io
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from pipelines.ingest._tags.collector import Collector, known_tags
from pipelines.ingest._tags.meters import is_meters_message, read_meters
from pipelines.ingest._tags.storing import SampleWriter
from pipelines.ingest._tags.streams import GZIP, Archives, OnDisk, head_of, zip_archive
from pipelines.ingest._tags.tables import HEAD_ROWS, BadRow, TagTable, tag_form, text_head
from pipelines.ingest._tags.values import EXACT
from pipelines.ingest.choices import Choices
from pipelines.ingest.files.opening import TOML, Content, Source, _read_toml
from pipelines.ingest.files.sheets import Sheet, text_of
from pipelines.ingest.findings import Findings, Place, Unreadable
from pipelines.ingest.limits import Limits
from pipelines.ingest.progress import Progress, Stage
from pipelines.ingest.storing import Writer
from pipelines.models.plant import Section

MOST_ROWS_LOOKED_AT = 5000  # about as many as the head of a text file holds


@dataclass
class TagFiles:
    choices: Choices
    limits: Limits
    progress: Progress
    findings: Findings
    collector: Collector = field(init=False)
    places: list[Place] = field(default_factory=list)  # of what was taken

    def take_files(self, given: list[Source]) -> list[Source]:
        """Gives the others, out of their archives."""
        sources = list(self._unpacked(given))
        self.collector = Collector(known_tags(self._plants(sources)), self.limits)
        self.progress.begin(Stage.READING, None)
        others = []
        for source in sources:
            with self._reading(place := Place(source.name)):
                if is_meters_message(source):
                    self._take(place, partial(read_meters, source, self.collector))
                elif table := TagTable.of(source, self.choices, self.collector):
                    self._take(place, table.read)
                else:
                    others.append(source if isinstance(source, OnDisk) else Source(source.name, source.data))
        return others

    def take_sheets(self, contents: list[Content]) -> list[Content]:
        """As of a historian's add-in for Excel."""
        others = []
        for content in contents:
            sheets = [sheet for sheet in content.sheets if not self._takes(sheet)]
            if sheets or not content.sheets:
                others.append(replace(content, sheets=sheets))
        return others

    def store(self, writer: Writer, *, is_unattended: bool) -> None:
        """After the equipment, and in the import's transaction."""
        if not self.places:
            return
        section_ids = writer.rights.section_ids
        if section := Section.objects.filter(code__iexact=self.choices.section).first():
            section_ids = {section.pk} if section_ids is None else {section.pk}.intersection(section_ids)
        samples = SampleWriter(
            self.collector,
            writer.changes,
            self.findings,
            writer.outcome,
            section_ids,
            writer.replace,
            is_unattended,
        )
        samples.store(can_be_undone=True)
        samples.note_unmapped(sorted(self.collector.unmapped))
        if not any(tag.measures for tag in writer.outcome.tags):
            if self.collector.unmapped or samples.foreign:
                message = _(
                    "None of the tags is mapped to a section that may be written here. Map them on the "
                    "Import page, or as [[sections.tags]]."
                )
                self.findings.refuse(self.places[0], message)
            else:
                self.findings.note(self.places[0], _("The file has no rows to import."))

    def _unpacked(self, given: list[Source]) -> Iterator[Source]:
        archives = Archives(self.limits)
        for source in given:
            with self._reading(Place(source.name)):
                members = list(archives.unpacked(source))
                for member in members if members[0] is not source else ():
                    if head_of(member, 2) == GZIP or zip_archive(member):
                        raise Unreadable(_("An archive inside an archive is not read. Unpack the outer one."))
                yield from members

    def _plants(self, sources: list[Source]) -> Iterator[dict[str, Any]]:
        """What is wrong with one is said when it is read for itself."""
        for source in sources:
            with suppress(Unreadable):
                if b"sections" in head_of(source, 2**18).replace(b"\x00", b""):
                    head, encoding = text_head(source, self.choices.encoding)
                    if TOML.search(head):
                        yield _read_toml(source.data, encoding)

    @contextmanager
    def _reading(self, place: Place) -> Iterator[None]:
        try:
            yield
        except Unreadable as error:
            self.findings.refuse(
                replace(place, row=error.row if isinstance(error, BadRow) else None), str(error)
            )

    def _take(self, place: Place, read: Callable[[Callable[[int], None]], None]) -> None:
        try:
            read(self.progress.advance)
            self.collector.finish(place.file)
        finally:
            self.collector.abandon()
        self.places.append(place)

    def _takes(self, sheet: Sheet) -> bool:
        def rows(count: int | None = None, exact: Collection[int] = ()) -> Iterator[list[str]]:
            last = 0
            for number, codes in zip(sheet.row_numbers[:count].tolist(), sheet.codes[:count], strict=True):
                yield from [[]] * (0 if count else max(number - last - 1, 0))
                cells = [sheet.values[code] for code in codes[left:]]
                yield [
                    text_of(cell)
                    + EXACT
                    * (
                        at in exact
                        and isinstance(cell, float)
                        and "e" not in text_of(cell)
                        and number > header
                    )
                    for at, cell in enumerate(cells)
                ]
                last = number

        if not sheet.codes.size or sheet.separator:  # Text was looked at before it was opened.
            return False
        left, collector = int(sheet.codes[:HEAD_ROWS].any(axis=0).argmax()), self.collector
        names = [collector.name_of_file(name) for name in (sheet.name, sheet.file)]
        name = next((one for one in names if one in collector.known), names[1])
        header = 0
        first_rows = rows(MOST_ROWS_LOOKED_AT)
        if not (form := tag_form(list(islice(first_rows, HEAD_ROWS)), first_rows, collector, name)):
            return False
        header = int(sheet.row_numbers[form.first_row - 1]) if form.first_row else 0
        values = {place for one in (form, *form.others) for place in one.values}
        csv.writer(text := io.StringIO(), delimiter=";").writerows(rows(exact=values))
        choices = replace(self.choices, encoding="utf-8")
        if not (table := TagTable.of(Source(f"{name}.csv", text.getvalue().encode()), choices, collector)):
            return False
        with self._reading(place := Place(sheet.file, sheet.name)):
            self._take(place, table.read)
        return True
