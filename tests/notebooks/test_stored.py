"""What nbval cannot see in the stored notebooks."""

import builtins
import re
import symtable

import pytest

from simout.course.locations import find_chapters
from simout.display.panels import WIDGET_VIEW
from simout.publishing import scorecard
from simout.publishing.reproducing import generated_pages
from simout.publishing.running import parameters_of, read_notebook, tags

each_chapter = pytest.mark.parametrize("chapter", find_chapters(), ids=lambda path: path.stem)


@each_chapter
def test_is_stored_fully_executed_and_clean(chapter):
    code = [cell for cell in read_notebook(chapter).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        assert "nbval" not in f"{cell.source} {tags(cell)}".lower()
        pictures = [o for o in cell.outputs if "image/png" in o.get("data", {})]
        shown = re.findall(r"^(show\(|Panel\(|figure$)", cell.source, re.MULTILINE)
        assert len(pictures) == len(shown)
        assert all(picture.metadata["image/png"]["alt"] for picture in pictures)
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
            assert WIDGET_VIEW not in output.get("data", {})
            assert not re.search(
                r"^\.\.+ ", output.get("data", {}).get("text/plain", ""), re.MULTILINE
            )


@each_chapter
def test_has_a_seed_working_links_and_folded_solutions(chapter):
    notebook = read_notebook(chapter)
    assert parameters_of(notebook)["seed"] == 1
    steps = ("exercise", "marking", "answer", "solution")
    order = "".join(tag[0] for cell in notebook.cells for tag in tags(cell) if tag in steps)
    assert re.fullmatch("(emas){3,}", order)
    for cell in notebook.cells:
        if "solution" in tags(cell):
            assert cell.metadata.jupyter.source_hidden
        for link in re.findall(r"\]\((\w+\.ipynb)\)", cell.source):
            assert (chapter.parent / link).exists()


@each_chapter
def test_checks_its_claims_with_the_verdicts_on_record(chapter):
    records = scorecard.gather({chapter.stem: read_notebook(chapter)})
    assert scorecard.problems(records, [chapter.stem]) == []


def assigned(cell):
    symbols = symtable.symtable(cell.source, "cell", "exec").get_symbols()
    return {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}


def globals_read(table):
    own = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    return own.union(*map(globals_read, table.get_children()))


@each_chapter
def test_hidden_cells_neither_replace_nor_need_the_readers_names(chapter):
    known = set(dir(builtins))
    for cell in (cell for cell in read_notebook(chapter).cells if cell.cell_type == "code"):
        read = globals_read(symtable.symtable(cell.source, "cell", "exec"))
        assert read <= known | assigned(cell)
        if "solution" in tags(cell):
            heading, second_line, *_ = cell.source.splitlines()
            assert heading.startswith(("# Solution", "# A model answer"))  # the probe needs this
            assert second_line.startswith("temporary_names()") or not assigned(cell)
        elif "answer" not in tags(cell):
            known |= assigned(cell)
        if "marking" in tags(cell):
            assert all(name.startswith(("_", "exercise_", "problem_")) for name in assigned(cell))


def test_the_first_chapter_links_to_every_other():
    first, *others = find_chapters()
    assert [
        path.name for path in others if path.name not in first.read_text(encoding="utf-8")
    ] == []


def test_the_generated_pages_are_current():
    for path, text in generated_pages().items():
        assert path.read_text(encoding="utf-8") == text, "run `python run.py refresh`"
