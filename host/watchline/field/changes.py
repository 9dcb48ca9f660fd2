"""What differs between two revisions of a site, in words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from watchline.config.renames import renames
from watchline.config.revisions import Rollout, recall, rollouts
from watchline.planning import Plan
from watchline.site import Camera, Edge, Site

_NOTICED_M = 0.005


def site_changes(old: Site, new: Site) -> Iterator[str]:
    if old.name != new.name:
        yield f"the site {old.name} is renamed {new.name}"
    former = renames(old, new)
    yield from (f"camera {was} is renamed {name}" for name, was in former.items())
    old = _renamed(old, {was: name for name, was in former.items()})
    if old.dead_after != new.dead_after:
        yield f"dead_after {old.dead_after or 'unset'} → {new.dead_after or 'unset'}"
    for name in sorted(old.points.keys() & new.points.keys()):
        if moved_m := math.dist(old.points[name], new.points[name]):
            yield f"point {name} moves {moved_m:.2f} m"
    old_edges, new_edges = _edges(old), _edges(new)
    for kind, before, after in (
        ("edge", old_edges.keys(), new_edges.keys()),
        ("obstacle", old.obstacles.keys(), new.obstacles.keys()),
        ("camera", old.cameras.keys(), new.cameras.keys()),
    ):
        yield from (f"{kind} {name} is added" for name in sorted(after - before))
        yield from (f"{kind} {name} is removed" for name in sorted(before - after))
    for name in sorted(old_edges.keys() & new_edges.keys()):
        was, now = old_edges[name], new_edges[name]
        if was.bends != now.bends_from(was.a):
            counts = f"{len(was.bends)} → {len(now.bends)}"
            what = "move" if len(was.bends) == len(now.bends) else counts
            yield f"edge {name}: bends {what}, length {was.length_m:.2f} → {now.length_m:.2f} m"
    for name in sorted(old.obstacles.keys() & new.obstacles.keys()):
        if old.obstacles[name] != new.obstacles[name]:
            yield f"obstacle {name}: its outline changes"
    for name in filter(old.cameras.__contains__, new.cameras):
        had, has = _flat(old.cameras[name]), _flat(new.cameras[name])
        for key in sorted(had | has):
            if had.get(key) != has.get(key):
                yield f"camera {name}: {key} {had.get(key, 'unset')} → {has.get(key, 'unset')}"


def plan_changes(old: Plan, new: Plan) -> Iterator[str]:
    if old.trajectory != new.trajectory:
        yield f"trajectory {old.trajectory} → {new.trajectory}"
    for name, load_m in new.loads_m.items():
        if abs(load_m - old.loads_m.get(name, load_m)) > _NOTICED_M:
            yield f"camera {name}: load {old.loads_m[name]:.2f} → {load_m:.2f} m"


def rollout_changes(site_file: Path) -> Iterator[tuple[Rollout, list[str]]]:
    """Each rollout, with what it changed in the site where both revisions are kept."""
    old = None
    for rollout in rollouts(site_file):
        new = recall(site_file, rollout.revision.site_id)
        yield rollout, list(site_changes(old, new)) if old and new else []
        old = new


def _renamed(site: Site, names: Mapping[str, str]) -> Site:
    def now(name: str) -> str:
        return names.get(name, name)

    cameras = {
        now(name): replace(
            camera,
            name=now(name),
            reach_toward={now(to): m for to, m in camera.reach_toward.items()},
        )
        for name, camera in site.cameras.items()
    }
    points = {now(name): place for name, place in site.points.items()}
    edges = tuple(replace(edge, a=now(edge.a), b=now(edge.b)) for edge in site.edges)
    return replace(site, points=points, edges=edges, cameras=cameras)


def _edges(site: Site) -> dict[str, Edge]:
    return {" – ".join(sorted((edge.a, edge.b))): edge for edge in site.edges}


def _flat(camera: Camera) -> dict[str, str]:
    keys = vars(camera) | {f"reach toward {to}": m for to, m in camera.reach_toward.items()}
    keys |= {"reach_toward": None, "pole": camera.pole and str(list(camera.pole))}
    return {
        key: value if isinstance(value, str) else f"{value:g}"
        for key, value in keys.items()
        if value not in (None, math.inf)
    }
