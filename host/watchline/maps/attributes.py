"""The columns of a camera schedule, which are also the attributes of a point on a map."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from watchline.io.errors import InputError
from watchline.io.quantities import BLANKS, Notation, fold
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
_COUNTS = (" name", " id", " no", " nr", " num", " number", " ref")
COLUMNS = {
    "name": Column("name", "label", "title", "point name"),
    "camera": Column("camera", "is_camera", "has_camera", "cam"),
    "camera_id": Column(*(x + y for x in ("camera", "cam") for y in _COUNTS)),
    "id": Column("id", "node_id", "node", "point", "point_id", "osmid", "ref", "tag"),
    "floor": Column(*(x + y for x in ("level", "floor", "storey") for y in ("", *_COUNTS))),
    **{key: Column(key, *more, units=tuple(units)) for key, (units, more) in _SETTINGS.items()},
}

_YES = ("true", "yes", "y", "x", "✓", "wahr", "vrai", "ja", "oui")
_NO = ("false", "no", "n", "falsch", "faux", "nein", "non")
_FLAGS = (*_YES, *_NO, *BLANKS, "0", "0.0", "1", "1.0")
_FEET_AND_INCHES = re.compile(r"""(\d{1,4}) ?(?:['′’]|ft)[ -]*(\d\d?) ?(?:["″”]|in)""")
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
    if not headers_in(tags):
        return otherwise
    camera = value_in(tags, "camera")
    names = [value_in(tags, "name"), value_in(tags, "camera_id")]
    names += ["" if camera.casefold() in _FLAGS else camera, value_in(tags, "id")]
    return next(filter(None, names), otherwise)


def floors_among(points: Sequence[Mapping[str, str]]) -> dict[str, str]:
    """The tag of a line through some points: it is on the floors of all."""
    if not (found := headers_in(points[0]).get("floor")):
        return {}
    return {found[0]: ";".join(dict.fromkeys(x[found[0]] for x in points if found[0] in x))}


def is_camera(tags: Mapping[str, str]) -> bool | None:
    """What a point's attributes say, if they say anything."""
    if word := value_in(tags, "camera").casefold():
        return word.removesuffix(" camera") not in (*_NO, *BLANKS, "0", "0.0")
    if word := value_in(tags, "camera_id").casefold():
        return word not in BLANKS
    if tags.get("man_made") == "surveillance":
        return tags.get("surveillance:type", "camera") == "camera"
    return None


def check_camera_values(points: Iterable[Feature]) -> None:
    """The `camera` values of one table are either yes and no, or names."""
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


def reach_headers(tags: Mapping[str, str]) -> list[str]:
    """A schedule may give several ranges."""
    return [header for header in tags if "reach" in headers_in([header])]


def settings_in(camera: Feature, notation: Notation) -> tuple[dict[str, float], list[str]]:
    """The keys of a site file in its units, with the least of any ranges, and faults passed over.

    Those are in headers that may mean something else. A range that cannot be read is an error.
    """
    settings, faults = dict[str, float](), []
    for header, text in camera.tags.items():
        for key, (_, unit) in headers_in([header]).items():
            is_used = key == "reach" or headers_in(camera.tags)[key][0] == header
            if key not in _SETTINGS or not is_used or text.casefold() in BLANKS:
                continue
            try:
                COLUMNS[key].check_unit(header, unit, camera.place)
                value = _value(key, text, unit, notation, f"{camera.place}: {header}")
                settings[key] = min(round(value, 9), settings.get(key, math.inf))
            except InputError as error:
                if key == "reach" or fold(header).startswith(fold(key)):
                    raise
                faults.append(str(error))
    return settings, faults


def _value(key: str, text: str, unit: str, notation: Notation, place: str) -> float:
    sizes, letters = _SETTINGS[key][0], re.sub(r"ORTH|OUTH|AST|EST|[ -]", "", text.upper())
    if key == "heading" and letters in _COMPASS:
        return _COMPASS.index(letters) * 360 / len(_COMPASS)
    if sizes is _LENGTHS and (parts := _FEET_AND_INCHES.fullmatch(text)):
        return (int(parts[1]) + int(parts[2]) / 12) * _FOOT_M
    value, its_unit = notation.quantity(text, sizes, place)
    return value * sizes.get(its_unit or unit, 1.0)
