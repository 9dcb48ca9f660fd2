"""Give each feature its role: as the user chose, else as the map marks it, else by its shape."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from watchline.io.errors import InputError
from watchline.io.wording import quoted
from watchline.maps import attributes
from watchline.maps.choice import floors
from watchline.maps.choice.selectors import (
    Sources,
    keys_in,
    kind_of,
    kinds_listed,
    layers_of,
    matching,
    require_match,
)
from watchline.maps.report import Report
from watchline.maps.sketch import Feature, Sketch

NO_CAMERAS = "none"

_WORD = r"(?<![^\W\d_])(?:{})(?![^\W\d_])"
_CAMERAS = re.compile(
    "c[aá]m[eéa]ra|kamera|камер|" + _WORD.format("cams?|cctv|ptz|surveillance"), re.I
)
_LABELS = re.compile(_WORD.format("labels?|annotations?"), re.I)
_OBSTACLES = re.compile(_WORD.format("obstacles?"), re.I)


@dataclass(frozen=True)
class Selectors:
    paths: Sequence[str] = ()
    cameras: Sequence[str] = ()
    obstacles: Sequence[str] = ()


@dataclass
class Choice:
    """`nodes` are the points of graphs and tables that have no camera.

    With `is_guess`, nothing says that the `cameras` are cameras. Those for which no home is
    found are `unplaced` later.
    """

    sources: Sources
    paths: list[Feature] = field(default_factory=list)
    obstacles: list[Feature] = field(default_factory=list)
    cameras: list[Feature] = field(default_factory=list)
    nodes: list[Feature] = field(default_factory=list)
    is_guess: bool = False
    unplaced: list[Feature] = field(default_factory=list)

    @property
    def taken(self) -> set[Feature]:
        return {*self.paths, *self.obstacles, *self.cameras, *self.nodes} - set(self.unplaced)


def sources_of(sketches: Sequence[Sketch]) -> Sources:
    """The features that have a position."""
    return {feature: sketch for sketch in sketches for feature in sketch.features if feature.parts}


def choose(sketches: Sequence[Sketch], selectors: Selectors, report: Report) -> Choice:
    choice = Choice(sources := sources_of(sketches))
    _choose_lines(choice, selectors)
    if not any(len(part) > 1 for path in choice.paths for part in path.parts):
        raise _no_lines(sketches, sources)
    report.warnings += floors.check_floors(choice.paths, sources, is_chosen=bool(selectors.paths))
    _choose_points(choice, selectors.cameras)
    things = [*choice.cameras, *choice.nodes, *choice.obstacles]
    off_floor = floors.elsewhere(things, choice.paths, sources)
    for taken in (choice.cameras, choice.nodes, choice.obstacles):
        taken[:] = [feature for feature in taken if feature not in off_floor]
    if not selectors.cameras:
        floors.check_cameras(choice.cameras, choice.paths, sources)
    _tell_taken(choice, selectors, report)
    _tell_left_out(choice, off_floor, report)
    for sketch in sketches:
        _tell_unused(sketch, choice, selectors)
    told = {sketch.source for sketch in sketches if sketch.features or sketch.notes}
    empty = dict.fromkeys(sketch.source for sketch in sketches if sketch.source not in told)
    report.warnings += (f"{source}: there is nothing in it." for source in empty)
    return choice


def _choose_lines(choice: Choice, selectors: Selectors) -> None:
    sources = choice.sources
    lines = [feature for feature in sources if feature.shape != "point"]
    if selectors.obstacles:
        choice.obstacles = _picked("--obstacles", selectors.obstacles, lines, sources)
    else:
        choice.obstacles = [line for line in lines if _is_obstacle(line) and _is_shown(line)]
    blocking = set(choice.obstacles)
    if selectors.paths:
        choice.paths = _picked("--paths", selectors.paths, lines, sources, blocking)
    else:
        choice.paths = [line for line in lines if line not in blocking and _is_shown(line)]


def _choose_points(choice: Choice, selectors: Sequence[str]) -> None:
    sources = choice.sources
    points = [feature for feature in sources if feature.shape == "point"]
    said = {point: attributes.is_camera(point.tags) for point in points}
    denied = {point for point in points if said[point] is False}
    if selectors:
        wanted = [selector for selector in selectors if selector.casefold() != NO_CAMERAS]
        doubtful = denied | {point for point in points if point.is_node and not said[point]}
        choice.cameras = _picked("--cameras", wanted, points, sources, doubtful)
    else:
        shown = [point for point in points if _is_shown(point) and point not in denied]
        named = set[Feature]()
        for sketch in dict.fromkeys(sources.values()):
            attributes.check_camera_values(f for f in sketch.features if f.shape == "point")
            named.update(_in_camera_layers(sketch))
        choice.cameras = [point for point in shown if said[point] or point in named]
        if not choice.cameras:
            choice.cameras, choice.is_guess = [p for p in shown if not p.is_node], True
    cameras = set(choice.cameras)
    choice.nodes = [point for point in points if point.is_node and point not in cameras]


def _picked(
    option: str,
    selectors: Sequence[str],
    features: list[Feature],
    sources: Sources,
    doubtful: Collection[Feature] = (),
) -> list[Feature]:
    """A selector picks hidden things, labels and `doubtful` ones only if it finds nothing else."""
    picked, among = set[Feature](), {feature: sources[feature] for feature in features}
    for selector in selectors:
        require_match(option, selector, found := matching(selector, among), sources)
        shown = [feature for feature in found if _is_shown(feature)] or found
        picked.update([feature for feature in shown if feature not in doubtful] or shown)
    return [feature for feature in features if feature in picked]


def _in_camera_layers(sketch: Sketch) -> list[Feature]:
    """A name over the whole file marks its points only if there is nothing else, and no mark."""
    features = [feature for feature in sketch.features if feature.parts]
    common = set.intersection(*(set(layers_of(feature)) for feature in features))
    found = [f for f in features if any(map(_CAMERAS.search, set(layers_of(f)) - common))]
    titles = (*common, PurePath(sketch.source).stem)
    if found or not any(map(_CAMERAS.search, titles)):
        return found
    is_mixed = any(
        f.shape != "point" or f.is_node or attributes.is_camera(f.tags) for f in features
    )
    return [] if is_mixed else features


def _is_label(feature: Feature) -> bool:
    return feature.is_label or any(map(_LABELS.search, layers_of(feature)[-1:]))


def _is_shown(feature: Feature) -> bool:
    return not feature.is_hidden and not (feature.shape == "point" and _is_label(feature))


def _is_obstacle(feature: Feature) -> bool:
    """As `plan --export` marks them, or by their own layer's name."""
    in_layer = any(map(_OBSTACLES.fullmatch, layers_of(feature)))
    return in_layer or feature.tags.get("obstacle", "").casefold() in ("yes", "true")


def _no_lines(sketches: Sequence[Sketch], sources: Sources) -> InputError:
    cure = (
        "Draw lines or polygons; for a table of points, give a table of edges too, or add a "
        "column path."
    )
    if lines := [feature for feature in sources if max(map(len, feature.parts)) > 1]:
        cure = f"Others are hidden, or obstacles: {kinds_listed(lines, sources)}. Give --paths."
    elif bare := [
        feature for sketch in sketches for feature in sketch.features if not feature.parts
    ]:
        cure = f"{len(bare):,} features have no geometry that can be read, as at {bare[0].place}."
    files = ", ".join(dict.fromkeys(sketch.source for sketch in sketches))
    return InputError(f"{files}: there are no lines to watch. {cure}")


def _tell_taken(choice: Choice, selectors: Selectors, report: Report) -> None:
    sources = choice.sources
    roles = {"paths": choice.paths, "obstacles": choice.obstacles}
    roles["cameras"] = [] if choice.is_guess else choice.cameras
    report.taken += (f"{r}: {kinds_listed(its, sources)}" for r, its in roles.items() if its)
    kinds = {(sources[path].source, kind_of(path, sources[path])) for path in choice.paths}
    if not selectors.paths and len(kinds) > len({source for source, _ in kinds}):
        report.warnings.append(
            "lines of several kinds are all taken as paths. Choose with --paths, and give "
            "buildings as --obstacles; --list shows what there is."
        )
    if lone := [path for path in choice.paths if any(len(set(part)) < 2 for part in path.parts)]:
        report.warnings.append(
            f"paths of one point, where nothing is watched: {_names(lone)}. The first is at "
            f"{lone[0].place}. Is a name misspelt, or a point missing?"
        )


def _tell_left_out(choice: Choice, off_floor: Collection[Feature], report: Report) -> None:
    taken = choice.taken
    reasons: dict[str, list[Feature]] = {}
    for feature in (feature for feature in choice.sources if feature not in taken):
        why = "not chosen as cameras" if feature.shape == "point" else "not chosen as paths"
        if feature in off_floor:
            why = "on another floor"
        elif not _is_shown(feature):
            why = "hidden" if feature.is_hidden else "labels"
        reasons.setdefault(why, []).append(feature)
    for why, features in reasons.items():
        names = [feature.name for feature in features if feature.name]
        among = f", with {quoted(names)}" if names else ""
        report.notes.append(f"left out as {why}: {kinds_listed(features, choice.sources)}{among}.")


def _tell_unused(sketch: Sketch, choice: Choice, selectors: Selectors) -> None:
    if bare := [feature for feature in sketch.features if not feature.parts]:
        sketch.warnings.append(
            f"left out as they have no position: {_names(bare)}. The first is at {bare[0].place}."
        )
    cameras = [camera for camera in choice.cameras if choice.sources[camera] is sketch]
    keys = sketch.other_columns
    if keys is None:
        keys = list(dict.fromkeys(key for camera in cameras for key in camera.tags))
    used = {header for c in cameras for header, _ in attributes.headers_in(c.tags).values()}
    known = attributes.headers_in(keys)
    used |= {known[key][0] for key in known if cameras or key in ("name", "camera", "floor")}
    chosen_by = keys_in([*selectors.paths, *selectors.cameras, *selectors.obstacles, "man_made"])
    if unused := [key for key in keys if key not in used and key.casefold() not in chosen_by]:
        what = "attributes of cameras" if sketch.other_columns is None else "columns"
        sketch.notes.append(f"{what} that are not used: {quoted(unused, 30)}.")


def _names(features: Iterable[Feature]) -> str:
    return quoted([feature.name for feature in features])
