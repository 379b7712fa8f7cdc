"""An MQTT client that keeps all that it hears, so that a test can wait for it and look back."""

import json
import math
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from harness.waiting import DEADLINE, wait_until

Json = dict[str, Any]


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is no JSON number")
    return number


def _unique_keys(pairs: list[tuple[str, Any]]) -> Json:
    if len(members := dict(pairs)) != len(pairs):
        raise ValueError(f"a key is repeated in {[key for key, _ in pairs]}")
    return members


def strict_json(payload: bytes) -> Any:
    """Parse UTF-8 JSON, refusing NaN, infinity and repeated keys."""
    text = payload.decode()
    return json.loads(text, parse_constant=_finite, parse_float=_finite, object_pairs_hook=_unique_keys)


@dataclass
class Message:
    """`qos` and `retain` are as the sender set them. `time` is its arrival on the monotonic clock."""

    topic: str
    payload: bytes
    qos: int
    retain: bool
    time: float

    @property
    def text(self) -> str:
        return self.payload.decode()

    @cached_property
    def json(self) -> Json:
        members: Json = strict_json(self.payload)
        return members

    def has(self, **members: object) -> bool:
        """Whether it is JSON with those members. A member given as None must be absent."""
        return not members or (
            bool(self.payload) and all(self.json.get(key) == value for key, value in members.items())
        )


Test = Callable[[Message], object]


class Subscriber:
    """Hears every topic under `prefix`, or only `topics`, and reconnects by itself.

    All topics are relative to the prefix, and may hold wildcards. With the prefix "" they are whole.
    A `persistent` session also gets the QoS 1 messages that came while it was away.
    Without `mqtt5` it speaks 3.1.1, where only a stored message has the retain flag.
    """

    def __init__(
        self,
        port: int,
        prefix: str = "robot2mqtt",
        *,
        login: tuple[str, str] | None = None,
        persistent: bool = False,
        mqtt5: bool = True,
        topics: Sequence[str] = ("#",),
    ) -> None:
        self.port = port
        self.prefix = prefix
        self.messages: list[Message] = []
        self._root = f"{prefix}/" if prefix else ""
        self._topics = topics
        self._login = login
        self._persistent = persistent
        self._mqtt5 = mqtt5
        self._id = f"subscriber-{uuid.uuid4().hex[:12]}"
        self._subscribed = threading.Event()
        self._echoes: set[bytes] = set()
        self._client: Client | None = None

    def start(self) -> None:
        """Connect, and return once the stored messages have come."""
        self._subscribed.clear()
        if self._mqtt5:
            client = Client(CallbackAPIVersion.VERSION2, self._id, protocol=MQTTv5)
            session = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            session.SessionExpiryInterval = 86400 if self._persistent else 0
            client.connect_async("127.0.0.1", self.port, clean_start=False, properties=session)
        else:
            client = Client(CallbackAPIVersion.VERSION2, self._id, not self._persistent, protocol=MQTTv311)
            client.connect_async("127.0.0.1", self.port)
        if self._login:
            client.username_pw_set(*self._login)
        client.on_connect = lambda *_: self._subscribe(client)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_disconnect = lambda *_: self._subscribed.clear()
        client.on_message = lambda _client, _data, message: self._receive(message)
        client.reconnect_delay_set(1, 1)
        client.loop_start()
        self._client = client
        self.sync()

    def stop(self) -> None:
        if self._client:
            self._client.disconnect()
            self._client.loop_stop()
            self._client = None

    def publish(self, topic: str, payload: bytes | str | Json, *, retain: bool = False) -> None:
        """Publish at QoS 1, and wait until the broker has it."""
        self._publish(
            self._root + topic, json.dumps(payload) if isinstance(payload, dict) else payload, retain
        )

    def sync(self) -> None:
        """Wait until we are connected, and have got what the broker held for us."""
        token = uuid.uuid4().hex.encode()
        self._publish(f"harness/{self._id}", token, retain=False)
        wait_until(lambda: token in self._echoes, "our own message to come back")

    def retained(self) -> dict[str, Message]:
        """What a newcomer is handed by the broker now, by topic."""
        # Only 3.1.1 tells a stored message from a live one that is to be retained.
        newcomer = Subscriber(self.port, self.prefix, login=self._login, mqtt5=False)
        try:
            newcomer.start()
        finally:
            newcomer.stop()
        return {message.topic: message for message in newcomer.messages if message.retain}

    def mark(self) -> int:
        """A place in `messages`. Pass it as `since` to look only at what comes after now."""
        return len(self.messages)

    def all(self, topic: str, *, since: int = 0, **members: object) -> list[Message]:
        """The messages so far on that topic that have those JSON members."""
        return [m for m in self.messages[since:] if topic_matches_sub(topic, m.topic) and m.has(**members)]

    def latest(self, topic: str) -> Message | None:
        return next((m for m in reversed(self.messages) if topic_matches_sub(topic, m.topic)), None)

    def wait(
        self,
        topic: str,
        where: Test = bool,
        *,
        since: int = 0,
        count: int = 1,
        timeout: float = DEADLINE,
        **members: object,
    ) -> Message:
        """Wait for the `count`th message, past or future, that has those members and passes `where`."""
        found: list[Message] = []

        def look() -> bool:
            nonlocal since
            fresh = self.messages[since:]
            since += len(fresh)
            found.extend(
                m for m in fresh if topic_matches_sub(topic, m.topic) and m.has(**members) and where(m)
            )
            return len(found) >= count

        wait_until(look, lambda: self._describe(topic, members), timeout)
        return found[count - 1]

    def wait_latest(self, topic: str, where: Test = bool, **members: object) -> Message:
        """Wait until the newest message on that topic has those members and passes `where`."""

        def look() -> Message | None:
            message = self.latest(topic)
            return message if message and message.has(**members) and where(message) else None

        return wait_until(look, lambda: self._describe(topic, members))

    def wait_state(self, device: str, /, **fields: Any) -> Json:
        """Wait until the device's state has those fields. A field given as None must be absent."""
        return self.wait_latest(f"{device}/state", **fields).json

    def wait_online(self, device: str) -> None:
        """The device may also be `gateways/NAME`."""
        self.wait_latest(f"{device}/availability", lambda message: message.text == "online")

    def wait_offline(self, device: str) -> None:
        self.wait_latest(f"{device}/availability", lambda message: message.text == "offline")

    def wait_event(self, device: str, /, event_type: str, **members: Any) -> Json:
        """Takes `since` and `count` too."""
        return self.wait(f"{device}/event", event_type=event_type, **members).json

    def events(self, device: str, /, **members: Any) -> list[Json]:
        """The device's events so far, in order, with repeats of an id left out."""
        unique = {message.json["id"]: message.json for message in self.all(f"{device}/event", **members)}
        return list(unique.values())

    def _describe(self, topic: str, members: Json) -> str:
        latest = self.latest(topic)
        return f"{topic} with {members}; the last payload was {latest.payload[:6000] if latest else None!r}"

    def _publish(self, topic: str, payload: bytes | str, retain: bool) -> None:
        assert self._client, "the subscriber is stopped"
        wait_until(self._subscribed.is_set, f"a connection to the broker on port {self.port}")
        sent = self._client.publish(topic, payload, qos=1, retain=retain)
        # If the link has just gone, Paho keeps the message and sends it after the reconnect.
        if not sent.rc:
            wait_until(sent.is_published, f"the broker to take {topic}")

    def _subscribe(self, client: Client) -> None:
        topics = [*(self._root + topic for topic in self._topics), f"harness/{self._id}"]
        if self._mqtt5:
            client.subscribe([(topic, SubscribeOptions(qos=2, retainAsPublished=True)) for topic in topics])
        else:
            client.subscribe([(topic, 1) for topic in topics])

    def _receive(self, message: MQTTMessage) -> None:
        payload = bytes(message.payload)
        if message.topic.startswith("harness/"):
            self._echoes.add(payload)
            return
        topic = message.topic.removeprefix(self._root)
        self.messages.append(Message(topic, payload, message.qos, message.retain, time.monotonic()))
