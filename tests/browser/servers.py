"""Jupyter servers on loopback, for a browser to visit."""

import os
import socket
import sys
import time
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def serving(arguments, home):
    """Run a Jupyter server on loopback, with its settings under `home`, and yield its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    environment = os.environ | {"JUPYTER_CONFIG_DIR": str(home / "config")}
    server = psutil.Popen([sys.executable, *arguments, *flags], env=environment)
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


@contextmanager
def jupyterlab(simout, home):
    """Run `python *simout lab`, and yield an address with a place for a chapter's name."""
    settings = home / "config/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    flags = [
        "--IdentityProvider.token=test",
        "--expose-app-in-browser",
        # A server that was not started from a terminal would use a login shell, which resets PATH.
        '--ServerApp.terminado_settings={"shell_command": ["sh"]}',
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with serving([*simout, "lab", home / "course", *flags], home) as server:
        yield f"{server}/lab/workspaces/{{0}}/tree/{{0}}.ipynb?token=test"


def open_notebook(page, address):
    page.goto(address)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )


def start_running(page, address):
    open_notebook(page, address)
    page.evaluate("() => { window.run = jupyterapp.commands.execute('notebook:run-all-cells') }")


def run_all(page, address):
    start_running(page, address)
    page.evaluate("window.run")
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
