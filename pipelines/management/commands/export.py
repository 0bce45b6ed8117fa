import io
import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from django.core.management import CommandError

from pipelines.exports.formats import WRITERS
from pipelines.exports.plant import plant_toml
from pipelines.exports.table import _INPUT_TABLES, Selection, _stale_codes, all_tables
from pipelines.management.base import DatabaseCommand, iso_date, section_by_code, whole_file

INPUT_TABLES = _INPUT_TABLES


class Command(DatabaseCommand):
    help = "Writes a table, by default as CSV to standard output."
    _may_use_abandoned_database = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("table", choices=sorted([*all_tables(), "plant"]))
        parser.add_argument("--section", metavar="CODE")
        parser.add_argument("--from", type=iso_date, metavar="DATE", help="the first day")
        parser.add_argument("--to", type=iso_date, metavar="DATE", help="the last day")
        parser.add_argument("--format", choices=list(WRITERS), help="by default as --out ends, or else csv")
        parser.add_argument("--out", type=Path, metavar="FILE")

    def handle(self, *args: Any, **options: Any) -> None:
        selection = Selection(section_by_code(options["section"]), options["from"], options["to"])
        if selection.first_day and selection.last_day and selection.first_day > selection.last_day:
            raise CommandError("--from is after --to.")
        path = Path(options["out"]) if options["out"] else None
        suffix = path.suffix[1:].lower() if path else ""
        file_format = options["format"] or (suffix if suffix in WRITERS else "csv")
        if options["table"] == "plant" and options["format"]:
            raise CommandError("The plant is always written as TOML: leave out --format.")
        if file_format == "xlsx" and not path and self.stdout.isatty():
            raise CommandError("A workbook cannot be shown in a terminal: give --out FILE.")
        if options["table"] not in INPUT_TABLES:
            self.warn_of_stale_results(selection)
        with whole_file(path) if path else self.standard_output() as out:
            if options["table"] == "plant":
                out.write(plant_toml(selection).encode())
            else:
                table = all_tables()[options["table"]]
                rows = table.rows(selection)
                WRITERS[file_format](table, self.progress(rows, "Exporting", "rows") if path else rows, out)

    def warn_of_stale_results(self, selection: Selection) -> None:
        if codes := _stale_codes(selection):
            self.stderr.write(f"Results are out of date for {', '.join(codes)}. Run `borewatch recompute`.")

    @contextmanager
    def standard_output(self) -> Iterator[IO[bytes]]:
        """Bytes go out as they are, so the text is UTF-8 whatever the console's code page."""
        if not hasattr(self.stdout, "buffer"):  # a caller's own text stream
            yield (buffer := io.BytesIO())
            self.stdout.write(buffer.getvalue().decode(), ending="")
            return
        try:
            yield self.stdout.buffer
            self.stdout.buffer.flush()
        except BrokenPipeError:  # the reader, such as `head`, has all that it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
