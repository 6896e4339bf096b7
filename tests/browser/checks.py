"""What the browser tests share."""

import itertools
import re
import shutil

from playwright.sync_api import expect

RAW_TEX = re.compile(r"\$|\\(frac|bar|sqrt|sum|alpha|[(\[])")
PATIENCE = 180_000  # milliseconds


def chromium():
    names = ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


def upload_and_see_the_mean(page, folder):
    (mine := folder / "mine.csv").write_text("run;wait\n1;2,5\n2;3,5\n3;6\n", encoding="utf-16")
    with page.expect_file_chooser() as chooser:
        page.locator("button.widget-upload").click()
    chooser.value.set_files(mine)
    reading = page.get_by_text("Read mine.csv as 3 independent")
    expect(reading).to_contain_text("4.00", timeout=PATIENCE)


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
