"""The status page in headless Chromium."""

import pytest

from harness import free_port, strict_json, wait_until
from harness.browser import Browser
from harness.web import Web
from robots.m20.model import HOT_KNEE, JOINTS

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
    assert browser.evaluate("document.documentElement.scrollWidth") <= 360
    assert browser.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(15, 21, 25)"


def test_a_visit_from_the_fleet_to_a_robot_until_the_gateway_is_lost(lab, mqtt, serve, web, browser):
    dog = lab.m20()
    gateway = serve({"http": {"listen": web.port}}, dog=dog, classroom=lab.robomaster())
    mqtt.wait_state("dog", battery_percent=82, x_m=0)
    dog.set(speed_mps=1.0, left_battery=60.0)
    dog.speed = 1

    def past():
        return strict_json(web.get("/page/devices/dog").text.encode())["trends"]["values"]

    wait_until(lambda: len(set(past().get("x_m", [])) - {None}) > 2, "a track")
    dog.speed = 0

    browser.open(web.url)
    browser.wait_text("h1", "All 2 robots are well")
    browser.wait_text("a[href$=dog] .battery", "72 %")
    assert browser.texts("a[href$=dog] .activity") == ["Working"]
    dog.set(faults=(HOT_KNEE,), motor_temperatures=[96 if j in HOT_KNEE.parts else 40 for j in JOINTS])
    browser.wait_text(".card:first-child .alert", "Motor overtemperature, front right knee")
    assert browser.texts("h1") == ["1 robot needs attention"]

    browser.click("a[href$=dog]")
    browser.wait_text(".joint.alerted[data-part=front_right_knee] text", "96°")
    assert len(browser.texts(".joint")) == 16
    assert "Came online" in browser.texts(".events li")[-1]
    assert browser.evaluate("document.querySelector('.track .line').getAttribute('d')").count("L") >= 3
    assert browser.texts(".trend")
    shown = browser.evaluate("[...document.querySelectorAll('[data-field]')].map(e => e.dataset.field)")
    state = strict_json(web.get("/api/devices/dog").text.encode())["state"]
    envelope = {"device", "device_type", "gateway", "time"}
    assert set(shown) == {key for key in state.keys() - envelope if not key.startswith("alert_")}
    assert_fits_a_phone(browser)

    browser.open(f"{web.url}#/devices/classroom")
    browser.wait_text("h1", "classroom")
    assert browser.texts(".joints") == []
    assert browser.errors() == []

    gateway.stop()
    browser.wait_text(".notice", "Lost the gateway")
    dog.stop()
    gateway.start()
    browser.open(f"{web.url}#/devices/dog")
    browser.wait_text(".activity", "Offline")
    assert (browser.texts("#link"), "Lost" in str(browser.texts(".notice"))) == (["Live"], False)


def test_a_robots_text_stays_text_behind_a_password(lab, mqtt, serve, web, browser):
    dog = lab.m20(wide=True)
    dog.mute()
    serve({"http": {"listen": web.port, "password": "hunter2"}}, dog=dog)
    wait_until(lambda: dog.listeners, "a heartbeat")
    long_text = MARKUP + "W" * 200
    fault = {"Code": 0x7777, "Name": MARKUP, "Type": 1, "Severities": [4]}
    dog.send_raw(dog.wire.message(dog.wire.numbers["basic"], {"BasicStatus": {"Model": long_text}}))
    dog.send_raw(dog.wire.message(dog.wire.numbers["errors"], {"ErrorList": [fault]}))
    mqtt.wait_state("dog", model=long_text, alert_count=1)

    for page in ["", "#/devices/dog"]:
        browser.open(web.url.replace("//", "//me:hunter2@") + page)
        browser.wait_text(".title + .notes .alert" if page else ".card .alert", MARKUP)
        assert browser.texts("main img, .alert b, dl b") == []
        assert_fits_a_phone(browser)
    assert browser.texts("[data-field=model]") == [long_text]
    assert browser.evaluate("document.title") == "dog · robot2mqtt"
    assert browser.errors() == []


def test_a_thousand_robots_can_be_searched_and_filtered(lab, serve, web, browser):
    mowers = {f"device m{n:03}": {"type": "novabot", "serial": f"LFIN{n:010}"} for n in range(999)}
    dog = lab.m20()
    dog.set(faults=(HOT_KNEE,))
    serve({"http": {"listen": web.port}, **mowers}, zebra=dog)

    def wait_cards(names):
        wait_until(lambda: browser.texts(".card h2") == names, f"the cards of {names}")

    browser.open(web.url)
    wait_cards(["zebra", *(f"m{n:03}" for n in range(47))])
    browser.click(".more")
    assert len(browser.texts(".card")) == 144
    browser.type("input", "M99")
    wait_cards([f"m99{n}" for n in range(9)])
    browser.type("input", "\b\b\b")
    browser.click("[data-filter=Alerts]")
    wait_cards(["zebra"])
    assert browser.texts(".filters b")[:3] == ["1,000", "1", "999"]
    assert browser.errors() == []
