"""Rerunning the course: for a scorecard, or to refresh what the checkout stores."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simout._writing import write_file
from simout.course.locations import IN_CHECKOUT, ROOT, find_chapters, output_folder
from simout.display.pages import fill_template
from simout.publishing import assets, scorecard
from simout.publishing.review import update_review
from simout.publishing.running import read_notebook, require_success, run_chapters, write_notebook


def reproduce(chapters: Sequence[Path], parameters: Mapping[str, Any], out: Path) -> list[str]:
    """Execute chapters, write them and their scorecard to `out`, and return what went wrong."""
    output_folder(out)
    if inside := [path for path in chapters if path.parent == out.resolve()]:
        raise ValueError(f"{inside[0]} would be overwritten; name another folder with --out.")
    runs = run_chapters(chapters, parameters)
    for run in runs:
        write_notebook(out / run.chapter.name, run.notebook)
    records = scorecard.gather({run.chapter.stem: run.notebook for run in runs})
    problems = [run.failure for run in runs if run.failure]
    problems += scorecard.problems(records, [run.chapter.stem for run in runs if not run.failure])
    card = {
        "claims": records,
        "parameters": dict(parameters),
        "seconds": {run.chapter.stem: round(run.seconds, 1) for run in runs},
        "problems": problems,
    }
    write_file(out / "scorecard.json", json.dumps(card, indent=1))
    page = fill_template(assets.WEB / "scorecard.html", tally=scorecard.tally(records), **card)
    write_file(out / "scorecard.html", page)
    print(f"\n{scorecard.as_text(records)}\nAll the values: {out / 'scorecard.html'}")
    return problems


def refresh(chapters: Sequence[Path]) -> list[str]:
    """Store fresh outputs in the checkout's notebooks, and rewrite the pages made from them."""
    if not IN_CHECKOUT:
        raise ValueError("refresh rewrites a checkout; in an installed package use reproduce.")
    if others := [path for path in chapters if path not in find_chapters()]:
        raise ValueError(
            f"refresh rewrites only the course's chapters. To run {others[0]}, use reproduce."
        )
    before = {chapter: chapter.read_bytes() for chapter in chapters}
    runs = run_chapters(chapters, {})
    if edited := [path.name for path, content in before.items() if path.read_bytes() != content]:
        raise ValueError(f"{edited[0]} was edited during the run, so nothing was stored; rerun.")
    for run in runs:
        if not run.failure:
            write_notebook(run.chapter, run.notebook)
    require_success(runs)
    update_review(find_chapters())
    for path, text in generated_pages().items():
        write_file(path, text.encode())  # as bytes, for the same line ends on every system
    records = scorecard.gather({run.chapter.stem: run.notebook for run in runs})
    return scorecard.problems(records, [chapter.stem for chapter in chapters])


def generated_pages() -> dict[Path, str]:
    """Return what the generated pages of docs/ should hold, given the stored notebooks."""
    records = scorecard.gather({path.stem: read_notebook(path) for path in find_chapters()})
    return {
        ROOT / "docs" / "scorecard.md": scorecard.scorecard_page(records),
        ROOT / "docs" / "errata.md": scorecard.errata_page(records),
    }
