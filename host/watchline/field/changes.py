"""What differs between two revisions of a site, in words."""

import math
from collections.abc import Iterator
from typing import Any

from watchline.planning import Plan
from watchline.site import Site

_NOTICED_M = 0.005


def site_changes(old: Site, new: Site) -> Iterator[str]:
    was, now = old.to_dict(), new.to_dict()
    for name in sorted(was["points"].keys() & now["points"].keys()):
        if moved_m := math.dist(was["points"][name], now["points"][name]):
            yield f"point {name} moves {moved_m:.2f} m"
    edges = [{" – ".join(sorted(path)) for path in each["paths"]} for each in (was, now)]
    cameras = [set(old.cameras), set(new.cameras)]
    for kind, (before, after) in (("edge", edges), ("camera", cameras)):
        yield from (f"{kind} {name} is added" for name in sorted(after - before))
        yield from (f"{kind} {name} is removed" for name in sorted(before - after))
    for name in filter(old.cameras.__contains__, new.cameras):
        had, has = _flat(was["cameras"][name]), _flat(now["cameras"][name])
        for key in sorted(had | has):
            if had.get(key) != has.get(key):
                yield f"camera {name}: {key} {had.get(key, 'unset')} → {has.get(key, 'unset')}"


def plan_changes(old: Plan, new: Plan) -> Iterator[str]:
    if old.trajectory != new.trajectory:
        yield f"trajectory {old.trajectory} → {new.trajectory}"
    for name, load_m in new.loads_m.items():
        if abs(load_m - old.loads_m.get(name, load_m)) > _NOTICED_M:
            yield f"camera {name}: load {old.loads_m[name]:.2f} → {load_m:.2f} m"


def _flat(camera: dict[str, Any]) -> dict[str, str]:
    reaches = {f"reach toward {to}": m for to, m in camera.pop("reach_toward", {}).items()}
    return {key: f"{value:g}" for key, value in (camera | reaches).items()}
