"""A site as the viewer's `Scene` takes it."""

from collections.abc import Mapping

from watchline.site import Site
from watchline.site.colours import owner_colours


def scene_of(site: Site, margin_m: Mapping[str, float]) -> dict[str, object]:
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
