"""The decks, opened from their files in a real browser."""

import io
import random

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from simout.course.locations import find_chapters
from simout.publishing.decks import deck_page, layout, slides_of
from simout.publishing.decks.slides import Part, Slide
from simout.publishing.running import read_notebook
from tests.browser.checks import RAW_TEX, STEP_THROUGH, play_and_pause, work_every_slider


def visit(page, deck, size=(1280, 720)):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto("about:blank")
    page.goto(deck.as_uri())
    page.wait_for_function("window.Reveal?.isReady()")


def go_to(page, element):
    number = element.evaluate("e => Reveal.getIndices(e.closest('section')).h")
    page.evaluate("number => Reveal.slide(number)", number)
    return number


def place(page):
    return page.evaluate("Reveal.getIndices().h")


@pytest.mark.parametrize("chapter", find_chapters(), ids=lambda path: path.stem)
def test_every_slide_fits_and_every_slider_moves(page, decks, recordings, chapter):
    deck, slides = decks[chapter.name[:2]], slides_of(read_notebook(chapter), recordings[chapter])
    assert deck.stat().st_size < 8e6
    for size in (1280, 720), (1024, 768):
        visit(page, deck, size)
        for number, (slide, seen) in enumerate(
            zip(slides, page.evaluate(STEP_THROUGH), strict=True)
        ):
            assert seen["index"] == number and seen["on_screen"], slide.title
            assert seen["outside"] == [] and not RAW_TEX.search(seen["text"]), slide.title
            assert seen["steps"] == len({part.step for part in slide.parts} - {0}), slide.title
            assert slide.kind != "ask" or len(seen["first"]) < len(seen["text"]), slide.title
            pictures = [part.picture for part in slide.parts if part.picture]
            for picture, height in zip(pictures, seen["image_heights"], strict=True):
                assert height / picture["inches"][1] >= layout.SMALLEST_SCALE, slide.title
    assert page.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0
    panels = [picture for picture in recordings[chapter].pictures if picture["sliders"]]
    for panel in panels:
        element = page.locator(f"[data-panel='{panel['name']}']")
        number = go_to(page, element)
        work_every_slider(element, panel)
        assert place(page) == number


def test_a_panel_keeps_its_own_keys_and_passes_on_a_clickers(page, decks):
    visit(page, decks["11"])
    panel = page.locator("[data-panel]").last
    number = go_to(page, panel)
    play_and_pause(panel)
    slider = panel.locator("input")
    slider.press("Home")
    assert (place(page), slider.input_value()) == (number, "0")
    slider.press("PageDown")
    assert (place(page), slider.input_value()) == (number + 1, "0")


def test_after_a_drag_or_a_click_the_arrow_keys_turn_the_slide(page, decks):
    visit(page, decks["11"])
    panel = page.locator("[data-panel]").last
    slider = panel.locator("input")
    for use in (lambda: slider.drag_to(page.locator(".present footer")), panel.locator("b").click):
        number = go_to(page, panel)
        use()
        expect(slider).not_to_be_focused()
        position = slider.input_value()
        page.keyboard.press("ArrowRight")
        assert (place(page), slider.input_value()) == (number + 1, position)


def test_the_index_opens_each_lecture_at_its_first_slide(page, decks, recordings):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(decks["03"].with_name("index.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    titles = [
        slide.title
        for chapter, recording in recordings.items()
        for slide in slides_of(read_notebook(chapter), recording)
        if slide.kind == "lecture"
    ]
    assert page.get_by_role("link").all_inner_texts() == titles
    link = page.locator("li", has_text="Lecture 2").first.get_by_role("link")
    title = link.inner_text()
    link.click()
    expect(page.locator(".present h2")).to_have_text(title)
    expect(page.locator(".present footer")).to_contain_text("Lecture 2 of 2")


def test_the_speaker_sees_the_notes_and_moves_the_rooms_slider(page, decks):
    visit(page, decks["03"])
    panel = page.locator("[data-panel]")
    go_to(page, panel)
    panel.locator("input").first.press("Home")
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    expect(opened.value.locator(".speaker-controls-notes")).to_contain_text("change the quantile")
    expect(page.get_by_text("change the quantile")).to_be_hidden()
    copy = opened.value.frame_locator("#current-slide iframe").locator(".present [data-panel]")
    expect(copy.locator("label b").first).to_have_text("3")
    copy.locator("input").first.press("End")
    expect(panel.locator("label b").first).to_have_text("160")

    page.reload()  # which returns the room's slider to its start
    start = panel.locator("label b").first.inner_text()
    assert start != "160"
    expect(copy.locator("label b").first).to_have_text(start)
    panel.locator("input").first.press("Home")
    expect(copy.locator("label b").first).to_have_text("3")


def test_printing_gives_a_page_for_each_slide_with_its_answers_and_no_notes(page, decks):
    visit(page, decks["03"])
    pages = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert len(pages) == page.evaluate("Reveal.getTotalSlides()")
    texts = [" ".join(sheet.extract_text().split()) for sheet in pages]
    assert "as large? It is half as large." in texts[2] and "Take a vote" not in texts[2]
    assert len(pages[3].images) == 1


def random_slide(rng):
    words = ["a", "run", "of", "the", "wide", "Willink's", "well-known", "1,000", "±0.25"]
    words += ["**bold words**", "*slanted*", "`code`"]
    words += [r"$\bar X$", r"$\sigma/\sqrt n$,", r"$\rho_1 = 0.8$", r"$1 - \alpha/K$."]
    formulas = [
        r"\frac{S}{\sqrt n} \le 1",
        r"\sum_{j=1}^{n} X_j^2",
        r"\left(\frac{z S}{e}\right)^2",
    ]

    def text(most):
        return " ".join(rng.choices(words, k=rng.randint(1, most)))

    def table():
        rows = [f"| {text(5)} | {text(3)} | {text(8)} |" for _ in range(3)]
        return "\n".join([rows[0], "|--|--|--|", *rows[1:]])

    blocks = [
        lambda: text(40),
        lambda: f"- {text(20)}\n- {text(20)}\n  - {text(20)}",
        lambda: f"$${rng.choice(formulas)}$$",
        lambda: "```\nx = 1\n\ny = 2\n```",
        table,
    ]
    parts = [Part(text=block()) for block in rng.choices(blocks, k=rng.randint(1, 4))]
    return Slide(rng.choice(["slide", "lecture", "appendix"]), text(12), parts)


def test_the_build_predicts_what_a_browser_fits(page, tmp_path):
    rng = random.Random(1)
    slides = [random_slide(rng) for _ in range(150)]
    (deck := tmp_path / "random.html").write_text(deck_page("Random", slides), encoding="utf-8")
    visit(page, deck)
    errors, fitting = [], 0
    for slide, seen in zip(slides, page.evaluate(STEP_THROUGH), strict=True):
        errors.append(layout.FIXED["height"] - layout.room_left(slide) - seen["used"])
        if layout.room_left(slide) >= 0:
            fitting += 1
            assert seen["outside"] == [], slide
    assert 30 < fitting < 130
    assert min(errors) > -1 and sorted(errors)[75] < 20  # not too low, and seldom much too high
