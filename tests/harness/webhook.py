"""A webhook's receiver on loopback, which can fail and stall."""

import ssl
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from harness.certificates import Identity
from harness.subscriber import Json, strict_json
from harness.waiting import wait_until

SECRET_PATH = "s3cret-path"


@dataclass(frozen=True)
class Post:
    time: float
    path: str
    headers: Mapping[str, str]
    body: bytes
    taken: bool

    @property
    def json(self) -> Json:
        parsed: Json = strict_json(self.body)
        return parsed

    @property
    def notices(self) -> list[Json]:
        """Itself, or what it stands for if it is combined."""
        return list(self.json.get("messages", [self.json]))


class Webhook:
    """With an `identity` for localhost it speaks TLS. Leaving a `with` block stops it."""

    def __init__(self, identity: Identity | None = None) -> None:
        self.posts: list[Post] = []
        self._answer: tuple[int, Mapping[str, str]] | None = (204, {})
        self._unstalled = threading.Event()
        receive = self._receive

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                with suppress(OSError):
                    receive(self)

            def log_message(self, format: str, *args: Any) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if identity:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(identity.certificate, identity.key)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        origin = "https://localhost" if identity else "http://127.0.0.1"
        self.url = f"{origin}:{self._server.server_port}/{SECRET_PATH}"
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def __enter__(self) -> "Webhook":
        return self

    def __exit__(self, *_: object) -> None:
        self.heal()
        self._server.shutdown()
        self._server.server_close()

    def settings(self, **keys: object) -> dict[str, object]:
        return {"type": "webhook", "url": self.url, **keys}

    def fail(self, status: int = 500, headers: Mapping[str, str] | None = None) -> None:
        self._answer = (status, headers or {})

    def stall(self) -> None:
        """Read each request and give no answer. `heal` then hangs up on them."""
        self._unstalled.clear()
        self._answer = None

    def heal(self) -> None:
        self._answer = (204, {})
        self._unstalled.set()

    def taken(self, **members: object) -> list[Post]:
        return [post for post in self.posts if post.taken and members.items() <= post.json.items()]

    def wait(self, **members: object) -> Post:
        found = wait_until(
            lambda: self.taken(**members), lambda: f"{members} among {[post.body for post in self.posts]}"
        )
        return found[0]

    def wait_posts(self, count: int) -> list[Post]:
        """Taken or not."""
        wait_until(lambda: len(self.posts) >= count, f"{count} requests")
        return self.posts[:count]

    def _receive(self, request: BaseHTTPRequestHandler) -> None:
        size = int(request.headers["Content-Length"])
        body, answer = request.rfile.read(size), self._answer
        if len(body) < size:
            return
        headers = {name.lower(): value for name, value in request.headers.items()}
        self.posts.append(
            Post(time.monotonic(), request.path, headers, body, bool(answer and answer[0] < 300))
        )
        if not answer:
            self._unstalled.wait()
            return
        request.send_response(answer[0])
        for name, value in {"Content-Length": "0", **answer[1]}.items():
            request.send_header(name, value)
        request.end_headers()
