"""A private cluster of nats-server nodes, which speak MQTT 3.1.1."""

from pathlib import Path

from harness.ports import free_port
from harness.process import Process, find_program


class Node(Process):
    """Has a `port`, `url` and `login` like a `Broker`."""

    login = None

    def __init__(self, folder: Path, route_port: int, route_ports: list[int]) -> None:
        super().__init__(folder)
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        # Left alone, it keeps only as many copies as it has other nodes, and then one death stops it.
        copies = f"stream_replicas: {len(route_ports)}"
        routes = ", ".join(f'"nats-route://127.0.0.1:{port}"' for port in route_ports)
        (folder / "nats.conf").write_text(
            f"server_name: {folder.name}\n"
            f"listen: 127.0.0.1:{free_port()}\n"
            f'jetstream {{ store_dir: "{folder}" }}\n'
            f"cluster {{ name: test, listen: 127.0.0.1:{route_port}, routes: [{routes}] }}\n"
            f'mqtt {{ listen: 127.0.0.1:{self.port}, {copies}, ack_wait: "2s" }}\n'
        )

    def start(self) -> None:
        self.spawn([find_program("nats-server"), "-c", self.folder / "nats.conf"])


def new_cluster(folder: Path, size: int = 3) -> list[Node]:
    """The nodes are not started yet."""
    route_ports = [free_port() for _ in range(size)]
    return [Node(folder / f"node-{i + 1}", port, route_ports) for i, port in enumerate(route_ports)]
