"""Keeps what one recompute can hand to the next. A memo made by other code is ignored."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet

import analytics
from pipelines.models.plant import Section
from pipelines.models.runs import Memo

PLAIN_PART, _ARRAYS = "__plain__", "__arrays__"


@cache
def code_digest() -> str:
    digest = hashlib.sha256()
    for folder in (Path(analytics.__file__).parent, Path(__file__).parent):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def pack(memo: Mapping[str, Any]) -> bytes:
    """Top-level values may be numeric arrays; all else must suit JSON. Nothing is pickled.

    A line of JSON comes first, and then the arrays' bytes, as NumPy's own archive is slow to read.
    """
    arrays = {key: value for key, value in memo.items() if isinstance(value, np.ndarray)}
    forms = {key: (one.dtype.str, one.shape, "F" if one.flags.fnc else "C") for key, one in arrays.items()}
    plain = {key: value for key, value in memo.items() if key not in arrays}
    head = json.dumps({PLAIN_PART: plain, _ARRAYS: forms}).encode()
    return b"".join([head, b"\n", *(one.tobytes("A") for one in arrays.values())])


def unpack(content: bytes) -> dict[str, Any]:
    place = content.index(b"\n") + 1
    head = json.loads(content[:place])
    memo: dict[str, Any] = head[PLAIN_PART]
    for key, (dtype, shape, order) in head[_ARRAYS].items():
        values = np.frombuffer(content, dtype, prod(shape), place)
        memo[key] = values.copy().reshape(shape, order=order)
        place += values.nbytes
    return memo


def read_memos(section: Section, **lookups: str) -> dict[str, dict[str, Any]]:
    stored = Memo.objects.filter(section=section, code_digest=code_digest(), **lookups)
    return dict(_unpacked(stored, "name"))


def _unpacked(memos: QuerySet[Memo], key: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    rows: Any = memos.values_list(key, "content")
    if connection.vendor == "postgresql":  # Django would have it send each byte as two letters
        from psycopg import Cursor

        connection.ensure_connection()
        with (
            suppress(EmptyResultSet),
            connection.wrap_database_errors,
            Cursor(connection.connection) as cursor,
        ):
            rows = cursor.execute(*rows.query.sql_with_params(), binary=True).fetchall()
    return ((name, unpack(bytes(content))) for name, content in rows)


def read_memo(section: Section, name: str) -> dict[str, Any] | None:
    return read_memos(section, name=name).get(name)


def write_memo(section: Section, name: str, memo: Mapping[str, Any]) -> None:
    Memo.objects.bulk_create(
        [Memo(section=section, name=name, code_digest=code_digest(), content=pack(memo))],
        update_conflicts=True,
        unique_fields=["section", "name"],
        update_fields=["code_digest", "content"],
    )
