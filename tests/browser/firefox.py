"""Drives an ordinary Firefox by WebDriver BiDi. Playwright needs a build of its own."""

import json
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
import websocket

KEYS = {"Enter": "\ue007", "ArrowRight": "\ue014"}


@contextmanager
def running(program, profile):
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);', encoding="utf-8")
    command = [program, "--headless", "--profile", profile, "--remote-debugging-port", "0"]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield Firefox(_port(profile))
    finally:
        for each in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()


def _port(profile):
    for _ in range(1200):
        with suppress(OSError, ValueError):
            return json.loads((profile / "WebDriverBiDiServer.json").read_bytes())["ws_port"]
        time.sleep(0.1)
    raise TimeoutError("Firefox did not start.")


class Firefox:
    """One tab. `errors` collects the errors of its scripts."""

    def __init__(self, port):
        address = f"ws://127.0.0.1:{port}/session"
        self._socket = websocket.create_connection(address, timeout=180, suppress_origin=True)
        self.errors = []
        self._send("session.new", capabilities={})
        self._send("session.subscribe", events=["log.entryAdded"])
        self._tab = self._send("browsingContext.create", type="tab")["context"]

    def visit(self, path, width=1280, height=720):
        size = {"width": width, "height": height}
        self._send("browsingContext.setViewport", context=self._tab, viewport=size)
        self._send(
            "browsingContext.navigate", context=self._tab, url=path.as_uri(), wait="complete"
        )

    def evaluate(self, expression):
        script = f"(async () => JSON.stringify((await ({expression})) ?? null))()"
        target = {"context": self._tab}
        reply = self._send("script.evaluate", expression=script, target=target, awaitPromise=True)
        assert reply["type"] == "success", reply["exceptionDetails"]["text"]
        return json.loads(reply["result"]["value"])

    def wait_for(self, expression):
        for _ in range(300):
            with suppress(AssertionError):  # the page may still be loading
                if value := self.evaluate(expression):
                    return value
            time.sleep(0.1)
        raise TimeoutError(expression)

    def click(self, selector, drag=0):
        """Press the mouse on an element, move it `drag` pixels to the right, and release it."""
        box = self.evaluate(f"""[document.querySelector({json.dumps(selector)})].map((element) => {{
            element.scrollIntoView({{ block: "center", behavior: "instant" }});
            return element.getBoundingClientRect();
        }})[0]""")
        x, y = int(box["x"] + box["width"] / 2), int(box["y"] + box["height"] / 2)
        self._act(
            "pointer",
            {"type": "pointerMove", "x": x, "y": y},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "x": x + drag, "y": y},
            {"type": "pointerUp", "button": 0},
        )

    def press(self, *keys):
        moves = ("keyDown", "keyUp")
        self._act("key", *({"type": m, "value": KEYS.get(k, k)} for k in keys for m in moves))

    def _act(self, device, *actions):
        source = {"type": device, "id": device, "actions": actions}
        self._send("input.performActions", context=self._tab, actions=[source])

    def _send(self, method, **params):
        self._socket.send(json.dumps({"id": 1, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv()))["type"] == "event":
            if message["params"]["type"] == "javascript" and message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]
