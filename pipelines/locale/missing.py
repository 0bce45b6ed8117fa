"""Prints the marked strings that no catalogue translates, as entries to paste into one."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from io import BytesIO
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.pofile import write_po
from django.utils.translation.template import templatize

from pipelines.locale.build import LOCALE_FOLDER, entries, forms, is_translated

PROJECT = LOCALE_FOLDER.parents[1]
SOURCES = (PROJECT / "analytics" / "_readings.py", PROJECT / "config", PROJECT / "pipelines")
KEYWORDS = {
    **DEFAULT_KEYWORDS,
    **{f"{name}_lazy": DEFAULT_KEYWORDS[name] for name in ("gettext", "ngettext", "pgettext", "npgettext")},
    "gettext_noop": None,
}


def source_files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        for file in sorted(path.resolve().rglob("*")) if path.is_dir() else [path.resolve()]:
            is_python = file.suffix == ".py" and "migrations" not in file.parts
            if is_python or ("templates" in file.parts and file.suffix in (".html", ".txt")):
                yield file


def as_python(file: Path) -> str:
    text = file.read_text(encoding="utf-8")
    if file.suffix == ".py":
        return text
    # Django turns a template into gettext calls among filler, whose indents Python would refuse.
    return "\n".join(line.strip() for line in templatize(text, origin=str(file)).splitlines())


def marked(paths: Iterable[Path]) -> Iterator[Message]:
    """Every string that is marked for translation under the paths."""
    for file in source_files(paths):
        source = BytesIO(as_python(file).encode())
        for _line, text, _comments, context in extract("python", source, KEYWORDS):
            yield Message(text, context=context)


def key(message: Message) -> tuple[str | None, tuple[str, ...]]:
    return message.context, forms(message.id)


def untranslated(paths: Iterable[Path], folder: Path) -> Catalog:
    known = {key(message) for _path, message in entries(folder) if is_translated(message)}
    catalogue = Catalog(locale=folder.name)
    for message in marked(paths):
        if key(message) not in known:
            message.flags.clear()
            catalogue[message.id] = message
    return catalogue


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m pipelines.locale.missing", description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, default=SOURCES, metavar="PATH")
    parser.add_argument("--language", default="ru")
    arguments = parser.parse_args()
    if absent := [str(path) for path in arguments.paths if not path.exists()]:
        parser.error(f"no such file or folder: {', '.join(absent)}")
    catalogue = untranslated(arguments.paths, LOCALE_FOLDER / arguments.language)
    write_po(sys.stdout.buffer, catalogue, width=0, omit_header=True)
    return 1 if len(catalogue) else 0


if __name__ == "__main__":
    sys.exit(main())
