"""Keeps what one recompute can hand to the next. A memo made by other code is ignored."""

import hashlib
import io
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import analytics
from pipelines.models.plant import Section
from pipelines.models.runs import Memo

PLAIN_PART = "__plain__"


@cache
def code_digest() -> str:
    digest = hashlib.sha256()
    for folder in (Path(analytics.__file__).parent, Path(__file__).parent):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def pack(memo: Mapping[str, Any]) -> bytes:
    """Top-level values may be numeric arrays; all else must suit JSON. Nothing is pickled."""
    arrays: dict[str, Any] = {key: value for key, value in memo.items() if isinstance(value, np.ndarray)}
    plain = json.dumps({key: value for key, value in memo.items() if key not in arrays}).encode()
    if not arrays:
        return plain
    buffer = io.BytesIO()
    np.savez(buffer, **arrays, **{PLAIN_PART: np.frombuffer(plain, dtype=np.uint8)})  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack(content: bytes) -> dict[str, Any]:
    if content.startswith(b"{"):
        return dict(json.loads(content))
    with np.load(io.BytesIO(content), allow_pickle=False) as parts:
        memo = {key: parts[key] for key in parts.files}
    return dict(json.loads(memo.pop(PLAIN_PART).tobytes()), **memo)


def read_memos(section: Section, **lookups: str) -> dict[str, dict[str, Any]]:
    stored = Memo.objects.filter(section=section, code_digest=code_digest(), **lookups)
    return {name: unpack(bytes(content)) for name, content in stored.values_list("name", "content")}


def read_memo(section: Section, name: str) -> dict[str, Any] | None:
    return read_memos(section, name=name).get(name)


def write_memo(section: Section, name: str, memo: Mapping[str, Any]) -> None:
    Memo.objects.bulk_create(
        [Memo(section=section, name=name, code_digest=code_digest(), content=pack(memo))],
        update_conflicts=True,
        unique_fields=["section", "name"],
        update_fields=["code_digest", "content"],
    )
