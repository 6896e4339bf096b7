import os
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from filelock import FileLock
from playwright.sync_api import expect, sync_playwright

from simout.cli import main
from tests.browser.checks import PATIENCE, chromium, missing

expect.set_options(timeout=30_000)


def built(command, tmp_path_factory):
    """Run a command once for all the workers, and return the folder that it wrote."""
    base = tmp_path_factory.getbasetemp()
    folder = Path(base.parent if "PYTEST_XDIST_WORKER" in os.environ else base, command)
    with FileLock(f"{folder}.lock"):
        if not (folder / "index.html").exists():
            assert main([command, "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def book(browser, recordings, tmp_path_factory):
    return built("book", tmp_path_factory)


@pytest.fixture(scope="module")
def decks(browser, recordings, tmp_path_factory):
    return {path.name[:2]: path for path in built("slides", tmp_path_factory).glob("*_*.html")}


@pytest.fixture(scope="module")
def browser():
    path = chromium() or missing("Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture
def page(browser):
    """A page that fails its test on a script error, or a request that would leave the machine."""
    context, faults = browser.new_context(viewport={"width": 1280, "height": 900}), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda error: faults.append(str(error.error)))

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    context.route(lambda url: urlsplit(url).hostname not in (None, "127.0.0.1"), refuse)
    yield context.new_page()
    context.close()
    assert faults == []
