"""Spells of trouble of several M20s, and the notifications that must come of them."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable

from harness.lab import Lab
from harness.story import Story
from harness.subscriber import Json
from harness.waiting import wait_until
from harness.web import Web
from harness.webhook import Webhook

# The longest delay between two attempts, and a request that stalls.
DELIVERY_DEADLINE = 330.0


class IncidentStory:
    """The gateway needs `sections`, HTTP on `web`, and no `alert_hold` or `incident_hold`."""

    def __init__(self, lab: Lab, web: Web, count: int) -> None:
        self.web = web
        self.hook = lab.enter_context(Webhook())
        self.stories = {f"pup{number}": Story(lab.m20()) for number in range(count)}
        self.sections: dict[str, dict[str, object]] = {}
        for name, story in self.stories.items():
            story.robot.rate = 0.2
            self.sections[f"device {name}"] = {**story.robot.settings(), "offline_after": "2min"}
        self.sections["notify hook"] = self.hook.settings(severity="warning", devices="pup*")
        self.incidents: set[str] = set()

    def begin(self, names: Iterable[str]) -> None:
        for name in names:
            self.stories[name].begin()
        for name, story in self.stories.items():
            if story.active:
                self.incidents.add(self._wait(name, "open")["id"])

    def end(self) -> None:
        for name, story in self.stories.items():
            if story.active:
                story.end()
                self._wait(name, "closed")

    def check(self) -> Counter[str]:
        """Each incident must be told as opened and then as closed, each time under one id."""
        self.hook.heal()
        self.end()
        wait_until(
            lambda: self.incidents <= {id_ for id_, statuses in self._told().items() if "closed" in statuses},
            lambda: f"the end of {self.incidents} among {self._told()}",
            DELIVERY_DEADLINE,
        )
        assert self._told() == {key: ["opened", "closed"] for key in self.incidents}, self._told()
        ids: dict[tuple[str, str], str] = {}
        bodies: dict[str, bytes] = {}
        for post in self.hook.posts:
            assert bodies.setdefault(post.json["id"], post.body) == post.body, (
                f"{post} differs from its first"
            )
            for notice in post.notices:
                first_id = ids.setdefault((notice["incident"], notice["status"]), notice["id"])
                assert first_id == notice["id"], f"{notice} came as {first_id} before"
        return Counter(
            {
                "incidents": len(self.incidents),
                "webhook requests": len(self.hook.posts),
                "webhook requests that failed or stalled": len(self.hook.posts) - len(self.hook.taken()),
            }
        )

    def _told(self) -> dict[str, list[str]]:
        """By incident, with no repeats."""
        told = defaultdict(list)
        for notice in {each["id"]: each for post in self.hook.taken() for each in post.notices}.values():
            told[notice["incident"]].append(notice["status"])
        return told

    def _wait(self, name: str, status: str) -> Json:
        def look() -> Json | None:
            incident: Json = json.loads(self.web.get(f"/api/devices/{name}").text)["incident"]
            return incident if incident["status"] == status else None

        return wait_until(look, f"the incident of {name} to be {status}")
