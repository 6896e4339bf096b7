"""Self-contained pages with no scripts, since learning platforms often remove scripts."""

import html
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from simout.display.pages import fill_template
from simout.publishing.homework.key import marks_text

_TEMPLATES = Path(__file__).parent / "templates"


def _mathml(tex: str, options: dict[str, bool]) -> str:
    try:
        formula = convert_to_element(tex, display="block" if options["display_mode"] else "inline")
    except Exception:  # it has a different kind for each fault in the TeX
        return f"<code>{html.escape(tex)}</code>"
    for element in formula.iter():  # its symbols are entities, which must not be escaped again
        element.text = html.unescape(element.text or "")
    return tostring(formula, encoding="unicode", short_empty_elements=False)


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.use(dollarmath_plugin, allow_space=False, allow_digits=False, renderer=_mathml)


def _html(text: str, inline: bool = False) -> Markup:
    return Markup(_MARKDOWN.renderInline(text) if inline else _MARKDOWN.render(text))


def page(template: str, **values: Any) -> bytes:
    """Return a page. Only what the author of a question wrote may be passed to `markdown`."""
    tools = {"markdown": _html, "marks_text": marks_text}
    return fill_template(_TEMPLATES / template, **tools, **values).encode()
