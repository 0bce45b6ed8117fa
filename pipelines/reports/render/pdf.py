"""The PDF. Typst gets the document as JSON, so no text can become markup."""

import json
import math
import re
from functools import cache
from pathlib import Path
from typing import Any

import typst
from django.utils.translation import gettext as _

from pipelines.formats import format_number
from pipelines.reports.layout.document import compose
from pipelines.reports.layout.specs import Chart, Figures
from pipelines.reports.layout.tables import PROVISIONAL_MARK, Table

TEMPLATE = Path(__file__).parent / "report.typ"
PAGE_WIDTH_PT = 757  # A4 on its side, less the template's margins
CELL_PADDING_PT = 7
CHARACTER_EM = 0.5
FONT_SIZES_PT = (9, 8.5, 8, 7.5, 7)
WRAPPED_AT = (60, 44, 34, 26)
ROWS_KEPT_TOGETHER = 8


@cache
def fonts() -> Any:
    """Only those that ship with Typst, so that every machine sets the same pages."""
    return typst.Fonts(include_system_fonts=False)


def render_pdf(figures: Figures) -> bytes:
    document = compose(figures)
    data = vars(document) | {
        "made_at": None,
        "tables": [_table(table) for table in document.tables],
        "charts": [_chart(chart) for chart in document.charts],
        "words": {
            "page": _("Page %(number)s of %(total)s") % {"number": "{number}", "total": "{total}"},
            "annex": _("Annex"),
            "continued": _("(continued)"),
            "pending": _("Before this draft is issued"),
            "position": _("(job title)"),
            "signature": _("(signature)"),
            "name": _("(initials and surname)"),
            "date": _("(date)"),
        },
    }
    content = typst.compile(
        TEMPLATE,
        font_paths=fonts(),
        sys_inputs={"document": json.dumps(data)},
        timestamp=int(document.made_at.timestamp()),
        pdf_tags=False,
    )
    return bytes(content)


def _fitted(table: Table) -> tuple[float, list[float]]:
    """The largest type at which the columns fit, and their widths. What is left over goes mostly to text."""
    largest, *smaller = FONT_SIZES_PT
    for size, longest, wrap_head in (
        *((largest, longest, False) for longest in WRAPPED_AT[:-1]),
        *((largest, longest, True) for longest in WRAPPED_AT[-2:]),
        *((size, WRAPPED_AT[-1], True) for size in smaller),
    ):
        counts = table.widths(longest, wrap_head=wrap_head)
        widths = [count * size * CHARACTER_EM + CELL_PADDING_PT for count in counts]
        if sum(widths) <= PAGE_WIDTH_PT:
            break
    spare = max(PAGE_WIDTH_PT - sum(widths), 0)
    wants = [
        min(max((len(row[place]) for row in table.texts), default=0), 150) + 5 for place in range(len(widths))
    ]
    return size, [width + spare * want / sum(wants) for width, want in zip(widths, wants, strict=True)]


def _table(table: Table) -> dict[str, Any]:
    size, widths = _fitted(table)
    aligns = [
        "right"
        if column.decimals is not None
        else "center"
        if column.is_date or column.key == "notes"
        else "left"
        for column in table.columns
    ]
    rows = [
        [
            _breakable(text, width / (size * CHARACTER_EM)) if align == "left" else text
            for text, align, width in zip(row, aligns, widths, strict=True)
        ]
        for row in table.texts
    ]
    return {
        "title": table.title,
        "annex": table.annex,
        "size": size,
        "widths": widths,
        "aligns": aligns,
        "head": [vars(cell) for cell in table.head],
        "rows": rows,
        "strong": sorted(table.strong),
        "marked": [
            any(row[place].endswith(PROVISIONAL_MARK) for row in rows) and align == "right"
            for place, align in enumerate(aligns)
        ],
        "breakable": len(rows) > ROWS_KEPT_TOGETHER or any(len(text) > 400 for row in rows for text in row),
        "notes": " ".join(table.notes),
        "remark": table.remark,
    }


def _breakable(text: str, characters: float) -> str:
    """A word too long for its column, such as a code, may break rather than run into the next."""
    fits = max(int(characters * 0.8), 10)
    return (
        re.sub(rf"[^ ]{{{fits + 6},}}", lambda word: "\u200b".join(word[0]), text)
        if len(text) > fits
        else text
    )


def ticks(low: float, high: float) -> list[float]:
    """Round values that span both ends and zero."""
    low, high = min(low, 0), max(high, 0)
    rough = (high - low) / 5 or 1
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    return [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _chart(chart: Chart) -> dict[str, Any]:
    known = [value for values in chart.series.values() for value in values if value is not None]
    levels = ticks(min(known), max(known))
    decimals = max(0, -math.floor(math.log10(levels[1] - levels[0]) + 1e-9))
    return {
        "title": f"{chart.title}, {chart.unit}",
        "categories": [name if len(name) <= 14 else f"{name[:6]}…{name[-7:]}" for name in chart.categories],
        "series": [
            {
                "label": label,
                "values": values,
                "texts": [format_number(value, chart.decimals) for value in values],
            }
            for label, values in chart.series.items()
        ],
        "ticks": [{"value": level, "text": format_number(level, decimals)} for level in levels],
    }
