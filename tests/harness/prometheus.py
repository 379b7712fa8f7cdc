"""A private Prometheus, with the configuration and rules of config/prometheus/."""

import json
import shutil
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from harness.gateway import ROOT
from harness.ports import free_port
from harness.process import Process
from harness.waiting import wait_until
from harness.web import Web


class Prometheus(Process):
    """Scrapes `target` twice a second."""

    def __init__(self, folder: Path, target: Web) -> None:
        super().__init__(folder)
        self._web = Web(free_port())
        self._started_at = int(time.time())
        shutil.copytree(ROOT / "config/prometheus", folder, dirs_exist_ok=True)
        self._config = folder / "prometheus.yml"
        text = self._config.read_text()
        assert text.count("127.0.0.1:9470") == 1
        # The test's alerts must not reach an Alertmanager that happens to run on this machine.
        assert text.count("127.0.0.1:9093") == 1
        text = text.replace(":9093", f":{free_port()}")
        self._config.write_text(text.replace(":9470", f":{target.port}").replace("15s", "500ms"))

    def start(self) -> None:
        self.spawn(
            [
                "prometheus",
                f"--config.file={self._config}",
                f"--storage.tsdb.path={self.folder / 'data'}",
                f"--web.listen-address=127.0.0.1:{self._web.port}",
            ]
        )
        wait_until(lambda: "ready to receive web requests" in self.log or not self.running, "Prometheus")
        self.check_running()

    def api(self, path: str, **parameters: object) -> Any:
        answer = self._web.get(f"/api/v1/{path}?{urlencode(parameters)}")
        assert answer.status == 200, f"{parameters}: {answer.text}"
        return json.loads(answer.text)["data"]

    def history(self, expression: str) -> Any:
        """The series that the expression gives at any time since just before the start."""
        span = {"start": self._started_at - 1, "end": time.time(), "step": "500ms"}
        return self.api("query_range", query=expression, **span)["result"]
