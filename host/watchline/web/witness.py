"""The verifier's evidence, as the viewer draws it."""

import math
from typing import Any

from watchline.recording import Outcome
from watchline.site import Site
from watchline.verifier.route import on_the_ground

_SMALL_STEP_S, _SMALL_STEP_M = 0.2, 0.5


def worst_spot(site: Site, outcome: Outcome) -> dict[str, Any] | None:
    spot = outcome.witness.worst_spot if outcome.witness else None
    if spot is None:
        return None
    x, y = site.place(spot.a, spot.b, spot.distance_m)
    text = (
        f"Longest wait: {spot.until_s - spot.from_s:.2f} s, "
        f"{spot.distance_m:.1f} m from {spot.a} toward {spot.b}"
    )
    return {"x": x, "y": y, "fromS": spot.from_s, "toS": spot.until_s, "text": text}


def escape_route(site: Site, outcome: Outcome) -> list[list[float]] | None:
    """The route of the intruder who lasted longest, as [t_s, x, y], less its smallest steps."""
    places = list(on_the_ground(site, outcome.witness.escape)) if outcome.witness else []
    kept = places[:1]
    for place in places[1:]:
        moved = math.dist(place[1:], kept[-1][1:]) > _SMALL_STEP_M
        if moved or place[0] - kept[-1][0] > _SMALL_STEP_S or place is places[-1]:
            kept.append(place)
    return [[round(value, 3) for value in place] for place in kept] or None
