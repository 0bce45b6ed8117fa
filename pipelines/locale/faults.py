"""What can be wrong inside a language's catalogues."""

import re
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message

from pipelines.locale.build import entries, forms, is_translated

PERCENT_FIELD = re.compile(r"%%|%(?:\(\w+\))?[-+#0]*\d*(?:\.\d+)?[sdifgr]")
BRACE_FIELD = re.compile(r"\{\w*(?:![rs])?(?::[^{}]*)?\}")


def placeholders(text: str) -> set[str]:
    return {*PERCENT_FIELD.findall(text), *BRACE_FIELD.findall(text)}


def entry_faults(message: Message, plural_forms: int) -> Iterator[str]:
    translations = forms(message.string)
    if not is_translated(message):
        yield f"needs {plural_forms} plural forms" if message.pluralizable else "is not translated"
        return
    # Every form takes the plural's fields: in Russian the first form also serves 21 and 101.
    source = forms(message.id)[-1]
    for text in translations:
        if placeholders(text) != placeholders(source):
            yield f"has other placeholders than {text!r}"
        elif PERCENT_FIELD.search(source) and "%" in PERCENT_FIELD.sub("", text):
            yield f"needs %% for the percent sign in {text!r}"


def faults(folder: Path) -> Iterator[str]:
    plural_forms = Catalog(locale=folder.name).num_plurals
    first: dict[tuple[str | None, str], tuple[Path, Message]] = {}
    for path, message in entries(folder):
        text = forms(message.id)[0]
        yield from (f"{path.name}: {text!r} {fault}" for fault in entry_faults(message, plural_forms))
        first_path, twin = first.setdefault((message.context, text), (path, message))
        if forms(twin.string) != forms(message.string):
            yield f"{path.name}: {text!r} is translated another way in {first_path.name}"
