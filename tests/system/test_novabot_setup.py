"""The files of config/novabot, as they ship, with devices that look for the maker's cloud.

The test has its own network and its own resolv.conf, so the maker's names lead only to its own servers.
"""

import socket
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from paho.mqtt import MQTTException, publish
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from harness import wait_until
from harness.commander import Commander, expect
from harness.gateway import ROOT
from harness.network import ip, mount
from harness.process import Process, find_program
from robots.novabot import Charger, Mower, Recharge, Work, wire

pytestmark = pytest.mark.own_network

FILES = ROOT / "config/novabot"
COMPUTER, ROUTER = "192.0.2.10", "192.0.2.1"
DEVICES_PORT, USERS_PORT = 1883, 1884
LOGIN = ("robot2mqtt", "lawn")


def is_listening(host, port):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


def start_server(lab, name, host, port, program, *arguments):
    server = Process(lab.folder / name)
    lab.processes.append(server)
    lab.callback(server.end)
    server.spawn([find_program(program), *arguments])
    wait_until(lambda: is_listening(host, port) or not server.running, name)
    server.check_running()
    return server


def use_only_our_name_server(folder):
    # The sockets of nscd and systemd-resolved, which would ask outside, lie in /run.
    resolv_conf = Path("/etc/resolv.conf").resolve()
    mount("-t", "tmpfs", "none", "/run")
    if resolv_conf.is_relative_to("/run"):
        resolv_conf.parent.mkdir(parents=True, exist_ok=True)
        resolv_conf.touch()
    nsswitch = "passwd: files\ngroup: files\nhosts: dns\n"
    for path, text in [(resolv_conf, f"nameserver {COMPUTER}\n"), (Path("/etc/nsswitch.conf"), nsswitch)]:
        (folder / path.name).write_text(text)
        mount("--bind", str(folder / path.name), str(path))


def start_name_servers(lab):
    dnsmasq = ["dnsmasq", "--no-daemon"]
    # The router knows the cloud, at addresses that lead nowhere.
    names = ["--address=/lfibot.com/203.0.113.1", "--address=/lfibot.com/2001:db8::1"]
    names.append("--host-record=other.example,203.0.113.2")
    alone = ["--conf-file=/dev/null", "--no-resolv", "--bind-interfaces", f"--listen-address={ROUTER}"]
    start_server(lab, "router", ROUTER, 53, *dnsmasq, *alone, *names)
    start_server(lab, "dnsmasq", COMPUTER, 53, *dnsmasq, f"--conf-file={FILES}/dnsmasq.conf")


def start_nginx(lab):
    """As on Debian, another site is the default."""
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    main = lab.folder / "nginx.conf"
    main.write_text(
        f"daemon off; master_process off; user root; pid /run/nginx.pid; events {{}}\n"
        f"http {{ access_log off; {' '.join(f'{kind}_temp_path /run/{kind};' for kind in kinds)}\n"
        f"include {FILES}/nginx.conf; server {{ listen 80 default_server; return 404; }} }}\n"
    )
    start_server(lab, "nginx", COMPUTER, 80, "nginx", "-e", "stderr", "-c", main)


def start_mosquitto(lab, acl):
    etc = lab.folder / "etc-mosquitto"
    etc.mkdir()
    (etc / "novabot.acl").write_text(acl)
    subprocess.run([find_program("mosquitto_passwd"), "-b", "-c", etc / "passwd", *LOGIN], check=True)
    (etc / "conf.d").mkdir()
    (etc / "conf.d/novabot.conf").write_text((FILES / "mosquitto.conf").read_text())
    (etc / "mosquitto.conf").write_text("user root\ninclude_dir /etc/mosquitto/conf.d\n")
    mount("--bind", str(etc), "/etc/mosquitto")
    start_server(lab, "mosquitto", COMPUTER, USERS_PORT, "mosquitto", "-c", "/etc/mosquitto/mosquitto.conf")
    lab.broker = SimpleNamespace(port=USERS_PORT, url=f"mqtt://127.0.0.1:{USERS_PORT}", login=LOGIN)


@pytest.fixture
def home(lab):
    """A network in which dnsmasq runs. Call it to start Mosquitto, with the shipped ACL or another."""
    for address in [COMPUTER, ROUTER]:
        ip("address", "add", f"{address}/32", "dev", "lo")
    use_only_our_name_server(lab.folder)
    start_name_servers(lab)
    return lambda acl=None: start_mosquitto(lab, acl or (FILES / "mosquitto.acl").read_text())


def stock(lab, kind, **options):
    device = lab.robot(kind(DEVICES_PORT, **options), start=False)
    device.calls_the_maker, device.rate = True, 10
    return device


def test_stock_devices_get_in_once_all_three_servers_run(lab, home, serve):
    home()
    assert {found[4][0] for found in socket.getaddrinfo("mqtt.lfibot.com", 1883)} == {COMPUTER}
    assert socket.gethostbyname("other.example") == "203.0.113.2"
    mower, charger = stock(lab, Mower), stock(lab, Charger)
    nameless = stock(lab, Mower, serial="LFIN0000000003")
    nameless.username = None
    with pytest.raises(ConnectionRefusedError):
        mower.start()

    start_nginx(lab)
    mqtt = lab.subscriber()
    serve({"novabot": {"discover": "yes"}, "device garden": {"commands": "pause"}}, garden=mower)
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    for device in [mower, charger, nameless]:
        device.start()
    mqtt.wait_state("garden", activity="working", firmware_version="v6.0.2")
    mqtt.wait_state(nameless.name, activity="docked", firmware_version="v6.0.2")
    mqtt.wait_state(charger.name, lora_link=1)
    expect(Commander(mqtt, "garden").ask("pause"), "done")

    lab.subscriber("").publish(wire.command_topic(charger.serial), charger.seal(b'{"ota_version_info":null}'))
    mqtt.wait_state(charger.name, firmware_version="v0.4.0")


def test_a_mower_without_a_user_name_hears_commands_once_its_line_is_on(lab, home, serve):
    home((FILES / "mosquitto.acl").read_text().replace("#topic read", "topic read"))
    start_nginx(lab)
    mower, mqtt = stock(lab, Mower), lab.subscriber()
    mower.username = None
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    mower.start()
    serve({"device garden": {"commands": "pause"}}, garden=mower)
    mqtt.wait_state("garden", activity="working")
    expect(Commander(mqtt, "garden").ask("pause"), "done")


def test_a_client_without_a_password_neither_reads_nor_commands(lab, home, serve):
    home()
    start_nginx(lab)
    mower, everything = stock(lab, Mower), lab.subscriber("")
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    mower.start()
    serve({"device garden": {"commands": "pause, stop"}}, garden=mower)
    everything.wait_state("robot2mqtt/garden", activity="working")

    guests = []
    for number, username in enumerate([None, "LFIN0000000009", LOGIN[0]]):
        guest = Client(CallbackAPIVersion.VERSION2, f"guest-{number}", userdata=[])
        guest.username_pw_set(username)
        guest.on_message = lambda _client, heard, message: heard.append(message.topic)
        guest.connect(COMPUTER, DEVICES_PORT)
        guest.loop_start()
        lab.callback(guest.loop_stop)
        guest.subscribe([("#", 1), ("$SYS/#", 1)])
        direct = mower.seal(b'{"stop_navigation":{"cmd_num":1}}')
        for topic, payload in [
            (wire.command_topic(mower.serial), direct),
            ("robot2mqtt/garden/command", "stop"),
        ]:
            wait_until(guest.publish(topic, payload, qos=1).is_published, "the broker's answer")
        guests.append(guest)

        with pytest.raises(MQTTException, match="Not authorized"):
            auth = {"username": username} if username else None
            publish.single("robot2mqtt/garden/command", "stop", hostname=COMPUTER, port=USERS_PORT, auth=auth)

    expect(Commander(lab.subscriber(), "garden").ask("pause"), "done")
    assert [name for name, _ in mower.commands] == ["pause_navigation"]
    assert len(everything.all("robot2mqtt/garden/command")) == len(mower.received) == 1

    own_topic = wire.command_topic("LFIN0000000009")
    everything.publish(own_topic, "{}")
    wait_until(guests[1].user_data_get, "the one message that a guest may read")
    assert [guest.user_data_get() for guest in guests] == [[], [own_topic], []]
