"""The book, opened from its files in a real browser."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from simout.course.locations import find_chapters
from simout.display.figures import WIDTH
from simout.publishing.lecture import scripts_of
from simout.publishing.running import read_notebook, tags
from tests.browser.checks import RAW_TEX, play_and_pause, visit, work_every_slider

PHONE = {"width": 360, "height": 740}
CODE_THAT_OVERFLOWS = """() => {
  const folds = [...document.querySelectorAll(".cell details.hide")];
  folds.forEach((fold) => (fold.open = true));
  const cells = [...document.querySelectorAll(".cell_input pre")];
  const wide = cells.filter((code) => code.scrollWidth > code.clientWidth);
  folds.forEach((fold) => (fold.open = false));
  return wide.map((code) => code.textContent.slice(0, 60));
}"""
each_chapter = pytest.mark.parametrize("chapter", find_chapters(), ids=lambda path: path.stem)


def reply(form, answer):
    if form.get_attribute("data-marking"):
        form.locator("input").fill(answer)
    else:
        form.get_by_label(f"({answer})").check()
    form.get_by_role("button").click()
    return form.locator("output").inner_text()


@each_chapter
def test_a_chapter_fits_moves_marks_and_downloads(page, book, recordings, chapter):
    page.set_viewport_size(PHONE)
    visit(page, book, f"notebooks/{chapter.stem}")
    assert not RAW_TEX.search(page.inner_text("article"))
    assert page.locator("[data-mjx-error], article details[open]").count() == 0
    assert not re.search(r"notes:|\bcharts?\(|^Panel\(", page.inner_text("article"), re.MULTILINE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    page.set_viewport_size({"width": 1300, "height": 900})
    assert page.evaluate(CODE_THAT_OVERFLOWS) == []
    page.set_viewport_size(PHONE)

    panels = [picture for picture in recordings[chapter].pictures if picture["sliders"]]
    assert len(panels) == sum("\nPanel(" in cell.source for cell in read_notebook(chapter).cells)
    for element, panel in zip(page.locator("[data-panel]").all(), panels, strict=True):
        work_every_slider(element, panel)

    solutions = [cell for cell in read_notebook(chapter).cells if "solution" in tags(cell)]
    worked = "\n".join(
        o.data["text/plain"] for cell in solutions for o in cell.outputs if "data" in o
    )
    answers = re.findall(r"^The answer is (?:about )?\*\*\(?(.+?)\)?\*\*", worked, re.MULTILINE)
    assert answers
    for form, right in zip(page.locator("form.exercise").all(), answers, strict=True):
        wrong = "ab"[right == "a"] if right.isalpha() else "-98765"
        assert reply(form, wrong).startswith("Not yet")
        assert reply(form, right) == "Right."

    download_the_notebook_whole_but_for_the_lecture(page, book, chapter)


def download_the_notebook_whole_but_for_the_lecture(page, book, chapter):
    link = page.get_by_role("link", name="Download this chapter")
    with page.expect_download() as download:
        link.click()
    offered = nbformat.read(download.value.path(), as_version=4)
    assert download.value.suggested_filename == chapter.name
    assert offered == read_notebook(book / "notebooks" / link.get_attribute("href"))  # if served
    stored = read_notebook(chapter)
    assert scripts_of(stored) and not scripts_of(offered)
    for ours, theirs in zip(stored.cells, offered.cells, strict=True):
        assert theirs == ours | {"source": ours.source.partition("\n\n<!--")[0]}
    assert "<!-- slide" not in (book / f"notebooks/{chapter.stem}.html").read_text(encoding="utf-8")


def test_slips_are_named_and_bad_input_is_explained(page, book):
    visit(page, book, "notebooks/03_confidence_intervals")
    number, choice = page.locator("form.exercise").all()[:2]
    for typed, said in {
        "0.987": "used the normal quantile z",  # 1.645 × 2.4 / 4
        "4.207/4": "Right.",
        "1.1": "Right to two digits",
        " ": "Not answered yet",
        "1,05": "Give one number",
        "1/0": "Give one number",
        "<b>": "Give one number",
        "0,987": "Give one number",
        "1,052": "was read as 1052",
        "4,207/4,000": "Right.",
    }.items():
        assert said in reply(number, typed), typed
    assert "prediction interval" in reply(choice, "a")


def test_a_phone_shows_a_figure_large_enough_to_read_and_a_tap_shows_it_whole(page, book):
    page.set_viewport_size(PHONE)
    visit(page, book, "notebooks/11_many_measures")
    play_and_pause(page.locator("[data-panel]").last)
    label = 10 / 72 / WIDTH  # ten points, as a proportion of a figure's width
    figures = page.locator("article img").all()
    assert min(figure.bounding_box()["width"] for figure in figures) * label >= 11
    figures[0].click(position={"x": 100, "y": 100})
    box = figures[0].bounding_box()
    assert 0 <= box["x"] < box["x"] + box["width"] <= PHONE["width"]


def test_a_panel_without_its_frames_says_so_and_does_not_move(page, book):
    page.route("**/frames/*", lambda route: route.abort())
    visit(page, book, "notebooks/11_many_measures")
    for panel in page.locator("[data-panel]").all():
        expect(panel).to_contain_text("did not load")
        assert panel.locator("input").count() and not panel.locator(":enabled").count()


def test_the_review_prints_its_boxes_and_problems_but_no_answers(page, book):
    visit(page, book, "notebooks/18_review")
    on_screen = page.inner_text("article")
    page.emulate_media(media="print")
    on_paper = page.inner_text("article")
    for kept in ["Procedure: ", "Problem ", "Calculate "]:
        assert on_paper.count(kept) == on_screen.count(kept) > 0
    for dropped in ["Hint\n", "Show the answer", "Code of the solution", "Download this chapter"]:
        assert dropped in on_screen and dropped not in on_paper
    assert not page.locator("form.exercise").first.is_visible()


def test_the_manual_fits_a_phone(page, book):
    page.set_viewport_size(PHONE)
    for name in [
        "index",
        "reference",
        "notebooks/glossary",
        *(f"docs/{p.stem}" for p in book.glob("docs/*")),
    ]:
        visit(page, book, name)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], name
        prose = page.locator("article p, article td").all_inner_texts()
        assert name == "docs/teaching" or not RAW_TEX.search(" ".join(prose)), name
