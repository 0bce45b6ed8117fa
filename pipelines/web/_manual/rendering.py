"""Markdown to HTML, with the anchors that GitHub gives the same file."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    anchor: str


@dataclass(frozen=True)
class Rendered:
    html: SafeString
    headings: tuple[Heading, ...]


def new_parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt  # every command loads the routes, and none of them needs this

    return MarkdownIt("commonmark", {"html": False}).enable("table")


def headings_in(tokens: list["Token"]) -> Iterator[tuple["Token", Heading]]:
    """Each heading, with the token that opens it."""
    seen: Counter[str] = Counter()
    for opening, inline in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(
                one.content for one in inline.children or () if one.type in ("text", "code_inline")
            )
            slug = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            yield opening, Heading(int(opening.tag[1]), text, f"{slug}-{seen[slug]}" if seen[slug] else slug)
            seen[slug] += 1


def leaves_manual(address: str, page: str) -> bool:
    """Whether it names a file of the repository that is not installed, such as a source file."""
    parts = urlsplit(address)
    if parts.scheme or parts.netloc:
        return False
    target = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(parts.path)))
    return target.partition("/")[0] in ("..", "")


def unlink_outside(inline: "Token", page: str) -> None:
    """Such a link keeps its words. Links do not nest, so the next end of one is its own."""
    outside = False
    for token in inline.children or ():
        if token.type == "link_open":
            outside = leaves_manual(str(token.attrs["href"]), page)
        if outside and token.type in ("link_open", "link_close"):
            token.hidden = True


@lru_cache(maxsize=64)
def render_page(page: str, text: str, original: str = "") -> Rendered:
    """A translation has the parts of its `original`, and answers to the original's anchors as well."""
    parser = new_parser()
    tokens = parser.parse(text)
    found = list(headings_in(tokens))
    twins = [heading.anchor for _token, heading in headings_in(parser.parse(original))]
    before: dict[int, str] = {}
    for number, (opening, heading) in enumerate(found):
        opening.attrSet("id", heading.anchor)
        if len(twins) == len(found) and twins[number] != heading.anchor:
            before[id(opening)] = format_html('<span id="{}"></span>', twins[number])
    shown = []
    for token in tokens:
        unlink_outside(token, page)
        # The content security policy allows no inline style.
        if token.attrs.pop("style", "") == "text-align:right":
            token.attrSet("class", "num")
        if markup := '<div class="table-wrap">' if token.type == "table_open" else before.get(id(token)):
            shown.append(token.copy(type="html_block", content=markup))
        shown.append(token)
        if token.type == "table_close":
            shown.append(token.copy(type="html_block", content="</div>"))
    html = parser.renderer.render(shown, parser.options, {})
    return Rendered(mark_safe(html), tuple(heading for _token, heading in found))
