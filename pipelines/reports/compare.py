"""Where two sets of figures differ: at all, or as they are printed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pipelines.reports.layout.common import layout_of
from pipelines.reports.layout.specs import Column, Figures, Row

# Another machine's linear algebra differs in the last digits. No printed digit is this small.
RELATIVE_TOLERANCE = 1e-8
ABSOLUTE_TOLERANCE = 1e-5
# A measure's number moves whenever another is added before it.
UNCOMPARED = ("number",)


@dataclass(frozen=True)
class Difference:
    path: str
    before: Any
    after: Any

    def __str__(self) -> str:
        return f"{self.path}: {self.before} → {self.after}"


def differences(before: Any, after: Any, path: str = "") -> Iterator[Difference]:
    """Of everything that `before` holds. A figure or note that later software has added is no difference."""
    if isinstance(before, dict) and isinstance(after, dict):
        for name, value in before.items():
            other = after.get(name)
            if name == "notes" and set(value) <= set(other or ()):
                continue
            yield from differences(value, other, f"{path}.{name}".removeprefix("."))
    elif isinstance(before, list) and isinstance(after, list):
        old, new = _by_key(before), _by_key(after)
        for key in old | new:
            if key in old and key in new:
                yield from differences(old[key], new[key], f"{path}[{key}]")
            else:
                yield Difference(
                    f"{path}[{key}]", *("present" if key in each else "absent" for each in (old, new))
                )
    elif isinstance(before, int | float) and isinstance(after, int | float):
        if not math.isclose(before, after, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE):
            yield Difference(path, before, after)
    elif before != after:
        yield Difference(path, before, after)


def _by_key(items: list[Any]) -> dict[Any, Any]:
    keyed = {item["key"]: item for item in items if isinstance(item, dict) and "key" in item}
    return keyed if len(keyed) == len(items) else dict(enumerate(items))


def printed_changes(before: Figures, after: Figures, *, annex: bool = False) -> list[dict[str, Any]]:
    """Each figure that a reader would see differ, with `row` holding what names its row."""
    changes = []
    for spec in layout_of(after).tables:
        if spec.annex and not annex:
            continue
        old, new = (_by_key(each["tables"].get(spec.name, [])) for each in (before, after))
        columns = [each for each in spec.columns if each.decimals is not None and each.key not in UNCOMPARED]
        for key in new | old:
            was, now = old.get(key, {}), new.get(key, {})
            names = {name: value for name, value in (now or was).items() if isinstance(value, str)}
            changes += [
                {
                    "table": spec.name,
                    "row": names,
                    "figure": each.key,
                    "before": was.get(each.key),
                    "after": now.get(each.key),
                }
                for each in columns
                if spec.shown(now or was) and _printed(each, was) != _printed(each, now)
            ]
    return changes


def _printed(column: Column, row: Row) -> float | None:
    value = column.number(row)
    return None if value is None else round(value, column.decimals)
