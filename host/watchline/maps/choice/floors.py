"""Floors. A site is flat, so paths that lie over one another would be joined into one."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from watchline.io.errors import InputError
from watchline.io.wording import listed
from watchline.maps.attributes import headers_in
from watchline.maps.choice.selectors import Sources, file_name, layers_of, typed
from watchline.maps.sketch import Feature

_ORDINALS = "ground|first|second|third|fourth|top|upper|lower|\\d+(?:st|nd|rd|th)"
_GROUND = ("ground", "g", "gf", "eg")
_IN_NAME = re.compile(
    r"(?<![a-z])(?:(?:level|floor|storey)[ _]?(-?\d+)"
    rf"|({_ORDINALS})[ _-]?floor|(basement|mezzanine))",
    re.I,
)


def floors_of(feature: Feature, sources: Sources) -> dict[str, str]:
    """Its floors, each with the selector that picks it. Stairs are on two, as in `level=0;1`."""
    if found := headers_in(feature.tags).get("floor"):
        header, values = found[0], feature.tags[found[0]].split(";")
        each = ((_floors_in(header, value.strip()), value.strip()) for value in values)
        return {floor: f"{header}={value}" for floors, value in each for floor in floors}
    names = (*layers_of(feature)[::-1], file_name(sources[feature].source))
    return next(({floor: name} for name in names if (floor := _floor_in(name))), {})


def check_floors(paths: Sequence[Feature], sources: Sources, *, is_chosen: bool) -> list[str]:
    """Warnings of floors that are merged. Unless the user chose the paths, two are an error."""
    each = [floors_of(path, sources) for path in paths]
    floors = _joined(each)
    shown = listed([typed(selector) for selector in floors.values()])
    if len(floors) > 1 and not is_chosen:
        raise InputError(
            f"{', '.join(dict.fromkeys(sources[path].source for path in paths))}: the paths are on "
            f"{len(floors)} floors: {shown}. Import each as a site of its own, as with --paths "
            f"{typed(next(iter(floors.values())))}. To merge floors, give --paths for each."
        )
    if len(floors) > 1 or (floors.keys() - {"0"} and not all(each)):
        shown += "" if all(each) else f", and {each.count({}):,} with no floor"
        return [
            f"paths of different floors are merged, and joined where they cross: {shown}. "
            "If one lies over another, choose one floor with --paths."
        ]
    return []


def elsewhere(
    things: Iterable[Feature], paths: Sequence[Feature], sources: Sources
) -> set[Feature]:
    """Those that are on none of the paths' floors."""
    floors = _joined(floors_of(path, sources) for path in paths).keys()
    each = ((thing, floors_of(thing, sources)) for thing in things if floors)
    return {thing for thing, its in each if its and floors.isdisjoint(its)}


def check_cameras(cameras: Sequence[Feature], paths: Sequence[Feature], sources: Sources) -> None:
    """Cameras of several floors need paths that say which of them is meant."""
    floors = _joined(floors_of(camera, sources) for camera in cameras)
    if len(floors) > 1 and not any(floors_of(path, sources) for path in paths):
        raise InputError(
            f"{sources[cameras[0]].source}: the cameras are on {len(floors)} floors, and the paths "
            f"do not say which is theirs: {listed([typed(x) for x in floors.values()])}. Choose, "
            f"as with --cameras {typed(next(iter(floors.values())))}."
        )


def _joined(each: Iterable[dict[str, str]]) -> dict[str, str]:
    return {floor: selector for floors in each for floor, selector in floors.items()}


@lru_cache
def _floor_in(name: str) -> str:
    found = _IN_NAME.search(name)
    word = "".join(filter(None, found.groups())).casefold() if found else ""
    return "0" if word in _GROUND else word


@lru_cache
def _floors_in(header: str, value: str) -> list[str]:
    """A `level` is also a surveyor's word for a height, and others' for a grade."""
    if span := re.fullmatch(r"(-?\d\d?)(?:-(\d\d?))?", value):
        return [str(floor) for floor in range(int(span[1]), int(span[2] or span[1]) + 1)]
    if floor := "0" if value.casefold() in _GROUND else _floor_in(value):
        return [floor]
    is_floor = header.casefold() != "level" or re.fullmatch(r"[blfu]\d\d?|\d\d?f", value, re.I)
    return [value.casefold()] if is_floor else []
