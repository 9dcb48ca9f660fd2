"""A picture of a plan: who holds and sees what, the worst case, and the tracks over one period."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

from watchline.io.errors import InputError
from watchline.io.files import file_errors
from watchline.io.wording import quantity
from watchline.planning.result import Plan
from watchline.site import Site, mount_of
from watchline.site.camera import Position
from watchline.site.colours import PALETTE, owner_colours
from watchline.site.track import Track
from watchline.verifier.route import on_the_ground
from watchline.web.ground import Ground

FORMATS = ("png", "svg", "pdf")

INK, MUTED, ALARM = "#1a1a19", "#6b6a66", "#d0021b"
_ROOF, _WALL = "#e4e2dc", "#a3a199"
_MOST_LABELS, _MOST_TRACKS = 70, 24
_MOMENTS = 48
_LETTER = 1 / 90  # of the site's size: about the width of a letter in an obstacle's name

_Aim = tuple[str, float]  # toward, distance_m


def check_format(path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")


def plot_plan(site: Site, plan: Plan, path: Path) -> None:
    colours = {name: PALETTE[colour] for name, colour in owner_colours(site).items()}
    figure = Figure(figsize=(13, 6.5), layout="constrained")
    plan_view, tracks = figure.subplots(1, 2, width_ratios=(3, 2))
    moving = quantity(plan.dynamic_s, "s", "no promise")
    figure.suptitle(
        f"{site.name}, {plan.trajectory}. Standing intruder: {plan.static_s:.2f} s. "
        f"Moving intruder: {moving}.",
        x=0.01,
        ha="left",
        weight="bold",
        parse_math=False,
    )
    ground = Ground(site)
    aimed = {name: mount_of(site, name).aimed(plan.tracks[name]) for name in site.cameras}
    moment_s = _widest_moment_s(aimed)
    draw_ground(plan_view, ground)
    aims = {name: _aim_at(track, moment_s) for name, track in aimed.items()}
    footprints = _draw_footprints(plan_view, site, ground, aims, colours)
    footprints.set_label(f"in a camera's picture at {moment_s:.1f} s")
    _draw_site(plan_view, site, plan, colours)
    draw_names(plan_view, site, ground)
    _draw_witness(plan_view, site, plan)
    _draw_tracks(tracks, aimed, plan, colours)
    tracks.axvline(moment_s, color=MUTED, lw=0.8, ls="--")
    for axes in (plan_view, tracks):
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower left", ncols=5, frameon=False)
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    with file_errors(path, "written"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        figure.savefig(path, dpi=130)


def _widest_moment_s(aimed: Mapping[str, Track]) -> float:
    """When the views are furthest out, and so their footprints are largest."""
    period_s = max(track.period_s for track in aimed.values())
    times_s = np.linspace(0, period_s, _MOMENTS, endpoint=False)
    totals_m = np.zeros(_MOMENTS)
    for track in aimed.values():
        knots_s, _, distances_m = zip(*track.waypoints, strict=True)
        totals_m += np.interp(times_s % track.period_s, knots_s, distances_m)
    return float(times_s[totals_m.argmax()])


def _aim_at(track: Track, t_s: float) -> _Aim:
    knots_s, towards, distances_m = zip(*track.waypoints, strict=True)
    t_s %= track.period_s
    return towards[np.searchsorted(knots_s, t_s)], float(np.interp(t_s, knots_s, distances_m))


def draw_ground(axes: Axes, ground: Ground) -> None:
    """The frame and the obstacles. Those that run out of the frame do not widen it."""
    axes.update_datalim(np.reshape(ground.frame, (2, 2)))
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.06)
    if not (obstacles := ground.obstacles()):
        return
    outlines = [outline for _, _, outline in obstacles]
    shapes = PolyCollection(outlines, fc=_ROOF, ec=_WALL, lw=0.6, label="obstacle")
    axes.add_collection(shapes, autolim=False)
    letter_m = _LETTER * ground.size_m
    for name, (x, y), outline in obstacles if len(obstacles) <= _MOST_LABELS else ():
        width_m, height_m = np.ptp(outline, axis=0)
        fits = width_m > letter_m * len(name) and height_m > 2 * letter_m
        mark, away = ((x, y), (0, 0)) if fits else ((x, outline[:, 1].min() + letter_m), (0, -1))
        _draw_name(axes, name, mark, away, MUTED).set(style="italic", size=7)


def _draw_footprints(
    axes: Axes, site: Site, ground: Ground, aims: Mapping[str, _Aim], colours: dict[str, str]
) -> Artist:
    outlines = [(name, each) for name, aim in aims.items() for each in ground.footprint(name, *aim)]
    fills = [colours[name] for name, _ in outlines]
    shapes = PolyCollection([each for _, each in outlines], color=fills, alpha=0.22, lw=0.6)
    axes.add_collection(shapes, autolim=False)
    for _, outline in outlines:
        axes.update_datalim(ground.nearby(outline))
    sights = [(site.pole(name), site.place(name, *aim)) for name, aim in aims.items()]
    axes.add_collection(LineCollection(sights, colors=[colours[n] for n in aims], lw=0.7, ls="--"))
    return shapes


def _draw_site(axes: Axes, site: Site, plan: Plan, colours: dict[str, str]) -> None:
    scale = min(1.0, max(0.1, 8 / math.sqrt(len(site.cameras))))
    held = [(n, to, m) for n, holds in plan.holds_m.items() for to, m in holds.items() if m]
    lines = [site.stretch(name, to, 0.0, m) for name, to, m in held]
    axes.add_collection(LineCollection(lines, colors=[colours[h[0]] for h in held], lw=3.5 * scale))
    ties = [(site.pole(name), site.points[name]) for name in colours]
    axes.add_collection(LineCollection(ties, colors=list(colours.values()), lw=scale))
    xs, ys = zip(*map(site.pole, colours), strict=True)
    style = {"edgecolors": "white", "linewidths": scale, "zorder": 3}
    axes.scatter(xs, ys, 70 * scale**2, list(colours.values()), **style)  # type: ignore[arg-type]
    if 0 < len(plan.critical) < len(colours):
        xs, ys = zip(*map(site.pole, plan.critical), strict=True)
        label = "sets the worst case"
        axes.scatter(xs, ys, 150 * scale**2, "none", edgecolors=INK, zorder=3, label=label)


def draw_names(axes: Axes, site: Site, ground: Ground) -> None:
    """Each is on the far side of its mark from its edges, and from obstacles close by."""
    if len(site.points) > _MOST_LABELS:
        return
    for name, place in site.points.items():
        mark = site.pole(name) if name in site.cameras else place
        others = [site.line(name, toward)[1] for toward in site.edges_at[name]]
        shapes = ground.obstacles_near(mark, 6 * _LETTER * ground.size_m)
        others += (shape.centroid.coords[0] for shape in shapes)
        _draw_name(axes, name, mark, _away(mark, others), INK if name in site.cameras else MUTED)


def _away(mark: Position, others: list[Position]) -> tuple[int, int]:
    """The one of the eight directions that is furthest from those of some other places."""
    taken = [math.atan2(y - mark[1], x - mark[0]) for x, y in others]
    turns = (eighth * math.tau / 8 for eighth in range(8))
    turn = min(turns, key=lambda turn: max((math.cos(turn - each) for each in taken), default=0))
    return round(math.cos(turn)), round(math.sin(turn))


def _draw_name(axes: Axes, name: str, mark: Position, away: tuple[int, int], colour: str) -> Text:
    east, north = away
    gap = 8 / (math.hypot(east, north) or 1)
    text = axes.annotate(name[:24], mark, (gap * east, gap * north), textcoords="offset points")
    sides = {"ha": ("center", "left", "right")[east], "va": ("center", "bottom", "top")[north]}
    text.set(size=8, color=colour, parse_math=False, zorder=6, **sides)
    return text


def _draw_witness(axes: Axes, site: Site, plan: Plan) -> None:
    if spot := plan.verdict.worst_spot:
        x, y = site.place(spot.a, spot.b, spot.distance_m)
        axes.plot(x, y, "x", color=ALARM, ms=11, mew=2.5, zorder=5, label="longest wait")
    if route := list(on_the_ground(site, plan.verdict.escape)):
        _, xs, ys = zip(*route, strict=True)
        label = "route of the intruder who " + (
            "lasts longest" if plan.dynamic_s < math.inf else "escapes"
        )
        axes.plot(xs, ys, ":", color=INK, lw=1.8, zorder=4, label=label)


def _draw_tracks(
    axes: Axes, aimed: Mapping[str, Track], plan: Plan, colours: dict[str, str]
) -> None:
    """Each aim's distance from its camera's point, up on its first edge and down on the others."""
    chosen = set(list(dict.fromkeys([*plan.critical, *aimed]))[:_MOST_TRACKS])
    names = [name for name in aimed if name in chosen]
    most_m = max(m for name in names for _, _, m in aimed[name].waypoints) or 1.0
    for row, name in enumerate(names):
        points = aimed[name].waypoints
        first = next((to for _, to, m in points if m), None)
        heights = [(m if to == first else -m) / most_m * 0.47 - row for _, to, m in points]
        times_s = [t_s for t_s, _, _ in points]
        axes.fill_between(times_s, -row, heights, color=colours[name], alpha=0.25, lw=0)
        axes.plot(times_s, heights, color=colours[name], lw=1.5)
    axes.set_yticks(range(0, -len(names), -1), [name[:24] for name in names], parse_math=False)
    some = f" ({len(names)} of {len(aimed)} cameras)" if len(names) < len(colours) else ""
    axes.set_title(f"How far along the path each camera aims{some}", size=10, loc="left")
    axes.set(xlabel="time in the period (s)", xlim=(0, None))
