"""What a cell means: numbers, units, percentages, durations and dates as people write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

MISSING = {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "missing", "<na>", "#n/a", "nil"}
MISSING |= {"-", "--", "–", "—", "?", ".", "\\n"}
DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)"
    r"|\d\d?[ -][^\W\d]{3,9}[ -]\d{2,4}|[^\W\d]{3,9} \d\d?, \d{4})"
    r"(,?[ T]\d\d?:\d\d[\d:.,]*( ?[A-Za-z]{1,4})?( ?[-+][\d:]+)?)?"
)
SECONDS = {
    **dict.fromkeys(["ms"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
}
_UNIT = re.compile(r"|[-%€$£]|[\[(].*[\])]|\w{1,4}/\w{1,4}|[kcm]?[mg]|EUR|USD|GBP|units?|count|pcs")
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_CLOCK = re.compile(r"(-?)(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)? ?([ap]m)?")
_GAPS = " '’"


def _pattern(decimal: str) -> re.Pattern[str]:
    group, point = re.escape(_GAPS + ("," if decimal == "." else ".")), re.escape(decimal)
    whole = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+"
    digits = rf"(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[ed][-+]?\d+)?"
    unit = r"\[[^\]]+\]|\([^)]+\)|[%€$£°]\w?|[^\W\d_][^\W\d]*(?:[/ ][^\W\d]+)?\.?"
    label = r"(?:[ap]m|st|nd|rd|th)$"  # 5pm and 1st are not quantities
    return re.compile(rf"([-+]?)([€$£¥]?)\s?([-+]?)({digits})\s?(?!{label})({unit})?")


_PLAIN = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]*)?") for mark in ".,"}
_NUMBER = {".": _pattern("."), ",": _pattern(",")}


class Quantity(NamedTuple):
    """A cell's number, and the unit written with it."""

    value: float
    unit: str = ""


def read_quantity(cell: str, decimal: str) -> Quantity | None:
    """Return what a cell says, or None if it is not a number."""
    if _PLAIN[decimal].fullmatch(cell):
        return Quantity(float(cell.replace(",", ".")))
    text = unicodedata.normalize("NFKC", cell).strip().lower().replace("−", "-").removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's negative
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if match := _NUMBER[decimal].fullmatch(text):
        sign, currency, late_sign, digits, unit = match.groups()
        digits = re.sub(rf"[^-+\ded{decimal}]", "", digits).replace(",", ".").replace("d", "e")
        value = float(digits) * (-1 if "-" in sign + late_sign else 1)
        return Quantity(value, currency or (unit or "").strip("[]()."))
    if match := _CLOCK.fullmatch(text):
        return _clock(*match.groups())
    if text in _TRUTH:
        return Quantity(_TRUTH[text])
    return Quantity(math.inf) if text.lstrip("+-") in ("inf", "infinity", "∞") else None


@lru_cache(maxsize=8192)  # finding the header asks about the same cells many times
def is_value(cell: str) -> bool:
    """Say whether a cell holds a number or a date, under either decimal mark."""
    return bool(read_quantity(cell, ".") or read_quantity(cell, ",") or DATE.fullmatch(cell))


def is_text(cell: str) -> bool:
    """Say whether a cell holds something that is neither a value nor a mark for a missing one."""
    return cell.lower() not in MISSING and not is_value(cell)


def is_unit(text: str) -> bool:
    """Say whether a text is blank or a well-known unit."""
    return bool(_UNIT.fullmatch(text)) or text.lower() in SECONDS


def choose_decimal(cells: Iterable[str], delimiter: str, notes: list[str]) -> str:
    """Return the decimal mark that most cells require; "1,234" fits both and settles nothing."""
    votes: Counter[str] = Counter()
    doubtful = ""
    for cell in cells:
        if "." in cell or "," in cell:
            point, comma = read_quantity(cell, "."), read_quantity(cell, ",")
            if point and comma and point != comma:
                doubtful = doubtful if "," in doubtful else cell
            elif bool(point) != bool(comma):
                votes["." if point else ","] += 1
        if len(votes) == 1 and votes.total() > 100:
            break
    if votes:
        return votes.most_common(1)[0][0]
    if "," in doubtful and delimiter != ";":
        raise ValueError(
            f"{doubtful!r} could have a decimal comma or a thousands separator; "
            "say which with --decimal , or --decimal ."
        )
    mark = "," if "," in doubtful else "."
    if doubtful and delimiter == ";":
        other = "." if mark == "," else ","
        notes.append(
            f"Took {doubtful!r} as a decimal; if it marks thousands, use --decimal {other}"
        )
    return mark


def _clock(
    sign: str, days: str, first: str, second: str, third: str, fraction: str, half: str
) -> Quantity:
    """Count in the last part's unit, since "1:30" is 90 whether it is h:mm or m:ss."""
    hours = int(first) % 12 + 12 * (half == "pm") if half else int(first) + 24 * int(days or 0)
    value = 60 * hours + int(second)
    value = 60 * value + int(third) if third else value
    total = value + (float("." + fraction[1:]) if fraction else 0)
    return Quantity(-total if sign else total, "s" if third else "sixtieths (a:bb is 60a + bb)")
