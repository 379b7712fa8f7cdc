"""The dashboard on Grafana's MQTT data source, which shows only what arrives while it is open."""

from dataclasses import dataclass

from grafana_foundation_sdk.builders import dashboard, stat, table, timeseries
from grafana_foundation_sdk.cog import builder, variants
from grafana_foundation_sdk.models import dashboard as models

from dashboards.parts import HALF, THIRD, board, figure, graph, source, transformation, world_map

PLUGIN = "grafana-mqtt-datasource"
SOURCE = source(PLUGIN)
# A live panel keeps only this many messages. An M20 sends 17 a second, and the dashboard shows five minutes.
MESSAGES_KEPT = 6000


@dataclass
class Topic(variants.Dataquery, builder.Builder[variants.Dataquery]):
    """A query for one of the chosen robot's topics. The SDK has no builder for this plugin."""

    leaf: str

    def build(self) -> variants.Dataquery:
        return self

    def to_json(self) -> dict[str, object]:
        return {"refId": "A", "datasource": SOURCE, "topic": f"$prefix/$device/{self.leaf}"}


def only(*fields: str) -> models.DataTransformerConfig:
    """`Time` is when the message reached Grafana."""
    return transformation("filterFieldsByName", include={"names": ["Time", *fields]})


def latest(title: str, field: str) -> stat.Panel:
    panel = figure(title, f"/^{field}$/").datasource(SOURCE)
    return panel.with_target(Topic("state")).with_transformation(only(field))


def trace(title: str, unit: str, *fields: str) -> timeseries.Panel:
    # Each of a robot's other reports is a gap in these fields.
    panel = graph(title, unit).span(THIRD).span_nulls(True).datasource(SOURCE).max_data_points(MESSAGES_KEPT)
    return panel.with_target(Topic("telemetry/+")).with_transformation(only(*fields))


def text_box(name: str, label: str, value: str) -> dashboard.TextBoxVariable:
    current = models.VariableOption(text=value, value=value)
    return dashboard.TextBoxVariable(name).label(label).default_value(value).current(current)


def live() -> dashboard.Dashboard:
    track = (
        world_map("Track", "route")
        .datasource(SOURCE)
        .max_data_points(MESSAGES_KEPT)
        .with_target(Topic("state"))
    )
    events = table.Panel().title("Events").span(HALF).height(9).datasource(SOURCE).with_target(Topic("event"))
    return (
        board("live", "Robots: live", PLUGIN)
        .time("now-5m", "now")
        .with_variable(text_box("prefix", "Prefix", "robot2mqtt"))
        .with_variable(text_box("device", "Robot", "patrol-dog"))
        .with_panel(latest("Activity", "activity"))
        .with_panel(latest("Battery", "battery_percent").unit("percent"))
        .with_panel(latest("Hottest joint", "motor_temperature_c").unit("celsius"))
        .with_panel(latest("Worst alert", "alert_severity"))
        # An old retained state looks new, so show its own time.
        .with_panel(latest("Last report", "time").span(THIRD))
        .with_panel(trace("Speed", "velocityms", "speed_mps"))
        .with_panel(trace("Attitude", "degree", "roll_deg", "pitch_deg", "yaw_deg"))
        .with_panel(trace("Temperatures", "celsius", "motor_temperature_c", "battery_temperature_c"))
        .with_panel(track.with_transformation(only("latitude", "longitude")))
        .with_panel(events.with_transformation(only("event_type", "to", "severity", "component", "message")))
    )
