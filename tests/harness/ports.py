"""Ports that stay ours while their server is stopped.

They lie below the range that the kernel gives to clients. Each is claimed with an abstract Unix
socket, which tests in other processes see, and which goes away with this process.
"""

import random
import socket

PORTS = range(15000, 29000)

_claims: list[socket.socket] = []


def free_port() -> int:
    """A loopback port that is free for both TCP and UDP, claimed until `release_ports`."""
    for port in random.SystemRandom().sample(PORTS, 200):
        claim = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        try:
            claim.bind(f"\0robot2mqtt-test-port-{port}")
            for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
                with socket.socket(socket.AF_INET, kind) as probe:
                    probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return port
    raise OSError("found no free port on 127.0.0.1")


def release_ports() -> None:
    while _claims:
        _claims.pop().close()
