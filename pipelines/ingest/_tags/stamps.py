"""Reads millions of time stamps at once. Those that differ only in their digits are parsed together.

A stamp is a date with a time and perhaps an offset, an epoch in seconds to nanoseconds, or a spreadsheet's
serial number. A date alone names its own day for an amount of electricity, and 00:00 for any other tag.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics._tags.samples import Instants
from analytics._tags.spec import DAY_MS, HOUR_MS, MINUTE_MS
from analytics.arrays import Mask
from pipelines.ingest.words._clock import MOSCOW_OFFSET_H
from pipelines.ingest.words.dates import EPOCH_1900, SERIALS, TypedDate, full_year, written_date

Texts = NDArray[np.bytes_]
LONGEST_STAMP = 48
STAMP = f"S{LONGEST_STAMP}"
# These match a stamp's shape, in which every digit is a 0.
WRITTEN = re.compile(
    rb"\s*(?P<date>.{5,}?)(?:(?:T|,? +|_)(?P<h>00?):(?P<m>00)(?::(?P<s>00)(?:[.,:](?P<f>0+))?)?"
    rb" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|MSK)?(?:(?P<sign>[-+])(?P<zh>00?):?(?P<zm>00)?)?)?\s*",
    re.IGNORECASE,
)
NUMBER = re.compile(rb"\s*(?P<whole>0+)(?:[.,](?P<f>0+))?\s*")
MS_IN_AN_EPOCH_UNIT = {10: 1000.0, 13: 1.0, 16: 1e-3, 19: 1e-6}  # by the count of digits
UNIX_DAY = date(1970, 1, 1)
QUARTER_MS = 15 * MINUTE_MS
MOST_SHAPES = 2000


class Stamps(NamedTuple):
    ms: Instants  # since 1970, on the clock that wrote them
    is_utc: Mask  # it has an offset, which is taken off, or is an epoch
    is_read: Mask


def as_texts(cells: Any) -> Texts:
    return np.array([str(cell).encode()[:LONGEST_STAMP] for cell in cells], STAMP)


def _shapes(texts: Texts) -> Iterator[tuple[bytes, Any, NDArray[np.uint8]]]:
    """Each shape, the places of its stamps, and their bytes in rows."""
    width = -(-int(np.strings.str_len(texts).max(initial=1)) // 8) * 8 or 8
    letters = texts.astype(f"S{width}").view(np.uint8).reshape(-1, width)
    is_digit = (letters - np.uint8(48)) < 10
    shapes = letters - (letters - np.uint8(48)) * is_digit
    if len(texts) and (shapes.view(np.uint64) == shapes[:1].view(np.uint64)).all():
        yield shapes[0].tobytes().rstrip(b"\0"), slice(None), letters
        return
    for places in _groups(shapes)[:MOST_SHAPES]:
        yield shapes[places[0]].tobytes().rstrip(b"\0"), places, letters[places]


def _codes(letters: NDArray[np.uint8]) -> NDArray[np.intp]:
    """Equal for equal rows, and counting up from 0 in the order of their first coming."""
    padded = np.zeros((len(letters), -(-letters.shape[1] // 8) * 8), np.uint8)
    padded[:, : letters.shape[1]] = letters
    codes = np.zeros(len(letters), np.intp)
    for word in padded.view(np.uint64).T:
        own, distinct = pd.factorize(word)
        if len(distinct) > 1:
            codes = pd.factorize(codes * len(distinct) + own)[0] if codes.any() else own
    return codes


def _groups(letters: NDArray[np.uint8]) -> list[NDArray[np.intp]]:
    codes = _codes(letters)
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else []


def _digits(letters: NDArray[np.uint8], start: int, end: int) -> Instants:
    number = np.zeros(len(letters), np.int64)
    for place in range(start, end):
        number = number * 10 + (letters[:, place] - 48)
    return number


def _fraction(letters: NDArray[np.uint8], found: re.Match[bytes]) -> Any:
    start, end = found.span("f")
    end = min(end, start + 12)
    return _digits(letters, start, end) / 10.0 ** (end - start) if found["f"] else 0.0


def _typed_dates(letters: NDArray[np.uint8], found: re.Match[bytes]) -> tuple[list[TypedDate | None], Any]:
    """The different dates, and each stamp's place among them."""
    own = letters[:, slice(*found.span("date"))]
    starts = np.flatnonzero(np.append(True, (own[1:] != own[:-1]).any(axis=1)))
    codes = _codes(own[starts])
    firsts = starts[np.unique(codes, return_index=True)[1]]
    texts = [own[at].tobytes().decode(errors="replace") for at in firsts]
    dates = [None if ":" in text else written_date(text) for text in texts]
    return dates, np.repeat(codes, np.diff(starts, append=len(own)))


def doubtful_dates(texts: Texts) -> Iterator[TypedDate]:
    """Those whose order of day and month the stamp does not tell."""
    for shape, _places, letters in _shapes(texts):
        if not NUMBER.fullmatch(shape) and (found := WRITTEN.fullmatch(shape)):
            dates = _typed_dates(letters, found)[0]
            yield from (one for one in dates if one and "" not in one.readings and not one.is_dotted)


@dataclass(frozen=True)
class StampReader:
    order: str  # a DateOrder
    today: date

    def read(self, texts: Texts) -> Stamps:
        # A row for each tag repeats its time, so only the first of each run is parsed.
        starts = np.flatnonzero(np.append(True, texts[1:] != texts[:-1])) if len(texts) else np.empty(0, int)
        count = len(starts)
        stamps = Stamps(np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(count, bool))
        for shape, places, letters in _shapes(texts[starts] if count < len(texts) else texts):
            if found := NUMBER.fullmatch(shape):
                parts = _numbers(letters, found)
            elif found := WRITTEN.fullmatch(shape):
                parts = self._written(letters, found)
            else:
                continue
            stamps.ms[places], stamps.is_utc[places], stamps.is_read[places] = parts
        repeats = np.diff(starts, append=len(texts))
        return Stamps(*(np.repeat(each, repeats) for each in stamps))  # type: ignore[arg-type]

    def _day(self, typed: TypedDate | None, *, has_century: bool) -> float:
        parts = typed and (typed.readings.get("") or typed.readings.get(self.order))
        if not parts or parts[0] is None or parts[1] is None:
            return np.nan
        try:
            day = date(parts[0] if has_century else full_year(parts[0], self.today), parts[1], parts[2])
        except ValueError:
            return np.nan
        return (day - UNIX_DAY).days

    def _written(self, letters: NDArray[np.uint8], found: re.Match[bytes]) -> tuple[Any, Any, Any]:
        def part(name: str) -> Any:
            return _digits(letters, *found.span(name)) if found[name] else 0

        dates, places = _typed_dates(letters, found)
        days = np.array([self._day(typed, has_century=b"0000" in found["date"]) for typed in dates])[places]
        hours, minutes, seconds = part("h"), part("m"), part("s")
        is_read = np.isfinite(days) & (minutes < 60) & (seconds <= 60)
        if found["half"]:
            is_read &= (hours >= 1) & (hours <= 12)
            hours = hours % 12 + 12 * (found["half"].upper() == b"PM")
        ms = (
            hours * HOUR_MS
            + minutes * MINUTE_MS
            + seconds * 1000
            + np.int64(1000 * _fraction(letters, found) + 1e-6)
        )
        offset_ms = (part("zh") * HOUR_MS + part("zm") * MINUTE_MS) * (-1 if found["sign"] == b"-" else 1)
        offset_ms += MOSCOW_OFFSET_H * HOUR_MS * ((found["zone"] or b"").upper() == b"MSK")
        instants = np.nan_to_num(days).astype(np.int64) * DAY_MS + ms - offset_ms
        return (
            instants,
            bool(found["zone"] or found["sign"]),
            is_read & (ms <= DAY_MS) & (abs(offset_ms) <= 14 * HOUR_MS),
        )


def _numbers(letters: NDArray[np.uint8], found: re.Match[bytes]) -> tuple[Any, Any, Any]:
    """An epoch, a spreadsheet's serial number, or 20240513140000."""
    start, end = found.span("whole")
    if (length := end - start) in MS_IN_AN_EPOCH_UNIT:
        ms = _digits(letters, start, min(end, start + 13)) * (1000 if length == 10 else 1)
        return ms + np.int64(np.round(_fraction(letters, found) * MS_IN_AN_EPOCH_UNIT[length])), True, True
    if length == 5:
        days = _digits(letters, start, end)
        ms = (days + (EPOCH_1900 - UNIX_DAY).days) * DAY_MS + 1000 * np.int64(
            np.round(_fraction(letters, found) * 86_400)
        )
        return ms, False, (days >= SERIALS.start) & (days < SERIALS.stop)
    if length == 14 and not found["f"]:
        times = pd.to_datetime(
            _digits(letters, start, end).astype(str), format="%Y%m%d%H%M%S", errors="coerce"
        )
        return times.to_numpy("datetime64[ms]").astype(np.int64), False, times.notna()
    return 0, False, False


def to_utc(stamps: Stamps, time_zone: str) -> tuple[Instants, Mask]:
    """Also which are in an hour that the clocks skipped or repeated, and are left as they were."""
    local = stamps.is_read & ~stamps.is_utc
    if not local.any():
        return stamps.ms, local
    places, quarters = pd.factorize(stamps.ms // QUARTER_MS)
    # What pandas can localize. A time beyond it is left out later, like any other impossible one.
    clocks = pd.DatetimeIndex((quarters * QUARTER_MS).clip(0, 7 * 10**12).astype("datetime64[ms]"))
    instants = clocks.tz_localize(time_zone, ambiguous="NaT", nonexistent="NaT").tz_convert(None)
    offsets_ms = ((clocks - instants) / pd.Timedelta(milliseconds=1)).to_numpy(float)
    known_ms = np.nan_to_num(offsets_ms).astype(np.int64)
    return stamps.ms - known_ms[places] * local, local & np.isnan(offsets_ms)[places]
