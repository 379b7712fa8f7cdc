"""The dashboards on Prometheus. Queries group by device, so a robot that changes gateway stays one line."""

from grafana_foundation_sdk.builders import (
    dashboard,
    geomap,
    prometheus,
    stat,
    statetimeline,
    table,
    timeseries,
)
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

from dashboards.parts import (
    FULL,
    HALF,
    board,
    colours,
    figure,
    graph,
    source,
    transformation,
    words,
    world_map,
)

PLUGIN = "prometheus"
SOURCE = source(PLUGIN)
CHOSEN = 'device=~"$device"'
ONE_ROBOT = "/d/robot2mqtt-robot?var-device=${__value.raw}&${source:queryparam}&${__url_time_range}"

ACTIVITY_COLOURS = {
    "idle": "light-blue",
    "working": "green",
    "paused": "yellow",
    "returning": "orange",
    "docked": "blue",
    "charging": "purple",
    "mapping": "dark-green",
    "sleeping": "dark-blue",
    "emergency_stop": "dark-red",
    "error": "red",
    "unknown": "#b0b0b0",
}
ACTIVITY_WORDS = words({0: ("offline", "#606060")} | dict(enumerate(ACTIVITY_COLOURS.items(), 1)))


def reading(metric: str, by: str = "device") -> str:
    return f"max by ({by}) (robot2mqtt_{metric}{{{CHOSEN}}})"


def activity() -> str:
    """A timeline draws numbers, so this gives each word its number in ACTIVITY_WORDS."""
    cases = [
        f'(robot2mqtt_activity{{{CHOSEN}, activity="{word}"}} == 1) * {number}'
        for number, word in enumerate(ACTIVITY_COLOURS, 1)
    ]
    return "max by (device) (\n  " + "\n  or ".join(cases) + f"\n) or {reading('device_online')} == 0"


def alert_count() -> str:
    """0 for a robot with no alert, and nothing while its gateway is away."""
    return f"count by (device) (robot2mqtt_alert_active{{{CHOSEN}}}) or 0 * {reading('device_online')}"


def query(expression: str, name: str = "A") -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(SOURCE).ref_id(name).expr(expression)


def merge(columns: dict[str, str], *, keep_time: bool = False) -> list[models.DataTransformerConfig]:
    """Joins queries into rows, and calls each one's column by the query's name."""
    return [
        transformation("merge"),
        transformation(
            "organize",
            excludeByName={"Time": not keep_time},
            renameByName={f"Value #{name}": name for name in columns},
        ),
    ]


def now(title: str, expression: str) -> stat.Panel:
    return figure(title).datasource(SOURCE).with_target(query(expression).instant())


def history(title: str, unit: str, expression: str, legend: str = "{{device}}") -> timeseries.Panel:
    return graph(title, unit).datasource(SOURCE).with_target(query(expression).range().legend_format(legend))


def battery() -> timeseries.Panel:
    return history("Battery", "percentunit", reading("battery_ratio")).min(0).max(1)


def timeline(height: int) -> statetimeline.Panel:
    return (
        statetimeline.Panel()
        .title("Activity")
        .span(FULL)
        .height(height)
        .datasource(SOURCE)
        .with_target(query(activity()).range().legend_format("{{device}}"))
        # Coloured by thresholds, a timeline would merge the values and lose their words.
        .color_scheme(dashboard.FieldColor().mode(models.FieldColorModeId.FIXED).fixed_color("text"))
        .mappings([ACTIVITY_WORDS])
        .merge_values(True)
    )


def positions(title: str, *, track: bool) -> geomap.Panel:
    columns = {name: reading(f"{name}_degrees") for name in ("latitude", "longitude")}
    panel = world_map(title, "route" if track else "markers").datasource(SOURCE)
    for name, expression in columns.items():
        target = query(expression, name).format(PromQueryFormat.TABLE)
        panel.with_target(target.range() if track else target.instant())
    return panel.transformations(merge(columns, keep_time=track))


def active_alerts() -> table.Panel:
    alerts = reading("alert_active", by="device, severity, name, component, code")
    return (
        table.Panel()
        .title("Active alerts")
        .description("`robot2mqtt explain TYPE CODE` says what a code means, and what to do.")
        .span(HALF)
        .height(9)
        .no_value("-")
        .datasource(SOURCE)
        .with_target(query(alerts).instant().format(PromQueryFormat.TABLE))
        .with_transformation(transformation("organize", excludeByName={"Time": True, "Value": True}))
    )


def robots() -> table.Panel:
    columns = {
        "activity": activity(),
        "online": reading("device_online"),
        "battery": reading("battery_ratio"),
        "silent": f"time() - ({reading('device_last_report_timestamp_seconds')} > 0)",
        "alerts": alert_count(),
    }
    settings: dict[str, tuple[str, object]] = {
        "device": ("links", [{"title": "Show this robot", "url": ONE_ROBOT}]),
        "activity": ("mappings", [ACTIVITY_WORDS]),
        "online": ("mappings", [words({0: ("no", "red"), 1: ("yes", "green")})]),
        "battery": ("unit", "percentunit"),
        "silent": ("unit", "s"),
    }
    panel = table.Panel().title("Robots").span(HALF).height(9).decimals(0).datasource(SOURCE)
    for name, expression in columns.items():
        panel.with_target(query(expression, name).instant().format(PromQueryFormat.TABLE))
    for name, (key, value) in settings.items():
        panel.override_by_name(name, [models.DynamicConfigValue(key, value)])
    return panel.transformations(merge(columns))


def start(name: str, title: str, *, several: bool) -> dashboard.Dashboard:
    device = (
        dashboard.QueryVariable("device")
        .label("Robot")
        .datasource(SOURCE)
        .query("label_values(robot2mqtt_device_online, device)")
        .refresh(models.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(models.VariableSort.ALPHABETICAL_ASC)
    )
    if several:
        device.multi(True).include_all(True).all_value(".+").current(
            models.VariableOption(True, "All", "$__all")
        )
    return board(name, title, PLUGIN).time("now-6h", "now").refresh("30s").with_variable(device)


def fleet() -> dashboard.Dashboard:
    online = reading("device_online")
    zero_is_good = colours("green", (1, "red"))
    refused = "sum by (cause) (rate(robot2mqtt_gateway_refused_total[$__rate_interval]))"
    dropped = "sum(rate(robot2mqtt_gateway_dropped_total[$__rate_interval]))"
    return (
        start("fleet", "Robots: fleet", several=True)
        .with_panel(now("Online", f"sum({online})"))
        .with_panel(now("Offline", f"sum(1 - {online})").thresholds(zero_is_good))
        .with_panel(now("Active alerts", f"sum({alert_count()})").thresholds(zero_is_good))
        .with_panel(now("Lowest battery", f"min({reading('battery_ratio')})").unit("percentunit").decimals(0))
        .with_panel(
            now("Gateways without a broker", "sum(1 - robot2mqtt_gateway_broker_connected)").thresholds(
                zero_is_good
            )
        )
        .with_panel(now("Events waiting", "sum(robot2mqtt_gateway_events_waiting)"))
        .with_panel(robots())
        .with_panel(active_alerts())
        .with_panel(timeline(height=8))
        .with_panel(battery())
        .with_panel(positions("Where they are", track=False))
        .with_panel(history("Hottest joint", "celsius", reading("motor_temperature_celsius")))
        .with_panel(
            history("Refused and dropped messages", "cps", refused, "{{cause}}").with_target(
                query(dropped, "B").range().legend_format("dropped")
            )
        )
    )


def robot() -> dashboard.Dashboard:
    silence = f"time() - ({reading('device_last_report_timestamp_seconds')} > 0)"
    alerts = reading("alert_active", by="severity, name, component")
    alert_history = (
        statetimeline.Panel()
        .title("Alerts over time")
        .span(HALF)
        .height(9)
        .datasource(SOURCE)
        .with_target(query(alerts).range().legend_format("{{severity}}: {{name}} {{component}}"))
        .color_scheme(dashboard.FieldColor().mode(models.FieldColorModeId.FIXED).fixed_color("red"))
        .mappings([words({1: ("active", "red")})])
    )
    joints = {part: reading(f"{part}_temperature_celsius", by="part") for part in ("motor", "driver")}
    return (
        start("robot", "Robots: one robot", several=False)
        .with_panel(now("Activity", activity()).mappings([ACTIVITY_WORDS]))
        .with_panel(now("Battery", reading("battery_ratio")).unit("percentunit").decimals(0))
        .with_panel(now("Speed", reading("speed_meters_per_second")).unit("velocityms"))
        .with_panel(now("Hottest joint", reading("motor_temperature_celsius")).unit("celsius"))
        .with_panel(now("Active alerts", alert_count()).thresholds(colours("green", (1, "red"))))
        .with_panel(now("Since its last report", silence).unit("s").decimals(0))
        .with_panel(timeline(height=4))
        .with_panel(active_alerts())
        .with_panel(alert_history)
        .with_panel(battery())
        .with_panel(positions("Track", track=True))
        .with_panel(history("Joint motors", "celsius", joints["motor"], "{{part}}"))
        .with_panel(history("Joint drivers", "celsius", joints["driver"], "{{part}}"))
        .with_panel(history("Speed", "velocityms", reading("speed_meters_per_second")))
        .with_panel(history("Area mown", "percentunit", reading("coverage_ratio")).min(0).max(1))
    )
