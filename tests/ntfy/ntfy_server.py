"""A real ntfy server with its stock settings, and a subscriber to one topic, as a phone is."""

import json
import os
import re
import socket
import subprocess
import threading
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from harness import free_port, wait_until
from harness.process import Process
from harness.subscriber import Json
from harness.web import Web

TOPIC = "my-robots"


class Ntfy(Process):
    """With `private`, everybody may read, and only `token` may publish."""

    def __init__(self, folder: Path, *, private: bool = False) -> None:
        assert [name for _, name in socket.if_nameindex()] == ["lo"], "run this with ./dev test-ntfy"
        super().__init__(folder)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/{TOPIC}"
        self.messages: list[Json] = []
        self.token = ""
        self._config = folder / "server.yml"
        settings = {"listen-http": f"127.0.0.1:{self.port}"}
        if private:
            settings |= {"auth-file": str(folder / "users.db"), "auth-default-access": "read-only"}
        self._config.write_text(json.dumps(settings))
        self._private = private

    def start(self) -> None:
        self.spawn([os.environ["NTFY"], "serve", "--config", self._config])
        wait_until(Web(self.port).listens, "ntfy to listen")
        if self._private:
            self._manage("user", "add", "--role=admin", "gateway")
            self.token = re.findall(r"tk_\w+", self._manage("token", "add", "gateway"))[0]
        connection = HTTPConnection("127.0.0.1", self.port)
        connection.request("GET", f"/{TOPIC}/json")
        stream = connection.getresponse()

        def listen() -> None:
            with suppress(OSError, HTTPException), stream:
                for line in stream:
                    if (message := json.loads(line))["event"] == "message":
                        self.messages.append(message)

        threading.Thread(target=listen, daemon=True).start()

    def settings(self, **keys: object) -> dict[str, object]:
        return {"type": "ntfy", "url": self.url, **keys}

    def titles(self) -> list[str]:
        return [message["title"] for message in self.messages]

    def wait(self, ending: str, timeout: float = 60) -> Json:
        """For a message whose title ends so."""
        return wait_until(
            lambda: next((each for each in self.messages if each["title"].endswith(ending)), None),
            lambda: f"{ending!r} among {self.titles()}",
            timeout,
        )

    def scheduled(self) -> list[Json]:
        """The delayed messages that it has not sent yet."""
        lines = Web(self.port).get(f"/{TOPIC}/json?poll=1&scheduled=1").text.splitlines()
        sent = {message["id"] for message in self.messages}
        return [
            each for each in map(json.loads, lines) if each["event"] == "message" and each["id"] not in sent
        ]

    def _manage(self, noun: str, *arguments: str) -> str:
        command = [os.environ["NTFY"], noun, "--config", str(self._config), *arguments]
        done = subprocess.run(
            command, env={"NTFY_PASSWORD": "a password"}, capture_output=True, text=True, check=True
        )
        return done.stdout + done.stderr
