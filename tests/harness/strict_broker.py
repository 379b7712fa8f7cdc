"""A proxy that makes a Mosquitto as strict as other brokers are. It reads the MQTT packets that pass."""

import contextlib
import re
import socket
from collections.abc import Iterator

from harness.gateway import Gateway
from harness.proxy import Connection, Proxy, Side
from harness.subscriber import Subscriber

CONNECT, CONNACK, PUBLISH, PUBACK, SUBSCRIBE, PINGREQ = 1, 2, 3, 4, 8, 12
NO_SUCH_VERSION = bytes.fromhex("20020001")


def packets(end: socket.socket) -> Iterator[tuple[bytes, bytes]]:
    """Each packet whole, and its body."""
    with end.makefile("rb") as reader:
        while header := reader.read(1):
            size = 0
            for shift in range(0, 28, 7):
                header += reader.read(1)
                size |= (header[-1] & 0x7F) << shift
                if header[-1] < 0x80:
                    break
            body = reader.read(size)
            yield header + body, body


def _text_at(body: bytes, start: int) -> str:
    return body[start + 2 : start + 2 + int.from_bytes(body[start : start + 2], "big")].decode()


class StrictBroker(Proxy):
    """Set what it should mind:

    `denied` is a pattern. It hangs up on a message or a subscription whose topic matches, after sending
    `last_words`, or with `answers_first` after refusing the subscription as 3.1.1 does.
    With `on_mqtt5` it answers a CONNECT of MQTT 5 with those bytes, and hangs up.
    `connack` replaces the broker's. With `no_wildcards`, retained messages come only when asked for by name.
    With `swallows_pubacks`, nothing is acknowledged.
    `seen` holds the type of each packet from a client, and `most_in_flight` the most unacknowledged.
    """

    denied = "(?!)"
    last_words = b""
    answers_first = False
    on_mqtt5: bytes | None = None
    connack = b""
    no_wildcards = False
    swallows_pubacks = False

    def __init__(self, target_port: int) -> None:
        super().__init__(target_port)
        self.seen: list[int] = []
        self.most_in_flight = self._in_flight = 0
        self._asked: set[str] = set()

    def _pump(self, connection: Connection, source: Side, sink: Side) -> None:
        carry = self._from_client if source == "client" else self._from_server
        with contextlib.suppress(OSError):
            carry(connection.ends[source], connection.ends[sink])
        connection.hang_up()

    def _from_client(self, client: socket.socket, server: socket.socket) -> None:
        mqtt5 = False
        for packet, body in packets(client):
            kind = packet[0] >> 4
            self.seen.append(kind)
            if kind == CONNECT and body[2:6] != b"MQTT":
                return
            if kind == CONNECT and (mqtt5 := body[6] == 5) and self.on_mqtt5 is not None:
                client.sendall(self.on_mqtt5)
                return
            if kind in (PUBLISH, SUBSCRIBE):
                topic = _text_at(body, 0 if kind == PUBLISH else 2 + mqtt5)
                if re.search(self.denied, topic):
                    refuses = self.answers_first and kind == SUBSCRIBE
                    client.sendall(b"\x90\x03" + body[:2] + b"\x80" if refuses else self.last_words)
                    return
                if kind == SUBSCRIBE:
                    self._asked.add(topic)
                elif packet[0] & 6:
                    self._in_flight += 1
                    self.most_in_flight = max(self.most_in_flight, self._in_flight)
            server.sendall(packet)

    def _from_server(self, server: socket.socket, client: socket.socket) -> None:
        for packet, body in packets(server):
            kind = packet[0] >> 4
            if kind == PUBACK and self.swallows_pubacks:
                continue
            self._in_flight -= kind == PUBACK
            stored = kind == PUBLISH and packet[0] & 1
            if not (self.no_wildcards and stored and _text_at(body, 0) not in self._asked):
                client.sendall(self.connack if kind == CONNACK and self.connack else packet)


def wait_refusal(mqtt: Subscriber, gateway: Gateway, topic: str) -> str:
    """Wait for the gateway's event that the broker refuses that topic, and return its reason."""
    event = mqtt.wait(f"{gateway.topic}/event", lambda message: message.json.get("topic") == topic)
    assert event.json["event_type"] == "broker_refused"
    return str(event.json["reason"])
