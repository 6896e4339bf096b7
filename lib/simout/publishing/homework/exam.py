"""`simout exam`: printed papers in several versions, each with its own key."""

import json
import secrets
import string
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from simout.publishing.homework import tables
from simout.publishing.homework.bank import Maker, digest, draw, find_sources, read_questions
from simout.publishing.homework.pages import page
from simout.publishing.lab import write_new

_USUAL_COUNT = 10


def write_exam(
    chapters: Sequence[str], only: Sequence[str], count: int | None, versions: int, out: Path
) -> list[str]:
    """Write the papers and keys that `out` lacks, and return what to tell the lecturer."""
    if not 1 <= versions <= len(string.ascii_uppercase):
        raise ValueError(f"--versions is {versions}. Give a number from 1 to 26.")
    record = out / "private" / "exam.json"
    secret, before = _earlier(record) if record.exists() else (secrets.token_hex(16), [])
    sources = find_sources(chapters)
    makers = read_questions(sources, only)
    names = _for_paper(makers, secret, chosen=bool(only))
    if not only or count is not None:
        names = _spread(names, [list(read_questions([s])) for s in sources], count, secret)
    if before and names != before:
        raise ValueError(
            f"{out} already has an examination with other questions: {', '.join(before)}. Repeat "
            "the first command, or name a new folder with --out."
        )
    papers, keys = {}, {record.name: json.dumps({"secret": secret, "questions": names}).encode()}
    for version in string.ascii_uppercase[:versions]:
        drawn = [draw(name, makers[name], 1, secret, f"version {version}") for name in names]
        values = {"title": out.resolve().name, "version": version, "questions": drawn}
        papers[f"paper-{version}.html"] = page("paper.html", tables=tables, **values)
        keys[f"key-{version}.html"] = page("answers.html", **values)
    kept = write_new(keys, record.parent) + write_new(papers, out / "papers")
    return [
        "The examination has these questions:",
        *(f"  {n}. {heading.name} ({heading.kind})" for n, (heading, _) in enumerate(drawn, 1)),
        f"Print the papers in {out / 'papers'} from a browser. The keys are in {record.parent}.",
        *(f"{name} was kept, although it differs from what simout writes now." for name in kept),
    ]


def _earlier(record: Path) -> tuple[str, list[str]]:
    try:
        stored = json.loads(record.read_bytes())
        return stored["secret"], stored["questions"]
    except (ValueError, LookupError, TypeError):
        raise ValueError(f"{record} is damaged. Name a new folder with --out.") from None


def _for_paper(makers: dict[str, Maker], secret: str, chosen: bool) -> list[str]:
    kinds = {name: draw(name, m, 1, secret, "version A")[0].kind for name, m in makers.items()}
    if chosen and (functions := [name for name in kinds if kinds[name] == "function"]):
        raise ValueError(f"The question {functions[0]} needs a computer. Leave it out.")
    return [name for name in kinds if kinds[name] != "function"]


def _spread(names: list[str], groups: list[list[str]], count: int | None, secret: str) -> list[str]:
    """Take a question from each notebook in turn, so that the chapters are covered evenly."""
    count = min(_USUAL_COUNT, len(names)) if count is None else count
    if not 1 <= count <= len(names):
        raise ValueError(
            f"There are {len(names)} question(s) that can be answered on paper, so the paper "
            f"cannot have {count}. Change --count, or name more chapters."
        )

    def shuffled(some: Sequence[str | None], step: str) -> list[str]:
        return sorted(set(names).intersection(some), key=lambda name: digest(secret, step, name))

    rounds = zip_longest(*(shuffled(group, "within") for group in groups))
    return [name for each in rounds for name in shuffled(each, "between")][:count]
