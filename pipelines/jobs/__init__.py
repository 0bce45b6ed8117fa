"""The jobs. Each is thin, takes ids, and can run twice."""

from pipelines.jobs import delivery, imports, recompute, reports

__all__ = ["delivery", "imports", "recompute", "reports"]
