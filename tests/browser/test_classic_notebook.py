"""The widgets of ipywidgets 7, in the Jupyter Notebook that Colab has beside it. See .ci/colab."""

import shutil

import ipywidgets
import pytest
from playwright.sync_api import expect

from simout.course.locations import find_chapters
from tests.browser.checks import PATIENCE, upload_and_see_the_mean
from tests.browser.servers import serving

pytestmark = pytest.mark.skipif(ipywidgets.__version__[:2] != "7.", reason="needs ipywidgets 7")


@pytest.fixture(scope="module")
def notebooks(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("classic")
    for chapter in find_chapters(["00", "16"]):
        shutil.copy(chapter, home)
    with serving(["-m", "notebook", home, "--NotebookApp.token=test"], home) as server:
        yield f"{server}/notebooks/{{}}.ipynb?token=test"


def run_all(page, address):
    page.goto(address)
    page.wait_for_function("window.Jupyter?.notebook?.kernel?.widget_manager")
    page.wait_for_function("Jupyter.notebook.kernel.info_reply.status == 'ok'")
    page.evaluate("Jupyter.notebook.execute_all_cells()")
    page.wait_for_function("!document.querySelector('.cell.running')")
    assert page.locator(".output_error, .output_stderr").all_inner_texts() == []


def test_a_slider_changes_the_picture(page, notebooks):
    run_all(page, notebooks.format("00_start_here"))
    picture = page.locator("img.widget-image")
    before = picture.screenshot()
    source = picture.get_attribute("src")
    page.locator(".ui-slider-handle").press("ArrowRight")
    expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
    assert picture.screenshot() != before


def test_an_uploaded_file_is_analysed(page, notebooks, tmp_path):
    run_all(page, notebooks.format("16_your_own_data"))
    upload_and_see_the_mean(page, tmp_path)
