"""What the dashboards share."""

from grafana_foundation_sdk.builders import common, dashboard, geomap, stat, timeseries
from grafana_foundation_sdk.models import common as common_models
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.geomap import TooltipMode

TAG = "robot2mqtt"
FULL, HALF, THIRD, SIXTH = 24, 12, 8, 4


def board(name: str, title: str, plugin: str) -> dashboard.Dashboard:
    """Provisioning fills in no data source, so a variable chooses one."""
    others = dashboard.DashboardLink("Robots").type(models.DashboardLinkType.DASHBOARDS).tags([TAG])
    return (
        dashboard.Dashboard(title)
        .uid(f"robot2mqtt-{name}")
        .tags([TAG])
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .link(others)
        .with_variable(dashboard.DatasourceVariable("source").label("Data source").type(plugin))
    )


def source(plugin: str) -> models.DataSourceRef:
    return models.DataSourceRef(type_val=plugin, uid="${source}")


def transformation(name: str, **options: object) -> models.DataTransformerConfig:
    return models.DataTransformerConfig(id_val=name, options=options)


def colours(lowest: str, *steps: tuple[float, str]) -> dashboard.ThresholdsConfig:
    """Each step's colour holds from its value upwards."""
    thresholds = [models.Threshold(value, colour) for value, colour in [(None, lowest), *steps]]
    return dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(thresholds)


def words(meanings: dict[int, tuple[str, str]]) -> models.ValueMap:
    """Shows each number as a word, in a colour."""
    return models.ValueMap(
        {str(number): models.ValueMappingResult(word, colour) for number, (word, colour) in meanings.items()}
    )


def figure(title: str, fields: str = "") -> stat.Panel:
    """The last value of each number, or of those fields."""
    last = common.ReduceDataOptions().calcs(["lastNotNull"]).fields(fields)
    return (
        stat.Panel()
        .title(title)
        .span(SIXTH)
        .height(4)
        .reduce_options(last)
        .graph_mode(common_models.BigValueGraphMode.NONE)
        .thresholds(colours("text"))
    )


def graph(title: str, unit: str) -> timeseries.Panel:
    return (
        timeseries.Panel()
        .title(title)
        .unit(unit)
        .span(HALF)
        .height(9)
        .legend(common.VizLegendOptions().show_legend(True))
    )


def world_map(title: str, layer: str) -> geomap.Panel:
    """Draws the columns `latitude` and `longitude` as `markers`, or as a `route`."""
    columns = (
        common.FrameGeometrySource()
        .mode(common_models.FrameGeometrySourceMode.COORDS)
        .latitude("latitude")
        .longitude("longitude")
    )
    return (
        geomap.Panel()
        .title(title)
        .span(HALF)
        .height(9)
        .view(geomap.MapViewConfig().id("fit").all_layers(True).zoom(18))
        .controls(geomap.ControlsOptions().show_zoom(True).show_attribution(True))
        .basemap(common.MapLayerOptions().type("default").name("Map"))
        .layers([common.MapLayerOptions().type(layer).name(title).location(columns).tooltip(True)])
        .tooltip(geomap.TooltipOptions().mode(TooltipMode.DETAILS))
    )
