"""The keys of a site file and the values each may take, with errors that name the cure."""

import re
import unicodedata
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, ValidationError
from pydantic_core import ErrorDetails

from watchline.io.models import StrictTable
from watchline.io.wording import suggest
from watchline.site.camera import DORI, TILT_CONVENTIONS

MAX_NAME_CHARACTERS = 64
SPEEDS, HEIGHTS, DWELLS = (0.01, 100), (0.1, 1000), (0.01, 60)  # the least and the most
_ONVIF = re.compile(
    r"http://([\w-]{1,63}(\.[\w-]{1,63})*|\[[\da-fA-F:.]+\])(:\d+)?(/[\w./~-]*)?", re.A
)


def _name(text: str) -> str:
    if not text.strip() or len(text) > MAX_NAME_CHARACTERS:
        raise ValueError(f"a name needs 1 to {MAX_NAME_CHARACTERS} characters. Rename it")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError("a name cannot hold control characters. Rename it")
    return text


def _detail(value: Any) -> Any:
    if isinstance(value, str) and value.lower() not in DORI:
        cure = suggest(value, DORI, f"Give pixels a metre, or one of: {', '.join(DORI)}.")
        raise ValueError(f"{value!r:.60} is not a DORI word. {cure}".rstrip("."))
    return DORI[value.lower()] if isinstance(value, str) else value


def _onvif(text: str) -> str:
    """The error never quotes it, as it may hold a password."""
    if "@" in text:
        raise ValueError("a login does not belong here. Put it under [onvif] in the secrets file")
    try:
        is_sound = _ONVIF.fullmatch(text) and urlsplit(text).port != 0
    except ValueError:
        is_sound = False
    if not is_sound:
        raise ValueError('this is not a camera\'s address. Write onvif = "http://HOST:PORT"')
    return text


def _tilt_convention(text: str) -> str:
    if text not in TILT_CONVENTIONS:
        raise ValueError(f"{text!r:.60} is unknown. Use one of: {', '.join(TILT_CONVENTIONS)}")
    return text


Name = Annotated[str, AfterValidator(_name)]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]
Reach = Annotated[float, Field(ge=0)]
Place = Annotated[list[Coordinate], Field(min_length=2, max_length=2)]
_NAME, _BEND = "[name]", "[bend]"
PathItem = Annotated[
    Annotated[str, Tag(_NAME)] | Annotated[Place, Tag(_BEND)],
    Discriminator(lambda item: _BEND if isinstance(item, list) else _NAME),
]


class Defaults(StrictTable):
    speed: Annotated[float, Field(ge=SPEEDS[0], le=SPEEDS[1])] | None = None
    height: Annotated[float, Field(ge=HEIGHTS[0], le=HEIGHTS[1])] | None = None
    reach: Reach | None = None
    fov: Annotated[float, Field(gt=0, lt=180)] | None = None
    turn_rate: Annotated[float, Field(ge=1, le=3600)] | None = None
    pan_range: Annotated[float, Field(ge=1, le=360)] | None = None
    dwell: Annotated[float, Field(ge=DWELLS[0], le=DWELLS[1])] | None = None
    motion: Literal["sweep", "step"] | None = None
    settle: Annotated[float, Field(ge=0, le=60)] | None = None
    pixels: Annotated[int, Field(ge=1, le=100_000)] | None = None
    detail: Annotated[float, Field(ge=0.1, le=100_000), BeforeValidator(_detail)] | None = None
    head: Literal["servos", "pelco-d"] | None = None
    baud: Annotated[int, Field(ge=2400, le=115_200)] | None = None
    address: Annotated[int, Field(ge=0, le=255)] | None = None
    tilt_convention: Annotated[str, AfterValidator(_tilt_convention)] | None = None


class CameraTable(Defaults):
    heading: Annotated[float, Field(ge=-360, le=360)] | None = None
    reach_toward: dict[str, Reach] | None = None
    pole: Place | None = None
    onvif: Annotated[str, AfterValidator(_onvif)] | None = None


class OriginTable(StrictTable):
    longitude: Annotated[float, Field(ge=-180, le=180)]
    latitude: Annotated[float, Field(ge=-90, le=90)]


class SiteFile(StrictTable):
    format: int
    name: Name | None = None
    trajectory: str | None = None
    dead_after: Annotated[float, Field(ge=5, le=600)] | None = None
    origin: OriginTable | None = None
    paths: list[list[PathItem]]
    points: dict[Name, Place]
    defaults: Defaults = Defaults()
    cameras: dict[str, CameraTable]
    obstacles: dict[Name, list[Place]] = Field(default_factory=dict)


_EXAMPLES = {
    "format": "format = 1",
    "paths": 'paths = [["gate", "shed"]], above the first [table]',
    "points": "[points] with lines such as gate = [0, 0]",
    "cameras": "[cameras.gate] for a camera above the point gate",
    "longitude": "longitude = 4.5, in degrees east",
    "latitude": "latitude = 51.9, in degrees north",
}


def explain(error: ValidationError) -> list[str]:
    """One line for each fault: the item, the cause and the cure."""
    # A misspelt key comes first, since it is why the right one is missing.
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    return [f"{_item(detail['loc'])}: {_cause(detail)}" for detail in details]


def _item(location: tuple[int | str, ...]) -> str:
    parts = (
        f"[{part}]" if isinstance(part, int) else f".{part if part.isprintable() else repr(part)}"
        for part in location
        if part not in ("[key]", _NAME, _BEND)
    )
    return "".join(parts).removeprefix(".")


def _cause(detail: ErrorDetails) -> str:
    kind, location = detail["type"], detail["loc"]
    value: Any = detail["input"]
    if kind == "missing":
        return f"this key is missing. Add {_EXAMPLES[str(location[-1])]}."
    if kind == "extra_forbidden":
        return _unknown_key(location)
    if kind == "value_error":
        return f"{detail['ctx']['error']}.".replace("?.", "?")
    if kind == "finite_number":
        return f"{value} is not a finite number. Give a plain number."
    if location[0] == "obstacles" and len(location) == 2:
        return f"{value!r:.60} is not an outline. Write its corners: [[x, y], [x, y], [x, y]]."
    if _is_place(location):
        return f"{value!r:.60} is not a position. Write [x, y] in metres."
    if location[0] == "paths" and len(location) == 2:
        return f"{value!r:.60} is not a path. Write a list of lists: {_EXAMPLES['paths']}."
    if kind == "string_type":
        return f"{value!r:.60} is not text. Put names in quotes."
    if kind in ("model_type", "dict_type"):
        return f"{value!r:.60} is not a table. Write a [table], or {{}} in JSON."
    return f"{value!r:.60} is not allowed. {detail['msg'].replace('Input should', 'It must')}."


def _is_place(location: tuple[int | str, ...]) -> bool:
    depth = {"points": 2, "obstacles": 3}.get(str(location[0]))
    return len(location) == depth or location[2:] == ("pole",) or location[-1] == _BEND


def _unknown_key(location: tuple[int | str, ...]) -> str:
    key = str(location[-1])
    if len(location) > 1 and key in SiteFile.model_fields:
        return "this key belongs to the site. Move it above the first [table]."
    table = SiteFile if len(location) == 1 else Defaults if len(location) == 2 else CameraTable
    known = (OriginTable if location[:-1] == ("origin",) else table).model_fields
    if location[0] == "defaults" and key in CameraTable.model_fields:
        return "this key has no default. Move it to a camera's table."
    return f"unknown key. {suggest(key, known, 'Remove it, or use: ' + ', '.join(known) + '.')}"
