"""A picture of an import: what was taken from the map, what was left out, and the cameras."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from watchline.maps.drawing import Drawing
from watchline.maps.importer import Imported
from watchline.site import Site
from watchline.site.colours import PALETTE
from watchline.site.coverage import unreached
from watchline.web.ground import Ground
from watchline.web.plot import ALARM, INK, MUTED, draw_ground, draw_names, save

_LEFT_OUT = "#a3a199"


def plot_import(imported: Imported, path: Path) -> None:
    site = imported.site
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    axes, ground = figure.subplots(), Ground(site)
    title = f"{site.name}: {site.length_m:,.0f} m to watch, with {len(site.cameras):,} cameras"
    figure.suptitle(title, x=0.01, ha="left", weight="bold", parse_math=False)
    scale = min(1.0, max(0.3, 8 / math.sqrt(len(site.points))))
    draw_ground(axes, ground)
    axes.update_datalim(
        np.reshape(ground.frame, (2, 2)) + np.array([[-1], [1]]) * ground.size_m / 25
    )
    paths = [site.line(edge.a, edge.b) for edge in site.edges]
    _lines(axes, paths, "path to watch", colors=INK, lw=2 * scale, zorder=2)
    gaps = unreached(site)
    unseen = [site.stretch(x.edge.a, x.edge.b, x.from_m, x.from_m + x.length_m) for x in gaps]
    _lines(axes, unseen, "that no camera reaches", colors=ALARM, lw=3 * scale, zorder=2)
    if imported.drawing:
        _draw_map(axes, imported.drawing, ground, scale)
    poles = set(imported.own)
    own = [name for name in site.cameras if site.pole(name) in poles]
    added = [name for name in site.cameras if site.pole(name) not in poles]
    _draw_cameras(axes, site, own, "your camera", "o", PALETTE[0], scale)
    _draw_cameras(axes, site, added, "added camera", "D", PALETTE[1], scale)
    draw_names(axes, site, ground)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower left", ncols=4, frameon=False)
    save(figure, path)


def _draw_map(axes: Axes, drawing: Drawing, ground: Ground, scale: float) -> None:
    """What is left out widens the picture only a little."""
    choice = drawing.choice
    drawn = [part for path in choice.paths for part in drawing.parts[path] if len(part) > 1]
    _lines(axes, drawn, "path as drawn", colors=PALETTE[2], lw=5 * scale, alpha=0.35, zorder=1)
    taken = choice.taken
    parts = [part for each, its in drawing.parts.items() if each not in taken for part in its]
    lines = [part for part in parts if len(part) > 1]
    _lines(axes, lines, "line left out", colors=_LEFT_OUT, lw=1.2 * scale, ls="--", zorder=1)
    axes.update_datalim(ground.nearby(np.concatenate([*parts, drawn[0]])))
    if points := [part[0] for part in parts if len(part) == 1]:
        xs, ys = np.transpose(points)
        marks = Line2D(xs, ys, linestyle="", marker="x", markersize=7 * scale, color=MUTED)
        axes.add_artist(marks).set(label="point left out", markeredgewidth=scale, zorder=4)


def _draw_cameras(
    axes: Axes, site: Site, names: list[str], label: str, marker: str, colour: str, scale: float
) -> None:
    if names:
        ties = [(site.pole(name), site.points[name]) for name in names]
        axes.add_collection(LineCollection(ties, colors=colour, lw=scale))
        xs, ys = zip(*map(site.pole, names), strict=True)
        label = f"{label} ({len(names):,})"
        axes.plot(xs, ys, marker, color=colour, mew=0, ms=9 * scale, zorder=5, label=label)


def _lines(axes: Axes, lines: Sequence[Any], label: str, **style: Any) -> None:
    if lines:
        axes.add_collection(LineCollection(lines, label=label, **style), autolim=False)
