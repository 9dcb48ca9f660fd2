"""Give each feature its role: as the user chose, else as the map marks it, else by its shape."""

import re
from collections.abc import Collection, Sequence
from pathlib import PurePath

from watchline.io.errors import InputError
from watchline.maps import attributes
from watchline.maps.choice import account, floors
from watchline.maps.choice.model import WORD, Choice, Selectors, is_shown
from watchline.maps.choice.selectors import (
    Sources,
    kinds_listed,
    layers_of,
    matching,
    require_match,
)
from watchline.maps.report import ImportReport
from watchline.maps.sketch import Feature, Sketch

NO_CAMERAS = "none"

_CAMERAS = re.compile(
    "c[aá]m[eéa]ra|kamera|камер|" + WORD.format("cams?|cctv|ptz|surveillance"), re.I
)
_OBSTACLES = re.compile(WORD.format("obstacles?"), re.I)


def sources_of(sketches: Sequence[Sketch]) -> Sources:
    """The features that have a position."""
    return {feature: sketch for sketch in sketches for feature in sketch.features if feature.parts}


def choose(sketches: Sequence[Sketch], selectors: Selectors, report: ImportReport) -> Choice:
    choice = Choice(sources := sources_of(sketches))
    _choose_lines(choice, selectors)
    if not any(len(part) > 1 for path in choice.paths for part in path.parts):
        raise _no_lines(sketches, sources)
    report.warnings += floors.check_floors(choice.paths, sources, is_chosen=bool(selectors.paths))
    blocks = [f for each in selectors.obstacles for f in matching(each, sources) if _is_block(f)]
    if blocks:
        report.warnings.append(
            f"points and blocks have no outline, so these hide nothing: "
            f"{kinds_listed(blocks, sources)}. Draw their outlines, or explode the blocks."
        )
    _choose_points(choice, selectors.cameras, set(blocks))
    things = [*choice.cameras, *choice.nodes, *choice.obstacles]
    off_floor = floors.elsewhere(things, choice.paths, sources)
    for taken in (choice.cameras, choice.nodes, choice.obstacles):
        taken[:] = [feature for feature in taken if feature not in off_floor]
    if not selectors.cameras:
        floors.check_cameras(choice.cameras, choice.paths, sources)
    account.tell(choice, selectors, off_floor, sketches, report)
    return choice


def _choose_lines(choice: Choice, selectors: Selectors) -> None:
    sources = choice.sources
    lines = [feature for feature in sources if feature.shape != "point"]
    if selectors.obstacles:
        choice.obstacles = _picked("--obstacles", selectors.obstacles, lines, sources)
    else:
        choice.obstacles = [line for line in lines if _is_obstacle(line) and is_shown(line)]
    blocking = set(choice.obstacles)
    if selectors.paths:
        choice.paths = _picked("--paths", selectors.paths, lines, sources, blocking)
    else:
        choice.paths = [line for line in lines if line not in blocking and is_shown(line)]


def _choose_points(choice: Choice, selectors: Sequence[str], blocks: set[Feature]) -> None:
    sources = choice.sources
    points = [feature for feature in sources if feature.shape == "point"]
    said = {point: attributes.is_camera(point.tags) for point in points}
    denied = {point for point in points if said[point] is False}
    if selectors:
        wanted = [selector for selector in selectors if selector.casefold() != NO_CAMERAS]
        doubtful = denied | {point for point in points if point.is_node and not said[point]}
        choice.cameras = _picked("--cameras", wanted, points, sources, doubtful)
    else:
        shown = [point for point in points if is_shown(point) and point not in denied]
        named = set[Feature]()
        for sketch in dict.fromkeys(sources.values()):
            if sketch.other_columns is not None:
                attributes.check_camera_values(f for f in sketch.features if f.shape == "point")
            named.update(_in_camera_layers(sketch))
        choice.cameras = [point for point in shown if said[point] or point in named]
        if not choice.cameras:
            choice.cameras = [point for point in shown if not (point.is_node or point in blocks)]
            choice.is_guess = True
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
    picked, among = set[Feature](), set(features)
    for selector in selectors:
        found = [feature for feature in matching(selector, sources) if feature in among]
        require_match(option, selector, found, sources)
        shown = [feature for feature in found if is_shown(feature)] or found
        picked.update([feature for feature in shown if feature not in doubtful] or shown)
    return [feature for feature in features if feature in picked]


def _in_camera_layers(sketch: Sketch) -> list[Feature]:
    """A name over the whole file marks its points only if there is nothing else, and no mark."""
    features = [feature for feature in sketch.features if feature.parts]
    common = set.intersection(*(set(layers_of(feature)) for feature in features))
    paths = {f: tuple(x for x in layers_of(f) if x not in common) for f in features}
    innermost = {path for path in set(paths.values()) if path and _CAMERAS.search(path[-1])}
    # A folder that has one for cameras in it is a survey's, and its others hold other things.
    surveys = {layer for path in innermost for layer in path[:-1]}
    marked = innermost | {
        p for p in set(paths.values()) if any(map(_CAMERAS.search, {*p} - surveys))
    }
    found = [feature for feature in features if paths[feature] in marked]
    titles = (*common, PurePath(sketch.source).stem)
    if found or not any(map(_CAMERAS.search, titles)):
        return found
    is_mixed = any(
        f.shape != "point" or f.is_node or attributes.is_camera(f.tags) for f in features
    )
    return [] if is_mixed else features


def _is_block(feature: Feature) -> bool:
    return feature.shape == "point" and is_shown(feature) and not feature.is_node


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
