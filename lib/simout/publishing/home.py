"""The book's home page. Its panel, and the parts of the course, come from the first chapter."""

import re
from collections.abc import Sequence
from pathlib import Path

from simout.publishing.running import read_notebook

_ROW = re.compile(r"^\| (?:\*\*(.+?)\*\*|(\[.+?\])\((\w+\.ipynb)\)(.*?) \| (.+?\?)) \|", re.M)


def contents(chapters: Sequence[Path]) -> str:
    """Return the chapters, grouped into parts, as Markdown for the page and its menu."""
    first, *others = chapters
    text = "\n".join(cell.source for cell in read_notebook(first).cells)
    parts: dict[str, dict[str, str]] = {}
    unlisted, part = {chapter.name for chapter in others}, "Chapters"
    for heading, label, name, remark, question in _ROW.findall(text):
        part = heading or part
        if name in unlisted:
            unlisted.remove(name)
            parts.setdefault(part, {})[name] = f"{label}(notebooks/{name}){remark}<br>{question}"
    for name in sorted(unlisted):  # a lecturer's own chapters
        parts.setdefault("Further chapters", {})[name] = f"[](notebooks/{name})"
    blocks = [_menu("", [first.name])]
    for part, entries in parts.items():
        blocks += [f"### {part}", "\n".join(f"- {entry}" for entry in entries.values())]
    blocks += [_menu(part, list(entries)) for part, entries in parts.items()]
    return "\n\n".join(blocks)


def _menu(caption: str, names: Sequence[str]) -> str:
    options = [":hidden:", *[f":caption: {caption}"] * bool(caption)]
    return "\n".join(["```{toctree}", *options, "", *(f"notebooks/{n}" for n in names), "```"])
