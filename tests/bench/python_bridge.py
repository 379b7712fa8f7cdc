"""A plain bridge with paho-mqtt, as a user would write it: telemetry, and a merged state every 5 s.

usage: python -m bench.python_bridge BROKER-PORT [M20-PORT...]. With no M20 it serves Novabots.
It has no alerts, store, availability or discovery, and checks no input.
"""

import json
import selectors
import socket
import struct
import sys
import time
from datetime import datetime, timezone

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from bench.python_fields import M20_REPORTS, MOWER_REPORTS, Decoder, Json

BODY = b'{"PatrolDevice":{"Type":100,"Command":100,"Items":{}}}'
HEARTBEAT = struct.pack("<4sHHB7x", b"\xeb\x91\xeb\x90", len(BODY), 0, 1) + BODY

client = Client(CallbackAPIVersion.VERSION2, "python-bridge")
states: dict[str, Json] = {}
state_due: dict[str, float] = {}


def publish(device: str, device_type: str, decode: Decoder, body: Json) -> None:
    stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
    fields = decode(body)
    fields.update(device=device, device_type=device_type, report=decode.__name__, time=stamp)
    client.publish(f"robot2mqtt/{device}/telemetry/{decode.__name__}", json.dumps(fields))
    states.setdefault(device, {}).update(fields)
    if (now := time.monotonic()) >= state_due.get(device, 0):
        state_due[device] = now + 5
        client.publish(f"robot2mqtt/{device}/state", json.dumps(states[device]), retain=True)


def serve_mowers() -> None:
    # Imported here, so that it does not count in the memory of a bridge for M20s.
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    def on_message(_client: Client, _data: object, message: MQTTMessage) -> None:
        serial = message.topic.rpartition("/")[2]
        cipher = Cipher(
            algorithms.AES(b"abcdabcd1234" + serial[-4:].encode()), modes.CBC(b"abcd1234abcd1234")
        )
        [(name, body)] = json.loads(cipher.decryptor().update(message.payload).rstrip(b"\0")).items()
        publish(serial.lower(), "novabot-mower", MOWER_REPORTS[name], body)

    client.on_message = on_message
    client.subscribe("Dart/Receive_mqtt/+")
    client.loop_forever()


def serve_dogs(ports: list[int]) -> None:
    client.loop_start()
    selector = selectors.DefaultSelector()
    links = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in ports]
    for index, (link, port) in enumerate(zip(links, ports, strict=True)):
        link.connect(("127.0.0.1", port))
        selector.register(link, selectors.EVENT_READ, (link, f"dog{index:05}"))
    heartbeat_due = 0.0
    while True:
        if time.monotonic() >= heartbeat_due:
            heartbeat_due = time.monotonic() + 0.5
            for link in links:
                link.send(HEARTBEAT)
        for key, _ in selector.select(heartbeat_due - time.monotonic()):
            link, device = key.data
            message = json.loads(link.recv(65536)[16:])["PatrolDevice"]
            if decode := M20_REPORTS.get(message["Command"]):
                publish(device, "m20", decode, message["Items"])


if __name__ == "__main__":
    broker_port, *robot_ports = map(int, sys.argv[1:])
    client.connect("127.0.0.1", broker_port)
    connection = client.socket()
    assert isinstance(connection, socket.socket)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if robot_ports:
        serve_dogs(robot_ports)
    else:
        serve_mowers()
