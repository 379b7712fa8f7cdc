"""The gateway's whole job on each broker, over each scheme, in each version of MQTT. See docs/brokers.md."""

import itertools
import json
import os
import uuid
from functools import partial
from pathlib import Path

import pytest

from brokers.servers import SCHEMES, Mosquitto, Nats, RabbitMq
from harness import Lab, wait_until
from harness.certificates import Authority
from harness.store import wait_stored
from harness.story import Story
from harness.strict_broker import wait_refusal

BOTH, OLD = ["5", "3.1.1"], ["auto"]
LIMITS = [
    "max_packet_size 16384",
    "max_packet_size 65536",
    "message_size_limit 65536",
    "retain_available false",
    "max_qos 0",
    "max_inflight_messages 1",
]
SERVERS = {
    "mosquitto": (Mosquitto, BOTH),
    **{
        f"mosquitto-{limit.replace(' ', '-')}": (partial(Mosquitto, limits=[limit]), BOTH) for limit in LIMITS
    },
    "nats": (Nats, OLD),
    "rabbitmq-debian": (partial(RabbitMq, home=Path("/usr/lib/rabbitmq/bin")), OLD),
    "rabbitmq-4": (partial(RabbitMq, home=Path(os.environ["RABBITMQ_4"])), BOTH),
}
LEAVES = ["availability", "state", "info", "alerts"]


def cases(*more, only=""):
    """Those of one server run in a row, on one copy of it."""
    return [
        pytest.param(name, *rest, marks=pytest.mark.xdist_group(name))
        for name, (_, protocols) in SERVERS.items()
        for rest in itertools.product(protocols, *more)
        if only in name
    ]


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("tls") / "authority")


@pytest.fixture(scope="session")
def start_server(authority, tmp_path_factory):
    running = {}

    def start_server(name):
        if name not in running:
            while running:
                running.popitem()[1].stop()
            running[name] = SERVERS[name][0](tmp_path_factory.mktemp("server"), authority.issue("localhost"))
            running[name].start()
        return running[name]

    yield start_server
    for server in running.values():
        server.stop()


@pytest.fixture
def lab(tmp_path, start_server, name):
    with Lab(tmp_path) as lab:
        lab.broker = start_server(name)
        yield lab


def serve(lab, mqtt_keys, **robots):
    devices = {
        f"device {name}": robot.settings() | {"offline_after": "2min", "commands": "lights"}
        for name, robot in robots.items()
    }
    lab.broker.url = mqtt_keys["url"]
    quick = {"name": uuid.uuid4().hex[:8], "state_interval": "200ms", "alert_hold": "200ms"}
    return lab.gateway({"mqtt": mqtt_keys, "gateway": quick, **devices}, start=False)


def retained(lab, prefix, topics):
    """Asked for by name, since RabbitMQ hands nothing to a wildcard."""
    newcomer = lab.subscriber(prefix, mqtt5=False, topics=topics)
    newcomer.stop()
    return {message.topic for message in newcomer.messages if message.retain and message.payload}


@pytest.mark.parametrize(("name", "protocol", "scheme"), cases(SCHEMES))
def test_the_whole_job(lab, authority, name, protocol, scheme):
    server, prefix = lab.broker, f"site-{uuid.uuid4().hex[:8]}"
    retains = "retain_available" not in name
    # Mosquitto announces its limit on packets to WebSocket clients, but does not enforce it.
    limits_size = "size" in name and not ("packet" in name and "ws" in scheme and protocol == "3.1.1")
    line, story = lab.proxy(server.ports[scheme]), Story(lab.m20())
    mqtt = lab.subscriber(prefix, mqtt5=False)
    assistant = lab.subscriber("homeassistant", mqtt5=False)
    keys = {
        "url": f"{scheme}://localhost:{line.port}{server.ws_path if 'ws' in scheme else ''}",
        "ca_file": authority.certificate if scheme in ("mqtts", "wss") else None,
        "protocol": protocol,
        "prefix": prefix,
    }
    gateway = serve(lab, keys, dog=story.robot)

    done = gateway.command("check", "--connect", "--wait", "30")
    assert done.returncode == (limits_size or not retains or "qos" in name), done.stdout

    gateway.start()
    gateway.wait_log(f"with MQTT {'5' if protocol == '5' else ''}")
    mqtt.wait_state("dog", battery_percent=82)
    mqtt.wait("dog/telemetry/+", count=20)
    story.begin(3)
    story.check(mqtt)
    # Under 3.1.1, Mosquitto acknowledges a message over this limit, and drops it. Only `check` can tell.
    if not (name.endswith("message_size_limit-65536") and protocol == "3.1.1"):
        if limits_size:
            gateway.wait_log("go without their disabled entities")
        assistant.wait(
            "device/+/config",
            lambda message: (
                f"{prefix}/dog/state".encode() in message.payload and b"battery_percent" in message.payload
            ),
        )

    since = mqtt.mark()
    line.refuse()
    mqtt.wait(f"{gateway.topic}/availability", lambda message: message.text == "offline", since=since)
    story.begin(20)
    wait_stored(gateway.state_dir, **story.last)
    line.heal()
    story.check(mqtt)
    mqtt.wait_state(gateway.topic, events_waiting=0)
    mqtt.wait_online(gateway.topic)

    done = gateway.command("send", "dog", "lights", "front=on", "back=off")
    assert done.returncode == 0 and len(story.robot.commands) == 1, done

    done = gateway.command("status", "--json")
    if retains:
        assert done.returncode == 0 and "dog" in json.dumps(json.loads(done.stdout)), done
    else:
        assert done.returncode == 1 and b"keeps no retained messages" in done.stderr, done

    topics = [f"dog/{leaf}" for leaf in LEAVES]
    gateway.stop()
    mqtt.wait_offline(gateway.topic)
    assert retained(lab, prefix, topics) == (set(topics) if retains else set())
    gateway.configure({"device dog": None})
    done = gateway.command("forget", "dog")
    assert done.returncode == 0, done
    wait_until(lambda: not retained(lab, prefix, topics), "its topics to be cleared")


@pytest.mark.parametrize(("name", "protocol"), cases(only="rabbitmq"))
def test_denied_topics_hold_up_nothing_else(lab, name, protocol):
    mqtt, story = lab.subscriber("kept", mqtt5=False), Story(lab.m20())
    keys = {
        "url": f"mqtt://127.0.0.1:{lab.broker.port}",
        "protocol": protocol,
        "prefix": "kept",
        "username": "kept",
    }
    gateway = serve(lab, keys, cat=lab.m20(), dog=story.robot)
    done = gateway.command("check", "--connect", "--wait", "30")
    assert done.returncode == 1 and b"subscribe to homeassistant/status" in done.stdout, done

    gateway.start()
    for topic in ("homeassistant/status", "kept/cat/event"):
        wait_refusal(mqtt, gateway, topic)
    story.begin(5)
    story.check(mqtt)
    mqtt.wait_latest(f"{gateway.topic}/state", lambda state: state.json["set_aside"] > 0, events_waiting=0)
