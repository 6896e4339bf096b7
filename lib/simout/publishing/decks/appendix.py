"""The slides that close a deck: each printed number beside ours, with its verdict."""

from collections.abc import Iterator, Sequence

from simout.course.verdicts import TABLE_HEAD, VERDICTS, table_rows
from simout.publishing.decks.layout import room_left
from simout.publishing.decks.slides import Part, Slide
from simout.publishing.recording import Record


def appendix(claims: Sequence[Record]) -> Iterator[Slide]:
    """Yield a key to the verdicts, then a slide for each claim, or several if it needs them."""
    if claims:
        reached = {claim["verdict"] for claim in claims}
        key = "\n".join(f"- **{name}**: {VERDICTS[name]}" for name in VERDICTS if name in reached)
        lead = "The lecture is over. These slides check the numbers that our sources print."
        yield Slide("appendix", "Appendix: the verdicts", [Part(text=f"{lead}\n\n{key}")])
    for claim in claims:
        rows = table_rows(claim)
        rest = [*rows, f"\n{claim['note']}"] if claim["note"] else rows
        while rest:
            counts = range(2, len(rest) + 1)
            fitting = max((n for n in counts if room_left(_slide(claim, rest[:n])) >= 0), default=1)
            yield _slide(claim, rest[:fitting])
            rest = rest[fitting:]


def _slide(claim: Record, lines: Sequence[str]) -> Slide:
    header = [TABLE_HEAD] if lines[0].startswith("|") else []
    verdict = f"{claim['source']}. Verdict: **{claim['verdict']}**.\n"
    return Slide("appendix", claim["about"], [Part(text="\n".join([verdict, *header, *lines]))])
