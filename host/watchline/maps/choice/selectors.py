"""The words that pick features: a file, a layer or a folder, or `key=value`."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePath

from watchline.io.errors import InputError
from watchline.io.wording import listed, suggest
from watchline.maps.names import plain
from watchline.maps.sketch import Feature, Sketch

ANY = "*"
_MOST_VALUES = 12  # of one key, in a list
_ARCHIVES = (".zip", ".kmz")
# The keys that say what a thing is: OpenStreetMap's, then those usual in a GIS.
_KINDS = (
    *("barrier", "building", "highway", "man_made", "power", "railway", "waterway", "amenity"),
    *("shop", "leisure", "natural", "landuse", "entrance", "type", "kind", "category"),
)

Sources = Mapping[Feature, Sketch]


@dataclass(frozen=True)
class SelectorCount:
    """A selector, and how many features of each shape it picks."""

    selector: str
    points: int
    lines: int
    polygons: int
    hidden: int


def matching(selector: str, sources: Sources) -> list[Feature]:
    """Words joined by commas must all hold. Case does not count."""
    if (found := _named(_key(selector), sources)) or "," not in selector:
        return found
    first, *others = (_named(_key(word), sources) for word in selector.split(","))
    common = set(first).intersection(*others)
    return [feature for feature in first if feature in common]


def _named(word: str, sources: Sources) -> list[Feature]:
    """Those that a word names in the surest way in which it names any."""
    ways: tuple[Callable[[Feature], bool], ...] = (
        lambda f: _holds(word, f) or word in _file_names(sources[f].source),
        lambda f: any(word == name.rpartition(".")[0] for name in _file_names(sources[f].source)),
        lambda f: word == _key(f.name) or word in map(_key, f.tags),
    )
    return next(filter(None, (list(filter(way, sources)) for way in ways)), [])


def require_match(option: str, selector: str, found: Sequence[Feature], sources: Sources) -> None:
    if found:
        return
    if other := matching(selector, sources):
        shapes = " and ".join(sorted({f"{feature.shape}s" for feature in other}))
        raise InputError(f"{option} {selector!r}: it picks only {shapes}. See --list.")
    known = (each.selector for its in inventory(sources).values() for each in its)
    cure = suggest(selector, known, "--list shows the choices.")
    raise InputError(f"{option} {selector!r}: nothing in the map is called that. {cure}")


def keys_in(selectors: Iterable[str]) -> set[str]:
    words = (word for selector in selectors for word in (selector, *selector.split(",")))
    return {_key(word.partition("=")[0]) for word in words}


def layers_of(feature: Feature) -> tuple[str, ...]:
    """A drawing that was converted keeps its layer as an attribute. OSM's `layer` is a number."""
    tagged = (v for k, v in feature.tags.items() if _key(k) == "layer" and not v[-1].isdigit())
    return (*feature.layers, *tagged)


def kind_of(feature: Feature, sketch: Sketch) -> str:
    """The selector that says best what it is."""
    if key := _kind_key(tuple(feature.tags)):
        return f"{key}={feature.tags[key]}"
    return (file_name(sketch.source), *layers_of(feature))[-1]


@lru_cache(maxsize=1024)
def _kind_key(keys: tuple[str, ...]) -> str | None:
    typed_as = {_key(key): key for key in keys}
    return next((typed_as[kind] for kind in _KINDS if kind in typed_as), None)


@lru_cache
def file_name(source: str) -> str:
    return PurePath(source).name


def kinds_listed(features: Iterable[Feature], sources: Sources) -> str:
    """As in "Gates (2), amenity=cafe (37)"."""
    counts = Counter(kind_of(feature, sources[feature]) for feature in features)
    return listed([f"{typed(kind)} ({count:,})" for kind, count in counts.most_common()], 8)


def typed(selector: str) -> str:
    """As it is given to a shell."""
    return shlex.quote(plain(selector))


def inventory(sources: Sources) -> dict[str, list[SelectorCount]]:
    """By file: the file itself, its layers and folders, and its tags."""
    files: dict[str, list[Feature]] = {}
    for feature, sketch in sources.items():
        files.setdefault(sketch.source, []).append(feature)
    return {source: list(_entries(source, features)) for source, features in files.items()}


def _entries(source: str, features: list[Feature]) -> Iterator[SelectorCount]:
    layers: dict[str, list[Feature]] = {}
    tags: dict[str, dict[str, list[Feature]]] = {}
    for feature in features:
        for layer in dict.fromkeys(feature.layers):
            layers.setdefault(layer, []).append(feature)
        for key, value in feature.tags.items():
            tags.setdefault(key, {}).setdefault(value, []).append(feature)
    yield _entry(file_name(source), features)
    yield from (_entry(layer, its) for layer, its in layers.items())
    for key, values in sorted(tags.items()):
        if len(values) > 1:
            yield _entry(f"{key}={ANY}", [feature for its in values.values() for feature in its])
        is_all = len(values) <= _MOST_VALUES or _key(key) in _KINDS
        common = sorted(values.items(), key=lambda item: -len(item[1]))
        for value, its in common if is_all else common[:_MOST_VALUES]:
            if is_all or len(its) > 1:
                yield _entry(f"{key}={value}", its)


def _entry(selector: str, features: list[Feature]) -> SelectorCount:
    shapes, hidden = Counter(f.shape for f in features), sum(f.is_hidden for f in features)
    return SelectorCount(selector, shapes["point"], shapes["line"], shapes["polygon"], hidden)


def _holds(word: str, feature: Feature) -> bool:
    if word in map(_key, layers_of(feature)):
        return True
    key, is_tag, value = map(str.strip, word.partition("="))
    values = (_key(v) for k, v in feature.tags.items() if is_tag and _key(k) == key)
    return any(value in (ANY, each, *each.split(";")) for each in values)


@lru_cache
def _file_names(source: str) -> set[str]:
    """Those of the file, and of the archive that it is in."""
    path = PurePath(source)
    files = [path, *(parent for parent in path.parents if parent.suffix.lower() in _ARCHIVES)]
    return {_key(name) for file in files for name in (str(file), f"./{file}", file.name)}


def _key(text: str) -> str:
    return text.strip().casefold()
