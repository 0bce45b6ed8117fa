"""What a table of readings may do for itself on the one write path."""

from collections.abc import Collection

import pandas as pd

from analytics._readings import Table
from pipelines.writes.history import Changes
from pipelines.writes.reading_checks import Findings, check_dates


class Steps:
    """`plan_readings` calls the first six in this order. The defaults suit a table with a row a day."""

    declared: Table

    def settle_keys(self, rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
        """Gives one spelling to what tells rows apart. Doing so twice changes nothing."""

    def check_moments(self, rows: pd.DataFrame, findings: Findings) -> None:
        """Leaves the dates or times as they are stored, and refuses impossible ones."""
        rows["date"] = pd.to_datetime(rows["date"])
        check_dates(rows, findings)

    def tidy(self, rows: pd.DataFrame) -> None:
        """Mends the given values in place, before their limits are checked."""

    def complete(self, whole: pd.DataFrame, given: Collection[str]) -> None:
        """Fills in what follows from other values. Columns that were not `given` hold what is stored."""

    def check(self, rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
        """Checks between the values of whole rows."""

    def is_blank(self, rows: pd.DataFrame) -> pd.Series:
        """The rows that are not worth adding."""
        return pd.Series(False, rows.index)

    def lacking(self, given: Collection[str]) -> list[str]:
        """The columns that a file or a call must give too, if only as empty, to log a new day of pumping."""
        return []

    def days(self, rows: pd.DataFrame) -> pd.Series:
        """The section's day that each row belongs to."""
        return rows["date"]

    def moment_in_words(self, moment: pd.Timestamp) -> str:
        return str(moment.date())

    def touched(self, rows: pd.DataFrame, changes: Changes) -> None:
        """Called with the rows that are added, corrected or deleted."""
