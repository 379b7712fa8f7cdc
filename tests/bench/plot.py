"""The one plot: CPU for each report, as bars in SVG."""

from bench.run import BRIDGES, Result

COLOURS = dict(zip(BRIDGES, ("#1f6fb2", "#d08a1f", "#8a9199"), strict=True))
WIDTH, LEFT, RIGHT, TOP, BAR, GAP = 720, 120, 150, 62, 16, 14


def cpu_plot(results: list[Result]) -> str:
    scale = (WIDTH - LEFT - RIGHT) / max(result.cpu_us for result in results)
    shapes = [
        '<text x="12" y="22" font-weight="bold">CPU for each report delivered, in µs (less is better)</text>'
    ]
    for index, (bridge, colour) in enumerate(COLOURS.items()):
        x = LEFT + index * 150
        shapes.append(f'<rect x="{x}" y="35" width="12" height="12" fill="{colour}"/>')
        shapes.append(f'<text x="{x + 18}" y="46">{bridge}</text>')
    y = TOP
    for load in dict.fromkeys(result.load for result in results):
        shapes.append(f'<text x="{LEFT - 10}" y="{y + 28}" text-anchor="end">{load}</text>')
        for result in (result for result in results if result.load == load):
            length, lost = result.cpu_us * scale, 1 - result.arrived / result.sent
            label = f"{result.cpu_us:.0f}" + (f", {lost:.0%} lost" if lost else "")
            size = f'width="{length:.1f}" height="{BAR - 2}"'
            shapes.append(f'<rect x="{LEFT}" y="{y}" {size} fill="{COLOURS[result.bridge]}"/>')
            shapes.append(f'<text x="{LEFT + length + 6:.1f}" y="{y + 12}">{label}</text>')
            y += BAR
        y += GAP
    frame = f'width="{WIDTH}" height="{y}" font-family="sans-serif" font-size="13" fill="#222"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    return "\n".join([*lines, *shapes, "</svg>\n"])
