"""Runs the built gateway against a real Mosquitto and simulated robots, all on loopback.

Start from `Lab`, which makes the parts and ends them again:

    with Lab(folder) as lab:
        dog = lab.m20()
        mqtt = lab.subscriber()
        lab.gateway({"device dog": dog.settings()})
        dog.set(hard_stop=True)
        mqtt.wait_state("dog", activity="emergency_stop")
"""

from harness.broker import Broker
from harness.gateway import Gateway, robot2mqtt
from harness.lab import Lab
from harness.ports import free_port
from harness.proxy import Proxy
from harness.subscriber import Message, Subscriber, strict_json
from harness.waiting import wait_until

__all__ = [
    "Broker",
    "Gateway",
    "Lab",
    "Message",
    "Proxy",
    "Subscriber",
    "free_port",
    "robot2mqtt",
    "strict_json",
    "wait_until",
]
