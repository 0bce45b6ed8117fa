"""Adds to each operation what all of its kind have: errors, `reason` and versions."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse
from rest_framework.permissions import SAFE_METHODS

from pipelines.api.errors import _ErrorSerializer

ERRORS = {
    "400": "A value or a parameter is refused.",
    "401": "No valid token.",
    "403": "Beyond the role, the operator's sections or the token.",
    "404": "No such row, page or format.",
    "406": "`Accept` allows no type that this gives.",
    "429": "Beyond the rate limit.",
    "500": "A fault, which is in the server's log.",
    "503": "The database is busy or away.",
    "507": "The server's disk is full.",
}
WRITE_ERRORS = {
    "409": "A stored value, or someone's later change, stands in the way.",
    "413": "Beyond the size limit.",
    "415": "The body is of another type than this takes.",
}
REASON = OpenApiParameter("reason", str, description="Kept in the history.")
IF_MATCH = OpenApiParameter(
    "If-Match", str, OpenApiParameter.HEADER, description="The `ETag` or `version` that you read."
)
ETAG = OpenApiParameter(
    "ETag", str, OpenApiParameter.HEADER, description="The row's `version`, in quotes.", response=[200]
)
RETRY_AFTER = OpenApiParameter(
    "Retry-After", int, OpenApiParameter.HEADER, description="In seconds.", response=[429, 503, 507]
)
CONDITIONAL = ("update", "partial_update", "destroy")


class Schema(AutoSchema):
    def is_input(self, *actions: str) -> bool:
        return hasattr(self.view, "_held") and getattr(self.view, "action", None) in actions

    def get_override_parameters(self) -> list[Any]:
        return [
            RETRY_AFTER,
            *[REASON] * self.is_input("create", *CONDITIONAL),
            *[IF_MATCH] * self.is_input(*CONDITIONAL),
            *[ETAG] * self.is_input("retrieve", "update", "partial_update"),
        ]

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        view: Any = self.view
        if operation and getattr(view, "action", None) == "list":
            view.declare_file(operation)
        return operation

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        errors = ERRORS | ({} if self.method in SAFE_METHODS else WRITE_ERRORS)
        if self.is_input(*CONDITIONAL):
            errors["412"] = "The row is no longer as `If-Match` says."
        bodies = {
            code: self._get_response_for_code(
                OpenApiResponse(_ErrorSerializer, text), code, ["application/json"], direction
            )
            for code, text in errors.items()
        }
        return dict(sorted((bodies | super()._get_response_bodies(direction)).items()))
