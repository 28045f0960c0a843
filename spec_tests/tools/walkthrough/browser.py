"""Headless Chromium over its DevTools pipe, so that keys, clicks and reloads are real ones."""

import json
import os
import shutil
import subprocess

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
if os.name == "posix" and os.geteuid() == 0:
    FLAGS.append("--no-sandbox")  # Chromium does not start as root otherwise
KEY_CODES = {"Enter": 13, " ": 32, "End": 35, "ArrowLeft": 37, "ArrowRight": 39}


class Browser:
    def __init__(self, profile):
        on_its_pipes = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh"]
        command = [CHROMIUM, *FLAGS, "--remote-debugging-pipe", f"--user-data-dir={profile}"]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen([*on_its_pipes, *command], stdin=pipe, stdout=pipe)
        self.session, self.unread, self.events = {}, b"", []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Page.enable")
        self.call("Runtime.enable")

    def close(self):
        self.session = {}
        self.call("Browser.close")
        self.process.communicate()

    def _receive(self):
        while b"\0" not in self.unread:
            piece = self.process.stdout.read1()
            assert piece, "Chromium ended"
            self.unread += piece
        text, _, self.unread = self.unread.partition(b"\0")
        message = json.loads(text)
        assert message.get("method") != "Runtime.exceptionThrown", message
        self.events.append(message.get("method"))
        return message

    def call(self, method, **parameters):
        question = {"id": 1, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(question).encode() + b"\0")
        self.process.stdin.flush()
        while "id" not in (answer := self._receive()):
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _load(self, method, **parameters):
        self.events.clear()
        self.call(method, **parameters)
        while "Page.loadEventFired" not in self.events:
            self._receive()

    def open(self, url, width=1024, height=768):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
        self.call("Emulation.setDeviceMetricsOverride", **screen)
        self._load("Page.navigate", url="about:blank")
        self._load("Page.navigate", url=url)

    def reload(self):
        self._load("Page.reload")

    def value(self, expression):
        answer = self.call(
            "Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def each(self, selector, expression="one.textContent"):
        return self.value(
            f"[...document.querySelectorAll({selector!r})].map((one) => {expression})"
        )

    def text(self, selector):
        return self.each(selector)[0]

    def boxes(self, selector):
        """Of those that are displayed."""
        boxes = self.each(selector, "one.getBoundingClientRect().toJSON()")
        return [box for box in boxes if box["width"]]

    def press(self, *keys):
        for key in keys:
            event = {"key": key, "windowsVirtualKeyCode": KEY_CODES.get(key) or ord(key)}
            typed = {"text": key} if len(key) == 1 else {}
            self.call("Input.dispatchKeyEvent", type="keyDown", **event, **typed)
            self.call("Input.dispatchKeyEvent", type="keyUp", **event)

    def click(self, selector, times=1):
        box = self.boxes(selector)[0]
        self.click_at(box["x"] + 12, box["y"] + 9, times)

    def click_at(self, x, y, times=1):
        mouse = {"x": x, "y": y, "button": "left", "clickCount": times}
        self.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
        for action in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=action, **mouse)
