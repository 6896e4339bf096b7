"""A Sphinx extension that writes the text of each section of the book, for web/search.js.

Sphinx's own search ranks whole pages, ignores phrases, and shows no snippets when the book is
opened from a disk.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    """Replace Sphinx's index by ours."""
    app.connect("builder-inited", lambda app: setattr(app.builder, "search", False))
    app.connect("build-finished", _write_index)


def _write_index(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    pages = [
        {
            "address": app.builder.get_target_uri(name),
            "title": app.env.titles[name].astext(),
            "sections": list(_sections(app.env.get_doctree(name))),
        }
        for name in sorted(app.env.found_docs)
    ]
    script = f"window.searchIndex = {json.dumps(pages)};"
    Path(app.outdir, "_static", "search-index.js").write_text(script, encoding="utf-8")


def _sections(page: nodes.document) -> Iterator[dict[str, str]]:
    """Yield each section, and each entry of the reference, without its subsections."""
    for part in page.findall(_is_part):
        heading = part.next_node(lambda n: isinstance(n, nodes.title | addnodes.desc_signature))
        named = heading if isinstance(part, addnodes.desc) else part
        yield {
            "anchor": next(iter(named["ids"]), ""),
            "title": heading.get("fullname") or _text(heading),
            "text": " ".join(" ".join(_text(n) for n in part if n is not heading).split()),
        }


def _is_part(node: nodes.Node) -> bool:
    return isinstance(node, nodes.section | addnodes.desc)


def _text(node: Any) -> str:
    """Return the prose in a node. Code cells are left out, since they hold the solutions."""
    if isinstance(node, nodes.Text):
        return str(node.astext())
    if _is_part(node) or isinstance(node, nodes.raw | nodes.Invisible) or node.get("nb_element"):
        return ""
    if isinstance(node, nodes.math | nodes.math_block):
        return node.astext() if re.fullmatch(r"[\w ./+=-]+", node.astext()) else "…"
    return ("" if isinstance(node, nodes.TextElement) else " ").join(map(_text, node.children))
