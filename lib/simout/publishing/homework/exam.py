"""`simout exam`: printed papers in several versions, each with its worked answers."""

import json
import secrets
import string
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from simout.publishing.homework import tables
from simout.publishing.homework.bank import Maker, digest, draw, find_sources, read_questions
from simout.publishing.homework.key import NOT_FOR_GIT
from simout.publishing.homework.pages import page
from simout.publishing.lab import write_new

_USUAL_COUNT = 10
_PATTERN = "number", "choice", "number", "written", "number"


def write_exam(
    chapters: Sequence[str],
    out: Path,
    *,
    only: Sequence[str],
    skip: Sequence[str],
    count: int | None,
    versions: int,
    title: str | None,
) -> list[str]:
    """Write the papers and answers that `out` lacks, and return what to tell the lecturer."""
    if not 1 <= versions <= len(string.ascii_uppercase):
        raise ValueError(f"--versions is {versions}. Give a number from 1 to 26.")
    sources, record = find_sources(chapters), out / "private" / "exam.json"
    makers = read_questions(sources, only)
    request: dict[str, Any] = {"sources": sorted(path.name for path in sources), "count": count}
    request |= {"only": [*only], "skip": sorted(skip)}
    if record.exists():
        secret, names = _earlier(record, request, makers)
    else:
        secret = secrets.token_hex(16)
        skipped = read_questions(sources, skip) if skip else {}
        kinds = _kinds_for_paper({n: m for n, m in makers.items() if n not in skipped}, bool(only))
        names = list(kinds) if only and count is None else _choose(kinds, sources, count, secret)
    stored = json.dumps({"secret": secret, "request": request, "questions": names}, indent=1)
    title = title or f"Examination {out.resolve().name}"
    papers, keys = {}, {record.name: stored.encode()}
    for version in string.ascii_uppercase[:versions]:
        drawn = [draw(name, makers[name], 1, secret, f"version {version}") for name in names]
        values = {"title": title, "version": version, "questions": drawn}
        papers[f"paper-{version}.html"] = page("paper.html", tables=tables, **values)
        keys[f"answers-{version}.html"] = page("answers.html", **values)
    write_new(NOT_FOR_GIT, record.parent)
    write_new(NOT_FOR_GIT, out / "papers")
    kept = write_new(keys, record.parent) + write_new(papers, out / "papers")
    return [
        "The examination has these questions:",
        *(f"  {n}. {heading.name} ({heading.kind})" for n, (heading, _) in enumerate(drawn, 1)),
        f"Print the papers in {out / 'papers'} from a browser. The answers are in {record.parent}.",
        *(f"{name} was kept, although it differs from what simout writes now." for name in kept),
    ]


def _earlier(
    record: Path, request: dict[str, Any], makers: dict[str, Maker]
) -> tuple[str, list[str]]:
    """Return the secret and the questions of the papers that were written before."""
    with suppress(ValueError, LookupError, TypeError):
        stored = json.loads(record.read_bytes())
        if stored["request"] == request and makers.keys() >= set(stored["questions"]):
            return stored["secret"], stored["questions"]
    raise ValueError(
        f"{record.parents[1]} already has an examination with other questions. To add versions, "
        "repeat the first command with a larger --versions. Otherwise name a new folder with --out."
    )


def _kinds_for_paper(makers: dict[str, Maker], chosen: bool) -> dict[str, str]:
    kinds = {name: draw(name, maker, 1, "", "a trial")[0].kind for name, maker in makers.items()}
    if chosen and (functions := [name for name in kinds if kinds[name] == "function"]):
        raise ValueError(f"The question {functions[0]} needs a computer. Leave it out.")
    return {name: kind for name, kind in kinds.items() if kind != "function"}


def _choose(
    kinds: dict[str, str], sources: Sequence[Path], count: int | None, secret: str
) -> list[str]:
    """Choose at random, but cover the notebooks evenly, and follow `_PATTERN` where possible."""
    count = min(_USUAL_COUNT, len(kinds)) if count is None else count
    if not 1 <= count <= len(kinds):
        raise ValueError(
            f"There are {len(kinds)} question(s) that can be answered on paper, so the paper "
            f"cannot have {count}. Change --count, or name more chapters."
        )
    source_of = {name: source for source in sources for name in read_questions([source])}
    chosen: list[str] = []
    for wanted in islice(cycle(_PATTERN), count):
        used = Counter(source_of[name] for name in chosen)
        ranked = [
            (used[source_of[name]], kind != wanted, digest(secret, name), name)
            for name, kind in kinds.items()
            if name not in chosen
        ]
        chosen.append(min(ranked)[-1])
    return chosen
