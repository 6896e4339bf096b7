"""JupyterLab and a report, in a real browser on loopback."""

import os
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import simout
from simout.cli import main
from simout.course import example_file
from tests.browser.checks import PATIENCE, upload, upload_and_see_the_mean
from tests.browser.servers import jupyterlab, open_notebook, run_all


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


def test_an_upload_gives_figures_and_a_report_and_a_large_file_arrives(page, lab, tmp_path):
    page.set_viewport_size({"width": 900, "height": 900})
    run_all(page, lab.format("16_your_own_data"))
    upload_and_see_the_mean(page, tmp_path)
    box = page.get_by_alt_text("The confidence interval for each scenario").bounding_box()
    assert box["x"] + box["width"] < 900
    expect(page.locator("button.widget-upload")).to_have_count(0)
    page.get_by_role("button", name="Start again").click()
    expect(page.get_by_text("Read mine.csv")).to_have_count(0)
    waits = np.random.default_rng(1).exponential(size=600_000)
    np.savetxt(large := tmp_path / "large.csv", waits, header="wait", comments="")
    assert large.stat().st_size > 13e6
    upload(page, large)
    expect(page.get_by_text("Read large.csv")).to_be_visible(timeout=PATIENCE)


def run_cell(page, source, wait=True):
    """Run code in a new cell at the end of the notebook, and return its output."""
    page.evaluate(
        """async ([source, wait]) => {
          const { content } = jupyterapp.shell.currentWidget;
          content.model.sharedModel.addCell({ cell_type: "code", source });
          content.activeCellIndex = content.widgets.length - 1;
          const done = jupyterapp.commands.execute("notebook:run-cell");
          if (wait) await done;
        }""",
        [source, wait],
    )
    return page.locator(".jp-CodeCell").last.locator(".jp-OutputArea")


def test_a_first_sitting_from_an_early_answer_to_the_next_day(page, lab):
    open_notebook(page, lab.format("00_start_here"))
    expect(run_cell(page, "answer = 2\nexercise_1.check(answer)")).to_contain_text("Run All Cells")
    expect(run_cell(page, "answer = b\nexercise_3.check(answer)")).to_contain_text('answer = "b"')
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
    expect(run_cell(page, "exercise_4.check(covers)")).to_contain_text("Not answered yet")
    expect(page.locator("img.widget-image")).to_have_count(1)

    page.evaluate("jupyterapp.shell.currentWidget.context.save()")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    open_notebook(page, lab.format("00_start_here"))
    assert "Not answered yet" in page.locator(".jp-CodeCell").last.inner_text()  # it was saved
    expect(page.locator(".jp-RenderedImage img")).to_be_visible()
    expect(page.locator(".jupyter-widgets")).to_have_count(0)


def test_the_progress_bar_leaves_nothing_and_a_plot_appears(page, lab):
    open_notebook(page, lab.format("01_output_is_random"))
    slow = """import os, time, simout
os.environ.pop("TQDM_DISABLE", None)
table = simout.experiment(lambda s: time.sleep(0.25) or s["x"].random(), {}, 20)"""
    output = run_cell(page, slow, wait=False)
    expect(output).to_contain_text("replications", timeout=PATIENCE)
    expect(output).to_have_text("", timeout=PATIENCE)
    expect(page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)
    expect(run_cell(page, "simout.analyze(table).plot()").locator("img")).to_have_count(1)


@pytest.mark.skipif(os.name == "nt", reason="the test's terminal runs sh")
def test_the_command_is_found_in_a_terminal(page, lab):
    open_notebook(page, lab.format("03_confidence_intervals"))
    page.evaluate("jupyterapp.commands.execute('terminal:create-new').then(() => {})")
    page.wait_for_function("jupyterapp.shell.currentWidget.content._isReady")
    page.locator(".jp-Terminal").click()
    page.keyboard.type("simout --version > version.txt && mv version.txt found.txt\n")
    found = """async () => {
      for (let tries = 0; tries < 300; tries++) {
        const file = await jupyterapp.serviceManager.contents.get("found.txt").catch(() => null);
        if (file) return file.content;
        await new Promise((resolve) => setTimeout(resolve, 200));
      }
    }"""
    assert page.evaluate(found) == f"simout {simout.__version__}\n"


def test_a_report(page, tmp_path):
    report = tmp_path / "report.html"
    assert main(["analyze", str(example_file("customer_waits.csv")), "--report", str(report)]) == 0
    page.goto(report.as_uri())
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [800, 800]
    assert "The estimate is" in page.inner_text("body")
