"""Lets SQLite hand over a table of numbers as one value, as its driver is slow to fetch them one by one."""

from collections.abc import Callable
from struct import Struct
from typing import Any

PACKED_DOUBLES = "packed_doubles"


class PackedDoubles:
    """An aggregate of any count of numbers, none of them NULL: their doubles, row after row."""

    def __init__(self) -> None:
        self.packed = bytearray()
        self.pack: Callable[..., bytes] | None = None

    def step(self, *row: float) -> None:
        if self.pack is None:
            self.pack = Struct(f"{len(row)}d").pack
        self.packed += self.pack(*row)

    def finalize(self) -> bytearray:
        return self.packed


def register_packing(connection: Any, **_signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_aggregate(PACKED_DOUBLES, -1, PackedDoubles)
