"""Names for a site's points: the map's own where it has them, else c1, c2, ... and p1, p2, ..."""

import itertools
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from watchline.maps.chains import chains
from watchline.site import Site
from watchline.site.schema import MAX_NAME_CHARACTERS

_UNNAMED = "\0"  # begins a stand-in, since no real name can hold it


class Names:
    """Hands out names that a site file accepts, each once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.changed: list[str] = []
        self._uses = dict.fromkeys(taken, 1)

    def claim(self, wish: str) -> str:
        """With no wish, a stand-in that `finally_named` replaces."""
        name = base = plain(wish) or _UNNAMED
        while name in self._uses:
            self._uses[base] += 1
            ending = f" {self._uses[base]}"
            name = base[: MAX_NAME_CHARACTERS - len(ending)] + ending
        self._uses[name] = 1
        if base != _UNNAMED and name != wish:
            self.changed.append(name)
        return name


def is_stand_in(name: str) -> bool:
    return name.startswith(_UNNAMED)


def is_key(name: str) -> bool:
    """Whether it is only a database's number for a point, as OpenStreetMap's are."""
    return name.isdecimal() and len(name) > 6


def plain(text: str) -> str:
    letters = (" " if unicodedata.category(x) in ("Cc", "Cs") else x for x in text[:1000])
    return unicodedata.normalize("NFC", "".join(letters)).strip()[:MAX_NAME_CHARACTERS].strip()


def finally_named(site: Site) -> Site:
    """Number the stand-ins in the order of a walk along the paths."""
    counts = {"c": itertools.count(1), "p": itertools.count(1)}
    names: dict[str, str] = {}
    walk = (point for run in chains((edge.a, edge.b) for edge in site.edges) for point in run)
    for point in dict.fromkeys((*walk, *site.points)):
        letter = "c" if point in site.cameras else "p"
        free = (name for n in counts[letter] if (name := f"{letter}{n}") not in site.points)
        names[point] = next(free) if is_stand_in(point) else point
    cameras = {}
    for old, new in names.items():
        if camera := site.cameras.get(old):
            reaches_m = {names[toward]: m for toward, m in camera.reach_toward.items()}
            cameras[new] = replace(camera, name=new, reach_toward=reaches_m)
    return replace(
        site,
        points={new: site.points[old] for old, new in names.items()},
        edges=tuple(replace(edge, a=names[edge.a], b=names[edge.b]) for edge in site.edges),
        cameras=cameras,
    )
