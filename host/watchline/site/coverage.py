"""The stretches that no camera reaches: where each is, and what stops each camera."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from watchline.site.camera import Position, shown
from watchline.site.model import Edge, Site, mount_of
from watchline.site.sight import Arm

_CURES = {
    "reach": "raise the reach of",
    "detail": "narrow the fov or lower the detail of",
    "pan_range": "change the pan_range or heading of",
    "obstacle": "move the pole of",
}


@dataclass(frozen=True)
class Unreached:
    """A stretch that starts `from_m` from the edge's point `a`. `arms` is by camera."""

    site: Site
    edge: Edge
    from_m: float
    length_m: float
    arms: Mapping[str, Arm]

    @property
    def ends(self) -> list[Position]:
        distances_m = self.from_m, self.from_m + self.length_m
        return [self.site.place(self.edge.a, self.edge.b, m) for m in distances_m]

    def describe(self) -> str:
        edge, arms = self.edge, self.arms
        found = f"{edge.label}: no camera reaches {self.length_m:.4g} m of {edge.length_m:.4g} m."
        if not arms:
            return f"{found} Put a camera on {edge.a!r} or {edge.b!r}."
        stops = (f"{n!r} is stopped by {limit_of(self.site, n, arm)}" for n, arm in arms.items())
        cures = [
            f"{cure} {' or '.join(names)}"
            for limit, cure in _CURES.items()
            if (names := [repr(name) for name, arm in arms.items() if arm.limit == limit])
        ]
        cure = ", ".join([*cures, "or add a camera on the edge."])
        return (
            f"{found} It starts {self.from_m:.4g} m along, and runs from "
            f"{' to '.join(map(shown, self.ends))}: {', and '.join(stops)}. "
            f"{cure[0].upper()}{cure[1:]}"
        )

    def to_dict(self) -> dict[str, object]:
        return {
            "a": self.edge.a,
            "b": self.edge.b,
            "from_m": self.from_m,
            "to_m": self.from_m + self.length_m,
            "ends": self.ends,
            "cameras": {
                name: {"limit": arm.limit, "obstacle": arm.obstacle or None}
                for name, arm in self.arms.items()
            },
        }


def unreached(site: Site) -> Iterator[Unreached]:
    for edge in site.edges:
        if length_m := site.uncovered_m(edge):
            ends = (point for point in (edge.a, edge.b) if point in site.cameras)
            arms = {name: mount_of(site, name).arms[edge.other(name)] for name in ends}
            yield Unreached(site, edge, site.reach_m(edge.a, edge.b), length_m, arms)


def limit_of(site: Site, name: str, arm: Arm) -> str:
    """What ends a camera's reach on an arm."""
    camera, mount = site.cameras[name], mount_of(site, name)
    if arm.limit == "obstacle":
        return f"the obstacle {arm.obstacle!r}"
    if arm.limit == "pan_range":
        return f"its pan_range of {camera.pan_range:g}° about the heading {mount.heading_deg:.0f}°"
    if arm.limit == "detail":
        return f"its detail, which it has only within {camera.detail_reach_m:.4g} m"
    towards = (to for to, each in mount.arms.items() if arm is each or arm is mount.blind_home)
    return f"its reach of {max(camera.reach_toward.get(to, camera.reach) for to in towards):.4g} m"
