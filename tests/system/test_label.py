"""`label`: a robot's name for people."""

from harness import strict_json

LABEL = 'Zoë\'s "dog" #2'


def test_a_label_names_the_robot_for_people_and_changes_no_id(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    discovery = lab.subscriber(prefix="homeassistant")
    before = discovery.wait_latest("device/robot2mqtt_dog/config", lambda m: m.json["components"]).json
    assert before["device"]["name"] == "dog"

    gateway.configure({"device dog": {"label": LABEL}})
    gateway.reload()
    for leaf in ("info", "state"):
        mqtt.wait_latest(f"dog/{leaf}", lambda m: m.json.get("label") == LABEL)
    after = discovery.wait_latest(
        "device/robot2mqtt_dog/config", lambda m: m.json["device"]["name"] == LABEL
    ).json
    assert after["device"]["identifiers"] == before["device"]["identifiers"]
    for key, entity in before["components"].items():
        assert after["components"][key] == entity

    assert strict_json(gateway.command("status", "--json").stdout)["devices"][0]["label"] == LABEL
    heading, row = gateway.command("status").stdout.decode().splitlines()[2:4]
    assert row.startswith(f"dog ({LABEL})")
    assert row.index("m20") == heading.index("TYPE")


def test_the_table_of_status_allows_two_columns_for_a_wide_character(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    gateway.configure({"device dog": {"label": "机器狗"}})
    gateway.reload()
    mqtt.wait_latest("dog/state", lambda m: m.json.get("label") == "机器狗")

    heading, row = gateway.command("status").stdout.decode().splitlines()[2:4]
    assert row.replace("机器狗", "......").index("m20") == heading.index("TYPE")
