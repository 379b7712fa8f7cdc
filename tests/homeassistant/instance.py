"""A real Home Assistant, driven through its REST and WebSocket APIs."""

import asyncio
import json
import re
import shutil
import socket
import sys
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import aiohttp  # type: ignore[import-not-found]  # It comes with Home Assistant.

from harness import Broker, free_port, wait_until
from harness.gateway import ROOT
from harness.process import Process

Json = dict[str, Any]

SHIPPED = ROOT / "config/homeassistant"
PATIENCE = 180.0

CONFIGURATION = """
homeassistant: {{latitude: 0, longitude: 0, unit_system: metric, time_zone: UTC, country: GB}}
http: {{server_host: 127.0.0.1, server_port: {port}}}
recorder: {{commit_interval: 1}}
system_log:
history:
logbook:
lovelace:
  dashboards:
    example-m20: {{mode: yaml, title: M20, filename: dashboard_m20.yaml}}
    example-mower: {{mode: yaml, title: Mower, filename: dashboard_mower.yaml}}
input_text:
  released:
  upgraded:
input_boolean:
  rain:
automation: !include automations.yaml
script:
{scripts}
"""
# Each automation that notifies has a script of its own, which stands for a phone and writes to the log.
PHONES = ("robot_alerts", "released", "upgraded")
PHONE = """
  NAME:
    mode: queued
    max: 100
    sequence:
      - action: system_log.write
        data: {level: warning, logger: phone.NAME, message: "told {{ [title, message] | tojson }}"}
"""

# With its traceback, which goes on up to the next line that has a date.
COMPLAINT = re.compile(r"^\S+ \S+ (?:WARNING|ERROR|CRITICAL) .*(?:\n(?!\d{4}-).+)*", re.MULTILINE)
# What it says of its own surroundings: no network, no optional programs, and a broker that we stopped.
NOT_OURS = re.compile(
    r"\[phone\.|Skipping pip installation|\[aiohttp_fast_zlib\]|\[haffmpeg\.|Error loading libturbojpeg"
    r"|components\.network\]|Error setting up entry .* for (analytics|marketplace)"
    r"|mqtt\.client\] (Error returned from MQTT server: The connection was lost|Failed to connect)"
    r"|in _async_resubscribe_and_publish_birth_message"
)


class HomeAssistant(Process):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        assert [name for _, name in socket.if_nameindex()] == ["lo"], "run ./dev test-homeassistant"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.tokens: Json = {}
        self._log_read = 0
        self._automations: list[Json] = []
        scripts = "".join(PHONE.replace("NAME", name) for name in PHONES)
        (folder / "configuration.yaml").write_text(CONFIGURATION.format(port=self.port, scripts=scripts))
        (folder / "automations.yaml").write_text("[]")
        shutil.copytree(Path(__file__).with_name("released"), folder / "blueprints/automation/released")
        for path in SHIPPED.iterdir():
            shutil.copy(
                path, folder if path.name.startswith("dashboard") else folder / "blueprints/automation"
            )

    def start(self) -> None:
        self.spawn([sys.executable, "-m", "homeassistant", "--skip-pip", "--log-no-color", "-c", self.folder])
        if not self.tokens:
            wait_until(lambda: self._try("/api/onboarding"), "Home Assistant to listen", PATIENCE)
            self._onboard()
        wait_until(lambda: (self._try("/api/config") or {}).get("state") == "RUNNING", "its start", PATIENCE)

    def stop(self) -> None:
        self.end(timeout=PATIENCE)

    def join(self, broker: Broker) -> None:
        """Add the MQTT integration, as a user would."""
        flow = self.request("/api/config/config_entries/flow", {"handler": "mqtt"})
        other = {"set_client_cert": False, "set_ca_cert": "off", "transport": "tcp"}
        answers = {"broker": "127.0.0.1", "port": broker.port, "protocol": "5", "other_settings": other}
        done = self.request(f"/api/config/config_entries/flow/{flow['flow_id']}", answers)
        assert done["type"] == "create_entry", done

    def use_blueprint(self, name: str, path: str, inputs: Json) -> None:
        self._automations.append(
            {"id": name, "alias": name, "use_blueprint": {"path": path, "input": inputs}}
        )
        (self.folder / "automations.yaml").write_text(json.dumps(self._automations))
        self.request("/api/services/automation/reload", {})
        self.wait(f"automation.{name}", "on")

    def request(self, path: str, body: Json | bytes | None = None) -> Any:
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        headers = {"Authorization": f"Bearer {self.tokens['access_token']}"} if self.tokens else {}
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(urllib.request.Request(self.url + path, data, headers), timeout=PATIENCE) as answer:
            return json.load(answer)

    def ask(self, kind: str, **members: object) -> Any:
        """One WebSocket command."""
        return self.ask_all([{"type": kind, **members}])[0]

    def ask_all(self, commands: list[Json]) -> list[Any]:
        async def converse() -> list[Any]:
            results = []
            async with (
                aiohttp.ClientSession() as session,
                session.ws_connect(f"{self.url}/api/websocket") as link,
            ):
                await link.receive_json()
                await link.send_json({"type": "auth", "access_token": self.tokens["access_token"]})
                await link.receive_json()
                for number, command in enumerate(commands, 1):
                    await link.send_json({"id": number, **command})
                    answer = await link.receive_json()
                    assert answer["success"], answer
                    results.append(answer["result"])
            return results

        return asyncio.run(converse())

    def call(self, action: str, entity: str, **data: object) -> None:
        self.request(f"/api/services/{entity.split('.')[0]}/{action}", {"entity_id": entity, **data})

    def states(self) -> dict[str, Json]:
        return {state["entity_id"]: state for state in self.request("/api/states")}

    def wait(self, entity: str, state: str | None = None, **attributes: object) -> Json:
        """Wait until the entity has that state and those attributes. Returns all of its attributes."""

        def look() -> Json | None:
            found = self.states().get(entity)
            fits = (
                found
                and state in (None, found["state"])
                and attributes.items() <= found["attributes"].items()
            )
            return found if fits else None

        found = wait_until(look, lambda: f"{entity} = {state} {attributes}: {self.states().get(entity)}", 60)
        return dict(found["attributes"])

    def device(self, name: str) -> Json | None:
        return next((each for each in self.ask("config/device_registry/list") if each["name"] == name), None)

    def entities(self, device: str) -> dict[str, Json]:
        """The device's entries in the entity registry, disabled ones too."""
        return {
            entry["entity_id"]: entry
            for entry in self.ask("config/entity_registry/list")
            if entry["unique_id"].startswith(f"robot2mqtt_{device}.")
        }

    def notifications(self, phone: str) -> list[list[str]]:
        """The title and the message of each, also from before a restart."""
        return [json.loads(each) for each in re.findall(rf"\[phone\.{phone}\] told (.*)", self.log)]

    def complaints(self) -> list[str]:
        """The warnings and errors in its log since the last call."""
        log = self.log
        fresh, self._log_read = log[self._log_read :], len(log)
        return [line for line in COMPLAINT.findall(fresh) if not NOT_OURS.search(line)]

    def _try(self, path: str) -> Any:
        self.check_running()
        try:
            return self.request(path)
        except (urllib.error.URLError, ConnectionError):
            return None

    def _onboard(self) -> None:
        client = {"client_id": f"{self.url}/"}
        user = {"name": "Owner", "username": "owner", "password": "only-a-test", "language": "en"}
        code = self.request("/api/onboarding/users", client | user)["auth_code"]
        form = urlencode(client | {"grant_type": "authorization_code", "code": code})
        self.tokens = self.request("/auth/token", form.encode())
        # Else it goes back to its default address after five minutes.
        self.ask("http/config/promote")
