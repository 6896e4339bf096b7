"""The sentences under the tables of an analysis: its warnings, its notes and its best scenarios."""

import re
from collections.abc import Sequence

from simout.files.findings.results import IDENTICAL, Comparison, Finding, Standing, by_measure

_NUMBER = re.compile(r"-?\d[\d,.]*(e[+-]\d+)?")
_MOST_NAMES = 4


def gather(
    results: Sequence[Finding | Comparison | Standing], field: str, each_kind_once: bool
) -> list[str]:
    """Return the results' "warnings" or "notes", each after the names of those that it concerns.

    Two texts are of one kind if they differ only in their numbers.
    """
    kinds: dict[str, list[tuple[str, str]]] = {}
    for result in results:
        which = (
            f"{result.a} minus {result.b}" if isinstance(result, Comparison) else result.scenario
        )
        name = result.measure + f" ({which})" * bool(which)
        for text in getattr(result, field):
            kind = _NUMBER.sub("", text) if each_kind_once else text
            kinds.setdefault(kind, []).append((name, text))
    remarks = []
    for (name, text), *others in kinds.values():
        names = list(dict.fromkeys(other for other, _ in others if other != name))
        figures = ", with other figures," * any(other != text for _, other in others)
        also = f" The same applies{figures} to {_listed(names)}."
        remarks.append(f"{name}: {text}{also * bool(names)}")
    return remarks


def on_the_best(standings: Sequence[Standing], period: str | None) -> list[str]:
    """Return a sentence for each measure, which says what is known about the best scenario."""
    sentences = []
    for group in by_measure(standings):
        left = [s for s in group if not s.ruled_out]
        names = _listed([s.scenario for s in left])
        out = f"{len(group) - len(left)} of {len(group)} scenarios are ruled out as the best."
        if len(left) == len(group) and all(s.conclusion == IDENTICAL for s in group):
            found = f"the scenarios are {IDENTICAL}."
        elif all(s.is_best for s in left):
            each = ", each in its period" if period else ", each at its station"
            found = f"the best is {names}{each * (len(left) > 1)}."
        elif len(left) == len(group):
            found = f"none of the {len(group)} scenarios can be ruled out as the best."
        else:
            found = f"{out} These remain: {names}."
        sentences.append(f"{group[0].measure}: {found}")
    return sentences


def _listed(names: list[str]) -> str:
    """Join names with semicolons, because a name may contain commas."""
    if len(names) <= _MOST_NAMES:
        return "; ".join(names)
    return f"{'; '.join(names[:2])}; and {len(names) - 2:,} others"
