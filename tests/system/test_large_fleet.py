"""A fleet that is large and busy enough for the gateway to gather its reads and to slice its writes."""

import json
import sqlite3
from contextlib import closing

from paho.mqtt import publish

from harness import wait_until
from robots.novabot import wire
from robots.novabot.model import MowerModel, Recharge, Work

MOWERS, ROUNDS = 400, 8
REPORT = "report_state_robot"


def test_every_report_of_a_busy_broker_comes_in_order_and_every_robot_is_stored(lab):
    mqtt = lab.subscriber(topics=["+/telemetry/+"])
    discovery = lab.subscriber("homeassistant", topics=["device/+/config"])
    gateway = lab.gateway({"novabot": {"discover": "yes"}})
    gateway.wait_log("connected to the broker")
    first = lab.mower()
    gateway.wait_log(f"{first.name}: online")
    first.stop()

    serials = [f"LFIN{number:08}" for number in range(MOWERS)]
    body = wire.MOWER_REPORTS[REPORT](MowerModel(work=Work.MOWING, recharge=Recharge.IDLE))
    since = mqtt.mark()
    for level in range(50, 50 + ROUNDS):
        payload = wire.envelope(REPORT, body | {"battery_power": level})
        messages = [(f"Dart/Receive_mqtt/{serial}", wire.encrypt(payload, serial)) for serial in serials]
        publish.multiple(messages, "127.0.0.1", lab.broker.port)
        # The broker queues 1,000 messages for a subscriber.
        mqtt.wait(f"{serials[-1].lower()}/telemetry/{REPORT}", since=since, battery_percent=level)
    for serial in serials:
        reports = mqtt.all(f"{serial.lower()}/telemetry/{REPORT}", since=since)
        assert [report.json["battery_percent"] for report in reports] == list(range(50, 50 + ROUNDS))

    wait_until(lambda: len({each.topic for each in discovery.messages}) == MOWERS + 2, "all to be announced")
    gateway.stop()
    with closing(sqlite3.connect(gateway.state_dir / "state.db")) as store:
        snapshots = [json.loads(snapshot) for _, snapshot in store.execute("SELECT * FROM devices")]
    assert sum("homeassistant" in snapshot for snapshot in snapshots) == MOWERS + 1
    assert "fell too far behind" not in gateway.log
