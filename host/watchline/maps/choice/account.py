"""Say what was taken from a map, what was left out, and where the choice may be wrong."""

import re
from collections.abc import Collection, Iterable, Sequence

from watchline.io.wording import quoted
from watchline.maps import attributes
from watchline.maps.choice.model import Choice, Selectors, is_shown
from watchline.maps.choice.selectors import keys_in, kind_of, kinds_listed, layers_of
from watchline.maps.report import ImportReport
from watchline.maps.sketch import Feature, Sketch

_BUILDINGS = re.compile("building|obstacle", re.I)


def tell(
    choice: Choice,
    selectors: Selectors,
    off_floor: Collection[Feature],
    sketches: Sequence[Sketch],
    report: ImportReport,
) -> None:
    _tell_taken(choice, selectors, report)
    _tell_left_out(choice, off_floor, report)
    for sketch in sketches:
        _tell_unused(sketch, choice, selectors)
    told = {sketch.source for sketch in sketches if sketch.features or sketch.notes}
    empty = dict.fromkeys(sketch.source for sketch in sketches if sketch.source not in told)
    report.warnings += (f"{source}: there is nothing in it." for source in empty)


def _tell_taken(choice: Choice, selectors: Selectors, report: ImportReport) -> None:
    sources = choice.sources
    roles = {"paths": choice.paths, "obstacles": choice.obstacles}
    roles["cameras"] = [] if choice.is_guess else choice.cameras
    report.taken += (f"{r}: {kinds_listed(its, sources)}" for r, its in roles.items() if its)
    kinds = {(sources[path].source, kind_of(path, sources[path])) for path in choice.paths}
    has_buildings = len(kinds) > 1 and any(_BUILDINGS.search(kind) for _, kind in kinds)
    if not selectors.paths and (has_buildings or len(kinds) > len({file for file, _ in kinds})):
        report.warnings.append(
            "lines of several kinds are all taken as paths. Choose with --paths, and give "
            "buildings as --obstacles; --list shows what there is."
        )
    by_folder = [
        c for c in roles["cameras"] if not (selectors.cameras or attributes.is_camera(c.tags))
    ]
    if len({(sources[c], layers_of(c)) for c in by_folder}) > len({sources[c] for c in by_folder}):
        report.warnings.append(
            "points of several layers are all taken as cameras, for the name of a layer: "
            f"{kinds_listed(by_folder, sources)}. If some are not, choose with --cameras."
        )
    drawn_in = {sources[path] for path in choice.paths}
    routes = {sources[c] for c in choice.cameras if c.is_node} - {sources[n] for n in choice.nodes}
    for sketch in routes & drawn_in if len(drawn_in) > 1 and not selectors.paths else ():
        sketch.warnings.append(
            "its cameras are also joined into paths of their own, by a column such as Fence or "
            "Route. If it is only a schedule, give the other files as --paths."
        )
    if lone := [path for path in choice.paths if any(len(set(part)) < 2 for part in path.parts)]:
        report.warnings.append(
            f"paths of one point, where nothing is watched: {_names(lone)}. The first is at "
            f"{lone[0].place}. Is a name misspelt, or a point missing?"
        )


def _tell_left_out(choice: Choice, off_floor: Collection[Feature], report: ImportReport) -> None:
    taken = choice.taken
    reasons: dict[str, list[Feature]] = {}
    for feature in (feature for feature in choice.sources if feature not in taken):
        why = "not chosen as cameras" if feature.shape == "point" else "not chosen as paths"
        if feature in off_floor:
            why = "on another floor"
        elif not is_shown(feature):
            why = "hidden" if feature.is_hidden else "labels"
        reasons.setdefault(why, []).append(feature)
    for why, features in reasons.items():
        names = [feature.name for feature in features if feature.name]
        among = f", with {quoted(names)}" if names else ""
        is_grave = features[0] in off_floor and any(f.shape != "point" for f in features)
        said = report.warnings if is_grave else report.notes
        said.append(f"left out as {why}: {kinds_listed(features, choice.sources)}{among}.")


def _tell_unused(sketch: Sketch, choice: Choice, selectors: Selectors) -> None:
    if bare := [feature for feature in sketch.features if not feature.parts]:
        sketch.warnings.append(
            f"left out as they have no position: {_names(bare)}. The first is at {bare[0].place}."
        )
    cameras = [camera for camera in choice.cameras if choice.sources[camera] is sketch]
    keys = sketch.other_columns
    if all(feature.is_hidden for feature in sketch.features):
        return
    if keys is None:
        keys = list(dict.fromkeys(key for camera in cameras for key in camera.tags))
    used = {header for c in cameras for header, _ in attributes.headers_in(c.tags).values()}
    used |= {header for camera in cameras for header in attributes.reach_headers(camera.tags)}
    known = attributes.headers_in(keys)
    used |= {known[key][0] for key in known if cameras or key in ("name", "camera", "floor")}
    chosen_by = keys_in([*selectors.paths, *selectors.cameras, *selectors.obstacles, "man_made"])
    if unused := [key for key in keys if key not in used and key.casefold() not in chosen_by]:
        what = "attributes of cameras" if sketch.other_columns is None else "columns"
        sketch.notes.append(f"{what} that are not used: {quoted(unused, 30)}.")


def _names(features: Iterable[Feature]) -> str:
    return quoted([feature.name for feature in features])
