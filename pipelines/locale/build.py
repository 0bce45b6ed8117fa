"""Merges each language's catalogues into the one compiled file that Django reads.

The build hook runs this file alone, so it imports nothing from the project.
"""

import os
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

LOCALE_FOLDER = Path(__file__).parent


def language_folders(root: Path = LOCALE_FOLDER) -> list[Path]:
    return sorted({path.parent for path in root.glob("*/*.po")})


def entries(folder: Path) -> Iterator[tuple[Path, Message]]:
    """Every entry of a language's catalogues, with the file that holds it."""
    for path in sorted(folder.glob("*.po")):
        with path.open("rb") as file:
            catalogue = read_po(file, locale=folder.name, charset="utf-8", abort_invalid=True)
        yield from ((path, message) for message in catalogue if message.id)


def forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    """A message's or a translation's plural forms; a single text is one form."""
    return tuple(text) if isinstance(text, tuple | list) else (text or "",)


def is_translated(message: Message) -> bool:
    return all(forms(message.string)) and not message.fuzzy


def build(root: Path = LOCALE_FOLDER) -> None:
    for folder in language_folders(root):
        merged = Catalog(locale=folder.name, fuzzy=False)
        for _path, message in entries(folder):
            if is_translated(message):
                merged[message.id] = message
        target = folder / "LC_MESSAGES" / "django.mo"
        target.parent.mkdir(exist_ok=True)
        # Parallel test workers all build; none may read a half-written file.
        partial = target.with_name(f"{os.getpid()}.mo")
        with partial.open("wb") as file:
            write_mo(file, merged)
        partial.replace(target)


if __name__ == "__main__":
    build()
