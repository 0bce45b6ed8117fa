"""Imports files as one transaction: all of them, or nothing."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from analytics._readings import ALL_TABLES
from pipelines.ingest._oil import settle_oil
from pipelines.ingest._sense import check_sense
from pipelines.ingest._spilling import give_back_memory, spilled
from pipelines.ingest._tags.files import TagFiles
from pipelines.ingest._tags.streams import OnDisk, head_of, opened
from pipelines.ingest.choices import Choices, ColumnChoice
from pipelines.ingest.files.opening import Content, Source, open_source
from pipelines.ingest.files.sheets import SheetBuilder
from pipelines.ingest.findings import Findings, Place, Unreadable, listed, quoted
from pipelines.ingest.gathering import Gathered, capped
from pipelines.ingest.limits import COMMAND_LIMITS, MB, Limits
from pipelines.ingest.line_energy import total_by_section
from pipelines.ingest.outcome import Outcome
from pipelines.ingest.preview import describe_layouts
from pipelines.ingest.progress import Progress, Stage
from pipelines.ingest.storing import Rights, Writer
from pipelines.ingest.tables.batches import Batch, Subject
from pipelines.ingest.tables.context import Context
from pipelines.ingest.tables.layout import Table
from pipelines.ingest.tables.reader import read_sheets
from pipelines.ingest.words._station_names import Stations
from pipelines.ingest.words.codes import Equipment
from pipelines.ingest.words.headings import HeadingReader
from pipelines.models.history import Channel
from pipelines.models.imports import ColumnMapping
from pipelines.models.plant import Line, Section
from pipelines.models.pumps import PumpUnit, Station
from pipelines.writes.codes import unknown_code_message
from pipelines.writes.history import Changes, change_set
from pipelines.writes.readings import _new_in_order, store_readings

ROWS_AT_A_TIME = 50_000


@dataclass
class Request:
    sources: list[Source]
    choices: Choices = field(default_factory=Choices)
    user: object = None
    rights: Rights = field(default_factory=Rights)
    limits: Limits = COMMAND_LIMITS
    progress: Progress = field(default_factory=Progress)
    _delivered_by: str = ""  # the name of a data source, where nobody can be asked


def run_import(request: Request, accept: Callable[[Outcome, Changes], bool]) -> Outcome:
    """Reads and checks everything. If there is no problem, `accept` is called inside the transaction and
    says whether to store it; it can record the import there."""
    findings, outcome = Findings(), Outcome()
    tags = TagFiles(request.choices, request.limits, request.progress, findings)
    others = replace(request, sources=tags.take_files(request.sources))
    contents = tags.take_sheets(_open_all(others, findings, outcome))
    reason = ", ".join(source.name for source in request.sources)
    with change_set(channel=Channel.FILE, user=request.user, reason=reason) as changes:
        changes._author = request._delivered_by
        writer = Writer(changes, request.rights, request.choices.replace, findings, outcome)
        for content in contents:
            if content.plant is not None:
                writer.plant(content.name, content.plant)
        tags.store(writer, is_unattended=bool(request._delivered_by))
        _check_tables(contents, request, writer)
        if outcome.needs_replace:
            message = _(
                "Some values differ from stored ones. To correct those, choose to replace (--replace)."
            )
            findings.refuse(Place(), message)
        outcome.problems, outcome.notices = capped(findings.problems), capped(findings.notices)
        outcome.questions = list(findings._questions.values())
        if outcome.problems or not accept(outcome, changes):
            changes.stale_section_ids.clear()
            transaction.set_rollback(True)
        else:
            _store(writer, request.progress)
    return outcome


def _open_all(request: Request, findings: Findings, outcome: Outcome) -> list[Content]:
    contents = []
    choices = request.choices
    request.progress.begin(Stage.READING, _expected_rows(request.sources))
    builder = SheetBuilder(request.limits, request.progress.advance)
    for source in request.sources:
        try:
            content = open_source(source, choices.encoding, builder, findings)
        except Unreadable as error:
            findings.refuse(Place(source.name), str(error))
            continue
        outcome.sheets += [sheet.name for sheet in content.sheets if sheet.name and sheet.codes.size]
        content.sheets = [sheet for sheet in content.sheets if sheet.name not in choices.skip_sheets]
        contents.append(content)
        for sheet in content.sheets:
            _spill_fields(sheet, "codes", "row_numbers", "field_counts")
        give_back_memory()
    for name in set(choices.skip_sheets).difference(outcome.sheets):
        findings.refuse(Place(), _("There is no sheet “%(name)s” to leave out.") % {"name": quoted(name)})
    return contents


def _expected_rows(sources: list[Source]) -> int | None:
    """Unknown for a workbook."""
    is_text = all(not head_of(source, 2).startswith((b"PK", b"\xd0\xcf")) for source in sources)
    return sum(map(_count_lines, sources)) if is_text else None


def _count_lines(source: Source) -> int:
    if not isinstance(source, OnDisk):
        return source.data.count(b"\n")
    with opened(source) as stream:
        return sum(data.count(b"\n") for data in iter(lambda: stream.read(MB), b""))


def stored_equipment() -> Equipment:
    equipment = Equipment.of(
        dict(Section.objects.values_list("code", "name")),
        list(Line.objects.values_list("section__code", "code")),
        list(PumpUnit.objects.values_list("section__code", "code")),
    )
    equipment._day_ends_at_hour = dict(Section.objects.values_list("code", "day_ends_at_hour"))
    equipment._stations = {section: Stations() for section in equipment.lines}
    for station in Station.objects.select_related("section"):
        for stations in (equipment._stations[station.section.code], equipment._stations[""]):
            stations.names[station.code] = station.name
            if station.km is not None and station.elevation_m is not None:
                stations.km[station.code] = station.km
    return equipment


def _remembered(fingerprint: str) -> dict[str, ColumnChoice]:
    mappings = ColumnMapping.objects.filter(layout=fingerprint)
    return {one.heading: ColumnChoice(one.meaning, one.unit, one.part) for one in mappings}


def _check_tables(contents: list[Content], request: Request, writer: Writer) -> None:
    equipment, choices, findings = stored_equipment(), request.choices, writer.findings
    if choices.section:
        if not (section := equipment.sections.find(choices.section)):
            findings.refuse(
                Place(), unknown_code_message("section", choices.section, equipment.sections.codes)
            )
            return
        choices = replace(choices, section=section)
    headings = HeadingReader(equipment, choices.section)
    context = Context(equipment, headings, choices, _remembered, timezone.localdate(), findings)
    tables: list[Table] = []
    batches: list[Batch] = []
    request.progress.begin(Stage.CHECKING, None)
    for content in contents:
        if content.plant is None:
            found, read = read_sheets(content.name, content.sheets, context)
            _spill_read(found, read)
            tables += found
            batches += read
    batches = batches if context._is_incomplete else settle_oil(batches, context)
    writer.outcome.layouts = describe_layouts(tables, batches)
    for heading in choices.columns.keys() - context.used_choices:
        names = listed([f"“{one.heading}”" for layout in writer.outcome.layouts for one in layout.columns])
        message = _("No column is headed “%(heading)s”. There are: %(names)s.")
        findings.refuse(Place(), message % {"heading": quoted(heading), "names": names})
    if context._is_incomplete:
        return
    writer._note_samples(batches)
    for subject in (*(Subject(table.name) for table in ALL_TABLES), Subject.CLEANINGS):
        if own := [batch for batch in batches if batch.subject is subject]:
            _check_rows(subject, Gathered(own), equipment, writer)
            give_back_memory()
    check_sense(batches, writer, context)


def _check_rows(subject: Subject, rows: Gathered, equipment: Equipment, writer: Writer) -> None:
    if subject is Subject.ENERGY:
        total_by_section(rows, equipment, writer.findings)
    writer.cleanings(rows) if subject is Subject.CLEANINGS else writer.readings(subject, rows)


def _spill_read(tables: list[Table], batches: list[Batch]) -> None:
    """A file that is read waits for the others."""
    give_back_memory()
    for grid in {id(table.grid): table.grid for table in tables}.values():
        _spill_fields(grid, "kinds", "with_point", "with_comma")
    for batch in batches:
        batch.values = spilled(batch.values)
    give_back_memory()


def _spill_fields(holder: object, *names: str) -> None:
    vars(holder).update(spilled({name: getattr(holder, name) for name in names}))


def _store(writer: Writer, progress: Progress) -> None:
    """In parts, so that there is progress to show."""
    progress.begin(Stage.STORING, sum(len(plan.new) + len(plan.changed) for plan in writer.plans))
    for plan in writer.plans:
        give_back_memory()
        new = _new_in_order(plan)
        for first in range(0, max(len(new), 1), ROWS_AT_A_TIME):
            part = replace(plan, new=new.iloc[first : first + ROWS_AT_A_TIME])
            if first:
                part = replace(part, changed=plan.changed.iloc[:0], before=plan.before.iloc[:0])
            store_readings(part, changes=writer.changes)
            progress.advance(len(part.new) + len(part.changed))
