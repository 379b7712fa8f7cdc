"""The dashboards as files."""

import json
from pathlib import Path

from grafana_foundation_sdk.builders.dashboard import Dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder

from dashboards.live import live
from dashboards.prometheus import fleet, robot

FOLDER = Path(__file__).resolve().parents[1] / "config/grafana/dashboards"


def render(builder: Dashboard) -> str:
    dashboard = builder.build()
    for number, panel in enumerate(dashboard.panels or [], 1):
        panel.id_val = number
    return json.dumps(dashboard, cls=JSONEncoder, indent=2, sort_keys=True) + "\n"


def render_all() -> dict[str, str]:
    return {"fleet.json": render(fleet()), "robot.json": render(robot()), "live.json": render(live())}
