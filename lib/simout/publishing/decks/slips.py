"""Slips in writing a slide that would otherwise be projected, notes and answers included."""

import re

_CODE = re.compile(r"```.*?```|`[^`]*`", re.DOTALL)
_FORMULA = re.compile(r"\$\$.*?\$\$|(?<!\\)\$\S(?:[^$]*?\S)??\$(?!\d)", re.DOTALL)
_VALUE = "Write a value as {{ x:.2f }}, with the spaces."
_REMEDIES = {
    r"^\s*(\. ?\.|…).*": "A pause is . . . on a line of its own.",
    r"(?i)^\s*(notes?|fig|figures?) ?:": "Start the line with exactly notes: or figure:.",
    r"\\[A-Za-z(\[]\w*": "Put TeX between $ and $, with no space inside, or between $$ and $$.",
    r"\S*(?<!\\)[{}]\S*": _VALUE + r" A brace itself is \{.",
    r"</?[a-z]+( [^>]*)?/?>": "HTML is not read; use Markdown, such as **bold**.",
}


def refuse_slips(text: str) -> None:
    """Raise if text that is about to be shown holds markup that nothing has read."""
    text = _CODE.sub("code", text)
    if found := re.search(r"\S*:,?\.\d[f%]\S*", text):  # also inside a formula
        raise ValueError(f"{found[0]!r} would be shown as it is. {_VALUE}")
    for pattern, remedy in _REMEDIES.items():
        if found := re.search(pattern, _FORMULA.sub("formula", text), re.MULTILINE):
            raise ValueError(f"{found[0].strip()!r} would be shown as it is. {remedy}")
