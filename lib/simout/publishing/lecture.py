"""A chapter's lecture, which is kept in HTML comments in its Markdown cells.

docs/teaching.md describes how one is written.
"""

import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass

from nbformat import NotebookNode

_COMMENT = re.compile(r"(?is)\s*<!--\s*(lecture|slide|ask):(.*?)(-->(?=\s*?(?:\n|\Z))|\Z)")
_EXPRESSION = re.compile(r"\{\{ (.+?) \}\}")


@dataclass(frozen=True)
class Script:
    """A slide as it is written. `position` counts the code cells above it."""

    kind: str
    text: str
    position: int

    @property
    def title(self) -> str:
        """The first line."""
        return self.text.partition("\n")[0]

    @property
    def expressions(self) -> list[str]:
        """The Python in double braces, which the run must evaluate."""
        return _EXPRESSION.findall(self.text)

    def filled(self, values: Mapping[str, str]) -> str:
        """Return the text, with each expression replaced by its value, and true minus signs."""
        return _EXPRESSION.sub(lambda found: re.sub(r"^-(?=\d)", "−", values[found[1]]), self.text)


def scripts_of(notebook: NotebookNode) -> list[Script]:
    """Return the slides written in a notebook, in order."""
    scripts, position = [], 0
    for cell in notebook.cells:
        position += cell.cell_type == "code"
        for kind, text, end in _COMMENT.findall(cell.source) if _is_prose(cell) else []:
            scripts.append(script := Script(kind.lower(), text.replace("\r", "").strip(), position))
            if not end or "<!--" in text:
                raise ValueError(f"The slide {script.title!r} is never closed; end it with -->.")
            if "-->" in text:
                raise ValueError(f"An arrow, -->, ends {script.title!r} too soon; write → instead.")
    return scripts


def other_comments(notebook: NotebookNode) -> list[str]:
    """Return the first line of each comment that is no slide, but may have been meant as one."""
    prose = [cell.source for cell in without_lecture(notebook).cells if _is_prose(cell)]
    return re.findall(r"<!--.*", "\n".join(prose))


def without_lecture(notebook: NotebookNode) -> NotebookNode:
    """Return a copy of a notebook that holds no slides or speaker notes."""
    copy = deepcopy(notebook)
    for cell in filter(_is_prose, copy.cells):
        cell.source = _COMMENT.sub("", cell.source)
    return copy


def _is_prose(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown"
