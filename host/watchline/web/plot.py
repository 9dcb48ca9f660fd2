"""A picture of a plan: who holds what, the worst case, and the tracks over one period."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from watchline.io.errors import InputError
from watchline.io.files import file_errors
from watchline.io.wording import quantity
from watchline.planning.result import Plan
from watchline.site import Site
from watchline.site.colours import PALETTE, owner_colours
from watchline.verifier.route import on_the_ground

FORMATS = ("png", "svg", "pdf")

_INK, _MUTED, _ALARM = "#1a1a19", "#6b6a66", "#d0021b"
_MOST_LABELS, _MOST_TRACKS = 70, 24


def check_format(path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")


def plot_plan(site: Site, plan: Plan, path: Path) -> None:
    colours = {name: PALETTE[colour] for name, colour in owner_colours(site).items()}
    figure = Figure(figsize=(13, 6.5), layout="constrained")
    ground, tracks = figure.subplots(1, 2, width_ratios=(3, 2))
    moving = quantity(plan.dynamic_s, "s", "no promise")
    figure.suptitle(
        f"{site.name}, {plan.trajectory}. Standing intruder: {plan.static_s:.2f} s. "
        f"Moving intruder: {moving}.",
        x=0.01,
        ha="left",
        weight="bold",
        parse_math=False,
    )
    _draw_site(ground, site, plan, colours)
    _draw_witness(ground, site, plan)
    _draw_tracks(tracks, site, plan, colours)
    for axes in (ground, tracks):
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower left", ncols=4, frameon=False)
    with file_errors(path, "written"):
        figure.savefig(path, dpi=130)


def _draw_site(axes: Axes, site: Site, plan: Plan, colours: dict[str, str]) -> None:
    scale = min(1.0, max(0.1, 8 / math.sqrt(len(site.cameras))))
    held = [(n, to, m) for n, holds in plan.holds_m.items() for to, m in holds.items() if m]
    lines = [(site.points[name], site.place(name, to, m)) for name, to, m in held]
    axes.add_collection(LineCollection(lines, colors=[colours[h[0]] for h in held], lw=4 * scale))
    xs, ys = zip(*(site.points[name] for name in colours), strict=True)
    axes.scatter(xs, ys, 70 * scale**2, list(colours.values()), edgecolors="white", zorder=3)
    if 0 < len(plan.critical) < len(colours):
        xs, ys = zip(*(site.points[name] for name in plan.critical), strict=True)
        label = "sets the worst case"
        axes.scatter(xs, ys, 150 * scale**2, "none", edgecolors=_INK, zorder=3, label=label)
    for name, place in site.points.items() if len(site.points) <= _MOST_LABELS else ():
        colour = _INK if name in colours else _MUTED
        offset = {"xytext": (6, 6), "textcoords": "offset points"}
        axes.annotate(name[:24], place, size=8, color=colour, parse_math=False, **offset)  # type: ignore[arg-type]
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.07)


def _draw_witness(axes: Axes, site: Site, plan: Plan) -> None:
    if spot := plan.verdict.worst_spot:
        x, y = site.place(spot.a, spot.b, spot.distance_m)
        axes.plot(x, y, "x", color=_ALARM, ms=11, mew=2.5, zorder=5, label="longest wait")
    if route := list(on_the_ground(site, plan.verdict.escape)):
        _, xs, ys = zip(*route, strict=True)
        label = "route of the intruder who " + (
            "lasts longest" if plan.dynamic_s < math.inf else "escapes"
        )
        axes.plot(xs, ys, ":", color=_INK, lw=1.8, zorder=4, label=label)


def _draw_tracks(axes: Axes, site: Site, plan: Plan, colours: dict[str, str]) -> None:
    """Each view's distance from its camera, up on its first edge and down on the others."""
    chosen = set(list(dict.fromkeys([*plan.critical, *site.cameras]))[:_MOST_TRACKS])
    names = [name for name in site.cameras if name in chosen]
    most_m = max(m for name in names for _, _, m in plan.tracks[name].waypoints) or 1.0
    for row, name in enumerate(names):
        points = plan.tracks[name].waypoints
        first = next((to for _, to, m in points if m), None)
        heights = [(m if to == first else -m) / most_m * 0.47 - row for _, to, m in points]
        times_s = [t_s for t_s, _, _ in points]
        axes.fill_between(times_s, -row, heights, color=colours[name], alpha=0.25, lw=0)
        axes.plot(times_s, heights, color=colours[name], lw=1.5)
    axes.set_yticks(range(0, -len(names), -1), [name[:24] for name in names], parse_math=False)
    some = f" ({len(names)} of {len(site.cameras)} cameras)" if len(names) < len(colours) else ""
    axes.set_title(f"Distance of each view from its camera{some}", size=10, loc="left")
    axes.set(xlabel="time in the period (s)", xlim=(0, None))
