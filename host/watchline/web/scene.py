"""A site as the viewer's `Scene` takes it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from watchline.site import Site

# As --owner-0 and up in theme.css.
PALETTE = ("#2a78d6", "#eb6834", "#1baf7a", "#eda100", "#e87ba4", "#008300", "#4a3aa7", "#8a6d3b")
COLOURS = len(PALETTE)


def scene_of(site: Site, margin_m: Mapping[str, float]) -> dict[str, Any]:
    """Points and edges by index. A camera's arms are in the order of `site.edges_at`."""
    points = {name: index for index, name in enumerate(site.points)}
    edges = {edge: index for index, edge in enumerate(site.edges)}
    colours = owner_colours(site)
    return {
        "points": [[name, round(x, 4), round(y, 4)] for name, (x, y) in site.points.items()],
        "edges": [[points[edge.a], points[edge.b]] for edge in site.edges],
        "cameras": [
            {
                "point": points[name],
                "colour": colours[name],
                "marginM": round(margin_m[name], 3),
                "arms": [edges[edge] for edge in site.edges_at[name].values()],
            }
            for name in site.cameras
        ],
    }


def owner_colours(site: Site) -> dict[str, int]:
    """A colour for each camera, unlike its neighbours' and, if possible, unlike theirs."""
    colours: dict[str, int] = {}
    used: Counter[int] = Counter()
    for name in site.cameras:
        near = Counter(colours.get(point) for point in site.edges_at[name])
        further = Counter(
            colours.get(beyond) for point in site.edges_at[name] for beyond in site.edges_at[point]
        )
        colours[name] = min((near[c], further[c], used[c], c) for c in range(COLOURS))[-1]
        used[colours[name]] += 1
    return colours
