"""A fleet that is large and busy enough for the gateway to gather its reads and to slice its writes."""

import json
import sqlite3
from contextlib import closing

from paho.mqtt import publish

from harness import wait_until
from harness.strict_broker import StrictBroker
from robots.novabot import wire
from robots.novabot.model import MowerModel, Recharge, Work

MOWERS, ROUNDS = 400, 8
REPORT = "report_state_robot"
SERIALS = [f"LFIN{number:08}" for number in range(MOWERS)]


def report_all(lab, level):
    body = wire.MOWER_REPORTS[REPORT](MowerModel(work=Work.MOWING, recharge=Recharge.IDLE))
    payload = wire.envelope(REPORT, body | {"battery_power": level})
    messages = [(f"Dart/Receive_mqtt/{serial}", wire.encrypt(payload, serial)) for serial in SERIALS]
    publish.multiple(messages, "127.0.0.1", lab.broker.port)


def wait_until_it_listens(lab, gateway):
    first = lab.mower()
    gateway.wait_log(f"{first.name}: online")
    first.stop()


def test_every_report_of_a_busy_broker_comes_in_order_and_every_robot_is_stored(lab):
    mqtt = lab.subscriber(topics=["+/telemetry/+"])
    discovery = lab.subscriber("homeassistant", topics=["device/+/config"])
    gateway = lab.gateway({"novabot": {"discover": "yes"}})
    wait_until_it_listens(lab, gateway)

    since = mqtt.mark()
    for level in range(50, 50 + ROUNDS):
        report_all(lab, level)
        # The broker queues 1,000 messages for a subscriber.
        mqtt.wait(f"{SERIALS[-1].lower()}/telemetry/{REPORT}", since=since, battery_percent=level)
    for serial in SERIALS:
        reports = mqtt.all(f"{serial.lower()}/telemetry/{REPORT}", since=since)
        assert [report.json["battery_percent"] for report in reports] == list(range(50, 50 + ROUNDS))

    wait_until(lambda: len({each.topic for each in discovery.messages}) == MOWERS + 2, "all to be announced")
    gateway.stop()
    with closing(sqlite3.connect(gateway.state_dir / "state.db")) as store:
        snapshots = [json.loads(snapshot) for _, snapshot in store.execute("SELECT * FROM devices")]
    assert sum("homeassistant" in snapshot for snapshot in snapshots) == MOWERS + 1
    assert "fell too far behind" not in gateway.log


def test_much_telemetry_uses_the_link_while_retained_topics_wait_for_the_broker(lab):
    mqtt = lab.subscriber(topics=["+/telemetry/+", "+/availability"])
    slow = StrictBroker(lab.broker.port)
    lab.callback(slow.refuse)
    slow.heal()
    gateway = lab.gateway({"mqtt": {"url": slow.url, "keepalive": "1min"}, "novabot": {"discover": "yes"}})
    wait_until_it_listens(lab, gateway)
    slow.swallows_pubacks = True
    report_all(lab, 50)
    report_all(lab, 51)
    mqtt.wait(f"{SERIALS[99].lower()}/telemetry/{REPORT}", battery_percent=50)
    assert not mqtt.all(f"{SERIALS[99].lower()}/availability")
