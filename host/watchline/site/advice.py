"""What is legal in a site file and yet probably not what its author meant."""

import shapely

from watchline.site.model import Site, mount_of

SERVO_DEG_PER_S = 350.0  # the slowest common hobby servo: 60° in 0.17 s, unloaded


def warnings_for(site: Site) -> list[str]:
    found = [
        f"points.{point}: no path touches this point, so nobody watches it."
        for point, edges in site.edges_at.items()
        if not edges
    ]
    for name, camera in site.cameras.items():
        mount = mount_of(site, name)
        if mount.is_plain and mount.speed < camera.speed:
            found.append(
                f"cameras.{name}: its turn_rate and height allow {mount.speed:.3g} m/s, "
                f"so plans use that and not {camera.speed:g} m/s."
            )
        if camera.pixels and not camera.detail:
            found.append(f"cameras.{name}: its pixels set no reach until it has a detail too.")
        if camera.turn_rate > SERVO_DEG_PER_S and not camera.is_measured:
            found.append(
                f"cameras.{name}: a turn_rate of {camera.turn_rate:g}°/s is more than many servos "
                f"manage ({SERVO_DEG_PER_S:g}°/s). Plans trust it, so check it on the mount."
            )
    return found + _unjoined(site)


def blind_after_death_m(site: Site) -> dict[str, float]:
    """The cameras whose death would leave ground that no other reaches, and how much."""
    return {name: blind_m for name in site.cameras if (blind_m := site.blind_m([name]))}


def blind_deaths_line(site: Site) -> str | None:
    if not (blind_m := blind_after_death_m(site)):
        return None
    worst = max(blind_m, key=blind_m.__getitem__)
    found = f"If {worst!r} dies, {blind_m[worst]:,.1f} m goes blind: no other camera reaches it."
    if len(blind_m) > 1:
        found += f" {len(blind_m):,} of the {len(site.cameras):,} cameras have such ground."
    return found


def _unjoined(site: Site) -> list[str]:
    """The first two edges that touch on the ground and not in the file."""
    each = [site.line(edge.a, edge.b) for edge in site.edges]
    numbers = [number for number, line in enumerate(each) for _ in line]
    lines = shapely.linestrings([place for line in each for place in line], indices=numbers)
    tree = shapely.STRtree(lines)
    for edge, line in zip(site.edges, lines, strict=True):
        if edge.bends and not line.is_simple:
            return [
                f"{edge.label} crosses itself, and plans take it that "
                "nobody can cut that corner. Unless it is a bridge, put a named point there."
            ]
        for index in sorted(tree.query(line, predicate="intersects")):
            other = site.edges[index]
            is_bent = other is not edge and (edge.bends or other.bends)
            is_joined = {edge.a, edge.b} & {other.a, other.b}
            if not is_joined or (is_bent and line.crosses(lines[index])):
                return [
                    f"{edge.label} meets the one from {other.a!r} to "
                    f"{other.b!r} with no point in common, so plans take it that nobody can step "
                    "from one to the other there. Unless it is a bridge, give both a shared point."
                ]
    return []
