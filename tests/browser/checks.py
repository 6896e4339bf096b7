"""What the browser tests share."""

import itertools
import os
import re
import shutil

import pytest
from playwright.sync_api import expect

RAW_TEX = re.compile(r"\$|\\(frac|bar|sqrt|sum|alpha|[(\[])")
PATIENCE = 180_000  # milliseconds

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


def missing(browser):
    stop = pytest.fail if os.environ.get("SIMOUT_REQUIRE_BROWSER") else pytest.skip
    stop(f"no {browser} on PATH")


def chromium():
    names = ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


def visit(page, book, name):
    page.goto((book / f"{name}.html").as_uri())
    wait_for_formulas(page)


def wait_for_formulas(page):
    page.wait_for_load_state()
    page.evaluate("window.MathJax?.startup?.promise")


def upload(page, file):
    with page.expect_file_chooser() as chooser:
        page.locator("button.widget-upload").click()
    chooser.value.set_files(file)


def upload_and_see_the_mean(page, folder):
    (mine := folder / "mine.csv").write_text("run;wait\n1;2,5\n2;3,5\n3;6\n", encoding="utf-16")
    upload(page, mine)
    reading = page.get_by_text("Read mine.csv as 3 independent")
    expect(reading).to_contain_text("4.00", timeout=PATIENCE)
    expect(reading).to_have_css("white-space", "pre")  # a wrapped table cannot be read
    expect(page.get_by_alt_text("The confidence interval for each scenario")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the report").click()
    assert "The estimate is 4.00" in download.value.path().read_text(encoding="utf-8")


def work_every_slider(element, panel):
    """Move each slider by the keyboard, and see the frame that Python drew for those values."""
    settings = list(itertools.product(*(slider["values"] for slider in panel["sliders"])))
    for slider, key in itertools.product(element.locator("input").all(), ["End", "ArrowLeft"]):
        before = slider.input_value()
        slider.press(key)
        assert key == "End" or int(slider.input_value()) == int(before) - 1
        shown = tuple(element.locator("label b").all_inner_texts())
        image = element.locator("img")
        assert image.get_attribute("src") == panel["frames"][settings.index(shown)]
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") == 1280


def play_and_pause(element):
    slider, button = element.locator("input"), element.get_by_role("button")
    start = slider.input_value()
    button.press("Space")
    expect(slider).not_to_have_value(start)
    button.press("Space")
    paused = slider.input_value()
    element.page.wait_for_timeout(1000)
    assert slider.input_value() == paused and button.inner_text() == "Play"
