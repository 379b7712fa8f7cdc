"""The life of the package under a real systemd, in order. `./dev test-systemd` runs this in its machine."""

import json
import os
import re
import signal
import ssl
import sys
import threading
import time
import traceback
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from unittest.mock import patch
from urllib.request import urlopen

import guides
from machine import (
    CONFIG,
    ETC,
    PASSWORD,
    attempt,
    eventually,
    kept_event,
    receive,
    register_listener,
    run,
    set_up_broker,
    unit,
    wait_journal,
    wait_status,
)

from robots.m20 import M20, Fault
from robots.ros import CyberDog

STATE = Path("/var/lib/private/robot2mqtt")
SETTINGS = """\
[device dog]
type = m20
host = localhost
offline_after = 2min

[http]
listen = 127.0.0.1:9470

[mqtt]
username = robots
"""
TLS = "url = mqtts://localhost\nca_file = cert.pem\ncert_file = cert.pem\nkey_file = key.pem\n"

dog = M20(30000)
dog.rate = 0.2


def installing_starts_a_service_that_contacts_no_robot() -> None:
    set_up_broker()
    run("dpkg --install /mnt/first.deb")
    assert (unit("ActiveState"), unit("UnitFileState")) == ("active", "enabled")
    wait_status("0 of 0 robots")


def telemetry_comes_with_a_password_that_only_root_can_read() -> None:
    dog.start()
    CONFIG.write_text(SETTINGS)
    (ETC / "mqtt-password").touch(0o600)
    (ETC / "mqtt-password").write_text(PASSWORD + "\n")
    run("systemctl restart robot2mqtt")
    assert json.loads(receive("robot2mqtt/dog/telemetry/device"))["left_battery_percent"] == 80
    wait_status("1 of 1 robots online, 0 active alerts; broker connected")


def metrics_are_served() -> None:
    with urlopen("http://127.0.0.1:9470/metrics") as response:
        assert b'device="dog"' in response.read()


def a_shell_sees_what_the_service_sees() -> None:
    said = run("robot2mqtt check")
    assert "a password" in said and "/var/lib/robot2mqtt" in said, said
    assert "dog" in run("robot2mqtt status")


def the_process_is_sandboxed() -> None:
    status = Path(f"/proc/{unit('MainPID')}/status").read_text()
    for line in (r"Uid:\t[1-9]", r"CapBnd:\t0+$", r"NoNewPrivs:\t1", r"Seccomp:\t2"):
        assert re.search(line, status, re.MULTILINE), f"no {line} in {status}"
    assert STATE.stat().st_mode & 0o777 == 0o700
    run("systemd-analyze security --threshold 15 robot2mqtt")


def a_reload_applies_a_change_in_the_same_process() -> None:
    process = unit("MainPID")
    # For UTF-16, the C library loads a module, which the sandbox must allow.
    CONFIG.write_text(SETTINGS + "[alert half-full]\nwhen = battery_percent < 90\n", encoding="utf-16")
    run("systemctl reload robot2mqtt")
    wait_status("1 active alert; broker connected")
    assert unit("MainPID") == process


def dds_works_in_the_sandbox() -> None:
    lab = CyberDog(without=["odom_out"])
    lab.rate = 0.2
    with patch("robots.ros.publisher.program", return_value="/mnt/cyclone"):
        lab.start()
    keys = "".join(f"{key} = {value}\n" for key, value in lab.settings().items())
    CONFIG.write_text(f"{SETTINGS}[device lab]\n{keys}")
    run("systemctl reload robot2mqtt")
    wait_journal("DEVICE=lab EVENT_TYPE=online")
    lab.stop()


def notifications_work_in_the_sandbox_with_secrets_that_only_root_can_read() -> None:
    logins = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            self.rfile.read(int(self.headers["Content-Length"]))
            logins.append(self.headers["Authorization"])
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("/etc/mosquitto/cert.pem", "/etc/mosquitto/key.pem")
    secrets = {"notify-url": "https://localhost:8443/hook", "notify-token": "t0ken"}
    for name, text in secrets.items():
        (ETC / name).touch(0o600)
        (ETC / name).write_text(text + "\n")
    keys = "url_file = notify-url\ntoken_file = notify-token\n"
    keys += "ca_file = /etc/mosquitto/cert.pem\nwatchdog = 1min\n"
    CONFIG.write_text(f"{SETTINGS}[notify hook]\ntype = webhook\n{keys}")
    with HTTPServer(("127.0.0.1", 8443), Receiver) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        run("systemctl restart robot2mqtt")
        eventually(lambda: "Bearer t0ken" in logins, "the service's ping")
        run("robot2mqtt check --notify hook")
        CONFIG.write_text(SETTINGS)
        run("systemctl reload robot2mqtt")
        server.shutdown()
    for name in secrets:
        (ETC / name).unlink()


def the_journal_has_fields() -> None:
    entry = wait_journal("DEVICE=dog EVENT_TYPE=alert_raised ALERT_CODE=half-full")
    assert entry["_SYSTEMD_UNIT"] == "robot2mqtt.service"
    assert (entry["ALERT_SEVERITY"], entry["PRIORITY"]) == ("warning", "4")
    assert PASSWORD not in run("journalctl --unit robot2mqtt --output export")


def a_reload_of_a_mistake_fails_and_changes_nothing() -> None:
    process = unit("MainPID")
    CONFIG.write_text(SETTINGS.replace("host =", "hots ="))
    assert attempt("systemctl reload robot2mqtt").returncode != 0
    wait_journal("SYSLOG_IDENTIFIER=robot2mqtt", 'did you mean "host"')
    receive("robot2mqtt/dog/telemetry/device")
    assert unit("MainPID") == process


def a_start_with_a_mistake_is_not_repeated() -> None:
    assert attempt("systemctl restart robot2mqtt").returncode != 0
    # A unit that waits for its restart is "activating", and never "failed".
    assert (unit("ActiveState"), unit("ExecMainStatus"), unit("NRestarts")) == ("failed", "78", "0")
    assert receive("robot2mqtt/gateways/vm/availability") == "offline"


def private_files_work_once_the_group_may_read_them() -> None:
    CONFIG.write_text(SETTINGS + TLS)
    run(f"cp /etc/mosquitto/*.pem {ETC} && chmod 600 {CONFIG} {ETC}/key.pem")
    for file in (CONFIG, ETC / "key.pem"):
        cure = f"chgrp robot2mqtt {file} && chmod 640 {file}"
        checked = attempt("robot2mqtt check")
        assert checked.returncode == 78 and cure in checked.stdout, checked.stdout
        assert attempt("systemctl start robot2mqtt").returncode != 0
        wait_journal("SYSLOG_IDENTIFIER=robot2mqtt", cure)
        run(cure)
    run("systemctl start robot2mqtt && systemctl reload robot2mqtt")
    wait_status("1 of 1 robots online, 0 active alerts; broker connected")


def the_watchdog_restarts_a_frozen_process() -> None:
    frozen = unit("MainPID")
    os.kill(int(frozen), signal.SIGSTOP)
    eventually(lambda: unit("MainPID") not in (frozen, "0"), "a new process")
    wait_journal("UNIT=robot2mqtt.service UNIT_RESULT=watchdog")
    receive("robot2mqtt/dog/telemetry/device")
    assert unit("NRestarts") == "1"


def raise_an_alert_with_no_broker(fault: Fault) -> None:
    run("systemctl stop mosquitto")
    wait_status("events waiting")
    os.sync()
    dog.set(faults=(fault,))
    wait_journal(f"EVENT_TYPE=alert_raised ALERT_COMPONENT={fault.parts[0]}")


def an_alert_waits_while_the_broker_is_away() -> None:
    register_listener()
    raise_an_alert_with_no_broker(Fault("motor_overtemperature", ("front_right_knee",)))
    # The store writes on a thread of its own. Nothing here syncs for it, and the kernel would wait 30 s.
    time.sleep(2)


def the_alert_arrives_though_the_robot_is_gone() -> None:
    wait_status("0 of 1 robots online, 1 active alert")
    run("systemctl start mosquitto")
    assert kept_event("alert_raised")["component"] == "front_right_knee"


def an_upgrade_restarts_and_keeps_configuration_and_store() -> None:
    dog.start()
    raise_an_alert_with_no_broker(Fault("motor_overtemperature", ("back_left_knee",)))
    dog.stop()
    process = unit("MainPID")
    run("dpkg --install /mnt/next.deb")
    assert unit("MainPID") not in (process, "0")
    assert CONFIG.read_text() == SETTINGS + TLS
    run("systemctl start mosquitto")
    assert kept_event("alert_raised")["component"] == "back_left_knee"


def root_can_make_the_service_forget_a_robot() -> None:
    CONFIG.write_text("[mqtt]\nusername = robots\n" + TLS)
    run("systemctl reload robot2mqtt")
    wait_status("0 of 0 robots online, 0 active alerts; broker connected")
    run("robot2mqtt forget dog")
    CONFIG.write_text(SETTINGS + TLS)
    run("systemctl reload robot2mqtt")
    wait_status("0 of 1 robots online, 0 active alerts")


def it_runs_with_no_user_account_too() -> None:
    """As after `cmake --install` without `systemd-sysusers`."""
    run("systemctl stop robot2mqtt && userdel robot2mqtt")
    CONFIG.write_text(SETTINGS)
    CONFIG.chmod(0o644)
    dog.start()
    run("systemctl start robot2mqtt && systemctl reload robot2mqtt")
    receive("robot2mqtt/dog/telemetry/device")
    wait_status("1 active alert; broker connected")


def removing_stops_the_service_and_keeps_its_files() -> None:
    run("dpkg --remove robot2mqtt")
    assert unit("ActiveState") == "inactive"
    assert CONFIG.exists() and any(STATE.iterdir())


def purging_leaves_no_file() -> None:
    run("dpkg --purge robot2mqtt")
    left = run("find /etc /usr /var -name '*robot2mqtt*'")
    assert not left, left


STAGES = {
    "guides": [
        guides.the_guide_for_a_mower_works,
        guides.the_guide_for_a_fleet_works,
        guides.the_guide_for_another_robot_works,
    ],
    "before-power-cut": [
        installing_starts_a_service_that_contacts_no_robot,
        telemetry_comes_with_a_password_that_only_root_can_read,
        metrics_are_served,
        a_shell_sees_what_the_service_sees,
        the_process_is_sandboxed,
        a_reload_applies_a_change_in_the_same_process,
        the_journal_has_fields,
        dds_works_in_the_sandbox,
        notifications_work_in_the_sandbox_with_secrets_that_only_root_can_read,
        a_reload_of_a_mistake_fails_and_changes_nothing,
        a_start_with_a_mistake_is_not_repeated,
        private_files_work_once_the_group_may_read_them,
        the_watchdog_restarts_a_frozen_process,
        an_alert_waits_while_the_broker_is_away,
    ],
    "after-power-cut": [
        the_alert_arrives_though_the_robot_is_gone,
        an_upgrade_restarts_and_keeps_configuration_and_store,
        root_can_make_the_service_forget_a_robot,
        it_runs_with_no_user_account_too,
        removing_stops_the_service_and_keeps_its_files,
        purging_leaves_no_file,
    ],
}

if __name__ == "__main__":
    # It kept servers from starting while the image was made.
    Path("/usr/sbin/policy-rc.d").unlink(missing_ok=True)
    try:
        for check in STAGES[sys.argv[1]]:
            start = time.monotonic()
            check()
            print(f"ok: {check.__name__.replace('_', ' ')} ({time.monotonic() - start:.0f} s)")
    except Exception:
        traceback.print_exc()
        sys.exit(attempt("journalctl --boot --unit robot2mqtt --lines 40").stdout)
    print("PASSED")
