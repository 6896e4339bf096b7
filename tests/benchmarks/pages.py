"""What the decks and the book cost to build, and how soon a slider shows its picture."""

import os
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from simout.cli import main
from simout.publishing.recording import cache
from tests.browser.checks import chromium, wait_for_formulas

# From each move of each slider until its picture is decoded and the next frame has been painted.
SLOWEST_MOVE = """async () => {
  let slowest = 0;
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  for (const slider of document.querySelectorAll("[data-panel] input")) {
    if (window.Reveal) Reveal.slide(Reveal.getIndices(slider.closest("section")).h);
    else slider.scrollIntoView({ behavior: "instant" });
    await new Promise((done) => setTimeout(done, 500));
    for (let position = 0; position <= slider.max; position++) {
      const began = performance.now();
      slider.value = position;
      slider.dispatchEvent(new Event("input", { bubbles: true }));
      await slider.closest("[data-panel]").querySelector("img").decode();
      await painted();
      slowest = Math.max(slowest, performance.now() - began);
    }
  }
  return slowest;
}"""


def seconds(*command):
    began = time.perf_counter()
    assert main(list(command)) == 0
    return time.perf_counter() - began


def slowest_move(files):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium()).new_page()
        times = []
        for file in files:
            page.goto(file.as_uri())
            wait_for_formulas(page)
            times.append(page.evaluate(SLOWEST_MOVE))
    return max(times)


def measure_pages():
    """Yield each measurement's name, its value, and the most that it should be."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ[cache.VARIABLE] = folder
        decks, book = Path(folder, "decks"), Path(folder, "book")
        first, again = (seconds("slides", "--out", str(decks)) for _ in range(2))
        yield "All decks, from an empty cache: seconds", first, 480
        yield "the same: time from a full cache over an empty one", again / first, 0.15
        yield "The book, from a full cache: seconds", seconds("book", "--out", str(book)), 60
        yield "Largest deck: MB", max(path.stat().st_size for path in decks.iterdir()) / 1e6, 8
        yield "Slowest move of a slider in a deck: ms", slowest_move(decks.glob("*.html")), 100
        yield "the same in the book", slowest_move(book.glob("notebooks/*.html")), 100
