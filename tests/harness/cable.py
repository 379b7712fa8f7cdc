"""A robot in a network namespace of its own, at the end of a cable."""

import ctypes
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from harness.network import ip, is_inside

CLONE_NEWNET = 0x40000000
ROBOT_ADDRESS = "192.0.2.103"
OUR_ADDRESS = "192.0.2.1"

_libc = ctypes.CDLL(None, use_errno=True)


def _check(result: int) -> None:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Cable:
    """Every cable has the same two addresses, as every M20's has. `interface` is our end of it."""

    def __init__(self, interface: str) -> None:
        assert is_inside(), "mark the test with own_network"
        self.interface = interface
        self._here = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        _check(_libc.unshare(CLONE_NEWNET))
        self._there = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        # On loopback, the robot's address outlasts the cable.
        ip("link", "set", "lo", "up")
        ip("address", "add", f"{ROBOT_ADDRESS}/32", "dev", "lo")
        _check(_libc.setns(self._here, CLONE_NEWNET))

    @contextmanager
    def far_end(self) -> Iterator[None]:
        """Sockets that are made in this block are the robot's."""
        _check(_libc.setns(self._there, CLONE_NEWNET))
        try:
            yield
        finally:
            _check(_libc.setns(self._here, CLONE_NEWNET))

    def plug(self) -> None:
        """Make the interface, as plugging in a USB adapter does."""
        peer = ["peer", "name", "eth0", "netns", f"/proc/self/fd/{self._there}"]
        command = ["ip", "link", "add", self.interface, "type", "veth", *peer]
        subprocess.run(command, check=True, pass_fds=[self._there])
        with self.far_end():
            ip("link", "set", "eth0", "up")
            ip("route", "add", "192.0.2.0/24", "dev", "eth0")
        with open(f"/proc/sys/net/ipv4/conf/{self.interface}/rp_filter", "w") as setting:
            setting.write("2")
        ip("address", "add", f"{OUR_ADDRESS}/24", "dev", self.interface)
        ip("link", "set", self.interface, "up")

    def unplug(self) -> None:
        ip("link", "delete", self.interface)
