"""What Home Assistant's Supervisor reads of this repository. `./dev test-image` runs the app itself."""

import re

from harness.gateway import ROOT, robot2mqtt


def test_the_app_has_the_programs_version():
    version = re.search(r"^version: (.+)$", (ROOT / "config.yaml").read_text(), re.MULTILINE)[1]
    assert robot2mqtt("--version").stdout.decode().split()[1] == version


def test_no_other_file_is_taken_for_an_app():
    folders = [
        path for path in ROOT.iterdir() if path.is_dir() and not path.name.startswith((".", "build", "dist"))
    ]
    found = [path for folder in folders for path in folder.rglob("config.*")]
    assert found and not [path for path in found if path.suffix in (".yaml", ".yml", ".json")]


def test_each_option_has_a_name_for_people():
    def options(text):
        return set(re.findall(r"^  (\w+):", text, re.MULTILINE))

    schema = (ROOT / "config.yaml").read_text().split("\nschema:")[1]
    assert options(schema) == options((ROOT / "translations/en.yaml").read_text())
