"""A design in words: the scenarios' names, the first line of output, and the equivalent flags."""

from typing import Any

from simout.files import names
from simout.files.design.draft import Draft


def labels(cells: list[dict[str, Any]]) -> list[str | None]:
    """Name each scenario by all its factors. A word stands alone, unless two factors share it."""
    words = [w for name in cells[0] for w in {c[name] for c in cells} if isinstance(w, str)]
    distinct = len(set(words)) == len(words)

    def part(name: str, value: Any) -> str:
        text = value if isinstance(value, str) else f"{value:.12g}".replace("nan", "blank")
        alone = len(cells[0]) == 1 and names.fits(names.SCENARIO, name)
        return text if alone or (isinstance(value, str) and distinct) else f"{name}={text}"

    return [", ".join(map(part, cell, cell.values())) or None for cell in cells]


def reading(draft: Draft, layout: str, rows: int, runs: int, scenarios: int) -> str:
    """Return the sentence that says how the table was read."""
    numbered = f" (by {draft.run!r})" if draft.run and not layout else ""
    what = {
        "replications": f"{rows:,} independent replications{numbered}",
        "observations": f"{rows:,} observations in {runs:,} runs{numbered}, averaged by run",
        "single-run": f"{rows:,} observations of one long run" + " each" * (scenarios > 1),
        "time-weighted": f"{rows:,} changes over {draft.clock!r} in {runs:,} run(s){numbered}",
    }[draft.kind]
    parts = [layout, what, f"{scenarios} scenarios (by {', '.join(draft.by)})" if draft.by else ""]
    other = "single-run" if draft.kind == "replications" else "replications"
    known = draft.run or draft.one_run or draft.kind == "time-weighted" or draft.options.design
    doubt = f" That is an assumption; --design {other} changes it." if not known else ""
    return names.printable(f"Read {draft.table.name} as {'; '.join(filter(None, parts))}.{doubt}")


def flags(draft: Draft, paired: bool) -> list[str]:
    """Return the flags that leave nothing of this reading to be guessed."""
    options, timed = draft.options, draft.kind == "time-weighted"
    values: dict[str, list[Any]] = {
        "--wide": [options.wide],
        "--replication": [draft.run or "none"],
        "--by": [*draft.by, "none"],
        "--time": [draft.clock if timed else options.time],
        "--design": [draft.kind],
        "--column": [] if options.between else draft.measures,
    }
    parts = [part for flag in values for value in values[flag] if value for part in (flag, value)]
    parts += ["--between", *options.between] if options.between else []
    return parts + (["--paired" if paired else "--no-paired"] if draft.by else [])
