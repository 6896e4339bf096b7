"""What the browser tests share."""

import itertools
import os
import re
import shutil
import socket
import sys
import time
from contextlib import contextmanager, suppress

import psutil
from playwright.sync_api import expect

RAW_TEX = re.compile(r"\$|\\(frac|bar|sqrt|sum|alpha|[(\[])")
PATIENCE = 180_000  # milliseconds


def chromium():
    names = ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serving(module_and_arguments, home):
    """Run a Jupyter server on loopback, with its settings under `home`, and yield its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    environment = os.environ | {"JUPYTER_CONFIG_DIR": str(home / "config")}
    server = psutil.Popen([sys.executable, "-m", *module_and_arguments, *flags], env=environment)
    try:
        for _ in range(1200):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        for process in [server, *server.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        server.wait()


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
