"""Loads ahead what a recompute would load on first use, for processes that live long."""

from importlib import import_module

# The analytics import these only inside the functions that use them.
LATE_LIBRARIES = ("scipy.interpolate", "scipy.linalg", "scipy.special", "statsmodels.regression.linear_model")


def preload() -> None:
    for name in ("pipelines.recompute.section", *LATE_LIBRARIES):
        import_module(name)
