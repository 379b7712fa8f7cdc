"""Private copies of the brokers that people have, each with a loopback port for every scheme."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from harness import Broker, free_port, wait_until
from harness.broker import listener_lines
from harness.certificates import Identity
from harness.process import Process, find_program

SCHEMES = ["mqtt", "mqtts", "ws", "wss"]
RABBITMQ_START_SECONDS = 240


class Mosquitto(Broker):
    """Its own `port` has no limit that is a listener's, so that the tests' subscriber is left alone."""

    ws_path = ""

    def __init__(self, folder: Path, identity: Identity, limits: Sequence[str] = ()) -> None:
        self.ports = {scheme: free_port() for scheme in SCHEMES}
        of_listener = [limit for limit in limits if limit.startswith("max_qos")]
        lines = [limit for limit in limits if limit not in of_listener]
        for scheme, port in self.ports.items():
            lines += (
                listener_lines(port, scheme, identity if scheme in ("mqtts", "wss") else None) + of_listener
            )
        super().__init__(folder, config=lines)


class Nats(Process):
    """One node has one port for MQTT and one for WebSockets, so each has TLS or neither has."""

    login = None
    ws_path = "/mqtt"

    def __init__(self, folder: Path, identity: Identity) -> None:
        super().__init__(folder)
        self.ports = {scheme: free_port() for scheme in SCHEMES}
        self.port = self.ports["mqtt"]
        self._tls = f'tls {{ cert_file: "{identity.certificate}", key_file: "{identity.key}" }}'
        self._secure = Process(folder / "secure")

    def start(self) -> None:
        """Two nodes of one cluster: this one is plain, and the other has TLS."""
        routes = [free_port(), free_port()]
        nodes = [
            (self, "mqtt", "ws", "", "no_tls: true"),
            (self._secure, "mqtts", "wss", self._tls, self._tls),
        ]
        for (node, mqtt, web, mqtt_tls, web_tls), own, other in zip(nodes, routes, routes[::-1], strict=True):
            (node.folder / "nats.conf").write_text(
                f"server_name: {mqtt}\nlisten: 127.0.0.1:{free_port()}\n"
                f'jetstream {{ store_dir: "{node.folder}" }}\n'
                f"cluster {{ name: test, listen: 127.0.0.1:{own}\n"
                f'routes: ["nats-route://127.0.0.1:{other}"] }}\n'
                f"mqtt {{ listen: 127.0.0.1:{self.ports[mqtt]}\n{mqtt_tls} }}\n"
                f"websocket {{ listen: 127.0.0.1:{self.ports[web]}\n{web_tls} }}\n"
            )
            node.spawn([find_program("nats-server"), "-c", node.folder / "nats.conf"])
        wait_until(lambda: "JetStream cluster new metadata leader" in self.log + self._secure.log, "NATS")

    def stop(self) -> None:
        self.end()
        self._secure.end()


class RabbitMq(Process):
    """`home` holds rabbitmq-server. The user `kept` has only `kept/#`, without `kept/cat/event`."""

    login = ("robots", "secret")
    ws_path = "/ws"

    def __init__(self, folder: Path, identity: Identity, home: Path) -> None:
        super().__init__(folder)
        self.ports = {scheme: free_port() for scheme in SCHEMES}
        self.port = self.ports["mqtt"]
        self._home = home
        self._epmd = Process(folder / "epmd")
        users = [self.login[0], "kept"]
        kept_topics = r"^kept\.(?!cat\.event)"
        definitions = {
            "vhosts": [{"name": "/"}],
            "users": [{"name": name, "password": self.login[1], "tags": ""} for name in users],
            "permissions": [
                {"user": name, "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"} for name in users
            ],
            "topic_permissions": [
                {
                    "user": "kept",
                    "vhost": "/",
                    "exchange": "amq.topic",
                    "write": kept_topics,
                    "read": kept_topics,
                }
            ],
        }
        settings = {
            "listeners.tcp": "none",
            "distribution.listener.interface": "127.0.0.1",
            "load_definitions": folder / "definitions.json",
            "log.console": "true",
            "mqtt.listeners.tcp.1": f"127.0.0.1:{self.ports['mqtt']}",
            "mqtt.listeners.ssl.1": f"127.0.0.1:{self.ports['mqtts']}",
            "ssl_options.certfile": identity.certificate,
            "ssl_options.keyfile": identity.key,
            "ssl_options.verify": "verify_none",
            "web_mqtt.tcp.ip": "127.0.0.1",
            "web_mqtt.tcp.port": self.ports["ws"],
            "web_mqtt.ssl.ip": "127.0.0.1",
            "web_mqtt.ssl.port": self.ports["wss"],
            "web_mqtt.ssl.certfile": identity.certificate,
            "web_mqtt.ssl.keyfile": identity.key,
        }
        (folder / "definitions.json").write_text(json.dumps(definitions))
        (folder / "rabbitmq.conf").write_text(
            "".join(f"{key} = {value}\n" for key, value in settings.items())
        )
        (folder / "plugins").write_text("[rabbitmq_mqtt,rabbitmq_web_mqtt].\n")

    def start(self) -> None:
        folder = str(self.folder)
        env = os.environ | {
            "PATH": f"{self._home}:{os.environ['PATH']}",
            "HOME": folder,
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "ERL_EPMD_PORT": str(free_port()),
            "RABBITMQ_DIST_PORT": str(free_port()),
            "RABBITMQ_NODENAME": "test@localhost",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-start_epmd false +sbwt none +sbwtdcpu none",
            "RABBITMQ_CONF_ENV_FILE": f"{folder}/none",
            "RABBITMQ_CONFIG_FILE": f"{folder}/rabbitmq.conf",
            "RABBITMQ_ENABLED_PLUGINS_FILE": f"{folder}/plugins",
            "RABBITMQ_MNESIA_BASE": f"{folder}/data",
            "RABBITMQ_LOG_BASE": folder,
            "RABBITMQ_PID_FILE": f"{folder}/pid",
        }
        # Left to itself it would start one that listens everywhere, and outlives it.
        self._epmd.spawn(["epmd"], env)
        self.spawn([self._home / "rabbitmq-server"], env)
        wait_until(
            lambda: "Server startup complete" in self.log or not self.running,
            "RabbitMQ",
            RABBITMQ_START_SECONDS,
        )
        self.check_running()

    def stop(self) -> None:
        try:
            self.end()
        finally:
            self._epmd.end()
