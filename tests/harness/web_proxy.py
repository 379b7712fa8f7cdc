"""An HTTP proxy that tunnels every CONNECT to one loopback port, and a server with one answer."""

import contextlib
import socket

from harness.proxy import Proxy


class WebProxy(Proxy):
    """`requests` holds the head of each request. With another `reply` it says just that, and hangs up."""

    reply = b"HTTP/1.1 200 Connection established\r\n\r\n"

    def __init__(self, target_port: int) -> None:
        super().__init__(target_port)
        self.url = f"http://127.0.0.1:{self.port}"
        self.requests: list[str] = []

    def _join(self, client: socket.socket) -> None:
        with contextlib.suppress(OSError):
            self.requests.append(client.recv(65536).decode(errors="replace"))
            client.sendall(self.reply)
        if self.reply == WebProxy.reply:
            super()._join(client)
        else:
            client.close()
