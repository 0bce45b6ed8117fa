"""The manual's pages, read with the parser that serves them."""

import re
import subprocess
from dataclasses import dataclass
from functools import cache

from pipelines.web._manual.rendering import headings_in, new_parser
from tests.support import ROOT

PAGES = sorted(
    path.relative_to(ROOT).as_posix() for files in ("README*.md", "docs/**/*.md") for path in ROOT.glob(files)
)
# A block that names no language may be a formula, or a command.
COMMAND = re.compile(r"(\$|borewatch|celery|curl|docker|export|make|pip|pytest|python3?|sudo) ")


@dataclass(frozen=True)
class Page:
    text: str

    def tokens(self, *types):
        blocks = new_parser().parse(self.text)
        return [one for block in blocks for one in (block, *(block.children or ())) if one.type in types]

    def addresses(self):
        """Of its links and images."""
        return [one.attrs.get("href", one.attrs.get("src")) for one in self.tokens("link_open", "image")]

    def anchors(self):
        return {heading.anchor for _token, heading in headings_in(new_parser().parse(self.text))}

    def commands(self):
        """Its `sh` blocks command by command, and each `python` block as one command."""
        found = []
        for block in self.tokens("fence", "code_block"):
            if block.info == "sh" or (not block.info and COMMAND.match(block.content)):
                found += split_commands(block.content)
            elif block.info == "python":
                found.append(f"python - <<'END_OF_BLOCK'\n{block.content}END_OF_BLOCK")
        return found


@cache
def page(name):
    return Page((ROOT / name).read_text("utf-8"))


@cache
def split_commands(script):
    """Bash says where each ends, so quotes, loops and here-documents may span lines."""
    found, command = [], ""
    for line in script.splitlines(keepends=True):
        if not command and re.fullmatch(r"\s*(#.*)?\s*", line):
            continue
        command += line
        checked = subprocess.run(["bash", "-n"], input=command.encode(), capture_output=True)
        if not (checked.stderr or line.endswith("\\\n")):
            found.append(command.strip())
            command = ""
    assert not command, f"This command never ends: {command}"
    return found
