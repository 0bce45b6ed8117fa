"""Moves large arrays that must wait out of memory, since nothing is stored until the last row is checked."""

import ctypes
import mmap
import sys
import tempfile
from collections.abc import Mapping
from threading import Lock
from typing import Any
from weakref import WeakSet

import numpy as np
import pandas as pd
from django.conf import settings

LEAST_SPILLED_BYTES = 2**20
MOST_FILES = 150  # Each stays open, and a process may be held to 256.
ALIGNMENT_BYTES = 64
_files: WeakSet[mmap.mmap] = WeakSet()
_lock = Lock()


def spilled(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Equal arrays, mapped from a nameless file that goes with the last of them. They take memory only
    where they are read again. Small ones and those of objects stay, as do all if the disk is full."""
    plain = {
        name: array
        for name, array in arrays.items()
        if isinstance(array, np.ndarray) and array.size and not array.dtype.hasobject
    }
    if sum(array.nbytes for array in plain.values()) < LEAST_SPILLED_BYTES or len(_files) >= MOST_FILES:
        return dict(arrays)
    try:
        return {**arrays, **_mapped(plain)}
    except OSError:
        return dict(arrays)


def spilled_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Of numbers and naive times."""
    columns = spilled({name: frame[name].to_numpy() for name in frame})
    return pd.DataFrame(columns, frame.index, copy=False)


def give_back_memory() -> None:
    """After a step that read spilled arrays. Their files keep all that they hold."""
    if not _files or sys.platform != "linux":
        return
    with _lock:
        for mapping in _files:
            mapping.madvise(mmap.MADV_DONTNEED)
    # glibc keeps what is freed for later, where mapped arrays cannot use it.
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def _mapped(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    starts = []
    # The system's temporary folder is often in memory itself.
    with tempfile.TemporaryFile(dir=settings.HOME) as file:
        for array in arrays.values():
            file.write(bytes(-file.tell() % ALIGNMENT_BYTES))
            starts.append(file.tell())
            file.write(array.ravel().view(np.uint8).data)
        file.flush()
        mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_WRITE)
    with _lock:
        _files.add(mapping)
    return {
        name: np.ndarray(array.shape, array.dtype, mapping, start)
        for (name, array), start in zip(arrays.items(), starts, strict=True)
    }
