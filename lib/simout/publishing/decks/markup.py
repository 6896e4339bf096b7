"""Markdown with tables and TeX, as slides and their notes are written."""

import re

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin


def _for_mathjax(tex: str, options: dict[str, bool]) -> str:
    opening, closing = (r"\[", r"\]") if options["display_mode"] else (r"\(", r"\)")
    return f"{opening}{Markup.escape(tex)}{closing}"


_MARKDOWN = MarkdownIt("commonmark", {"html": False, "typographer": True})
_MARKDOWN.enable(["table", "smartquotes"])
_MARKDOWN.use(dollarmath_plugin, allow_space=False, allow_digits=False, renderer=_for_mathjax)


def to_html(text: str, *, inline: bool = False) -> Markup:
    """Return Markdown as HTML. Any HTML that it holds is shown as text."""
    html = _MARKDOWN.renderInline(text) if inline else _MARKDOWN.render(text)
    # A browser would otherwise break a line between a formula and its full stop.
    return Markup(
        re.sub(r'(<span class="math inline">[^<]*)</span>([.,:;?]+)', r"\1\2</span>", html)
    )


def to_tree(text: str, *, inline: bool = False) -> SyntaxTreeNode:
    """Return the blocks and spans that Markdown is made of."""
    return SyntaxTreeNode(_MARKDOWN.parseInline(text) if inline else _MARKDOWN.parse(text))
