"""Layers of features as GDAL reads them, from a copy of the file and with one driver."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from watchline.io.errors import InputError
from watchline.maps.formats.geojson import Shapes, shapes_of
from watchline.maps.sketch import MAX_POSITIONS, Position, tags_of

MAX_SECONDS = 60
MAX_MEMORY_BYTES = 2**30
_STEM = "map"  # of the copy, and so of the layer in a format that has only one
_PROGRAM = str(Path(__file__).with_name("gdal_process.py"))


@dataclass(frozen=True)
class Driver:
    """`config` has GDAL's options, and `options` those of opening. `skipped` layers are unread."""

    name: str
    suffix: str
    config: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, str | None] = field(default_factory=dict)
    skipped: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layer:
    """`numbers` are the features' own. A table has no `shapes`; others have WKB in hex."""

    name: str
    crs: str | None
    fields: list[str]
    numbers: list[int]
    shapes: list[str | None] | None
    columns: list[list[Any]]

    def features(self, source: str) -> Iterator[tuple[str, dict[str, str], Shapes]]:
        """The place, the attributes and the drawing of each."""
        shapes = shapely.from_wkb(np.array(self.shapes or [], dtype=object), on_invalid="ignore")
        lines = _plain_lines(shapes)
        for at, (wkb, shape) in enumerate(zip(self.shapes or (), shapes, strict=True)):
            place = f"{source}: feature {at + 1}" + f" of {self.name!r:.70}" * (self.name != _STEM)
            if wkb and shape is None:
                raise InputError(f"{place}: its geometry is not whole. Mend or remove it.")
            tags = tags_of(zip(self.fields, (column[at] for column in self.columns), strict=True))
            if at in lines:
                yield place, tags, [("line", lines[at])]
            else:
                yield place, tags, shapes_of(mapping(shape), place) if shape else []


def _plain_lines(shapes: np.ndarray) -> dict[int, list[Position]]:
    """Most of a large map is such, and they are much quicker to take all at once."""
    numbers = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING)
    xy, owners = shapely.get_coordinates(shapes[numbers], return_index=True)
    lines: dict[int, list[Position]] = {}
    if (abs(xy) < 1e15).all():
        for at, (x, y) in zip(numbers[owners].tolist(), xy.tolist(), strict=True):
            lines.setdefault(at, []).append((x, y))
    return lines


def read_layers(
    driver: Driver, files: Mapping[str, bytes], source: str
) -> tuple[list[Layer], list[str]]:
    """The layers and GDAL's warnings. `files` are by suffix: the driver's, and any companions."""
    job = {
        "driver": driver.name,
        "config": dict(driver.config),
        "options": {**driver.options, "max_features": MAX_POSITIONS + 1},
        "skipped": driver.skipped,
        "memory": MAX_MEMORY_BYTES,
    }
    found: dict[str, Any]
    with tempfile.TemporaryDirectory() as folder:
        for suffix, content in files.items():
            Path(folder, _STEM + suffix).write_bytes(content)
        command = [sys.executable, "-P", _PROGRAM, _STEM + driver.suffix, json.dumps(job)]
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, timeout=MAX_SECONDS)
            found = {"error": _last_words(done)} if done.returncode else json.loads(done.stdout)
        except subprocess.TimeoutExpired:
            found = {"error": f"it takes more than {MAX_SECONDS} s"}
    if "error" in found:
        cause = found["error"].partition("; It might help")[0].rstrip(". ")
        raise InputError(
            f"{source}: cannot be read as {driver.name}: {cause!r:.300}. Is it whole? "
            "Export it again, with only the site in it."
        )
    layers = [Layer(**layer) for layer in found["layers"]]
    if any(len(layer.numbers) > MAX_POSITIONS for layer in layers):
        raise InputError(f"{source}: more than {MAX_POSITIONS:,} rows. Cut it down to one site.")
    return layers, [f"GDAL says: {warning!r:.200}" for warning in found["warnings"][:3]]


def _last_words(done: subprocess.CompletedProcess[bytes]) -> str:
    return done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "GDAL crashed"
