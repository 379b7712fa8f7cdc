"""What the checks do to the virtual machine. They run inside it, as root."""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from harness.waiting import wait_until

T = TypeVar("T")
Record = dict[str, Any]

# Emulation on a busy machine is very slow.
DEADLINE = 300
ETC = Path("/etc/robot2mqtt")
CONFIG = ETC / "robot2mqtt.conf"
PASSWORD = "only#root;knows"


def attempt(command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, shell=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=DEADLINE
    )


def run(command: str) -> str:
    done = attempt(command)
    assert done.returncode == 0, f"`{command}` exited with {done.returncode}:\n{done.stdout}"
    return done.stdout.strip()


def eventually(check: Callable[[], T | None], what: str) -> T:
    result: T = wait_until(check, what, DEADLINE)
    return result


def unit(name: str) -> str:
    """A property of the service."""
    return run(f"systemctl show --value --property {name} robot2mqtt")


def wait_status(text: str) -> None:
    eventually(lambda: text in unit("StatusText"), f'"{text}" in the status')


def wait_journal(matches: str, text: str = "") -> Record:
    def find() -> Record | None:
        lines = run(f"journalctl --quiet --boot --output json {matches}").splitlines()
        return next((entry for entry in map(json.loads, lines) if text in entry["MESSAGE"]), None)

    return eventually(find, f"{matches} {text} in the journal")


def set_up_broker() -> None:
    """Mosquitto wants a password. On port 8883 it also wants TLS, with the certificate that it has itself."""
    run(
        "cd /etc/mosquitto && openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
        " -subj /CN=localhost -addext subjectAltName=DNS:localhost -keyout key.pem -out cert.pem"
        f" && mosquitto_passwd -b -c passwords robots '{PASSWORD}' && chown mosquitto key.pem passwords"
    )
    Path("/etc/mosquitto/conf.d/checks.conf").write_text(
        "password_file /etc/mosquitto/passwords\nlistener 1883 127.0.0.1\nlistener 8883 127.0.0.1\n"
        "cafile /etc/mosquitto/cert.pem\ncertfile /etc/mosquitto/cert.pem\nkeyfile /etc/mosquitto/key.pem\n"
        "require_certificate true\n"
    )
    run("systemctl disable mosquitto; systemctl restart mosquitto")


SUBSCRIBE = f"mosquitto_sub -u robots -P '{PASSWORD}' -q 1"


def receive(topic: str) -> str:
    return run(f"{SUBSCRIBE} -C 1 -t {topic}")


def register_listener() -> None:
    """From now on the broker keeps events for `kept_event`, even across its own restarts."""
    run(f"{SUBSCRIBE} -c -i listener -t robot2mqtt/+/event -E")


def kept_event(event_type: str) -> Record:
    command = f"exec {SUBSCRIBE} -c -i listener -t robot2mqtt/+/event -W {DEADLINE}"
    with subprocess.Popen(command, shell=True, text=True, stdout=subprocess.PIPE) as listener:
        events = map(json.loads, listener.stdout or ())
        event: Record | None = next((event for event in events if event["event_type"] == event_type), None)
        listener.terminate()
    assert event, f"no {event_type} came"
    return event
