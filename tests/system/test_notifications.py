"""[notify] against a mock, and acknowledge and mute from outside. `./dev test-ntfy` has the real ntfy."""

import base64
import hashlib
import hmac
import json
from pathlib import Path

import pytest

from harness import free_port, wait_until
from harness.certificates import Authority
from harness.web import Web
from harness.webhook import SECRET_PATH, Webhook
from robots.m20 import Fault
from robots.m20.model import JOINTS

SAGGING = (Fault(0x8008, tuple(JOINTS)),)
QUICK = {"gateway": {"incident_hold": "200ms"}}


@pytest.fixture
def hook(lab):
    return lab.enter_context(Webhook())


def set_at_once(robots, faults):
    """They report less from now on, so that a slow gateway does not fall behind with some."""
    for robot in robots:
        with robot.lock:
            robot.rate = 0.2
            robot.set(faults=faults)
            robot.send_report("errors")


def test_one_signed_message_while_the_broker_is_down_and_one_when_it_is_over(lab, serve, hook):
    key = b"twenty-four bytes of key"
    (lab.folder / "secret").write_text(f"whsec_{base64.b64encode(key).decode()}\r\n")
    dog = lab.m20()
    keys = hook.settings(secret_file=lab.folder / "secret", page_url="http://shed.example", token="t0ken")
    gateway = serve({**QUICK, "notify hook": keys, "device dog": {"label": "Rex é"}}, dog=dog, start=False)
    lab.broker.stop()
    dog.set(faults=SAGGING)
    gateway.start()
    post = hook.wait(status="opened", device="dog", severity="error")
    opened = post.json
    assert opened["title"] == "Rex é: Driver undervoltage, 16 joints"
    assert [(alert["code"], alert["count"]) for alert in opened["alerts"]] == [("0x8008", 16)]
    assert f"mlat={opened['latitude']:.7f}&mlon={opened['longitude']:.7f}" in opened["map_url"]
    assert opened["page_url"] == "http://shed.example/#/devices/dog"
    signed = f"{opened['id']}.{post.headers['webhook-timestamp']}.".encode() + post.body
    signature = base64.b64encode(hmac.digest(key, signed, hashlib.sha256)).decode()
    assert (post.headers["webhook-id"], post.headers["webhook-signature"]) == (
        opened["id"],
        f"v1,{signature}",
    )
    assert post.headers["authorization"] == "Bearer t0ken"

    gateway.restart()
    dog.set(faults=())
    hook.wait(status="closed", incident=opened["incident"])
    assert [each.json["status"] for each in hook.posts] == ["opened", "closed"]


def test_a_dead_destination_shows_holds_up_no_other_and_loses_nothing(lab, mqtt, serve, hook):
    stalled, failing, web = lab.enter_context(Webhook()), lab.enter_context(Webhook()), Web(free_port())
    stalled.stall()
    failing.fail(503, {"Retry-After": "3"})
    dog = lab.m20()
    dog.set(faults=SAGGING)
    sections = {"notify stalled": stalled.settings(), "notify failing": failing.settings()}
    gateway = serve(
        {**QUICK, **sections, "notify hook": hook.settings(), "http": {"listen": web.port}}, dog=dog
    )
    hook.wait(status="opened")
    dog.set(faults=())
    hook.wait(status="closed")
    first, second = failing.wait_posts(2)
    assert second.time - first.time >= 3 and first.body == second.body
    gateway.wait_log("cannot send to [notify failing]: it answers with HTTP status 503")
    state = mqtt.wait(f"{gateway.topic}/state", notify_failing=1, notify_waiting=4, notify_sent=2)
    metrics = web.metrics()
    assert metrics['gateway_notify_ok{destination="failing"}'] == 0
    assert metrics['gateway_notify_waiting{destination="failing"}'] == 2
    assert metrics['gateway_notify_ok{destination="hook"}'] == 1
    assert (
        SECRET_PATH not in gateway.log + state.text + str(metrics) + gateway.command("check").stdout.decode()
    )

    gateway.kill()
    for each in stalled, failing:
        each.heal()
    gateway.start()
    for each in stalled, failing:
        each.wait(status="closed")
        assert [post.json["status"] for post in each.taken()] == ["opened", "closed"]
        assert each.taken()[0].json["id"] == each.posts[0].json["id"]


def test_many_robots_are_one_message_and_an_outage_is_one_summary(lab, mqtt, serve, hook):
    robots = {f"dog{number}": lab.m20() for number in range(6)}
    down = lab.enter_context(Webhook())
    down.fail()
    gateway = serve({**QUICK, "notify hook": hook.settings(), "notify down": down.settings()}, **robots)
    for name in robots:
        mqtt.wait_online(name)
    set_at_once(robots.values(), SAGGING)
    many = hook.wait(status="opened", title="6 robots need attention")
    assert {notice["device"] for notice in many.notices} == robots.keys()
    set_at_once(list(robots.values())[1:], ())
    hook.wait(status="closed", title="5 robots are past their trouble")
    assert len(hook.posts) == 2

    down.heal()
    gateway.reload()
    down.wait(status="opened", device="dog0")
    assert [post.json["status"] for post in down.taken()] == ["summary", "opened"]
    assert down.taken()[0].json["title"].endswith("5 incidents came and went")


def test_a_combined_message_that_is_too_large_is_taken_apart(lab, mqtt, serve, hook):
    robots = {f"dog{number}": lab.m20() for number in range(4)}
    hook.fail(413)
    serve({"notify hook": hook.settings()}, **robots)
    for name in robots:
        mqtt.wait_online(name)
    set_at_once(robots.values(), SAGGING)
    assert [len(post.notices) for post in hook.wait_posts(2)] == [4, 4]
    hook.heal()
    for name in robots:
        hook.wait(status="opened", device=name)


def test_a_followed_robot_is_told_of_once_like_a_local_one(lab, serve, hook):
    dog = lab.m20()
    serve({**QUICK, "device dog": {"label": "Rex"}}, dog=dog)
    follower = lab.gateway(
        {"gateway": {"name": "office", "follow": "yes", **QUICK["gateway"]}, "notify hook": hook.settings()}
    )
    dog.set(faults=SAGGING)
    hook.wait(status="opened", gateway="office", title="Rex: Driver undervoltage, 16 joints")
    follower.restart()
    assert follower.command("ack", "dog").returncode == 0
    hook.wait(status="acknowledged")
    dog.set(faults=())
    hook.wait(status="closed")
    assert len({post.json["id"] for post in hook.posts}) == 3


def test_pings_and_the_gateways_own_trouble_come_and_go_with_a_reload(lab, serve, hook):
    gateway = serve()
    assert "libcurl" not in Path(f"/proc/{gateway.pid}/maps").read_text()
    gateway.configure({"notify hook": hook.settings(watchdog="1s", gateway_trouble_after="1s")})
    gateway.reload()
    wait_until(lambda: len(hook.taken(status="ping", gateway="test")) >= 2, "two pings")
    lab.broker.stop()
    opened = hook.wait(status="opened", title="Gateway test: No connection to the broker").json
    lab.broker.start()
    hook.wait(status="closed", incident=opened["incident"])

    hook.stall()
    hook.wait_posts(len(hook.posts) + 1)
    gateway.configure({"notify hook": None})
    gateway.reload()
    gateway.wait_log("reloaded", 2)


def test_check_lists_the_destination_and_keeps_its_answer_short(lab, hook):
    gateway = lab.gateway({"notify phone": hook.settings(), "logbook": {"keep": "30d"}}, start=False)
    listed = gateway.command("check").stdout.decode()
    summary, _ = listed.split("Where each value comes from")
    assert "Notify          phone: webhook" in summary
    assert "Logbook         on, for 30 days or up to 256 MiB" in summary
    assert b"Where each value" not in gateway.command("check", "--notify", "phone").stdout
    assert b"Where each value" in gateway.command("check", "--notify", "phone", "--all").stdout


def test_check_verifies_tls_and_follows_no_redirect(lab, hook):
    authority = Authority(lab.folder / "authority")
    secure = lab.enter_context(Webhook(authority.issue("localhost")))
    misnamed = lab.enter_context(Webhook(authority.issue("other.example")))
    hook.fail(307, {"Location": secure.url})
    trusting = {"ca_file": authority.certificate}
    sections = {
        "notify good": secure.settings(**trusting),
        "notify stranger": secure.settings(),
        "notify misnamed": misnamed.settings(**trusting),
        "notify moved": hook.settings(),
        "notify nobody": {"type": "ntfy", "url": f"http://127.0.0.1:{free_port()}/{SECRET_PATH}"},
    }
    gateway = lab.gateway(sections, start=False)
    for name, status, said in [
        ("stranger", 1, "certificate is not trusted"),
        ("misnamed", 1, "is for another name"),
        ("moved", 1, "redirects are not followed"),
        ("nobody", 1, "cannot be reached"),
        ("unknown", 2, "has no section [notify unknown]"),
        ("good", 0, "has taken a test message"),
    ]:
        done = gateway.command("check", "--notify", name)
        output = (done.stdout + done.stderr).decode()
        assert (done.returncode, said in output, SECRET_PATH in output) == (status, True, False), output
    assert ([post.json["status"] for post in secure.posts], misnamed.posts) == (["test"], [])


def test_ack_and_mute_on_the_command_line_show_in_status(lab, mqtt, serve):
    dog = lab.m20()
    gateway = serve(dog=dog)
    mqtt.wait_online("dog")

    def run(*arguments):
        done = gateway.command(*arguments)
        return done.returncode, (done.stdout + done.stderr).decode()

    assert run("ack", "dog") == (1, "robot2mqtt: dog has no open incident\n")
    assert run("mute", "dog", "soon")[0] == 2
    dog.set(faults=SAGGING)
    mqtt.wait_state("dog", alert_count=16)
    assert run("ack", "dog") == (0, "Acknowledged for dog: Driver undervoltage, 16 joints\n")
    assert run("mute", "dog", "2h")[1].startswith("dog is muted until 20")
    mqtt.wait_state("dog", muted=1)
    assert "error, acknowledged, muted: Driver undervoltage, 16 joints. A" in run("status")[1]
    assert run("mute", "dog", "off") == (0, "dog is not muted.\n")
    mqtt.wait_state("dog", muted=0, alert_count=16)


def test_http_changes_need_the_setting_the_token_and_our_own_site(lab, mqtt, serve):
    web, dog = Web(free_port()), lab.m20()
    gateway = serve({"http": {"listen": web.port, "token": "t0ken"}}, dog=dog)
    bearer = {"Authorization": "Bearer t0ken"}
    login = {"Authorization": "Basic " + base64.b64encode(b"me:t0ken").decode()}
    page = login | {"Content-Type": "application/json", "Origin": web.url[:-1]}

    def post(path, headers, body=b'{"duration":"1h"}', method="POST"):
        return web.request(method, f"/api/devices/{path}", headers, body)

    def device():
        return json.loads(web.get("/api/devices/dog", **bearer).text)

    assert (post("dog/mute", bearer).status, device()["allow_changes"]) == (405, 0)
    gateway.configure({"http": {"allow_changes": "yes"}})
    gateway.reload()
    wait_until(lambda: device()["allow_changes"], "the reload")
    for status, answer in [
        (401, post("dog/mute", {"Content-Type": "application/json"})),
        (415, post("dog/mute", login | {"Content-Type": "text/plain"})),
        (403, post("dog/mute", page | {"Origin": "http://other.example"})),
        (403, post("dog/mute", page | {"Origin": "null"})),
        (403, post("dog/mute", page | {"Sec-Fetch-Site": "same-site"})),
        (405, post("dog/mute", page, method="GET")),
        (405, post("dog/mute", page, None, "OPTIONS")),
        (405, post("dog/command", page, None)),
        (404, post("cat/mute", page)),
        (400, post("dog/mute", page, b'{"duration":"soon"}')),
        (413, post("dog/mute", page, b"1h" + b" " * 5000)),
        (409, post("dog/acknowledge", page, None)),
    ]:
        assert answer.status == status, answer.text
    assert device()["incident"]["muted"] == 0

    assert json.loads(post("dog/mute", page).text)["muted"] == 1
    dog.set(faults=SAGGING)
    mqtt.wait_state("dog", muted=1, alert_count=16)
    assert json.loads(post("dog/acknowledge", bearer, None).text)["acknowledged"] == 1

    gateway.configure({"http": {"token": None}})
    assert b"allow_changes needs a token" in gateway.command("check").stderr
