"""Lets a program take a package's codes or types without loading all its numerics, and SciPy with them."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def on_first_use(package: str, **names_by_module: Sequence[str]) -> Callable[[str], Any]:
    """A package's `__getattr__`, which loads a module when it, or one of its names, is asked for."""
    module_of = {name: module for module, names in names_by_module.items() for name in names}

    def find(name: str) -> Any:
        if name in module_of:
            return getattr(import_module(f"{package}.{module_of[name]}"), name)
        if name.isidentifier() and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
