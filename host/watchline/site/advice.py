"""What is legal in a site file and yet probably not what its author meant."""

from watchline.site.model import Site
from watchline.site.mount import mount_of

SERVO_DEG_PER_S = 350.0  # the slowest common hobby servo: 60° in 0.17 s, unloaded


def warnings_for(site: Site) -> list[str]:
    found = [
        f"points.{point}: no path touches this point, so nobody watches it."
        for point, edges in site.edges_at.items()
        if not edges
    ]
    for name, camera in site.cameras.items():
        speed = mount_of(site, name).speed
        if speed < camera.speed:
            found.append(
                f"cameras.{name}: its turn_rate and height allow {speed:.3g} m/s, "
                f"so plans use that and not {camera.speed:g} m/s."
            )
        if camera.turn_rate > SERVO_DEG_PER_S:
            found.append(
                f"cameras.{name}: a turn_rate of {camera.turn_rate:g}°/s is more than many servos "
                f"manage ({SERVO_DEG_PER_S:g}°/s). Plans trust it, so check it on the mount."
            )
    return found
