"""What saves memory in a large file changes nothing in how it is read."""

import errno
from mmap import mmap
from unittest import mock
from weakref import WeakSet

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command
from django.db import transaction

from pipelines.ingest import _spilling, importing, storing
from pipelines.ingest._tags import streams
from pipelines.ingest.files import sheets
from pipelines.ingest.files.opening import Source
from pipelines.ingest.tables import keys
from pipelines.models.imports import SourceFile
from pipelines.models.readings import LineReading
from tests.pipelines.ingest.saved import attempt, kwh_by_date, stored_lines
from tests.support import PUBLISHED, published_frame


@pytest.fixture(autouse=True)
def _every_file_is_large(monkeypatch, plant):
    monkeypatch.setattr(streams, "LARGEST_HELD_BYTES", 0)
    monkeypatch.setattr(sheets, "_MOST_LOOSE_VALUES", 0)


def test_its_readings_and_the_file_itself_are_stored():
    call_command("import", PUBLISHED / "lines.csv", verbosity=0)
    stored = LineReading.objects.order_by("date", "line__code").values_list("friction_head_m", flat=True)
    assert list(stored) == published_frame("lines").sort_values(["date", "line"])["friction_head_m"].tolist()
    assert SourceFile.objects.get().content() == (PUBLISHED / "lines.csv").read_bytes()


def test_a_bad_cell_is_still_quoted(tmp_path, capsys):
    frame = published_frame("lines").astype(str)
    frame.loc[3, "friction_head_m"] = "двести"
    frame.to_csv(tmp_path / "lines.csv", index=False)
    with pytest.raises(CommandError) as refusal:
        call_command("import", tmp_path / "lines.csv", verbosity=0)
    assert "“двести”" in capsys.readouterr().err + str(refusal.value)


def published(name, *changes, again=()):
    """With some cells changed, after the rows `again` are repeated at the end."""
    frame = published_frame(name).astype(str)
    frame = pd.concat([frame, frame.loc[list(again)]], ignore_index=True)
    for row, column, text in changes:
        frame.loc[row, column] = text
    return Source(f"{name}.csv", frame.to_csv(index=False).encode())


def told_and_stored(imports):
    """Of some imports in turn, each its files and whether it may replace. They are then taken back."""
    with transaction.atomic():
        told = [attempt(*files, replace=replace).as_json() for files, replace in imports]
        stored = stored_lines().to_csv(), kwh_by_date(), [file.content() for file in SourceFile.objects.all()]
        transaction.set_rollback(True)
    return told, stored


WHOLE = [published("lines"), published("energy")]
CORRECTED = [published("lines", (20, "friction_head_m", "700")), published("energy")]
IN_FEET = Source("log.csv", b"Date;Section;Line;Friction head, ft\n13.05.2005;D1;1;900000\n")
IMPORTS = {
    "twice": ([(WHOLE, False), (WHOLE, False)], "'unchanged': 28"),
    "a differing value": ([(WHOLE, False), (CORRECTED, False)], "this gives 700"),
    "a correction": ([(WHOLE, False), (CORRECTED, True)], "→ 700"),
    "a repeat": ([([published("lines", again=[0]), published("energy", again=[1])], False)], "'new': 28"),
    "a clash": ([([published("lines", (28, "flow_m3_s", "1.3"), again=[0])], False)], "Rows 2 and 30"),
    "a bad code in the last file": ([([WHOLE[0], published("energy", (7, "unit", "X"))], False)], "“X”"),
    "a cell that is quoted late": ([(WHOLE, False), ([IN_FEET], True)], "the cell says 900000"),
}


@pytest.mark.parametrize(("imports", "said"), IMPORTS.values(), ids=IMPORTS)
def test_spilling_and_parts_change_nothing_that_is_said_or_stored(imports, said, monkeypatch):
    held = told_and_stored(imports)
    assert said in str(held[0][-1])
    monkeypatch.setattr(_spilling, "LEAST_SPILLED_BYTES", 1)
    monkeypatch.setattr(storing, "MOST_ROWS_CHECKED_AT_ONCE", 3)
    monkeypatch.setattr(keys, "_ROWS_AT_A_TIME", 3)
    monkeypatch.setattr(importing, "ROWS_AT_A_TIME", 3)
    with mock.patch.object(_spilling, "_mapped", wraps=_spilling._mapped) as mapped:
        assert told_and_stored(imports) == held
    assert mapped.called


def test_a_full_disk_only_keeps_the_rows_in_memory(monkeypatch):
    held = told_and_stored([(WHOLE, False)])
    monkeypatch.setattr(_spilling, "LEAST_SPILLED_BYTES", 1)
    with mock.patch("tempfile.TemporaryFile", side_effect=OSError(errno.ENOSPC, "No space")) as opening:
        assert told_and_stored([(WHOLE, False)]) == held
    assert opening.called


def test_spilled_arrays_are_equal_and_hold_few_files_open(monkeypatch):
    monkeypatch.setattr(_spilling, "LEAST_SPILLED_BYTES", 1)
    monkeypatch.setattr(_spilling, "MOST_FILES", 2)
    monkeypatch.setattr(_spilling, "_files", WeakSet())
    arrays = {
        "odd": np.arange(3, dtype=np.int8),
        "turned": np.arange(6.0).reshape(2, 3).T,
        "days": np.array(["2024-03-13", "NaT"], "M8[D]"),
        "codes": np.array(["1", ""], object),
        "none": np.empty((0, 2)),
    }
    copies = [_spilling.spilled(arrays) for _ in range(3)]
    assert [isinstance(copy["turned"].base, mmap) for copy in copies] == [True, True, False]
    copies[0]["odd"][0] = arrays["odd"][0] = 7
    _spilling.give_back_memory()
    for name, array in arrays.items():
        np.testing.assert_array_equal(copies[0][name], array, strict=True)
    del copies
    assert not _spilling._files
