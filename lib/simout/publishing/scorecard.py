"""The scorecard and the errata, gathered from executed notebooks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from nbformat import NotebookNode

from simout.course.claims import all_claims
from simout.course.verdicts import RECORD_KEY, VERDICTS, describe

Record = dict[str, Any]
_GENERATED = "<!-- Written by `simout refresh` from the stored notebooks. Do not edit. -->"


def gather(notebooks: Mapping[str, NotebookNode]) -> list[Record]:
    """Return every verdict reached in the notebooks, which are keyed by chapter name."""
    return [
        dict(output.metadata[RECORD_KEY], notebook=name, cell=cell.execution_count)
        for name, notebook in notebooks.items()
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if RECORD_KEY in output.get("metadata", {})
    ]


def problems(records: Sequence[Record], chapters: Sequence[str]) -> list[str]:
    """List the claims of `chapters` that went unchecked, and verdicts not as on record."""
    checked = {record["id"] for record in records}
    unchecked = [
        f"{name}: no cell checked {claim.id}"
        for name in chapters
        for claim in all_claims().values()
        if claim.chapter == name[:2] and claim.id not in checked
    ]
    departed = [
        f"{r['notebook']}, cell In [{r['cell']}]: {r['id']} is {r['verdict']!r}, "
        f"but {all_claims()[r['id']].verdict!r} is on record"
        for r in records
        if r["verdict"] != all_claims()[r["id"]].verdict
    ]
    return unchecked + departed


def tally(records: Sequence[Record]) -> str:
    """Return a line that counts the verdicts."""
    counts = Counter(record["verdict"] for record in records)
    return ", ".join(
        [f"{len(records)} claims", *(f"{counts[v]} {v}" for v in VERDICTS if counts[v])]
    )


def as_text(records: Sequence[Record]) -> str:
    """Return the scorecard for a terminal; a claim shows the value that decided its verdict."""
    lines = [f"ch  {'claim':29} {'verdict':17} {'printed':22} ours"]
    for record in records:
        value = next(v for v in record["values"] if v["verdict"] == record["verdict"])
        printed = value["printed"] if len(value["printed"]) <= 22 else value["printed"][:19] + "..."
        start = f"{record['chapter']}  {record['id']:29} {record['verdict']:17}"
        lines.append(f"{start} {printed:22} {value['ours']}")
    return "\n".join([*lines, "", tally(records)])


def scorecard_page(records: Sequence[Record]) -> str:
    """Return the whole scorecard as Markdown."""
    key = ["| Verdict | Meaning |", "|:--|:--|", *(f"| {v} | {m} |" for v, m in VERDICTS.items())]
    lead = (
        "This page shows each number that the [five sources](../notebooks/glossary.md#the-sources) "
        "print, beside our own result. We call each printed example a *claim*, and give it one of "
        f"the verdicts below. The totals are: {tally(records)}."
    )
    return _page("Scorecard", "\n".join([lead, "", *key]), records)


def errata_page(records: Sequence[Record]) -> str:
    """Return the errata as Markdown."""
    lead = (
        "This page lists the places where a source and our calculation disagree, and gives the "
        "probable cause of each. We worked from text copies of the sources, so a mistake in a "
        "formula may come from our copy and not from the author."
    )
    return _page("Errata", lead, [record for record in records if record["verdict"] == "erratum"])


def _page(title: str, lead: str, records: Sequence[Record]) -> str:
    parts = [f"# {title}", _GENERATED, lead]
    for name in dict.fromkeys(record["notebook"] for record in records):
        parts.append(f"## Chapter {name[:2]}: {name[3:].replace('_', ' ')}")
        for record in (r for r in records if r["notebook"] == name):
            # The book uses the link's title to lead to the very cell.
            link = f'../notebooks/{name}.ipynb#against-the-sources "{record["id"]}"'
            parts += [f"`{record['id']}` {describe(record)}", f"[See our working]({link})"]
    return "\n\n".join(parts) + "\n"
