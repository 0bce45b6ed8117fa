"""Tells from a table's first rows whether it holds tags, and in which form."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain

import numpy as np

from analytics._tags.spec import HOUR_MS
from pipelines.ingest._tags.stamps import StampReader, as_texts
from pipelines.ingest.choices import DateOrder
from pipelines.ingest.words._clock import NAMED_ZONE, offset_in_heading_h
from pipelines.ingest.words.codes import Equipment
from pipelines.ingest.words.headings import CORNER, HeadingReader
from pipelines.ingest.words.numerals import numeral

Row = Sequence[str]
MOST_TITLE_ROWS = 12
SHORTEST_DAY_MS = 23 * HOUR_MS
DAY_OR_MONTH_FIRST = (DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST)
# In lower case, with only their letters and digits.
ROLES = {
    heading: role
    for role, headings in {
        "tag": "tag tagname tagpath varname name point pointname item itemid nodeid variable "
        "тег тэг имятега имя параметр сигнал переменная",
        "time": "time timestamp timestring tstamp datetime dateandtime ts sourcetimestamp localtime utctime "
        "epoch время датавремя датаивремя меткавремени",
        "date": "date дата",
        "value": "value varvalue floatvalue intvalue realvalue val значение показание показания",
        "validity": "validity valid good isgood",
        "unit": "unit units engunits engineeringunits eu uom едизм единица единицаизмерения",
        "harmless": "timems millitm id tagid description desc comment описание примечание наименование",
    }.items()
    for heading in headings.split()
}
# By a part of the heading, since a mark of a bad value must never be passed over.
ROLES_BY_PART = {
    "doubt": "questionable|substituted|uncertain|invalid|isbad|недостовер|замещ",
    "quality": "quality(?!detail)|integrity|качеств|достовер",
    "status": "status|flag|state$|статус|состояни|признак|флаг",
    "zone": "timezone|часовойпояс",
}
QUALITIES = ("quality", "validity", "status", "doubt")
VERDICT = re.compile(r"(good|bad|uncertain|хорош|плох|(не)?достоверн)", re.IGNORECASE)
ZONE_IN_A_TITLE = re.compile(r"time ?zone|times? (is|are|in)\b|часовой пояс|время", re.IGNORECASE)
UNIT_IN_A_HEADING = re.compile(r"(?:[(\[]|, )([^()\[\]]+)[)\]]?$")
# NPS_A.FT, Plant/A/Flow, FT-101, or a meter's number. No one heads a column so by hand.
LIKE_A_TAG = re.compile(r"(?=.*[A-Z\\/])[^\s,()]*\w[._/\\:]\w[^\s,()]*|[A-Z\d-]*\d{3}[A-Z\d-]*")
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?", re.IGNORECASE)


@dataclass(frozen=True)
class Form:
    """Columns by their places. With neither `tag` nor `names`, the file is named after its tag."""

    first_row: int
    width: int
    time: tuple[int, ...]  # a stamp, or a date and a time of day
    values: tuple[int, ...]
    tag: int | None = None
    names: tuple[str, ...] = ()  # of `values`, where each is a tag
    qualities: dict[int, str] = field(default_factory=dict)  # their kinds
    offset_h: float | None = None  # from UTC, where the file says
    unit: int | None = None  # the column that names each row's
    units: tuple[str, ...] = ()  # of `values`, where a heading or a row under it states them
    unread: tuple[str, ...] = ()  # headings
    is_by_dates: bool = False  # with no times of day
    others: tuple["Form", ...] = ()  # tags to the right, with times or qualities of their own


def _role(heading: str) -> str:
    plain = re.sub(r"[\W_]", "", re.sub(r"[(\[].*?[)\]]|, .*", "", NAMED_ZONE.sub("", heading))).lower()
    by_part = (role for role, part in ROLES_BY_PART.items() if re.search(part, plain))
    return ROLES.get(plain) or ROLES.get(plain.removesuffix("utc")) or next(by_part, "")


def _offset_h(heading: str) -> float | None:
    return offset_in_heading_h(re.sub(r"(?i)_|(?<=[a-z])(?=utc)|(?<=utc)(?=[a-z])", " ", heading))


def _stated_units(header: Row, body: list[Row], form: Form) -> tuple[str, ...]:
    under = body[0] if body and not any(map(_is_stamp, _column(body[:1], form.time[0]))) else ()
    in_headings = [
        UNIT_IN_A_HEADING.search(header[place]) if not form.names else None for place in form.values
    ]
    return tuple(
        found[1] if found else "".join(under[place : place + 1])
        for place, found in zip(form.values, in_headings, strict=True)
    )


def _completed(form: Form, header: Row, above: list[Row], body: list[Row]) -> Form:
    """With what the table says of itself."""
    titles = [" ".join(row) for row in above]
    zones = [
        cell
        for place, heading in enumerate(header)
        if _role(heading) == "zone"
        for cell in _column(body, place)[:1]
    ]
    texts = (
        [header[form.time[-1]], *zones, *(title for title in titles if ZONE_IN_A_TITLE.search(title))]
        if header
        else []
    )
    offset_h = next((offset for text in texts if (offset := _offset_h(text)) is not None), None)
    stamps = _column(body, form.time[-1])
    return replace(
        form,
        first_row=len(above) + bool(header),
        offset_h=offset_h,
        units=_stated_units(header, body, form) if header else (),
        unread=(*form.unread, *(zones if offset_h is None else ())),
        is_by_dates=not any(_has_time_of_day(cell) or numeral(cell) for cell in stamps),
        others=tuple(_completed(other, header, above, body) for other in form.others),
    )


def _is_stamp(text: str) -> bool:
    return any(StampReader(order, date.max).read(as_texts([text])).is_read[0] for order in DAY_OR_MONTH_FIRST)


def _has_time_of_day(text: str) -> bool:
    return bool(re.search(r"\d:\d\d|^\d{10}", text))


def _column(rows: list[Row], place: int) -> list[str]:
    return [row[place] for row in rows if place < len(row) and row[place]]


def _time_columns(rows: list[Row], first: int) -> tuple[int, ...]:
    """A stamp's column, with the time of day if that follows apart. None, if it holds no stamps."""
    cells = _column(rows, first)[:4]
    if 2 * sum(map(_is_stamp, cells)) < max(len(cells), 1):
        return ()
    after = _column(rows, first + 1)[:4]
    return (first, first + 1) if after and ":" not in cells[-1] and CLOCK.fullmatch(after[-1]) else (first,)


def form_of(
    head: list[Row], later: Iterable[Row], is_mapped: Callable[[str], bool], file_tag: str
) -> Form | None:
    """`later` rows are read only where a log looks alike. `file_tag` is the file's name, taken as a tag's."""
    rows: list[Row] = [[cell.strip() for cell in row] for row in head]
    form = _by_looks(rows, is_mapped, is_mapped(file_tag))
    return None if form and _is_a_log(form, rows, later, is_mapped, file_tag) else form


def _is_a_log(
    form: Form, rows: list[Row], later: Iterable[Row], is_mapped: Callable[[str], bool], file_tag: str
) -> bool:
    """A list of date, parameter and value looks like a historian's, but names readings, once a day."""
    body = rows[form.first_row :]
    if form.tag is None:
        names = [name for one in (form, *form.others) for name in one.names] or [file_tag]
        rows_by_name = dict.fromkeys(names, body)
    elif form.first_row and CORNER.match(rows[form.first_row - 1][form.tag]):
        rows_by_name = {}
        for row in chain(body, later):  # One parameter may fill the first rows.
            if name := "".join(row[form.tag : form.tag + 1]).strip():
                rows_by_name.setdefault(name, []).append(row)
    else:
        return False
    if not rows_by_name or any(map(is_mapped, rows_by_name)):
        return False
    if not all(_is_daily(own, form.time) for own in rows_by_name.values()):
        return False
    headings = HeadingReader(Equipment.of({}, [], []))
    return 2 * sum(bool(headings.read([name]).meaning) for name in rows_by_name) >= len(rows_by_name)


def _is_daily(rows: list[Row], time: tuple[int, ...]) -> bool:
    texts = as_texts({" ".join(row[place] for place in time if place < len(row)) for row in rows})
    read = [StampReader(order, date.max).read(texts) for order in DAY_OR_MONTH_FIRST]
    return all((np.diff(np.unique(one.ms[one.is_read])) >= SHORTEST_DAY_MS).all() for one in read)


def _by_looks(rows: list[Row], is_mapped: Callable[[str], bool], is_named_after_a_tag: bool) -> Form | None:
    filled = [number for number, row in enumerate(rows) if any(row)]
    for number in filled[:MOST_TITLE_ROWS]:
        header, body = list(rows[number]), [row for row in rows[number + 1 :] if any(row)]
        while not header[-1]:
            header.pop()
        if len(header) < 2:
            continue
        if any(_is_stamp(cell) for cell in header[:2]):
            is_first = all(sum(map(bool, rows[above])) < 2 for above in filled if above < number)
            form = _without_header([header, *body], is_mapped, is_named_after_a_tag) if is_first else None
            return form and _completed(form, (), rows[:number], [header, *body])
        if form := _by_roles(header, body) or _by_names(header, body, is_mapped):
            form = _completed(form, header, rows[:number], body)
            # "Дата | Показания" under a title is a dispatcher's page of meters.
            is_untagged = form.tag is None and not form.names and not is_named_after_a_tag
            return None if is_untagged and form.is_by_dates and number > filled[0] else form
    return None


def _by_roles(header: Row, body: list[Row]) -> Form | None:
    places: dict[str, list[int]] = {}
    for place, heading in enumerate(header):
        is_verdict = any(map(VERDICT.match, _column(body, place)[:20]))
        places.setdefault(_role(heading) or ("status" if is_verdict else ""), []).append(place)
    if (
        "value" not in places
        or not places.keys() & {"time", "date"}
        or ("tag" not in places and "" in places)
    ):
        return None
    time = tuple(places.get("time", places.get("date", []))[:1])
    if "date" in places and "time" in places and all(map(CLOCK.fullmatch, _column(body, time[0])[:1])):
        time = places["date"][0], time[0]
    # Wonderware has both, and its own counts from 0.
    kinds = {place: kind for kind in QUALITIES for place in places.get(kind, ())}
    kinds = {place: kinds[place] for place in kinds if header[place].lower().startswith("opc")} or kinds
    tags = places.get("tag", [])
    tag = next(
        (place for place in tags if re.search("tag|т[еэ]г", header[place].lower())), next(iter(tags), None)
    )
    unread = tuple(header[place] for place in places.get("", ()) if header[place])
    unit = next(iter(places.get("unit", ())), None)
    return Form(0, len(header), time, tuple(places["value"]), tag, qualities=kinds, unit=unit, unread=unread)


def _by_names(header: Row, body: list[Row], is_mapped: Callable[[str], bool]) -> Form | None:
    if not any(is_mapped(name) or LIKE_A_TAG.fullmatch(name) for name in header[1:]):
        return None
    time = _time_columns(body, 0)
    if not time:
        return None
    forms = _side_by_side(header, body, time, is_mapped)
    names = [name for form in forms for name in form.names]
    if not names:
        return None
    mapped = sum(map(is_mapped, names))
    if any(
        _has_time_of_day(cell) or (not cell.isdigit() and numeral(cell)) for cell in _column(body, time[-1])
    ):
        all_alike = all(is_mapped(name) or LIKE_A_TAG.fullmatch(name) for name in names)
        fits = all_alike or 2 * mapped >= len(names)
    else:  # A dispatcher's daily sheet may head a column with a code that is a tag's name too.
        fits = mapped == len(names)
    return replace(forms[0], others=tuple(forms[1:])) if fits else None


def _side_by_side(
    header: Row, body: list[Row], time: tuple[int, ...], is_mapped: Callable[[str], bool]
) -> list[Form]:
    """A column of times serves the tags to its right, and one of qualities the tag to its left."""
    tags: list[tuple[tuple[int, ...], int, dict[int, str]]] = []
    for place in range(len(time), len(header)):
        name, cells = header[place], _column(body, place)[:4]
        if place in time:
            continue
        if not is_mapped(name) and any(":" in cell for cell in cells) and (own := _time_columns(body, place)):
            time = own
        elif (
            not is_mapped(name)
            and tags
            and (
                (_role(name) in QUALITIES and not LIKE_A_TAG.fullmatch(name))
                or any(map(VERDICT.fullmatch, cells[:1]))
            )
        ):
            tags[-1][2][place] = _role(name) if _role(name) in QUALITIES else "quality"
        elif name:
            tags.append((time, place, {}))
    forms = []
    for own in dict.fromkeys(time for time, _place, _qualities in tags):
        places = tuple(place for time, place, _qualities in tags if time == own)
        qualities = {at: kind for time, _place, kinds in tags if time == own for at, kind in kinds.items()}
        forms.append(
            Form(0, len(header), own, places, names=tuple(header[at] for at in places), qualities=qualities)
        )
    return forms


def _without_header(
    rows: list[Row], is_mapped: Callable[[str], bool], is_named_after_a_tag: bool
) -> Form | None:
    """A time, a value and perhaps a quality. The tag stands beside the time, or is the file's name."""

    def holds_tags(place: int) -> bool:
        cells = _column(rows, place)
        return bool(cells) and (
            any(map(is_mapped, cells)) or all(LIKE_A_TAG.fullmatch(c) and not numeral(c) for c in cells)
        )

    tag = 0 if holds_tags(0) else None
    time = _time_columns(rows, 0 if tag is None else 1)
    if not time:
        return None
    value, width = time[-1] + 1, len(rows[0])
    if tag is None and width > value + 1 and holds_tags(value):
        tag, value = value, value + 1
    is_timed = is_named_after_a_tag or any(map(_has_time_of_day, _column(rows, time[-1])))
    codes = _column(rows, value + 1)
    if (
        width > value + 2
        or width <= value
        or not is_timed
        or any(re.search(r"\d[.,]\d", code) for code in codes)
    ):
        return None
    return Form(0, width, time, (value,), tag, qualities={value + 1: "quality"} if width > value + 1 else {})
