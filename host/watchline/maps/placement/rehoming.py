"""A user's camera that sees the next junction may take that as its home, and so save one."""

from dataclasses import replace

from watchline.maps.layout import Layout, PathRun
from watchline.maps.names import is_stand_in
from watchline.maps.placement.cover import Cover
from watchline.maps.views import sees
from watchline.site import Camera
from watchline.site.faults import MAX_EDGES_PER_CAMERA
from watchline.site.paths import turns_back

_WORK = 20_000  # runs that are placed anew, over all tries
_RUNS_A_CAMERA = 3  # a long run with bends costs by its cameras


def rehomed(cover: Cover, model: Camera) -> Cover:
    """Each such move is tried in turn, and kept if the site then needs fewer cameras."""
    tries = _WORK // max(len(cover.layout.runs), _RUNS_A_CAMERA * cover.fewest.added)
    for name in sorted(cover.layout.movable):
        for run in sorted(cover.layout.runs_at[name], key=lambda run: run.length_m):
            if tries and (layout := _moved(cover.layout, run)):
                tries -= 1
                if (other := Cover(layout, model)).fewest.added < cover.fewest.added:
                    cover = other
                    break
    return cover


def _moved(layout: Layout, along: PathRun) -> Layout | None:
    """With the camera of a run's start at home on its end, if that is a free junction."""
    site, name, junction = layout.site, along.a, along.b
    is_free = junction not in site.cameras and is_stand_in(junction)
    if not (is_free and 2 < len(layout.runs_at[junction]) <= MAX_EDGES_PER_CAMERA):
        return None
    camera = replace(site.cameras[name], pole=site.pole(name))
    if not sees(camera, along.line[-1], site.obstacle_index):
        return None
    # The two points swap names. The old home becomes a bend if it can.
    swap = {name: junction, junction: name}
    points = {swap.get(point, point): place for point, place in site.points.items()}
    runs, onward = list(layout.runs), [run for run in layout.runs_at[name] if run is not along]
    if len(onward) == 1 and not turns_back(along.line[1], along.line[0], onward[0].line[1]):
        runs = [run for run in runs if name not in (run.a, run.b)]
        runs.append(PathRun(junction, onward[0].b, [*along.reversed.line, *onward[0].line[1:]]))
        del points[junction]
    runs = [PathRun(swap.get(run.a, run.a), swap.get(run.b, run.b), run.line) for run in runs]
    site = replace(site, points=points, cameras={**site.cameras, name: camera})
    return replace(layout, site=site, runs=runs)
