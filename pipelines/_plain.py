"""The values of NumPy and pandas as the database takes them."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

PLAIN_TYPES = frozenset({str, int, bool, type(None)})


def is_plain(value: Any) -> bool:
    return math.isfinite(value) if type(value) is float else type(value) in PLAIN_TYPES


def plain(value: Any) -> Any:
    """Python's own types, with None for NaN and infinity."""
    if is_plain(value):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.datetime64 | pd.Timestamp) or value is pd.NaT or value is pd.NA:
        return None if pd.isna(value) else pd.Timestamp(value).date()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def jsonable(value: Any) -> Any:
    """As it will read back from a JSON column."""
    if is_plain(value):
        return value
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [jsonable(item) for item in value]
    value = plain(value)
    return value.isoformat() if isinstance(value, date) else value
