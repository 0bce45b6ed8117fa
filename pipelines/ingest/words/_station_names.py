"""The stations of a section, by code or by name, as people type them."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from pipelines.ingest.words.codes import as_number, as_typed
from pipelines.ingest.words.spelling import words

KIND_OF_STATION = re.compile(r"г?нпс|лпдс|пс|псп|станци[яи]|station|stn|sta|ps|terminal|терминал")
BEFORE_ITS_KIND = {"pump", "pumping", "насосная", "головная", "no"}
KILOMETRE = re.compile(
    r"[,(]?\s*(?:\b(?:км|km|mp)\.? ?\d+(?:[.,]\d+)?|\b\d+(?:[.,]\d+)? ?(?:км|km)\b)\)?", re.I
)


def bare(text: str) -> tuple[str, ...]:
    """ "ЛПДС «Северная»" and "Северная" are one name."""
    return tuple(
        as_number(word) if word.isdigit() else word
        for word in words(text)
        if not KIND_OF_STATION.fullmatch(word) and word not in BEFORE_ITS_KIND
    )


@dataclass
class Stations:
    """A spelling that fits two stations fits neither."""

    names: dict[str, str] = field(default_factory=dict)  # by code
    km: dict[str, float] = field(default_factory=dict)  # of those that have a distance

    @cached_property
    def spellings(self) -> dict[tuple[str, ...], str | None]:
        found: dict[tuple[str, ...], str | None] = {}
        for spell in (words, bare):
            for form in ("{code}", "{name}", "{code} {name}", "{name} {code}"):
                taken = set(found)
                for code, name in self.names.items():
                    if (key := spell(form.format(code=code, name=name))) and key not in taken:
                        found[key] = None if key in found else code
        return found

    def find(self, text: str) -> str | None:
        if (text := as_typed(text)) in self.names:
            return text
        forms = (spell(form) for form in (text, KILOMETRE.sub(" ", text)) for spell in (words, bare))
        return next((code for form in forms if (code := self.spellings.get(form))), None)

    def the_one_in(self, titles: list[str]) -> str | None:
        """A short code or a number in a title is a station's only beside a word such as "station"."""
        found = set()
        for title in titles:
            found.add(self.find(title) if not title.isdigit() else None)
            parts = words(title[:400])
            for start in range(len(parts)):
                for end in range(start + 1, min(start + 5, len(parts)) + 1):
                    span = parts[start:end]
                    is_told = any(map(KIND_OF_STATION.fullmatch, span)) or max(map(len, span)) > 4
                    found.add(self.find(" ".join(span)) if is_told else None)
        found.discard(None)
        return found.pop() if len(found) == 1 else None

    def listed(self) -> str:
        in_order = sorted(self.names, key=lambda code: (self.km.get(code, float("inf")), code))
        return ", ".join(f"{code} ({self.names[code]})" if self.names[code] else code for code in in_order)
