"""Dataclasses to plain JSON data and back, and the digests of such data."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import is_dataclass
from datetime import date
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

hints = cache(get_type_hints)


def to_plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.generic):
        return to_plain(value.item())
    return to_plain(vars(value)) if is_dataclass(value) else value


def from_plain(kind: Any, value: Any) -> Any:
    """A field that was added after the data were frozen takes its default."""
    if value is None:
        return None
    if get_origin(kind) is UnionType:
        [kind] = (each for each in get_args(kind) if each is not NoneType)
    if get_origin(kind) is tuple:
        return tuple(from_plain(get_args(kind)[0], item) for item in value)
    if isinstance(kind, type) and is_dataclass(kind):
        known = hints(kind)
        return kind(**{name: from_plain(known[name], item) for name, item in value.items() if name in known})
    if kind is date:
        return date.fromisoformat(value)
    return kind(value) if isinstance(kind, type) and issubclass(kind, Enum) else value


def to_json(value: Any) -> str:
    return json.dumps(to_plain(value), ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def sha256_of(content: bytes | str) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()
