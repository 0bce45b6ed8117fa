"""Why input was refused, and what accepted input did."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from enum import StrEnum

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError


class Cause(StrEnum):
    INVALID = "invalid"
    UNKNOWN_CODE = "unknown_code"
    FORBIDDEN = "forbidden"
    DIFFERS = "differs"  # from a stored value, and replacing was not asked for
    EDITED_MEANWHILE = "edited_meanwhile"


@dataclass(frozen=True)
class Problem:
    message: str
    row: Hashable | None = None  # the caller's own label for the row
    column: str | None = None
    cause: Cause = Cause.INVALID

    def __str__(self) -> str:
        place = ", ".join(str(part) for part in (self.row, self.column) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class Refused(Exception):
    """All that is wrong with some input. Let it leave the change set, and nothing is stored."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__("\n".join(str(problem) for problem in self.problems[:20]))

    @classmethod
    def of(cls, error: ValidationError) -> "Refused":
        by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        return cls(
            Problem(message, column=None if field == NON_FIELD_ERRORS else field)
            for field, messages in by_field.items()
            for message in messages
        )


@dataclass
class Counts:
    new: int = 0
    changed: int = 0
    unchanged: int = 0
