"""The map's own cameras: their settings, their poles and their homes, and what to say of them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from watchline.io.wording import counted, quoted
from watchline.maps.attributes import is_fixed, settings_in
from watchline.maps.choice import Choice
from watchline.maps.choice.selectors import kinds_listed
from watchline.maps.drawing import Drawing
from watchline.maps.homes import on_its_wall, stand_beside
from watchline.maps.joins import LEAST_M
from watchline.maps.net import Net
from watchline.maps.report import ImportReport
from watchline.maps.sketch import Feature
from watchline.maps.tolerances import NEAR_M, Tolerances
from watchline.site import Camera
from watchline.site.obstacles import Obstacles
from watchline.site.reader import camera_of

_TALL_M, _TALLEST_M = 30.0, 100.0  # a height over the first is doubted, and over the second unused
_FURTHEST_M = 100.0  # from a path, of a camera with no limit to its reach
_NAMED = 20  # cameras in a warning


def own_cameras(
    drawing: Drawing,
    net: Net,
    obstacles: Obstacles,
    tolerances: Tolerances,
    wall_m: float,
    defaults: Mapping[str, Any],
    report: ImportReport,
) -> dict[int, Camera]:
    """By their homes in the net, with the map's names. Those `wall_m` in an obstacle are hung."""
    choice, xy = drawing.choice, drawing.places(drawing.choice.cameras)
    near_m = tolerances.near_m
    near_m = NEAR_M if near_m is None and (choice.is_guess or tolerances.straight) else near_m
    gaps_m, twins = net.gaps_m(xy), _twins(xy, tolerances.snap_m)
    reasons, faults = dict[int, str](), list[str]()
    cameras, settings, homes, waiting, hung = {}, {}, dict[int, int](), {}, []
    for mark, feature in enumerate(choice.cameras):
        point, pole = int(net.marked[mark]), (round(xy[mark, 0], 3), round(xy[mark, 1], 3))
        if point < 0 and near_m is not None and gaps_m[mark] > near_m:
            reasons[mark] = "too far from any path (see --near)"
            continue
        settings[mark], its_faults = settings_in(feature, choice.sources[feature].notation)
        faults += its_faults
        cameras[mark] = camera = camera_of(feature.name, {**defaults, **_believed(settings[mark])})
        within_m = min(camera.reach, _FURTHEST_M if near_m is None else near_m)
        if point >= 0 and point not in homes:
            homes[point] = mark
        elif mark in twins or (point >= 0 and tolerances.straight):
            reasons[mark] = "on another camera"
        elif not (moved := on_its_wall(pole, obstacles, wall_m)):
            reasons[mark] = "inside an obstacle"
        elif gaps_m[mark] > within_m:
            reasons[mark] = "too far from any path to see it"
        else:
            hung += [feature] * (moved != pole)
            cameras[mark] = replace(camera, pole=(float(moved[0]), float(moved[1])))
            waiting[mark], net.marked[mark] = (cameras[mark], within_m), -1
    stand_beside(net, waiting, set(homes), obstacles)
    homes |= {int(net.marked[mark]): mark for mark in waiting if net.marked[mark] >= 0}
    reasons |= {
        mark: "they see no free place on a path" for mark in waiting if net.marked[mark] < 0
    }
    homes = dict(sorted(homes.items(), key=lambda home: home[1]))
    _tell_left_out(choice, reasons, report)
    taken = {choice.cameras[mark]: settings[mark] for mark in homes.values()}
    _tell_taken(taken, choice, report)
    if faults:
        report.warnings.append(f"{counted(len(faults), 'value')} not used, as at {faults[0]}")
    choice.unplaced = [choice.cameras[mark] for mark in reasons]
    above = [math.dist(net.xy[p], xy[mark]) for p, mark in homes.items() if mark not in waiting]
    if moves_m := [m for m in above if m > LEAST_M + 0.001]:
        report.warnings.append(
            f"cameras moved onto a path: {len(moves_m)}, by up to {max(moves_m):.2f} m. "
            "Mount them where the site file says."
        )
    if hung:
        report.notes.append(
            f"cameras just inside an obstacle are hung on its wall: {_listed(hung, choice)}."
        )
    return {point: cameras[mark] for point, mark in homes.items()}


def _twins(xy: np.ndarray, within_m: float) -> set[int]:
    """Those that stand where an earlier one does, and so may be the same one listed twice."""
    cells = {tuple(cell): at for at, cell in reversed(list(enumerate(xy.round(2).tolist())))}
    firsts = np.array(sorted(cells.values()), dtype=np.intp)
    close = KDTree(xy[firsts]).query_pairs(max(within_m, LEAST_M), output_type="ndarray")
    return set(range(len(xy))) - set(firsts.tolist()) | set(firsts[close[:, 1]].tolist())


def _believed(settings: Mapping[str, float]) -> dict[str, float]:
    return {key: x for key, x in settings.items() if key != "height" or x <= _TALLEST_M}


def _listed(cameras: Sequence[Feature], choice: Choice) -> str:
    """By name, and those with none by kind."""
    names = quoted([camera.name for camera in cameras if camera.name], _NAMED)
    others = kinds_listed((camera for camera in cameras if not camera.name), choice.sources)
    return ", and ".join(filter(None, (names, others and f"with no name, {others}")))


def _tell_left_out(choice: Choice, reasons: Mapping[int, str], report: ImportReport) -> None:
    said, what = (report.notes, "points") if choice.is_guess else (report.warnings, "cameras")
    for why in dict.fromkeys(reasons.values()):
        cameras = [choice.cameras[mark] for mark in reasons if reasons[mark] == why]
        said.append(f"{what} left out as {why}: {_listed(cameras, choice)}.")


def _tell_taken(
    cameras: Mapping[Feature, Mapping[str, float]], choice: Choice, report: ImportReport
) -> None:
    def names(features: Iterable[Feature]) -> str:
        return _listed(list(features), choice)

    if choice.is_guess and cameras:
        report.warnings.append(
            f"nothing marks a point as a camera, so those near a path are taken for your cameras: "
            f"{names(cameras)}. Plans rely on them. Choose with --cameras, or give --cameras none."
        )
    if fixed := [camera for camera in cameras if is_fixed(camera.tags)]:
        report.warnings.append(
            f"these are listed as fixed cameras, yet plans count on them to pan and tilt: "
            f"{names(fixed)}. Leave them out with --cameras."
        )
    if tall := [camera for camera, its in cameras.items() if its.get("height", 0) > _TALL_M]:
        most_m = max(cameras[camera]["height"] for camera in tall)
        report.warnings.append(
            f"a height of {most_m:g} m looks like an elevation, not a height above the ground: "
            f"{names(tall)}. Any over {_TALLEST_M:g} m is not used. Give the pole's height."
        )
    believed = {camera: _believed(its) for camera, its in cameras.items()}
    if keys := sorted({key for its in believed.values() for key in its}):
        report.notes.append(f"camera settings taken from the map: {', '.join(keys)}.")
    for key in keys:
        if lacking := [camera for camera, its in believed.items() if key not in its]:
            said = report.warnings if key == "reach" else report.notes
            said.append(f"cameras with no {key} of their own get the default: {names(lacking)}.")
