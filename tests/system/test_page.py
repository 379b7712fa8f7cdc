"""The status page in headless Chromium."""

import contextlib
import http.server
import json
import sqlite3
import threading
import time

import pytest

from demo_past import fill_logbook
from harness import free_port, strict_json, wait_until
from harness.browser import Browser
from harness.web import Web
from robots.m20.model import HOT_KNEE, JOINTS, Fault
from robots.novabot.wire import envelope

MARKUP = "<img src=x onerror=document.title=1></dd><b>&amp;"


@pytest.fixture
def browser(lab):
    browser = Browser(lab.folder / "browser")
    lab.processes.append(browser)
    lab.callback(browser.stop)
    browser.start()
    return browser


@pytest.fixture
def web(lab):
    return Web(free_port())


def assert_fits_a_phone(browser):
    browser.emulate(360, 740, dark=True)
    assert browser.evaluate("document.documentElement.scrollWidth") <= 360, browser.evaluate("location.hash")
    assert browser.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(15, 21, 25)"


def visit(browser, web, view, selector, text=""):
    browser.open(f"{web.url}#/{view}")
    browser.wait_text(selector, text)


def ask(web, path):
    return strict_json(web.get(path).text.encode())


def test_a_visit_from_the_fleet_to_a_robot_until_the_gateway_is_lost(lab, mqtt, serve, web, browser):
    dog = lab.m20()
    gateway = serve({"http": {"listen": web.port}}, dog=dog, classroom=lab.robomaster())
    mqtt.wait_state("dog", battery_percent=82, x_m=0)
    dog.set(speed_mps=1.0, left_battery=60.0)

    browser.open(web.url)
    browser.wait_text("h1", "All 2 robots are well")
    browser.wait_text(".card[data-device=dog] .battery", "72 %")
    assert browser.texts(".card[data-device=dog] .activity") == ["Working"]
    dog.set(faults=(HOT_KNEE,), motor_temperatures=[96 if j in HOT_KNEE.parts else 40 for j in JOINTS])
    browser.wait_text(".card:first-child .alert", "Motor overtemperature, front right knee")
    assert browser.texts("h1") == ["1 robot needs attention"]

    browser.click("a[href$=dog]")
    browser.wait_text(".joint.alerted[data-part=front_right_knee] text", "96°")
    assert len(browser.texts(".joint")) == 16
    browser.wait_text(".events li", "Motor overtemperature")
    browser.wait_text(".track .marker")
    assert browser.texts(".trend")
    shown = browser.evaluate("[...document.querySelectorAll('[data-field]')].map(e => e.dataset.field)")
    state = ask(web, "/api/devices/dog")["state"]
    envelope = {"device", "device_type", "gateway", "time", "muted"}
    assert set(shown) == {key for key in state.keys() - envelope if not key.startswith("alert_")}
    assert_fits_a_phone(browser)

    browser.open(f"{web.url}#/devices/classroom")
    browser.wait_text("h1", "classroom")
    assert browser.texts(".joints, [data-change]") == []
    assert browser.errors() == []

    gateway.stop()
    browser.wait_text(".notice", "Lost the gateway")
    dog.stop()
    gateway.start()
    browser.open(f"{web.url}#/devices/dog")
    browser.wait_text(".activity", "Offline")
    assert (browser.texts("#link"), "Lost" in str(browser.texts(".notice"))) == (["Live"], False)


def test_a_robots_text_stays_text_in_every_view_behind_a_password(lab, mqtt, serve, web, browser):
    dog = lab.m20(wide=True)
    dog.set(speed_mps=1.0)
    dog.mute("basic", "errors")
    label = "<img src=x><b>&amp;"
    gateway = serve(
        {"http": {"listen": web.port, "password": "hunter2"}, "device dog": {"label": label}}, dog=dog
    )
    mqtt.wait_state("dog", gps_fix=1)
    dog.send_report("basic")
    long_text = MARKUP + "W" * 200
    fault = {"Code": 0x7777, "Name": MARKUP, "Type": 1, "Severities": [5]}
    dog.send_raw(dog.wire.message(dog.wire.numbers["basic"], {"BasicStatus": {"Model": long_text}}))
    dog.send_raw(dog.wire.message(dog.wire.numbers["errors"], {"ErrorList": [fault]}))
    mqtt.wait_state("dog", model=long_text, alert_count=1)

    # What else a robot or a profile can name.
    at = round(time.time() - 60) * 1000
    with contextlib.closing(sqlite3.connect(gateway.state_dir / "logbook.db")) as db, db:
        for kind in ["run", "alert"]:
            db.execute(
                "INSERT INTO entries (device, kind, start_ms, end_ms, zone, task, result, name, component,"
                " code, message, severity, x_m, y_m, latitude, longitude) VALUES (1, :kind, :at, :at + 9000,"
                " :text, :text, :text, :text, :text, :text, :text, 'error', 1, 1, 47, -30)",
                {"kind": kind, "at": at, "text": MARKUP},
            )
        db.execute("INSERT INTO notes VALUES ('remark', ?)", (MARKUP,))

    shown = {
        "": (".card .alert", MARKUP),
        "?as=table": (".robots th", label),
        "?as=map": (".marker text", label),
        "timeline?span=week": (".events span", MARKUP),
        "report": (".reports p", "<img src=x"),
        "devices/dog/runs": (".run-card .pill", MARKUP),
        f"devices/dog/run?at={at}": ("dd", MARKUP),
        f"devices/dog/alert?at={at}": (".alert p", MARKUP),
        "devices/dog/map": (".places", MARKUP),
        "devices/dog/charts": ("h1", label),
        "devices/dog": (".notes .alert", MARKUP),
    }
    for view, (selector, text) in shown.items():
        browser.open(f"{web.url.replace('//', '//me:hunter2@')}#/{view}")
        browser.wait_text(selector, text)
        assert browser.texts("main img, #remarks img, .alert b, dl b, h1 b") == [], view
        assert_fits_a_phone(browser)
    assert browser.texts("[data-field=model]") == [long_text]
    assert browser.texts(".remark") == [MARKUP]
    assert browser.evaluate("document.title") == f"{label} · robot2mqtt"
    assert browser.errors() == []


def test_a_thousand_robots_are_a_table_that_can_be_searched_and_filtered(lab, serve, web, browser):
    mowers = {f"device m{n:03}": {"type": "novabot", "serial": f"LFIN{n:010}"} for n in range(999)}
    dog = lab.m20()
    dog.set(faults=(HOT_KNEE,))
    serve({"http": {"listen": web.port}, **mowers}, zebra=dog)

    def wait_rows(names):
        wait_until(lambda: browser.texts(".robots th a") == names, f"the rows of {names}")

    browser.open(web.url)
    wait_rows(["zebra", *(f"m{n:03}" for n in range(199))])
    browser.click(".pager button:last-child")
    wait_rows([f"m{n:03}" for n in range(199, 399)])
    browser.type("input", "M99")
    wait_rows([f"m99{n}" for n in range(9)])
    browser.type("input", "\b\b\b")
    browser.click("[data-filter=Alerts]")
    wait_rows(["zebra"])
    assert browser.texts(".filters b")[:3] == ["1,000", "1", "999"]

    browser.click("[data-filter=All]")
    browser.click("a[href$=map]")
    browser.wait_text("main", "999 robots have no position")
    assert browser.texts(".marker.error text") == ["zebra"]
    browser.click("a[href$=timeline]")
    browser.wait_text(".lane")
    assert len(browser.texts(".lane")) == 24
    assert browser.errors() == []


def test_a_mowers_past_as_a_timeline_runs_a_map_charts_and_a_report(lab, serve, web, browser):
    gateway = serve({"http": {"listen": web.port}}, garden=lab.mower(start=False), start=False)
    fill_logbook(gateway, ["garden"], 7)
    gateway.start()
    browser.emulate(1280, 900)
    log = ask(web, f"/api/log?since={time.strftime('%F', time.localtime(time.time() - 6 * 86400))}")[
        "entries"
    ]
    runs = sum(entry["kind"] == "run" for entry in log)
    assert runs >= 9

    visit(browser, web, "timeline?span=week", ".lane")
    assert len(browser.texts(".bar[data-kind=run]")) == runs
    assert "simulated" in browser.texts(".remark")[0]
    browser.click("[rel=prev]")
    wait_until(
        lambda: browser.texts(".lane") and len(browser.texts(".bar[data-kind=run]")) < 3, "the week before"
    )

    visit(browser, web, "report", ".reports", "Collision (3)")
    assert browser.texts(".reading")[1] == str(runs)

    visit(browser, web, "devices/garden/runs", ".run-card .outline")
    assert len(browser.texts(".run-card .line")) == runs
    browser.click(".run-card")
    browser.wait_text("dl", "Distance")
    browser.wait_text("[data-trend=battery_percent]")

    visit(browser, web, "devices/garden/map", ".places li", "2 times")
    boxes = "['.outline', '.line'].map(s => document.querySelector(s).getBoundingClientRect().toJSON())"
    lawn, track = browser.evaluate(boxes)
    assert (
        lawn["left"] < track["left"] < track["right"] < lawn["right"] and track["width"] > 0.7 * lawn["width"]
    )
    assert lawn["top"] < track["top"] < track["bottom"] < lawn["bottom"]

    # Were its own map turned by a right angle, the lawn would stand on its side: 10 m along x are 10 m north.
    with contextlib.closing(sqlite3.connect(gateway.state_dir / "logbook.db")) as db, db:
        db.execute("UPDATE alignments SET map_points = '??o}@?', gps_points = 'o{d{xAntwty@sD?'")
    browser.evaluate("location.reload()")
    wait_until(lambda: browser.texts(".outline") and browser.evaluate(boxes)[0] != lawn, "the turned lawn")
    turned, _ = browser.evaluate(boxes)
    assert turned["height"] / turned["width"] == pytest.approx(lawn["width"] / lawn["height"], rel=0.05)

    browser.click(".places a")
    browser.wait_text(".alert strong", "Collision")
    browser.wait_text("[data-trend=battery_percent] .mark")
    browser.wait_text(".marker text", "Here")

    visit(browser, web, "devices/garden/charts?span=7d", "[data-trend=battery_percent]", "to 100 %")
    assert browser.errors() == []

    ground = f"/page/ground?devices=garden&runs={','.join(map(str, range(50)))}"
    assert all(ask(web, ground).values())
    gateway.configure({"device garden": {"hide": "latitude, longitude, x_m, y_m"}})
    gateway.reload()
    nothing = {"outlines": [], "alignments": [], "tracks": []}
    wait_until(lambda: ask(web, ground) == nothing, "the erasure")
    visit(browser, web, "devices/garden/map", "main", "No position is known")


def test_sixteen_joints_are_one_line_that_is_acknowledged_muted_and_explained(lab, mqtt, serve, web, browser):
    dog = lab.m20()
    serve({"http": {"listen": web.port, "token": "hunter2", "allow_changes": "yes"}}, dog=dog)
    mqtt.wait_state("dog", gps_fix=1)
    dog.set(faults=(Fault("motor_overtemperature", tuple(JOINTS)),))

    browser.open(web.url.replace("//", "//me:hunter2@"))
    browser.wait_text(".card .alert", "16 joints")
    assert browser.texts(".alert strong") == ["Motor overtemperature, 16 joints"]
    browser.click("[data-change=acknowledge]")
    browser.wait_text(".alert", "acknowledged")
    assert browser.texts("[data-change=acknowledge]") == []

    browser.click(".minutes")
    browser.wait_text(".alert strong", "Motor overtemperature, 16 joints")
    browser.wait_text("a[download]")
    (link,) = browser.attributes("a[download]", "href")
    file = web.get(f"/{link}", Authorization="Bearer hunter2")
    assert json.loads(file.text.splitlines()[0])["format"] == "robot2mqtt-recording"
    assert web.get(f"/{link}").status == 401

    browser.click("option[value='8h']")
    mqtt.wait_state("dog", muted=1)
    browser.click("[data-change=mute][value=off]")
    browser.wait_text("select")
    assert browser.errors() == []


def test_only_a_flight_recording_can_be_downloaded(lab, mqtt, serve, web):
    dog = lab.m20()
    gateway = serve({"http": {"listen": web.port}}, dog=dog, other=lab.robomaster())
    dog.set(faults=(HOT_KNEE,))
    mqtt.wait_event("dog", "alert_raised")
    (alert,) = wait_until(
        lambda: ask(web, f"/page/entries?devices=dog&kind=alert&until={2**42}")["entries"],
        "the alert's entry",
    )
    path = f"/page/recording?devices=dog&alert={alert['id']}"
    wait_until(lambda: web.get(path).status == 200, "the recording")
    assert web.get(path.replace("dog", "other")).status == 404
    assert web.get(f"{path}x").status == 400

    folder = gateway.state_dir / "recordings"
    (gateway.state_dir / "outside.jsonl").write_text(web.get(path).text)
    (folder / "link.jsonl").symlink_to("../outside.jsonl")
    (folder / "text.jsonl").write_text("This is a file of notes, and it is no recording at all.")
    for name in ["../outside.jsonl", "link.jsonl", "text.jsonl", "../logbook.db", ""]:
        with contextlib.closing(sqlite3.connect(gateway.state_dir / "logbook.db")) as db, db:
            db.execute("UPDATE entries SET recording = ? WHERE kind = 'alert'", (f"{folder}/{name}",))
        assert web.get(path).status == 404, name

    gateway.configure({"device dog": {"hide": "latitude"}})
    gateway.reload()
    wait_until(lambda: web.get(path).status == 403, "a refusal")


def test_an_outline_is_not_kept_while_the_position_is_hidden(lab, mqtt, serve, web):
    shown, hidden = lab.mower(), lab.mower(serial="LFIN0000000002")
    serve({"http": {"listen": web.port}, "device hidden": {"hide": "latitude"}}, shown=shown, hidden=hidden)
    corners = [{"lat": 47, "lng": -30}, {"lat": 47.0002, "lng": -30}, {"lat": 47, "lng": -30.0002}]
    for name, mower in [("hidden", hidden), ("shown", shown)]:
        mqtt.wait_online(name)
        mower.send_raw(mower.seal(envelope("report_state_map_outline", {"map_position": corners})))
        mqtt.wait_state(name, outline_point_count=3)
    wait_until(lambda: ask(web, "/page/ground?devices=shown")["outlines"], "the outline")
    assert ask(web, "/page/ground?devices=hidden")["outlines"] == []


def test_it_works_under_a_path_prefix(lab, mqtt, serve, web, browser):
    class Prefixed(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            answer = web.get(self.path.removeprefix("/some/where"))
            self.send_response(answer.status if self.path.startswith("/some/where/") else 404)
            self.send_header("Content-Type", answer.headers["Content-Type"])
            self.end_headers()
            self.wfile.write(answer.text.encode())

    dog = lab.m20()
    serve({"http": {"listen": web.port}}, dog=dog)
    dog.set(faults=(HOT_KNEE,))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Prefixed) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        start = f"http://127.0.0.1:{proxy.server_port}/some/where/"
        browser.open(start)
        browser.click(".minutes")
        browser.wait_text("a[download]")
        links = browser.evaluate("[...document.links].map(link => link.href)")
        assert [link for link in links if not link.startswith(start)] == []
        assert browser.errors() == []
        browser.open("about:blank")
        proxy.shutdown()


def test_without_the_logbook_each_view_says_what_is_missing(lab, mqtt, serve, web, browser):
    serve({"http": {"listen": web.port}, "logbook": {"enabled": "no"}}, dog=lab.m20())
    mqtt.wait_state("dog", gps_fix=1)
    for view in [
        "",
        "timeline",
        "report",
        "devices/dog/runs",
        "devices/dog/map",
        "devices/dog/charts",
        "devices/dog",
    ]:
        visit(browser, web, view, ".missing", "The logbook is off")
    browser.wait_text(".trend")
    assert browser.errors() == []
