"""The days that a model was fitted to, which is all that a sum of errors needs of it."""

from datetime import date
from typing import NamedTuple, Protocol


class Fitted(Protocol):
    @property
    def first_day(self) -> date: ...
    @property
    def last_day(self) -> date: ...


class FitWindow(NamedTuple):
    first_day: date
    last_day: date


def window_named(cause: str) -> FitWindow:
    """For programs written against release 0.1.0, which hand in errors without their models."""
    return FitWindow(*map(date.fromisoformat, cause.split()[1:]))
