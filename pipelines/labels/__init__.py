"""Words for the codes that analytics gives as reasons and warnings. Each module here has a LABELS dict."""

from functools import cache
from typing import Any

from pipelines.discovery import modules_of


@cache
def all_labels() -> dict[str, Any]:
    return {str(code): label for module in modules_of(__name__) for code, label in module.LABELS.items()}


def explain(code: str | None) -> str:
    """A code in the active language. No code gives no words."""
    return str(all_labels().get(code, code)) if code else ""
