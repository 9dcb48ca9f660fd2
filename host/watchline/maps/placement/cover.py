"""Add the fewest cameras that cover a site.

Once it is known which points have a camera, each run's own number follows. So the choice is only
of points, with a cost on each run. To have cameras to spare there is no choice at all: every point
needs one, and each must see its edges whole.
"""

import math
from collections.abc import Callable, Collection, Container, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from watchline.io.errors import InputError
from watchline.maps.layout import Layout, PathRun
from watchline.maps.placement.binary_program import BinaryProgram
from watchline.maps.placement.mending import mended
from watchline.maps.placement.spacing import Spacing
from watchline.maps.views import exit_m, reaches_from
from watchline.site import Camera, Site
from watchline.site.camera import Position, shown
from watchline.site.faults import MAX_EDGES_PER_CAMERA
from watchline.site.reader import MAX_POINTS

_RING_STARTS = 12  # tried for the first camera of a ring, and fewer on a long one
_RING_WORK = 600  # cameras placed for those tries

Costs = Callable[[PathRun, float, tuple[float, ...]], list[int]]  # as `Spacing.counts`


@dataclass(frozen=True)
class Placed:
    """`least` is a number of added cameras that no placement beats; `time_s` is verified.

    `spare` of the added cameras are there only so that no death leaves ground blind.
    """

    site: Site
    added: int
    least: int = 0
    time_s: float | None = None
    spare: int | None = None
    is_guarded: bool = False


class Cover:
    """New cameras are like `model`. `most_m` is the most of a run that any is counted on for."""

    def __init__(self, layout: Layout, model: Camera) -> None:
        self._model, self._obstacles = model, layout.site.obstacle_index
        self._own = layout.site.cameras
        self.layout = layout
        self._require_few(2 * model.reach)
        for run in layout.runs if layout.site.obstacles else ():
            if name := self._obstacles.entered_by(run.line):
                raise InputError(
                    f"the path from {shown(run.line[0])} runs through the obstacle {name!r}, "
                    "where no camera can see it. Move the path, or cut the obstacle in two."
                )
        starts = {run: self._best_start_m(run) for run in layout.runs if run.a in layout.rings}
        self.layout = layout.started_at(starts)
        self._reaches_m: dict[PathRun, float] = {}
        self._headings_deg: dict[Position, float | None] = {}
        for point, runs in self.layout.runs_at.items():
            reaches_m, heading_deg = reaches_from(
                self._own.get(point, model), runs, self._obstacles
            )
            self._reaches_m.update(zip(runs, reaches_m, strict=True))
            self._headings_deg[runs[0].line[0]] = heading_deg

    @cached_property
    def junctions(self) -> frozenset[str]:
        return frozenset(point for point, runs in self.layout.runs_at.items() if len(runs) > 2)

    @cached_property
    def is_plain(self) -> bool:
        """Whether every count follows from the runs' lengths alone."""
        return all(heading_deg is None for heading_deg in self._headings_deg.values())

    @cached_property
    def fewest(self) -> Placed:
        return self.once(math.inf, ())

    @cached_property
    def least(self) -> int:
        """What it would take if nothing hid a view and no pan had an end."""
        if self.is_plain:
            return self.fewest.least
        spacing, rings = Spacing(self._model, self._obstacles), self.layout.rings
        reaches_m = {}
        for run in self._reaches_m:
            camera = self._own.get(run.a, self._model)
            reach_m = camera.reach_toward.get(run.b, camera.reach)
            reaches_m[run] = exit_m(run, 0.0, camera.pole or run.line[0], reach_m)

        def costs(run: PathRun, a_m: float, b_ms: tuple[float, ...]) -> list[int]:
            return [spacing.least(run, a_m, b_m) for b_m in b_ms]

        # One camera may see across the place where a ring is cut open.
        on_rings = (max(2, spacing.least(r, 0, 0) - 1) for r in self.layout.runs if r.a in rings)
        return self._choose(costs, reaches_m, (), ())[1] + sum(on_rings)

    def once(self, most_m: float, bare: Collection[str]) -> Placed:
        """In a rendezvous a camera on a junction serves one edge. So that a junction allows one,
        it is left `bare`: a new camera does more from a little way along that edge.
        """
        spacing = Spacing(self._model, self._obstacles, most_m)
        self._require_few(2 * spacing.reach_m)
        reaches_m = {run: min(m, most_m) for run, m in self._reaches_m.items()}
        for name in self._own.keys() & bare:
            runs = self.layout.runs_at[name]
            reaches_m |= dict.fromkeys(set(runs) - {max(runs, key=self._worth)}, 0.0)
        chosen, least = self._choose(spacing.counts, reaches_m, bare, self.layout.seconds)
        chosen += sorted(self.layout.rings)
        return replace(self._placed(spacing, reaches_m, chosen, ()), least=least)

    def twice(self, most_m: float, bare: Collection[str]) -> Placed:
        """With a camera between any two `bare` junctions, each death leaves a rendezvous."""
        spacing = Spacing(self._model, self._obstacles, 2 * most_m, spare=True)
        self._require_few(spacing.reach_m)
        for runs in self.layout.runs_at.values():
            if len(runs) > MAX_EDGES_PER_CAMERA:
                raise InputError(
                    f"--spare needs a camera on every point, but {len(runs)} edges meet at "
                    f"{shown(runs[0].line[0])} and a camera can have {MAX_EDGES_PER_CAMERA}."
                )
        for run in (run for run, m in self._reaches_m.items() if not m):
            who = f"camera {run.a!r}" if run.a in self._own else f"one at {shown(run.line[0])}"
            raise InputError(
                f"--spare: {who} has no reach along one of its edges, so it could not stand in "
                "for a neighbour there. Give it more reach or pan_range."
            )
        reaches_m = {
            run: min(m, 2 * most_m, spacing.reach_m if run.is_straight else math.inf)
            for run, m in self._reaches_m.items()
        }
        between = {run for run in self.layout.runs if run.a in bare and run.b in bare}
        chosen = [point for point in self.layout.runs_at if point not in self._own]
        return self._placed(spacing, reaches_m, chosen, between | self.layout.seconds)

    def _choose(
        self,
        costs: Costs,
        reaches_m: Mapping[PathRun, float],
        bare: Collection[str],
        seconds: Collection[PathRun],
    ) -> tuple[list[str], int]:
        """The points that get a camera, and a count that none beats. Rings are left aside."""
        rings, at = self.layout.rings, self.layout.runs_at
        free = [p for p in at if len(at[p]) <= MAX_EDGES_PER_CAMERA and p not in self._own]
        free = [point for point in free if point not in bare and point not in rings]
        numbers = {point: number for number, point in enumerate(free)}
        choices = BinaryProgram([1] * len(free))
        for run in (run for run in self.layout.runs if run.a not in rings):
            none, b_only, a_only, both = self._table(run, costs, reaches_m, numbers, run in seconds)
            if run.a == run.b:
                choices.add(numbers.get(run.a), None, (none, none, both, both))
            else:
                choices.add(numbers.get(run.a), numbers.get(run.b), (none, b_only, a_only, both))
        yes, least = choices.solve()
        return [point for point in free if yes[numbers[point]]], least

    def _table(
        self,
        run: PathRun,
        costs: Costs,
        reaches_m: Mapping[PathRun, float],
        free: Container[str],
        is_second: bool,
    ) -> list[int]:
        """The cameras along a run with a new one on neither end, on `b`, on `a`, and on both."""
        a_has = (own := run.a in self._own), own or run.a in free
        b_has = (own := run.b in self._own), own or run.b in free
        a_m, b_m = reaches_m[run], reaches_m[run.reversed]
        b_ms = b_m * b_has[0], b_m * b_has[1]
        without = costs(run, a_m * a_has[0], b_ms)
        counts = without + (without if a_has[0] == a_has[1] else costs(run, a_m, b_ms))
        if is_second or run.a == run.b:
            ends = [a + b for a in a_has for b in b_has]
            return [max(n, _fewest(run, k, is_second)) for n, k in zip(counts, ends, strict=True)]
        return counts

    def _placed(
        self,
        spacing: Spacing,
        reaches_m: Mapping[PathRun, float],
        chosen: Iterable[str],
        divided: Collection[PathRun],
    ) -> Placed:
        """With cameras on the `chosen` points and along the runs: some on each `divided` one."""
        layout, model = self.layout, self._model
        cameras = {**self._own, **{point: replace(model, name=point) for point in chosen}}
        stops, headings_deg = {}, dict(self._headings_deg)
        for run in layout.runs:
            a_m, b_m = (reaches_m[way] * (way.a in cameras) for way in (run, run.reversed))
            ends = (run.a in cameras) + (run.b in cameras)
            at_least = max(run in divided, _fewest(run, ends, run in layout.seconds))
            views = spacing.views(
                run, a_m, b_m, 2 if spacing.spare and run.a == run.b else at_least
            )
            stops[run] = [(view.at_m, view.place) for view in views]
            headings_deg.update((view.place, view.heading_deg) for view in views)
        layout = Layout(replace(layout.site, cameras=cameras), layout.runs).cut(stops, model)
        site = mended(layout, model, headings_deg, spare=spacing.spare)
        return Placed(site, len(site.cameras) - len(self._own))

    def _worth(self, run: PathRun) -> tuple[bool, bool, float]:
        """An edge that a junction's camera sees whole, with none at its far end, saves one."""
        is_lone = run.b not in self._own or run.b in self.junctions
        return is_lone, self._reaches_m[run] == run.length_m, self._reaches_m[run]

    def _best_start_m(self, ring: PathRun) -> float:
        """Where a first camera leaves the fewest others to be placed."""
        spacing = Spacing(self._model, self._obstacles)

        def count(start_m: float) -> int:
            run = ring.started_at(start_m)
            (a_m, b_m), _ = reaches_from(self._model, [run, run.reversed], self._obstacles)
            return spacing.counts(run, a_m, (b_m,))[0]

        tries = min(_RING_STARTS, _RING_WORK // (1 + count(0.0)))
        evenly_m = [ring.length_m * at / (tries + 1) for at in range(1, tries)]
        # Among obstacles, a corner is the likelier place.
        corners_m = ring.stations_m[1:-1][:: 1 + len(ring.line) // (tries + 1)][:tries]
        return min([0.0, *evenly_m, *(corners_m if self._obstacles else ())], key=count)

    def _require_few(self, apart_m: float) -> None:
        if self.layout.length_m > MAX_POINTS * apart_m:
            raise InputError(
                f"that takes more than {MAX_POINTS:,} cameras. Check --reach and --units."
            )


def _fewest(run: PathRun, ends: int, is_second: bool) -> int:
    """With cameras on so many of its ends. Every edge needs one, and a loop has three edges."""
    if run.a == run.b:
        return 1 if ends else 2
    return int(is_second and ends < 2)
