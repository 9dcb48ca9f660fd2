"""Tell a camera that was renamed from one that was removed: another stands on its mount."""

import math
from collections.abc import Iterable
from pathlib import Path

from watchline.config.revisions import history, recall
from watchline.io.errors import InputError
from watchline.site import Site

_SAME_MOUNT_M = 0.5


def renames(old: Site, new: Site) -> dict[str, str]:
    """The former name of each renamed camera, by its new one."""
    gone, found = [name for name in old.cameras if name not in new.cameras], {}
    for name in new.cameras:
        if name not in old.cameras and gone:
            apart_m, nearest = min((_apart_m(old, was, new, name), was) for was in gone)
            if apart_m <= _SAME_MOUNT_M:
                found[name] = nearest
                gone.remove(nearest)
    return found


def fates(site_file: Path, site: Site, names: Iterable[str]) -> dict[str, str | None]:
    """For each name that only earlier revisions have: what it is called now, or None if removed."""
    left, found = set(names) - set(site.cameras), dict[str, str | None]()
    for identity in dict.fromkeys(each.site_id for each in reversed(history(site_file))):
        if left and (old := recall(site_file, identity)) and (had := left & set(old.cameras)):
            now = {was: name for name, was in renames(old, site).items()}
            found |= {name: now.get(name) for name in sorted(had)}
            left -= had
    return found


def require_own_names(site_file: Path, old: Site, new: Site) -> None:
    """A name that passed to another mount would take a board's revision and calibration along."""
    places = {(old.points[name], old.pole(name)): name for name in old.cameras}
    for name in new.cameras:
        was = places.get((new.points[name], new.pole(name)), name)
        reused = name if name in old.cameras else was
        if was != name and reused in new.cameras:
            raise InputError(
                f"{site_file}: camera {name!r} stands where {was!r} stood, and the name {reused!r} "
                "passes to another mount. Rename in two steps: first to a name that no camera "
                "has, and once its board is provisioned, to the one that you want."
            )


def _apart_m(old: Site, was: str, new: Site, name: str) -> float:
    homes_m = math.dist(old.points[was], new.points[name])
    return max(homes_m, math.dist(old.pole(was), new.pole(name)))
