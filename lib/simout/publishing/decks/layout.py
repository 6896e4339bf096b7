"""Whether a slide fits, worked out from the fonts, since a build may have no browser."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from markdown_it.tree import SyntaxTreeNode

from simout.publishing.decks.markup import to_tree
from simout.publishing.decks.slides import Slide
from simout.publishing.decks.typeface import formula_size, text_width
from simout.publishing.recording import Record

# In pixels of a 1280 by 720 slide. The style sheet takes its sizes from here.
FIXED = {"width": 1184, "height": 648, "indent": 48, "padding": 20, "sliders": 58}
LEADING = 1.3
SMALLEST_SCALE = 115  # pixels to an inch of a figure, which makes its labels 16 pixels
_SLIDERS_IN_A_ROW = 3
_BRACKET_ROOM = 0.3  # of the type's size: MathJax draws brackets and roots taller than we measure


class Style(NamedTuple):
    """Sizes of type, the gap between blocks, and the extra height of a table's row."""

    title: int
    text: int
    table: int
    code: int
    gap: int
    row: int


_LARGE = Style(title=38, text=36, table=34, code=30, gap=28, row=14)
_CAPTION = Style(title=38, text=30, table=28, code=26, gap=14, row=10)


def style_of(slide: Slide) -> Style:
    """Return a slide's sizes, which depend on its kind and never on how much it says."""
    if slide.kind in ("procedure", "appendix", "cell") or any(part.picture for part in slide.parts):
        return _CAPTION
    return _LARGE._replace(title=56) if slide.kind == "lecture" else _LARGE


def check_fit(slide: Slide) -> None:
    """Raise if a slide's text, with its figure at a readable size, is more than a slide holds."""
    if (excess := -room_left(slide)) > 0:
        lines = math.ceil(excess / (style_of(slide).text * LEADING))
        raise ValueError(f"It is {lines} line(s) too long. Cut some words, or make two slides.")


def room_left(slide: Slide) -> float:
    """Return the height that a slide leaves unused, when its figures are at their smallest."""
    style, width = style_of(slide), FIXED["width"]
    heights = [_text_height(to_tree(slide.title, inline=True), style.title, width, "bold")]
    for part in slide.parts:
        if part.picture:
            heights.append(_picture_height(part.picture))
        else:
            heights.append(_stacked(to_tree(part.text).children, width, style))
    return FIXED["height"] - sum(heights) - style.gap * len(slide.parts)


def _picture_height(picture: Record) -> float:
    rows = math.ceil(len(picture["sliders"]) / _SLIDERS_IN_A_ROW)
    return rows * FIXED["sliders"] + picture["inches"][1] * SMALLEST_SCALE


def _stacked(blocks: Sequence[SyntaxTreeNode], width: float, style: Style) -> float:
    return sum(_height(block, width, style) for block in blocks) + style.gap * (len(blocks) - 1)


def _height(block: SyntaxTreeNode, width: float, style: Style) -> float:
    match block.type:
        case "paragraph":
            return _text_height(block, style.text, width)
        case "bullet_list" | "ordered_list":
            return _stacked(block.children, width - FIXED["indent"], style)
        case "list_item":
            return max(_stacked(block.children, width, style), style.text * LEADING)
        case "math_block":
            wide, tall = formula_size(block.content, displayed=True)
            _require_width(wide * style.text, width, f"The formula {block.content.strip()}")
            return (tall + _BRACKET_ROOM) * style.text
        case "fence" | "code_block":
            lines = block.content.expandtabs().splitlines()
            for line in lines:
                wide = text_width(line, "code") * style.code + 2 * FIXED["padding"]
                _require_width(wide, width, f"The line {line!r}")
            return len(lines) * style.code * LEADING + 2 * FIXED["padding"]
        case "table":
            rows = [row.children for group in block.children for row in group.children]
            return _table_height(rows, width, style.table) + style.row * len(rows)
    raise ValueError(
        f"It holds a {block.type}. A slide may hold paragraphs, lists, tables, code and formulas."
    )


def _table_height(rows: Sequence[Sequence[SyntaxTreeNode]], width: float, size: float) -> float:
    faces = ["bold"] + ["plain"] * (len(rows) - 1)
    width -= 2 * FIXED["padding"] * len(rows[0])
    least, most = [], []
    for column in zip(*rows, strict=True):
        cells = [_words(cell, face) for cell, face in zip(column, faces, strict=True)]
        least.append(size * max(word for words in cells for word, _ in words))
        most.append(size * max(sum(map(sum, words)) for words in cells))
    _require_width(sum(least), width, "The table")
    # A browser gives each column its longest word, and shares the rest by what each still wants.
    share = (width - sum(least)) / max(sum(most) - sum(least), 1)
    share = 1.01 if share >= 1 else 0.8 * share  # its shares differ a little from ours
    widths = [low + share * (high - low) + 0.01 for low, high in zip(least, most, strict=True)]
    return sum(
        max(_text_height(cell, size, wide, face) for cell, wide in zip(row, widths, strict=True))
        for row, face in zip(rows, faces, strict=True)
    )


def _text_height(node: SyntaxTreeNode, size: float, width: float, face: str = "plain") -> float:
    lines, used = 1, 0.0
    for word, space in _words(node, face):
        _require_width(word * size, width, "A word or formula")
        if used + word * size > width:
            lines, used = lines + 1, 0.0
        used += (word + space) * size
    return lines * size * LEADING


def _words(node: SyntaxTreeNode, face: str) -> list[list[float]]:
    """Return the width of each word, and of the space after it."""
    words = [[0.0, 0.0]]
    for width, is_space in _pieces(node, face):
        if is_space:
            words[-1][1] = width
        elif words[-1][1]:
            words.append([width, 0.0])
        else:
            words[-1][0] += width
    return words


def _pieces(node: SyntaxTreeNode, face: str) -> Iterator[tuple[float, bool]]:
    if node.type in ("image", "hardbreak"):
        raise ValueError("It holds an image or a forced line break. Use figure: or a paragraph.")
    if node.type == "math_inline":
        yield formula_size(node.content, displayed=False)[0], False
    elif node.type == "code_inline":
        yield text_width(node.content, "code"), False
    elif node.type in ("text", "softbreak"):
        for piece in re.findall(r" |[^ ]+", node.content if node.type == "text" else " "):
            yield text_width(piece, face), piece == " "
    for child in node.children:  # italics are as wide as upright letters
        yield from _pieces(child, "bold" if node.type == "strong" else face)


def _require_width(needed: float, width: float, what: str) -> None:
    if needed > width:
        raise ValueError(f"{what} is {needed / width - 1:.0%} too wide. Shorten it or split it.")
