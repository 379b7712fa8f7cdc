"""The service among neighbours that are slow, deaf or hasty."""

import fcntl
import os
import select
import signal
import socket
import subprocess
import uuid
from contextlib import suppress
from pathlib import Path

from harness import wait_until
from harness.gateway import BINARY
from harness.resolver import Resolver
from harness.waiting import DEADLINE


def test_a_notify_socket_that_nobody_reads_holds_up_nothing(lab, mqtt, serve):
    name = f"robot2mqtt-test-deaf-{uuid.uuid4().hex}"
    deaf = lab.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    deaf.bind(f"\0{name}")
    with suppress(BlockingIOError):
        for _ in range(100_000):
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as filler:
                filler.sendto(b"x", socket.MSG_DONTWAIT, f"\0{name}")

    gateway = serve(dog=lab.m20(), start=False)
    env = {**os.environ, "NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "400000"}
    gateway.spawn([BINARY, "run", "-c", gateway.config_path], env)
    mqtt.wait_online("dog")

    deaf.settimeout(DEADLINE)
    wait_until(lambda: any(b"READY=1" in deaf.recv(4096) for _ in range(10)), "the READY=1 that is owed")


def test_a_log_that_nobody_reads_holds_up_nothing_and_its_gap_is_told(lab, mqtt, serve, story):
    reader, writer = os.pipe()
    lab.callback(os.close, reader)
    size = fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)
    os.write(writer, b"\n" * size)
    gateway = serve(dog=story.robot, start=False)
    child = subprocess.Popen([BINARY, "run", "-c", gateway.config_path], stderr=writer)
    lab.callback(child.wait)
    lab.callback(child.kill)
    os.close(writer)
    mqtt.wait_event("dog", "online")

    assert len(os.read(reader, size)) == size
    story.begin()
    story.check(mqtt)
    child.terminate()
    assert child.wait(DEADLINE) == 0
    log = os.read(reader, size).decode()
    assert "lines were left out" in log
    assert "alert raised" in log


def test_a_signal_that_comes_while_the_configuration_is_read_waits_its_turn(serve):
    gateway = serve(start=False)
    text = gateway.config_path.read_text()
    copy = gateway.config_path.with_suffix(".copy")
    gateway.config_path.rename(copy)
    os.mkfifo(gateway.config_path)
    gateway.spawn([BINARY, "run", "-c", gateway.config_path])
    # Opening returns once the gateway reads.
    with gateway.config_path.open("w") as fifo:
        copy.rename(gateway.config_path)
        gateway.send_signal(signal.SIGHUP)
        gateway.send_signal(signal.SIGTERM)
        fifo.write(text)
    assert gateway.end(0) == 0


def test_robots_are_read_while_the_first_connection_hangs(lab, serve):
    mute = lab.enter_context(socket.create_server(("127.0.0.1", 0)))
    dog = lab.m20()
    serve({"mqtt": {"url": f"mqtt://127.0.0.1:{mute.getsockname()[1]}"}}, dog=dog)
    wait_until(lambda: dog.heartbeats, "a heartbeat")


def test_datagrams_that_the_socket_has_no_room_for_are_counted(lab, mqtt, serve):
    dog = lab.m20()
    gateway = serve({"gateway": {"telemetry": "no"}}, dog=dog)
    mqtt.wait_online("dog")
    frame = dog.wire.report("device", dog.model)
    room = int(Path("/proc/sys/net/core/rmem_default").read_text())
    gateway.send_signal(signal.SIGSTOP)
    with dog.lock:
        for _ in range(2 * room // len(frame)):
            dog.send_raw(frame)
    gateway.send_signal(signal.SIGCONT)
    mqtt.wait(f"{gateway.topic}/state", lambda message: message.json["dropped"])


def test_a_silent_robots_other_address_gets_only_a_short_trial(lab, serve):
    first, second = (lab.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) for _ in range(2))
    first.bind(("127.0.0.1", 0))
    port = first.getsockname()[1]
    second.bind(("127.0.0.2", port))
    resolver = Resolver(lab.folder / "resolver")
    resolver.add("dog.test", "127.0.0.2")
    gateway = serve({"device dog": {"type": "m20", "host": "dog.test", "port": port}}, start=False)
    gateway.env = resolver.env
    gateway.start()

    heartbeats = []
    while heartbeats[-2:] != [second, first]:
        ready, _, _ = select.select([first, second], [], [], DEADLINE)
        assert ready and len(heartbeats) < 100
        # The first of two that wait is the one whose turn it was.
        receiver = ready[0] if len(ready) == 1 or not heartbeats else heartbeats[-1]
        receiver.recv(4096)
        heartbeats.append(receiver)
    assert heartbeats.count(second) < heartbeats.count(first) / 2
