"""Firefox and WebKit, each over its own form of WebDriver, on the loopback address only."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from http.client import HTTPConnection

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
WEBKIT = shutil.which("WebKitWebDriver")
XVFB = shutil.which("Xvfb")
LOOPBACK = "127.0.0.1"
KEYS = {"ArrowLeft": "\ue012", "ArrowRight": "\ue014"}


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return found


class WebDriver:
    """A subclass starts the browser, and has `call`. Leaving the `with` ends its processes."""

    def __init__(self, home):
        self.home, self.processes = home, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self.processes):
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)
            process.communicate()

    def run(self, command, stdout=subprocess.DEVNULL, **variables):
        environment = {"PATH": os.environ["PATH"], "HOME": str(self.home), **variables}
        self.processes.append(
            subprocess.Popen(command, stdout=stdout, env=environment, start_new_session=True)
        )
        return self.processes[-1]

    def open(self, url):
        self.call("Navigate", url="about:blank")
        self.call("Navigate", url=url)
        self.value("(window.errors = [], onerror = (text) => errors.push(text), null)")

    def value(self, expression):
        return self.call("ExecuteScript", script=f"return {expression}", args=[])

    def text(self, selector):
        return self.value(f"document.querySelector({selector!r}).textContent")

    def press(self, *keys):
        actions = [
            {"type": action, "value": KEYS.get(key, key)}
            for key in keys
            for action in ("keyDown", "keyUp")
        ]
        self.call("PerformActions", actions=[{"type": "key", "id": "keys", "actions": actions}])


class Firefox(WebDriver):
    """Debian has no geckodriver, so we speak Marionette, which is built into Firefox."""

    def start(self):
        preferences = {"marionette.port": 0, "network.dns.disabled": True, "network.proxy.type": 0}
        # Marionette lifts the limit on changes of address, unless the profile has its own.
        for name in ("navigationRateLimit", "locationChangeRateLimit"):
            preferences[f"dom.navigation.{name}.count"] = 100
        lines = [f'user_pref("{name}", {json.dumps(one)});' for name, one in preferences.items()]
        (self.home / "user.js").write_text("\n".join(lines))
        self.run([FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", self.home])
        port_file = self.home / "MarionetteActivePort"
        self.port = int(wait_for(lambda: port_file.exists() and port_file.read_text()))
        with socket.create_connection((LOOPBACK, self.port), timeout=90) as connection:
            self.stream = connection.makefile("rwb")
        self._receive()  # its greeting
        self.call("NewSession")

    def __exit__(self, *error):
        if hasattr(self, "stream"):
            self.stream.close()
        super().__exit__(*error)

    def _receive(self):
        length = b""
        while (character := self.stream.read(1)) != b":":
            assert character, "Firefox ended"
            length += character
        return json.loads(self.stream.read(int(length)))

    def call(self, command, **parameters):
        question = json.dumps([0, 1, f"WebDriver:{command}", parameters])
        self.stream.write(f"{len(question)}:{question}".encode())
        self.stream.flush()
        _, _, error, answer = self._receive()
        assert not error, error
        return (answer or {}).get("value")


PATHS = {
    "Navigate": "url",
    "Refresh": "refresh",
    "ExecuteScript": "execute/sync",
    "PerformActions": "actions",
}


class WebKit(WebDriver):
    """WebKitGTK's MiniBrowser, which needs a display."""

    def start(self):
        screen = self.run([XVFB, "-displayfd", "1", "-nolisten", "tcp"], stdout=subprocess.PIPE)
        display = int(screen.stdout.readline())
        with socket.create_server((LOOPBACK, 0)) as free:
            self.port = free.getsockname()[1]
        self.run([WEBKIT, f"--host={LOOPBACK}", f"--port={self.port}"], DISPLAY=f":{display}")
        wait_for(self._is_listening)
        self.session = self._post("/session", capabilities={})["sessionId"]

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0

    def _post(self, path, **parameters):
        connection = HTTPConnection(LOOPBACK, self.port, timeout=90)
        connection.request("POST", path, json.dumps(parameters))
        response = connection.getresponse()
        answer = json.load(response)
        connection.close()
        assert response.status == 200, answer
        return answer["value"]

    def call(self, command, **parameters):
        return self._post(f"/session/{self.session}/{PATHS[command]}", **parameters)
