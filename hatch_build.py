"""Compiles the translations, so that no machine needs gettext, and puts the manual into the wheel."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileTranslations(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # Run by path: the build's environment has Babel, but none of what the package imports.
        runpy.run_path(str(Path(self.root, "pipelines", "locale", "build.py")), run_name="__main__")
        # An editable install serves docs/ where it lies.
        if self.target_name == "wheel" and version != "editable":
            build_data["force_include"][str(Path(self.root, "docs"))] = "pipelines/_docs"
