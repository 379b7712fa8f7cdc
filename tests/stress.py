"""Pours junk and telemetry into a gateway whose broker has stopped reading, and measures memory and log."""

import argparse
import random
import re
import sys
import tempfile
import time
from pathlib import Path

from harness import Lab
from harness.flood import Flood
from harness.story import Story
from robots.m20.wire import frame

MEMORY_LIMIT_MB = 32
LINES_LIMIT = 200


def bad_frames(good: bytes) -> list[bytes]:
    noise = random.Random(1).randbytes(1400)
    crowded = b"[%s0]" % (b"0," * 30_000)
    xml = b"<a>%s</a>" % (b"<b/>" * 15_000)
    return [noise, good[:-9], frame(noise), frame(b"[" * 5000)] * 50 + [frame(crowded), frame(xml, xml=True)]


def big_payloads() -> list[bytes]:
    report = b'{"report_state_robot":{"more":%s}}'
    most_values = b"{%s}" % b",".join([b'"key":"\\ttext"'] * 32_000)
    values = [b"[%s0]" % (b"0," * 500_000), most_values, b'"%s"' % (b"x" * (2 << 20))]
    return [report % value for value in values] + [random.Random(2).randbytes(1 << 20)]


def measure(lab: Lab, seconds: int, two_brokers: bool) -> bool:
    robots_broker = lab.new_broker() if two_brokers else lab.broker
    line, story, noisy, mower = lab.proxy(), Story(lab.m20()), lab.m20(), lab.mower(robots_broker)
    mqtt = lab.subscriber(topics=["dog/event", "gateways/#"])
    gateway = lab.gateway(
        {
            "mqtt": {"url": line.url, "keepalive": "10min"},
            "gateway": {"alert_hold": "0", "history": "yes"},
            "novabot": {"url": robots_broker.url} if two_brokers else {},
            "device dog": story.robot.settings(),
            "device noisy": noisy.settings(),
        }
    )
    mqtt.wait_event("dog", "online")
    good = noisy.wire.report("device", noisy.model)
    frames, payloads, noise = bad_frames(good), big_payloads(), random.Random(3)
    with (
        Flood(lambda _: noisy.send_raw(good), 2000),
        Flood(lambda count: noisy.send_raw(frames[count % len(frames)]), 2000),
        Flood(lambda _: mower.send_raw(noise.randbytes(320)), 1000),
        Flood(lambda count: mower.send_raw(payloads[count % len(payloads)]), 4),
    ):
        # With one broker, junk over MQTT gets in only before the stall and after it.
        time.sleep(5)
        line.stall()
        for second in range(seconds):
            story.end() if second % 2 else story.begin()
            time.sleep(1)
        # After so long, TCP itself may wait another minute before it tries the old connection again.
        line.cut()
        line.heal()
        story.check(mqtt)
        time.sleep(5)
    state = mqtt.wait(f"{gateway.topic}/state", since=mqtt.mark(), events_waiting=0).json

    peak = re.findall(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{gateway.pid}/status").read_text())[0]
    megabytes = int(peak) * 1024 / 1e6
    lines_a_minute = gateway.log.count("\n") * 60 / state["uptime_s"]
    print(
        f"{'two brokers' if two_brokers else 'one broker'}: peak memory {megabytes:.1f} MB, "
        f"{lines_a_minute:.0f} log lines a minute; {state['received']} received, {state['refused']} refused, "
        f"{state['dropped']} dropped; {len(story.expected)} alert events, all in order"
    )
    return state["dropped"] > 0 and megabytes < MEMORY_LIMIT_MB and lines_a_minute < LINES_LIMIT


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev stress", description=__doc__)
    parser.add_argument("--seconds", type=int, default=70, choices=range(10, 121), metavar="10..120")
    seconds = parser.parse_args().seconds
    passed = True
    for two_brokers in (False, True):
        with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
            passed &= measure(lab, seconds, two_brokers)
    print(f"{'within' if passed else 'NOT within'} {MEMORY_LIMIT_MB} MB and {LINES_LIMIT} lines a minute")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
