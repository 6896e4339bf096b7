"""What a newcomer waits for: from a fresh clone, with nothing cached, to a live figure."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from simout.course.locations import ROOT
from tests.browser.checks import PATIENCE, chromium
from tests.browser.servers import jupyterlab, start_running

USUAL = ["jupyterlab", "ipywidgets", "matplotlib", "pandas", "scipy"]


def megabytes(folder):
    """Return the space that `du` would report, where the system tells it."""
    sizes = (path.lstat() for path in folder.rglob("*"))
    return sum(getattr(size, "st_blocks", size.st_size / 512) for size in sizes) * 512 / 2**20


def by_pip(folder, packages):
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    pip = folder / ("Scripts/pip.exe" if os.name == "nt" else "bin/pip")
    subprocess.run([pip, "install", "-q", "-c", ROOT / "constraints.txt", *packages], check=True)
    return time.perf_counter() - began, megabytes(folder)


def first_figure(clone, home):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium()).new_page()
        began = time.perf_counter()
        subprocess.run([sys.executable, clone / "run.py", "-h"], check=True, capture_output=True)
        with jupyterlab([clone / "run.py"], home) as address:
            start_running(page, address.format("00_start_here"))
            page.locator("img.widget-image").wait_for(timeout=PATIENCE)  # a stored figure is none
            return time.perf_counter() - began, megabytes(clone / ".venv")


def measure_start():
    """Yield each way to start, its seconds and its megabytes. The first is the yardstick."""
    with tempfile.TemporaryDirectory() as name:
        folder, clone = Path(name), Path(name, "clone")
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        os.environ["PIP_NO_CACHE_DIR"] = "1"
        yield f"pip installs only {', '.join(USUAL)}", *by_pip(folder / "usual", USUAL)
        yield "pip installs the course", *by_pip(folder / "course", [clone])
        yield (
            "`run.py lab`, from a fresh clone to the first figure",
            *first_figure(clone, folder / "1"),
        )
        yield "the same, a second time", *first_figure(clone, folder / "2")
