"""Stands in for systemd's end of sd_notify."""

import socket
import threading
import uuid


class NotifySocket:
    """Collects the assignments, such as `READY=1`, that a service sends to `address`."""

    def __init__(self) -> None:
        name = f"robot2mqtt-test-notify-{uuid.uuid4().hex}"
        self.address = f"@{name}"
        self.lines: list[str] = []
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(f"\0{name}")
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def values(self, key: str) -> list[str]:
        """Each value sent so far for a key such as `STATUS`."""
        return [line.partition("=")[2] for line in self.lines if line.startswith(f"{key}=")]

    def close(self) -> None:
        self._socket.shutdown(socket.SHUT_RD)
        self._reader.join()
        self._socket.close()

    def _read(self) -> None:
        while datagram := self._socket.recv(65536):
            self.lines += datagram.decode().splitlines()
