"""JupyterLab and a report, in a real browser on loopback."""

import re

import pytest
from playwright.sync_api import expect

from simout.cli import main
from simout.course import example_file
from tests.browser.checks import PATIENCE, upload_and_see_the_mean
from tests.browser.servers import jupyterlab, run_all


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    with jupyterlab(["-m", "simout"], tmp_path_factory.mktemp("lab")) as address:
        yield address


def test_a_slider_changes_its_own_picture_only_and_the_lecture_is_unseen(page, lab):
    run_all(page, lab.format("06_beyond_the_mean"))
    pictures = page.locator("img.widget-image")
    expect(pictures).to_have_count(2, timeout=PATIENCE)
    first, second = (picture.screenshot() for picture in pictures.all())
    before = pictures.first.get_attribute("src")
    page.locator(".noUi-handle").first.press("ArrowRight")
    expect(pictures.first).not_to_have_attribute("src", before, timeout=PATIENCE)
    assert pictures.first.screenshot() != first and pictures.last.screenshot() == second
    solution = page.locator("details", has_text="one failure in 55 replications")
    expect(solution).to_have_count(1)
    expect(solution.get_by_text("one failure in 55 replications")).to_be_hidden()
    shown = page.locator(".jp-Notebook").inner_text()
    assert "A probability" in shown and not re.search(r"notes:|figure:|\{\{|-->", shown)


def test_a_link_opens_the_glossary_at_its_term(page, lab):
    page.goto(lab.format("03_confidence_intervals"))
    for link, heading in ("standard error", "Standard error"), ("half-width", "Half-width"):
        page.get_by_role("link", name=link, exact=True).first.click(timeout=PATIENCE)
        entry = page.locator(".jp-MarkdownViewer h3", has_text=heading)
        expect(entry).to_be_in_viewport(timeout=PATIENCE)
        page.get_by_role("tab", name="03_confidence_intervals").click()


def test_an_uploaded_file_is_analysed(page, lab, tmp_path):
    run_all(page, lab.format("16_your_own_data"))
    upload_and_see_the_mean(page, tmp_path)


def test_a_report(page, tmp_path):
    report = tmp_path / "report.html"
    assert main(["analyze", str(example_file("customer_waits.csv")), "--report", str(report)]) == 0
    page.goto(report.as_uri())
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [800, 800]
    assert "The estimate is" in page.inner_text("body")
