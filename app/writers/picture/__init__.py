"""A result as an SVG picture, which holds no script and loads nothing."""

from app.writers.facts import verdict
from app.writers.picture import panel
from app.writers.picture.network_map import NetworkMap
from app.writers.picture.scene import Scene
from app.writers.picture.svg import INK, PAPER, element, group, tooltip

_PADDING = 24


def draw(scene: Scene) -> str:
    network = NetworkMap(scene)
    drawn_network = network.svg()
    summary, summary_height = panel.summary(scene)
    key, key_height = panel.key(scene, network.shown)
    panel_width = panel.WIDTH + 2 * _PADDING
    width, height = network.width + panel_width, max(network.height, summary_height + key_height + 2 * _PADDING)
    left = network.width + _PADDING
    parts = [
        tooltip(f"{scene.title}: {verdict(scene.result)}"),
        element("rect", width=width, height=height, fill=PAPER),
        element("rect", x=network.width, width=panel_width, height=height, fill="#f5f6f8"),
        group([drawn_network], class_="map", transform=f"translate(0 {(height - network.height) // 2})"),
        group([summary], transform=f"translate({left} {_PADDING})"),
        group([key], transform=f"translate({left} {_PADDING + summary_height})"),
    ]
    root = element(
        "svg",
        "\n".join(parts),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width:g} {height:g}",
        width=width,
        height=height,
        role="img",
        font_family="Helvetica, Arial, sans-serif",
        font_size=13,
        fill=INK,
    )
    return f"{root}\n"
