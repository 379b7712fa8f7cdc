"""Several gateways share one fleet, on one broker or on a cluster."""

import itertools
import time

from harness import Subscriber, wait_until
from harness.cluster import new_cluster
from robots.m20.model import Fault


def start_shards(lab, count, sections):
    return [
        lab.gateway(
            sections | {"gateway": {"name": f"shard-{n}", "shard": f"{n}/{count}", "state_interval": "1s"}}
        )
        for n in range(1, count + 1)
    ]


def patient(dogs):
    return {f"device {name}": dog.settings() | {"offline_after": "2min"} for name, dog in dogs.items()}


def test_each_robot_has_one_gateway_and_a_new_shard_only_takes(lab, mqtt):
    dogs = {f"dog-{n}": lab.m20() for n in range(4)}
    mowers = [lab.mower(serial=f"LFIN00000000{n:02}") for n in range(8)]
    for mower in mowers:
        mower.rate = 5
    names = [*dogs, *(mower.name for mower in mowers)]
    sections = patient(dogs) | {"novabot": {"offline_after": "2min"}}

    def owners(since):
        for name in names:
            mqtt.wait(f"{name}/state", since=since, count=3)
        speakers = {
            name: {m.json["gateway"] for m in mqtt.all(f"{name}/info", since=since)} for name in names
        }
        assert all(len(gateways) == 1 for gateways in speakers.values()), speakers
        return {name: gateways.pop() for name, gateways in speakers.items()}

    gateways = start_shards(lab, 2, sections)
    before = owners(0)
    assert set(before.values()) == {"shard-1", "shard-2"}
    assert all(len(dog.listeners) == 1 for dog in dogs.values())

    for n, gateway in enumerate(gateways, 1):
        gateway.stop()
        gateway.configure({"gateway": {"shard": f"{n}/3"}})
    mqtt.sync()
    since = mqtt.mark()
    lab.gateway(sections | {"gateway": {"name": "shard-3", "shard": "3/3", "state_interval": "1s"}})
    for gateway in gateways:
        gateway.start()
    after = owners(since)
    assert {after[name] for name in names if after[name] != before[name]} == {"shard-3"}
    assert {mqtt.retained()[f"{name}/availability"].text for name in names} == {"online"}


def test_a_last_will_that_comes_late_is_answered(lab, mqtt, serve):
    gateway = serve()
    mqtt.wait_online(gateway.topic)
    since = mqtt.mark()
    mqtt.publish(f"{gateway.topic}/availability", "offline", retain=True)
    mqtt.wait(f"{gateway.topic}/availability", lambda message: message.text == "online", since=since)


def test_two_gateways_fail_over_in_a_cluster_and_lose_no_event(lab):
    nodes = doomed, *survivors = new_cluster(lab.folder)
    for node in nodes:
        lab.processes.append(node)
        lab.callback(node.end)
        node.start()
    wait_until(lambda: any("metadata leader" in node.log for node in nodes), "the cluster to form")
    mqtt = Subscriber(survivors[1].port, mqtt5=False, persistent=True)
    lab.callback(mqtt.stop)
    mqtt.start()

    dogs = {f"dog-{n}": lab.m20() for n in range(4)}
    urls = {"url": ", ".join(node.url for node in nodes)}
    gateways = start_shards(lab, 2, patient(dogs) | {"mqtt": urls})
    codes = itertools.count(1)

    def raise_faults(count):
        """Faults add up, so that none depends on one datagram."""
        for code in itertools.islice(codes, count):
            for dog in dogs.values():
                dog.set(faults=(*dog.model.faults, Fault(code)))
            time.sleep(0.05)

    def raised(name):
        return [int(event["code"], 16) for event in mqtt.events(name, event_type="alert_raised")]

    raise_faults(5)
    wait_until(lambda: all(len(raised(name)) == 5 for name in dogs), "the first alerts")
    for gateway in gateways:
        assert f"connected to the broker at {doomed.url}" in gateway.log
    raise_faults(10)
    doomed.kill()
    raise_faults(45)

    for name in dogs:
        mqtt.wait(f"{name}/event", code="0x003C", timeout=60)
    wait_until(
        lambda: all(len(raised(name)) == 60 for name in dogs), lambda: f"all of {[raised(n) for n in dogs]}"
    )
    for name in dogs:
        assert raised(name) == list(range(1, 61))
