"""The guides' configurations are valid, and the manual's links lead somewhere."""

import re

import pytest

from harness.gateway import ROOT, robot2mqtt

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("guide", ["mower", "fleet", "another-robot"])
def test_a_guides_file_goes_with_the_installed_configuration(tmp_path, guide):
    (text,) = re.findall(r"```ini\n(.*?)```", (ROOT / f"docs/guides/{guide}.md").read_text(), re.DOTALL)
    (tmp_path / "robot2mqtt.conf").write_text((ROOT / "config/robot2mqtt.conf").read_text())
    (tmp_path / "conf.d").mkdir()
    (tmp_path / "conf.d/guide.conf").write_text(text)
    done = robot2mqtt("check", "-c", tmp_path / "robot2mqtt.conf")
    assert done.returncode == 0, done.stderr
    assert b"guide.conf" in done.stdout


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_each_link_leads_to_a_file_and_a_heading():
    links = [
        (page, (page.parent / name).resolve() if name else page, anchor)
        for page in PAGES
        for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text())
    ]
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert links and not broken
