"""Compiles the translations when the package is built or installed, so that no machine needs gettext."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileTranslations(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # Run by path: the build's environment has Babel, but none of what the package imports.
        runpy.run_path(str(Path(self.root, "pipelines", "locale", "build.py")), run_name="__main__")
