"""Tables of points and of edges: camera schedules, lists of corners, WKT, and GMNS networks."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from shapely.geometry import mapping

from watchline.io.errors import InputError
from watchline.io.tables import Column, Record, Row, Table, match, sheet_table
from watchline.io.wording import quoted
from watchline.maps import attributes
from watchline.maps.formats.geojson import add_shapes, shapes_of
from watchline.maps.formats.links import Links, curve_of, shape_of
from watchline.maps.ground import METRES_PER_UNIT, SHORT_UNITS
from watchline.maps.sketch import DEGREES, Feature, Position, Sketch, tags_of

_LENGTHS = (*METRES_PER_UNIT, "metres", "meters", "feet", "deg")
_ANGLES = ("deg", "degrees", "dd", "dms", "decimal", "decimaldegrees", "wgs84")
_LONGITUDES = ("longitude", "lon", "lng", "long", "gps longitude", "gps lon", "gps long")
COLUMNS = {
    "name": attributes.COLUMNS["name"],
    "x": Column("x", "x_coord", "east", "easting", "point_x", units=_LENGTHS),
    "y": Column("y", "y_coord", "north", "northing", "point_y", units=_LENGTHS),
    "longitude": Column(*_LONGITUDES, units=(*_ANGLES, "e", "dege"), hemispheres="EW"),
    "latitude": Column(
        "latitude",
        "lat",
        "gps latitude",
        "gps lat",
        units=(*_ANGLES, "n", "degn"),
        hemispheres="NS",
    ),
    "from": Column("from", "from_node_id", "source", "start", "from_node", "from_id", "u", "a"),
    "to": Column("to", "to_node_id", "target", "end", "to_node", "to_id", "v", "b"),
    "id": attributes.COLUMNS["id"],
    "path": Column("path", "line", "fence", "route"),
    "wkt": Column("wkt", "geometry", "geom"),
    "geometry_id": Column("geometry_id"),
    "camera": attributes.COLUMNS["camera"],
}
_AXES = (("longitude", "latitude"), ("x", "y"))
_NEEDED = "x and y, longitude and latitude, from and to, or wkt"


@dataclass(frozen=True)
class Sheet:
    """A table, the file that it is in, and its name there if that is a workbook."""

    table: Table
    source: str
    layers: tuple[str, ...] = ()
    hidden_lines: Container[int] = ()

    def feature(self, row: Row) -> Feature:
        """With no shape yet. A blank in a `camera` column says no."""
        table = self.table
        tags = tags_of(zip(table.header, row.record, strict=False))
        for key in ("x", "y", "longitude", "latitude", "wkt"):
            tags.pop(table.headers.get(key, ""), None)
        if table.has("camera"):
            tags.setdefault(table.headers["camera"], "-")
        is_hidden = row.line in self.hidden_lines
        return Feature(row.place, attributes.name_in(tags), tags, self.layers, is_hidden)

    def other_columns(self, *used: str) -> list[str]:
        headers = {self.table.headers.get(key) for key in used}
        return [header for header in self.table.header if header and header not in headers]


def sheets_of(
    sheets: Mapping[str, list[Record]], hidden_lines: Mapping[str, Container[int]], source: str
) -> Iterator[Sheet | Sketch]:
    """A sheet with no positions is passed over, unless all are so."""
    useful = [name for name, records in sheets.items() if any(map(_is_header, records))]
    if not sheets:
        raise InputError(f"{source}: the workbook is empty. Is it the right one?")
    for name in useful or list(sheets)[:1]:
        table = sheet_table(sheets[name], f"{source}: sheet {name!r:.40}", COLUMNS)
        yield Sheet(table, source, (name,), hidden_lines.get(name, ()))
    if rest := [name for name in sheets if name not in useful]:
        note = f"sheets that are not read, as they have no columns {_NEEDED}: {quoted(rest)}."
        yield Sketch(source, "nothing", notes=[note])


def _is_header(record: Record) -> bool:
    keys = match(record[1], COLUMNS).keys()
    return any(keys >= {*needed} for needed in (*_AXES, ("from", "to"), ("wkt",)))


def read_tables(sheets: Sequence[Sheet]) -> list[Sketch]:
    edges = [sheet for sheet in sheets if sheet.table.has("from", "to")]
    others = [sheet for sheet in sheets if not sheet.table.has("from", "to")]
    points = [sheet for sheet in others if _axes(sheet.table)]
    if not (edges and points):
        return [_alone(sheet) for sheet in sheets]
    others = [sheet for sheet in others if not _axes(sheet.table)]
    curves = [sheet for sheet in others if sheet.table.has("geometry_id", "wkt")]
    return [*_network(points, edges, curves), *(_alone(x) for x in others if x not in curves)]


def _network(points: list[Sheet], edges: list[Sheet], curves: list[Sheet]) -> Iterator[Sketch]:
    """A sketch for each table, all in the units of the points."""
    links, first = Links(), _sketch(points[0])
    for sheet in points:
        sketch = _sketch(sheet)
        if (sketch.crs, sketch.metres_per_unit) != (first.crs, first.metres_per_unit):
            raise InputError(
                f"{sheet.table.source}: its units differ from those of {first.source}."
            )
        key = _key_column(sheet.table, [each.table for each in edges])
        for row in sheet.table.rows:
            node = replace(sheet.feature(row), parts=[[_position(sheet.table, row)]])
            links.add_node(sketch, row.text(key), node)
        yield sketch
    shapes = {row.text("geometry_id"): row for sheet in curves for row in sheet.table.rows}
    unused = dict(shapes)
    for sheet in edges:
        other_columns = sheet.other_columns("from", "to", "wkt", "geometry_id")
        sketch, lost = replace(_sketch(points[0]), source=sheet.source), []
        sketch.other_columns = other_columns
        for row in sheet.table.rows:
            unused.pop(key := row.cells.get("geometry_id", ""), None)
            drawn = row if "wkt" in row.cells else shapes.get(key)
            lost += [key] * bool(key and not drawn)
            curve = curve_of(drawn.text("wkt"), drawn.place) if drawn else []
            links.add_link(sketch, row.text("from"), row.text("to"), curve, sheet.feature(row))
        if lost:
            sketch.warnings.append(
                f"links are taken as straight, as no table has their geometry_id: {quoted(lost)}. "
                "Give the table of geometry as well."
            )
        links.finish(sketch)
        yield sketch
    if unused:
        note = f"geometry that no link refers to is left out: {quoted(list(unused))}."
        yield Sketch(curves[0].source, "nothing", notes=[note])


def _alone(sheet: Sheet) -> Sketch:
    """A table that refers to no other: paths point by point, cameras, or WKT."""
    table, axes = sheet.table, _axes(sheet.table)
    if not axes and not table.has("wkt"):
        if table.has("from", "to"):
            raise InputError(f"{table.source}: these are edges. Give their table of points too.")
        raise InputError(
            f"{table.source}: the header needs the columns {_NEEDED}. Those that were not "
            f"understood: {sheet.other_columns(*table.headers)[:8]!r:.200}."
        )
    sketch, paths = _sketch(sheet), dict[str, list[tuple[str, Feature]]]()
    if table.has("wkt"):
        sketch.other_columns = sheet.other_columns(*axes or (), "wkt", "path")
    for row in table.rows:
        like, text = sheet.feature(row), row.cells.get("wkt", "")
        has_position = "path" in row.cells or not row.cells.keys().isdisjoint(axes or ())
        # A line's row may give its centre too.
        if not axes or not has_position or (text and not text.upper().startswith("POINT")):
            shape = shape_of(text, row.place) if text else None
            add_shapes(sketch, shapes_of(mapping(shape), row.place) if shape else [], like)
            continue
        sketch.add(
            point := replace(like, parts=[[_position(table, row)]], is_node="path" in row.cells)
        )
        if name := row.cells.get("path"):
            paths.setdefault(" ".join(name.casefold().split()), []).append((name, point))
    for rows in paths.values():
        _add_path(sketch, list(dict.fromkeys(name for name, _ in rows)), [p for _, p in rows])
    return sketch


def _add_path(sketch: Sketch, spellings: list[str], points: list[Feature]) -> None:
    """It has the attributes that all of its points share."""
    if len(spellings) > 1:
        sketch.notes.append(f"{quoted(spellings)} are taken as the name of one path.")
    first, line = points[0], [point.parts[0][0] for point in points]
    tags = {k: v for k, v in first.tags.items() if all(p.tags.get(k) == v for p in points)}
    tags |= {key: value for key, value in first.tags.items() if value == spellings[0]}
    tags |= attributes.floors_among([point.tags for point in points])
    like = Feature(first.place, spellings[0], tags, first.layers, all(p.is_hidden for p in points))
    sketch.add(replace(like, shape="line", parts=[line]))


def _axes(table: Table) -> tuple[str, str] | None:
    return next((axes for axes in _AXES if table.has(*axes)), None)


def _position(table: Table, row: Row) -> Position:
    x, y = map(row.number, _axes(table) or ())
    return x, y


def _sketch(sheet: Sheet) -> Sketch:
    table, axes = sheet.table, _axes(sheet.table)
    others = sheet.other_columns(*axes or (), "path", "id", "name")
    sketch = Sketch(sheet.source, "metres", notation=table.notation, other_columns=others)
    if axes == _AXES[0]:
        return replace(sketch, crs=DEGREES)
    if not axes:
        return replace(sketch, usual_units="either")
    units = {SHORT_UNITS.get(unit, unit) for key, unit in table.units.items() if key in axes}
    if len(units) > 1:
        raise InputError(f"{table.source}: x and y have different units. Give both in one.")
    unit = next(iter(units), "")
    crs = DEGREES if unit == "deg" else None
    return replace(sketch, crs=crs, metres_per_unit=METRES_PER_UNIT.get(unit))


def _key_column(table: Table, edge_tables: Iterable[Table]) -> str:
    """The column that the edges refer to."""
    used = {row.cells.get(end) for t in edge_tables for row in t.rows for end in ("from", "to")}
    if not (keys := [key for key in ("id", "name") if table.has(key)]):
        table.require("name")
    return max(keys, key=lambda key: len(used & {row.cells.get(key) for row in table.rows}))
