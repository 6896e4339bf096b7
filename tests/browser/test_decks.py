"""The decks, opened from their files in a real browser."""

import io
import random

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from simout.cli import main
from simout.course.locations import find_chapters
from simout.publishing.decks import deck_page, layout, slides_of
from simout.publishing.decks.slides import Part, Slide
from simout.publishing.running import read_notebook
from tests.browser.checks import RAW_TEX, play_and_pause, work_every_slider

# Presses the right arrow to the end of the deck, and measures each slide with all its steps shown.
STEP_THROUGH = """async () => {
  const seen = [];
  const press = () => document.dispatchEvent(new KeyboardEvent("keydown", { keyCode: 39 }));
  for (let number = 0; number < Reveal.getTotalSlides(); number++, press()) {
    const slide = Reveal.getCurrentSlide(), content = slide.querySelector(".content");
    const first = content.innerText;
    let steps = 0;
    for (; Reveal.availableFragments().next; steps++) press();
    slide.getAnimations({ subtree: true }).forEach((fade) => fade.finish());
    const images = [...content.querySelectorAll("img")];
    await Promise.all(images.map((image) => image.decode()));
    const frame = content.getBoundingClientRect(), scale = Reveal.getScale();
    const height = (element) => element.getBoundingClientRect().height / scale;
    const inked = "h2, p, li, td, pre code, img, .slider span, mjx-container > svg";
    const outside = [...content.querySelectorAll(inked)].filter((element) => {
      const box = element.getBoundingClientRect();
      return Math.max(box.right - frame.right, box.bottom - frame.bottom, -box.top) > 1;
    });
    const heights = [...content.children].map(height);
    const gap = parseFloat(getComputedStyle(content).rowGap);
    seen.push({
      index: Reveal.getIndices().h, steps, first, text: content.innerText,
      outside: outside.map((element) => element.textContent),
      on_screen: frame.left >= 0 && frame.right <= innerWidth && frame.bottom <= innerHeight,
      used: heights.reduce((a, b) => a + b + gap),
      image_heights: images.map(height),
    });
  }
  return seen;
}"""


@pytest.fixture(scope="module")
def decks(browser, recordings, tmp_path_factory):
    folder = tmp_path_factory.mktemp("decks")
    assert main(["slides", "--out", str(folder)]) == 0
    return {path.name[:2]: path for path in folder.glob("*.html")}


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
