"""The columns of a camera schedule, which are also the attributes of a point on a map."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from watchline.io.errors import InputError
from watchline.io.quantities import BLANKS, Notation
from watchline.io.tables import Column, match
from watchline.maps.sketch import Feature

_FOOT_M = 0.3048
_LENGTHS = {"m": 1.0, "ft": _FOOT_M, "km": 1e3, "cm": 0.01, "mm": 1e-3, "yd": 3 * _FOOT_M}
_LENGTHS |= dict.fromkeys(("metre", "metres", "meter", "meters", "magl"), 1.0)
_LENGTHS |= dict.fromkeys(("feet", "foot", "ftagl"), _FOOT_M)
_ANGLES = dict.fromkeys(("deg", "degrees"), 1.0)
_RATES = dict.fromkeys(("degs", "degsec", "degreess", "dps"), 1.0)
_SPEEDS = {"ms": 1.0, "kmh": 1 / 3.6, "mph": 0.44704, "fts": _FOOT_M}
_TIMES = {"s": 1.0, "ms": 1e-3, "sec": 1.0, "seconds": 1.0}
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905

_MOUNTS = ("mount", "mounting", "camera", "install", "installation", "pole", "mast")
_RANGES = ("effective", "useful", "detection", "max", "maximum", "camera", "view", "viewing")
# Each camera key's units, with their sizes, and its other headers. A horizontal field of view is
# not among them, as `fov` is across the picture's narrower side.
_SETTINGS: Mapping[str, tuple[Mapping[str, float], tuple[str, ...]]] = {
    "speed": (_SPEEDS, ()),
    "height": (_LENGTHS, (*(f"{x} height" for x in _MOUNTS), "height agl", "height above ground")),
    "reach": (_LENGTHS, ("range", *(f"{x} {y}" for x in _RANGES for y in ("range", "distance")))),
    "fov": (_ANGLES, ("vfov", "vertical fov", "field of view")),
    "turn_rate": (_RATES, ("pan speed", "pan rate")),
    "heading": (_ANGLES, ("bearing", "azimuth")),
    "pan_range": (_ANGLES, ("pan travel",)),
    "dwell": (_TIMES, ("dwell time",)),
}
_NUMBERED = (f"{x} {y}" for x in ("camera", "cam") for y in ("name", "id", "no", "number", "ref"))
COLUMNS = {
    "name": Column("name", "label", "title", "point name"),
    "camera": Column("camera", "is_camera", "has_camera", "cam"),
    "camera_id": Column(*_NUMBERED),
    "id": Column("id", "node_id", "node", "point", "point_id", "osmid", "ref", "tag"),
    "floor": Column("level", "floor", "storey", "level_id", "floor_id", "floor name"),
    **{key: Column(key, *more, units=tuple(units)) for key, (units, more) in _SETTINGS.items()},
}

_YES = ("true", "yes", "y", "x", "✓", "wahr", "vrai", "ja", "oui")
_NO = ("false", "no", "n", "falsch", "faux", "nein", "non")
_FLAGS = (*_YES, *_NO, *BLANKS, "0", "0.0", "1", "1.0")
_FIXED = re.compile(r"\b(fixed|bullet|static)\b", re.I)
_KINDS = re.compile(r"(camera.?)?(type|model)", re.I)


def headers_in(keys: Iterable[str]) -> Mapping[str, tuple[str, str]]:
    """The header, and the unit in it, of each of `COLUMNS` that is among some attributes."""
    return _headers_in(tuple(keys))


@lru_cache(maxsize=1024)
def _headers_in(keys: tuple[str, ...]) -> Mapping[str, tuple[str, str]]:
    return {key: (keys[at], unit) for key, (at, unit) in match(keys, COLUMNS).items()}


def value_in(tags: Mapping[str, str], key: str) -> str:
    found = headers_in(tags).get(key)
    return tags[found[0]] if found else ""


def name_in(tags: Mapping[str, str], otherwise: str = "") -> str:
    camera = value_in(tags, "camera")
    names = [value_in(tags, "name"), value_in(tags, "camera_id")]
    names += ["" if camera.casefold() in _FLAGS else camera, value_in(tags, "id")]
    return next(filter(None, names), otherwise)


def is_camera(tags: Mapping[str, str]) -> bool | None:
    """What a point's attributes say, if they say anything."""
    if word := value_in(tags, "camera").casefold():
        return word not in (*_NO, *BLANKS, "0", "0.0")
    if word := value_in(tags, "camera_id").casefold():
        return word not in BLANKS
    if tags.get("man_made") == "surveillance":
        return tags.get("surveillance:type", "camera") == "camera"
    return None


def check_camera_values(points: Iterable[Feature]) -> None:
    """The `camera` values of one file are either yes and no, or names."""
    words = {value_in(point.tags, "camera"): point for point in points}
    if any(word.casefold() in (*_YES, *_NO) for word in words):
        for word, point in words.items():
            if word.casefold() not in _FLAGS:
                raise InputError(
                    f"{point.place}: camera: {word!r:.40} is neither yes nor no, as the other "
                    "values are. Write one of them."
                )


def is_fixed(tags: Mapping[str, str]) -> bool:
    return any(_KINDS.fullmatch(key) and _FIXED.search(value) for key, value in tags.items())


def settings_in(camera: Feature, notation: Notation) -> dict[str, float]:
    """The keys of a site file, in its units."""
    settings = {}
    for key, (header, unit) in headers_in(camera.tags).items():
        if key not in _SETTINGS or (text := camera.tags[header]).casefold() in BLANKS:
            continue
        if key == "heading" and text.upper() in _COMPASS:
            settings[key] = _COMPASS.index(text.upper()) * 360 / len(_COMPASS)
            continue
        sizes = _SETTINGS[key][0]
        COLUMNS[key].check_unit(header, unit, camera.place)
        value, its_unit = notation.quantity(text, sizes, f"{camera.place}: {header}")
        settings[key] = round(value * sizes.get(its_unit or unit, 1.0), 9)
    return settings
