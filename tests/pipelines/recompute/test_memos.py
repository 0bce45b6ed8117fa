"""What one recompute hands to the next comes back as it was, and any change in a month is noticed."""

import numpy as np
import pytest

from pipelines.recompute.memos import pack, unpack
from pipelines.recompute.store import month_digests

GRID = np.arange(12.0).reshape(3, 4)


@pytest.mark.parametrize(
    "values",
    [
        GRID,
        np.asfortranarray(GRID),
        GRID[::2, 1:],
        GRID.T[1:],
        GRID > 4,
        GRID.astype("i4"),
        np.empty((0, 17)),
    ],
)
def test_a_memos_arrays_come_back_equal_and_writable(values):
    memo = unpack(
        pack({"line\n1": "две\nстроки", "odd": np.ones(3, bool), "values": values, "last": GRID[0]})
    )
    assert memo["line\n1"] == "две\nстроки"
    np.testing.assert_array_equal(memo["values"], values, strict=True)
    assert memo["last"].tolist() == [0, 1, 2, 3]
    assert memo["values"].flags.writeable
    assert memo["values"].flags.aligned


@pytest.mark.parametrize(
    "changed",
    [
        ([1.0, 2.0, 0.0], [3.0, 4.0, 0.0], ["", "", ""], [False, False, True]),
        ([1.0, 2.0, 0.0], [3.0, 4.0, 0.0], ["", "", "stopped"], [False, False, False]),
        ([1.0, 2.0, np.nan], [3.0, 4.0, 0.0], ["", "", ""], [False, False, False]),
        ([1.0, 4.0, 0.0], [3.0, 2.0, 0.0], ["", "", ""], [False, False, False]),
        ([1.0, 0.0, 2.0], [3.0, 4.0, 0.0], ["", "", ""], [False, False, False]),
        ([1.0, np.nextafter(2, 3), 0.0], [3.0, 4.0, 0.0], ["", "", ""], [False, False, False]),
    ],
)
def test_any_change_moves_the_digest_of_its_month_alone(changed):
    def digests(first, second, reasons, flags):
        columns = [np.array(first), np.array(second), np.array(reasons, object), np.array(flags)]
        return month_digests(columns, np.array(["2026-01", "2026-02", "2026-02"], "datetime64[M]"))

    before, after = digests([1.0, 2.0, 0.0], [3.0, 4.0, 0.0], [""] * 3, [False] * 3), digests(*changed)
    assert [before[month] == after[month] for month in ("2026-01", "2026-02")] == [True, False]
