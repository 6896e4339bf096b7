"""A short tour of the book and of a deck in Firefox. The other tests use Chromium."""

import shutil

import pytest

from tests.browser.checks import RAW_TEX, STEP_THROUGH, missing
from tests.browser.firefox import running

PICTURE = "document.querySelector('{} [data-panel] img').src"


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = shutil.which("firefox") or shutil.which("firefox-esr") or missing("Firefox")
    with running(program, tmp_path_factory.mktemp("firefox")) as tab:
        yield tab
        assert tab.errors == []


def test_the_book_on_a_phone(firefox, book):
    firefox.visit(book / "notebooks/03_confidence_intervals.html", 360, 740)
    firefox.evaluate("MathJax.startup.promise")
    assert not RAW_TEX.search(firefox.evaluate("document.querySelector('article').innerText"))
    assert firefox.evaluate("document.documentElement.scrollWidth") <= 360
    before = firefox.evaluate(PICTURE.format("article"))
    firefox.click("[data-panel] input", drag=150)
    assert firefox.evaluate(PICTURE.format("article")) != before
    firefox.click("form.exercise input")
    firefox.press(*"1.05", "Enter")
    assert firefox.evaluate("document.querySelector('form.exercise output').value") == "Right."
    firefox.click(".primary-toggle")
    assert "12. Comparing two" in firefox.wait_for(
        "document.querySelector('dialog[open]').innerText"
    )


def test_search(firefox, book):
    firefox.visit(book / "search.html")
    firefox.click("article input")
    firefox.press(*"batch means", "Enter")
    assert firefox.wait_for("document.querySelector('#search-results h2').innerText").startswith(
        "8"
    )


def test_a_deck(firefox, decks):
    firefox.visit(decks["03"])
    firefox.wait_for("Reveal.isReady()")
    for seen in firefox.evaluate(f"({STEP_THROUGH})()"):
        assert seen["on_screen"] and seen["outside"] == [] and not RAW_TEX.search(seen["text"])
    firefox.evaluate(
        "Reveal.slide(Reveal.getIndices(document.querySelector('section:has([data-panel])')).h)"
    )
    before, place = firefox.evaluate(f"[{PICTURE.format('.present')}, Reveal.getIndices()]")
    firefox.click(".present [data-panel] input", drag=300)
    assert firefox.evaluate(PICTURE.format(".present")) != before
    firefox.wait_for("document.activeElement === document.body")
    firefox.press("ArrowRight")
    assert firefox.evaluate("Reveal.getIndices()") != place
