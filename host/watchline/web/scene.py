"""A site as the viewer's `Scene` takes it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from watchline.site import Site
from watchline.site.colours import owner_colours
from watchline.site.margin import Footprint, Footprints
from watchline.web.ground import Ground, outlines_of


def scene_of(site: Site, margins: Footprints) -> dict[str, object]:
    """Points and edges by index. A camera's arms are in the order of `site.edges_at`."""
    points = {name: index for index, name in enumerate(site.points)}
    edges = {edge: index for index, edge in enumerate(site.edges)}
    colours, ground = owner_colours(site), Ground(site)

    def camera_of(name: str) -> dict[str, object]:
        unhidden = ground.unhidden(name)
        return {
            "point": points[name],
            "colour": colours[name],
            "pole": _rounded(site.pole(name)),
            "heightM": site.cameras[name].height,
            "fovDeg": site.cameras[name].fov,
            "unhidden": None if unhidden is None else list(map(_rounded, outlines_of(unhidden))),
            "arms": [
                {
                    "edge": edges[edge],
                    "reachM": round(ground.reach_m(name, toward), 3),
                    "margin": _margin(margins[name], toward, edge.length_m),
                }
                for toward, edge in site.edges_at[name].items()
            ],
        }

    return {
        "frame": ground.frame,
        "points": [[name, *_rounded(place)] for name, place in site.points.items()],
        "edges": [[points[edge.a], points[edge.b], _rounded(edge.bends)] for edge in site.edges],
        "obstacles": [[name, _rounded(at), _rounded(its)] for name, at, its in ground.obstacles()],
        "cameras": list(map(camera_of, site.cameras)),
    }


def _margin(margin: Footprint, toward: str, length_m: float) -> Any:
    """Places of the aim, and for each the nearest and the furthest that the judge counts."""
    if isinstance(margin, dict):
        near, far = margin[toward]
        return _rounded([near.xs, near.ys, far.ys], 3)
    return _rounded([[by_m, length_m + by_m] for by_m in (0.0, -margin, margin)], 3)


def _rounded(metres: ArrayLike, places: int = 4) -> Any:
    return np.round(np.asarray(metres, dtype=float), places).tolist()
