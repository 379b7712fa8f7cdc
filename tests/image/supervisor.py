"""A mock of what Home Assistant's Supervisor gives an app: the broker's login, and ingress."""

import http.client
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from harness import Lab, free_port
from harness.network import ip

HOST, SUPERVISOR, OTHER_APP = "172.30.32.1", "172.30.32.2", "172.30.33.1"
TOKEN = "supervisor-token"
PREFIX = "/api/hassio_ingress/abc123"
HOP_BY_HOP = {"connection", "content-length", "transfer-encoding"}


class Supervisor:
    """Only for a test with a network of its own. `broker` is None until the Mosquitto app has started."""

    def __init__(self, lab: Lab) -> None:
        for address in (HOST, SUPERVISOR, OTHER_APP):
            ip("address", "add", f"{address}/32", "dev", "lo")
        self.broker: dict[str, object] | None = None
        self.asked = 0
        port = free_port()
        self.sidebar_url = f"http://127.0.0.1:{port}/"
        for place, handler in (((SUPERVISOR, 80), Api), (("127.0.0.1", port), Ingress)):
            server = ThreadingHTTPServer(place, type("Handler", (handler,), {"supervisor": self}))
            threading.Thread(target=server.serve_forever, daemon=True).start()
            lab.callback(server.shutdown)


class Handler(BaseHTTPRequestHandler):
    supervisor: Supervisor

    def answer(self, status: int, body: bytes, headers: list[tuple[str, str]]) -> None:
        self.send_response_only(status)
        for name, value in [*headers, ("Content-Length", str(len(body)))]:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


class Api(Handler):
    def do_GET(self) -> None:
        self.supervisor.asked += 1
        broker = self.supervisor.broker
        if self.path != "/services/mqtt" or self.headers["Authorization"] != f"Bearer {TOKEN}":
            self.answer(401, b"", [])
        elif broker:
            self.answer(200, json.dumps({"result": "ok", "data": broker}).encode(), [])
        else:
            self.answer(400, b'{"result": "error", "message": "Service not enabled"}', [])


class Ingress(Handler):
    """Shows the app in a frame, strips its prefix, and passes the browser's headers on."""

    def do_GET(self) -> None:
        if not self.path.startswith(PREFIX + "/"):
            frame = (
                f'<link rel="icon" href="data:,"><iframe src="{PREFIX}/" width="1000" height="700"></iframe>'
            )
            self.answer(200 if self.path == "/" else 404, frame.encode(), [("Content-Type", "text/html")])
            return
        app = http.client.HTTPConnection(HOST, 9470, timeout=20, source_address=(SUPERVISOR, 0))
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        app.request(self.command, self.path.removeprefix(PREFIX), body or None, dict(self.headers))
        answer = app.getresponse()
        self.answer(
            answer.status, answer.read(), [h for h in answer.getheaders() if h[0].lower() not in HOP_BY_HOP]
        )

    do_POST = do_GET
