"""Headless Chromium, driven through chromedriver's WebDriver protocol. It can reach only loopback."""

import base64
import json
import os
from pathlib import Path
from typing import Any

from harness.ports import free_port
from harness.process import Process
from harness.waiting import wait_until
from harness.web import Web

ARGUMENTS = [
    "--headless=new",
    "--no-sandbox",  # It does not start as root with one.
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    # With a pipe, the browser ends when the driver does.
    "--remote-debugging-pipe",
    "--hide-scrollbars",
]


class Browser(Process):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._driver = Web(free_port())
        self._session = "/session"

    def start(self) -> None:
        self.spawn(["chromedriver", f"--port={self._driver.port}"], {**os.environ, "HOME": str(self.folder)})
        wait_until(self._driver.listens, "chromedriver")
        wanted = {
            "goog:chromeOptions": {"args": [*ARGUMENTS, f"--user-data-dir={self.folder / 'profile'}"]},
            "goog:loggingPrefs": {"browser": "ALL"},
        }
        self._session += "/" + self._call("", capabilities={"alwaysMatch": wanted})["sessionId"]

    def stop(self) -> None:
        try:
            self._driver.request("DELETE", self._session)
        finally:
            self.end()

    def open(self, url: str) -> None:
        self._call("/url", url=url)

    def emulate(self, width: int, height: int, *, dark: bool = False) -> None:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        scheme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
        self._call("/goog/cdp/execute", cmd="Emulation.setDeviceMetricsOverride", params=size)
        self._call("/goog/cdp/execute", cmd="Emulation.setEmulatedMedia", params={"features": [scheme]})

    def evaluate(self, expression: str, *arguments: object) -> Any:
        return self._call("/execute/sync", script=f"return {expression}", args=arguments)

    def texts(self, selector: str) -> list[str]:
        """The text of each element that matches, with plain spaces."""
        found = self.evaluate(
            "[...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )
        return [text.replace("\xa0", " ") for text in found]

    def wait_text(self, selector: str, text: str = "") -> None:
        """Wait until an element that matches has that text in it."""
        wait_until(
            lambda: any(text in each for each in self.texts(selector)),
            lambda: f"{text!r} in {selector}, which has {self.texts(selector)}; console: {self.errors()}",
        )

    def click(self, selector: str) -> None:
        self._call(f"{self._element(selector)}/click")

    def type(self, selector: str, text: str) -> None:
        self._call(f"{self._element(selector)}/value", text=text)

    def errors(self) -> list[str]:
        """What the console has got since the last call: exceptions, failed loads and broken policies."""
        return [
            line["message"] for line in self._call("/se/log", type="browser") if line["level"] == "SEVERE"
        ]

    def attributes(self, selector: str, name: str) -> list[str]:
        script = "[...document.querySelectorAll(arguments[0])].map(e => e.getAttribute(arguments[1]))"
        return list(self.evaluate(script, selector, name))

    def screenshot(self, path: Path) -> None:
        answer = self._driver.get(f"{self._session}/screenshot")
        path.write_bytes(base64.b64decode(json.loads(answer.text)["value"]))

    def _element(self, selector: str) -> str:
        self.wait_text(selector)
        (reference,) = self._call("/element", using="css selector", value=selector).values()
        return f"/element/{reference}"

    def _call(self, path: str, **body: object) -> Any:
        answer = self._driver.request("POST", self._session + path, body=json.dumps(body).encode())
        assert answer.status == 200, answer.text[:2000]
        return json.loads(answer.text)["value"]
