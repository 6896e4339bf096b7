"""The decks' type. A deck carries its fonts, so text has one size on every machine."""

import base64
import io
import re
from functools import cache
from pathlib import Path

import matplotlib
from fontTools.subset import Options, Subsetter
from fontTools.ttLib import TTFont
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

FACES = {
    "plain": "DejaVuSans",
    "italic": "DejaVuSans-Oblique",
    "bold": "DejaVuSans-Bold",
    "bold italic": "DejaVuSans-BoldOblique",
    "code": "DejaVuSansMono",
}
_MATH_SCALE = 1.2  # MathJax's size beside this text, with room for its wider spacing
# Matplotlib reads most of TeX. These make the rest readable to it, at about the same size.
_STAND_INS = {
    r"\\([lg])e\b": r"\\\1eq",
    r"\\([bB]igg?[lr]?|displaystyle|textstyle|limits)(?![A-Za-z])": "",
    r"\\textbf": r"\\mathbf",
    r"\\sqrt *(\\?[A-Za-z]+|\d)": r"\\sqrt{\1}",
    r"\\([td]?frac) *(\w)(\w)": r"\\\1{\2}{\3}",
    r"\\tfrac": r"\\frac",
}


def text_width(text: str, face: str) -> float:
    """Return the width of `text`, in units of the font's size."""
    widths = _widths(face)
    return sum(widths.get(character, 1.0) for character in text)


@cache
def formula_size(tex: str, *, displayed: bool) -> tuple[float, float]:
    """Return a slight overestimate of a formula's width and height, in units of the font's size."""
    plain = " ".join((tex.replace(r"\frac", r"\dfrac") if displayed else tex).split())
    for pattern, stand_in in _STAND_INS.items():
        plain = re.sub(pattern, stand_in, plain)
    try:
        font = FontProperties(size=100, math_fontfamily="cm")
        drawn = MathTextParser("path").parse(f"${plain}$", dpi=72, prop=font)
    except ValueError as error:
        unknown = re.search(r"Unknown symbol: (\S+),", str(error))
        cause = f"{unknown[1]} is not known" if unknown else "check its braces and arguments"
        raise ValueError(
            f"The formula ${tex}$ cannot be measured: {cause}. Keep to the TeX that Matplotlib's "
            "mathtext knows, and give each line of a derivation a $$ pair of its own."
        ) from None
    return _MATH_SCALE * drawn.width / 100, _MATH_SCALE * drawn.height / 100


def embedded_fonts(text: str) -> dict[str, str]:
    """Return each face as the address of an inline font, cut down to the characters of `text`."""
    return {face: _subset(face, frozenset(text)) for face in FACES}


def _subset(face: str, characters: frozenset[str]) -> str:
    font, file = _font(face), io.BytesIO()
    # Without kerning or ligatures, a word is as wide as its letters. The names hold the licence.
    options = Options(layout_features=[], hinting=False, name_IDs=["*"])
    options.drop_tables += ["FFTM", "MATH", "kern"]
    cutter = Subsetter(options)
    cutter.populate(text="".join(characters))
    cutter.subset(font)
    font.flavor = "woff"
    font.save(file)
    return f"data:font/woff;base64,{base64.b64encode(file.getvalue()).decode()}"


@cache
def _widths(face: str) -> dict[str, float]:
    font = _font(face)
    unit, advances = font["head"].unitsPerEm, font["hmtx"]
    return {chr(code): advances[glyph][0] / unit for code, glyph in font.getBestCmap().items()}


def _font(face: str) -> TTFont:
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{FACES[face]}.ttf")
    return TTFont(io.BytesIO(path.read_bytes()), recalcTimestamp=False)
