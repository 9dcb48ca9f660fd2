"""The verifier's evidence, as the viewer draws it."""

import math
from collections.abc import Sequence
from typing import Any

from watchline.recording import Recording
from watchline.site import Site
from watchline.verifier import verify_motions
from watchline.verifier.pursuit import Stay
from watchline.verifier.route import on_the_ground

_SMALL_STEP_S, _SMALL_STEP_M = 0.2, 0.5


def worst_spot(recording: Recording, stay: Stay | None) -> dict[str, Any] | None:
    if not stay or not (spot := spot_of(recording, stay)):
        return None
    text = (
        f"Longest wait: {stay.unseen_s:.2f} s, "
        f"{stay.distance_m:.1f} m from {stay.edge.a} toward {stay.edge.b}"
    )
    return spot | {"text": text}


def spot_of(recording: Recording, stay: Stay) -> dict[str, Any] | None:
    """None for a stay on an edge of an earlier revision."""
    edge = stay.edge
    if recording.site.edges_at.get(edge.a, {}).get(edge.b) != edge:
        return None
    distance_m = edge.length_m / 2 if stay.distance_m is None else stay.distance_m
    x, y = recording.site.place(edge.a, edge.b, distance_m)
    return {"x": x, "y": y, "fromS": stay.from_s, "toS": stay.until_s}


def escape_route(recording: Recording, stay: Stay | None) -> list[list[float]] | None:
    """The route of an intruder who moves, as [t_s, x, y], less its smallest straight steps."""
    if not stay or not recording.best_source:
        return None
    span_s = stay.from_s, stay.until_s
    cameras = recording.judged.values()
    motions = [motion for found in cameras for motion in found.between(*span_s).motions()]
    verdict = verify_motions(recording.site, motions, *span_s, footprint_m=recording.footprints)
    return _thinned(recording.site, list(on_the_ground(recording.site, verdict.escape))) or None


def _thinned(site: Site, route: Sequence[tuple[float, float, float]]) -> list[list[float]]:
    lines = (site.line(edge.a, edge.b) for edge in site.edges)
    corners = {(round(x, 3), round(y, 3)) for line in lines for x, y in line}
    places = [[round(value, 3) for value in place] for place in route]
    kept = places[:1]
    for place in places[1:]:
        step_m = math.dist(place[1:], kept[-1][1:])
        moved = step_m > (0 if (place[1], place[2]) in corners else _SMALL_STEP_M)
        if moved or place[0] - kept[-1][0] > _SMALL_STEP_S or place is places[-1]:
            kept.append(place)
    return kept
