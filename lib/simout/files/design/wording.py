"""A design in words: the scenarios' names, the first line of output, flags and questions."""

from collections.abc import Sequence
from typing import Any

from simout.files import names
from simout.files.design.roles import Question, Reading
from simout.files.options import as_flags, quoted


def labels(cells: list[dict[str, Any]], named: bool) -> list[str | None]:
    """Name each scenario by all its factors.

    A word stands alone, unless two factors share it or every factor is to be `named`.
    """
    words = [w for name in cells[0] for w in {c[name] for c in cells} if isinstance(w, str)]
    distinct = len(set(words)) == len(words) and not named

    def part(name: str, value: Any) -> str:
        text = value if isinstance(value, str) else f"{value:.12g}".replace("nan", "blank")
        alone = (named or len(cells[0]) == 1) and names.fits(names.SCENARIO, name)
        return text if alone or (isinstance(value, str) and distinct) else f"{name}={text}"

    return [", ".join(map(part, cell, cell.values())) or None for cell in cells]


def first_line(reading: Reading, kind: str, layout: str, counts: tuple[int, int, int]) -> str:
    """Return the sentence that says how the table was read."""
    (rows, runs, scenarios), by, clock = counts, reading.by, [*reading.having("clock"), ""][0]
    period = next(iter(reading.having("period")), None)
    if period:
        by, runs = reading.lasting, reading.rows.count(*reading.lasting, reading.run)
        scenarios = reading.rows.count(*by)
    numbered = f" (by {reading.run!r})" if reading.run and not layout else ""
    what = {
        "replications": f"{rows:,} independent replications{numbered}",
        "observations": f"{rows:,} observations in {runs:,} runs{numbered}, averaged by run",
        "single-run": f"{rows:,} observations of one long run" + " each" * (scenarios > 1),
        "time-weighted": f"{rows:,} changes over {clock!r} in {runs:,} run(s){numbered}",
    }[kind]
    if period and reading.run and kind == "replications":
        what = f"{rows:,} results from {runs:,} replications{numbered}"
    common = ", with common random numbers" * reading.planned_pairs
    parts = [layout, what, f"{scenarios} scenarios (by {', '.join(by)}){common}" if by else ""]
    parts.append(f"{reading.rows.count(period)} periods (by {period})" if period else "")
    other = "single-run" if kind == "replications" else "replications"
    known = reading.run or kind == "time-weighted" or reading.options.design or reading.options.time
    doubt = f" That is an assumption; --design {other} changes it." if not known else ""
    return names.printable(f"Read {reading.table.name} as {'; '.join(filter(None, parts))}.{doubt}")


def same_reading(reading: Reading, kind: str, paired: bool) -> list[str]:
    """Return the flags that leave nothing of this reading to be guessed."""
    options = reading.options
    stated = {
        "wide": options.wide,
        "replication": reading.run or "none",
        "by": [*reading.lasting, "none"],
        "period": next(iter(reading.having("period")), options.period),
        "time": reading.having("clock")[0] if kind == "time-weighted" else options.time,
        "design": kind,
        "column": [] if options.between else reading.having("measure"),
        "between": options.between,
        "paired": paired if reading.lasting else None,
    }
    return as_flags(stated)


def warning(reading: Reading, question: Question) -> str:
    """Return a question as a warning, which names the flags for each answer."""
    answers = _answers(reading, question).items()
    advice = (f"If {answer}, add {quoted(as_flags(stated))}." for answer, stated in answers)
    return " ".join([question.problem, *advice])


def commands(reading: Reading, sources: Sequence[Any]) -> dict[str, str]:
    """Return the whole command for each answer to each question."""
    return {
        names.printable(answer): reading.options.adding(stated).command(sources)
        for question in reading.questions
        for answer, stated in _answers(reading, question).items()
    }


def _answers(reading: Reading, question: Question) -> dict[str, dict[str, Any]]:
    """Add to each answer what its flags would otherwise undo: the layout and the other factors."""
    others, answers = [name for name in reading.by if name not in question.about], {}
    for answer, stated in question.answers.items():
        kept = {"by": others + stated["by"]} if "none" in stated.get("by", []) else {}
        answers[answer] = {"wide": reading.options.wide} | stated | kept
    return answers
