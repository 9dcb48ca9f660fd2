"""Tables of points and of edges, GMNS networks among them."""

from collections.abc import Sequence

from shapely.geometry import mapping

from watchline.io.errors import InputError
from watchline.io.tables import Column, Row, Table
from watchline.maps.formats.geojson import add_geometry
from watchline.maps.formats.links import Links, curve_of, shape_of
from watchline.maps.ground import METRES_PER_UNIT, SHORT_UNITS
from watchline.maps.sketch import CAMERA_KEYS, DEGREES, Mark, Position, Sketch, is_yes

_LENGTHS = (*METRES_PER_UNIT, "metres", "meters", "feet", "deg")
_ANGLES = ("deg", "degrees")
COLUMNS = {
    "name": Column("name", "label", "point name"),
    "x": Column("x", "x_coord", "east", "easting", units=_LENGTHS),
    "y": Column("y", "y_coord", "north", "northing", units=_LENGTHS),
    "longitude": Column("longitude", "lon", "lng", "long", units=_ANGLES),
    "latitude": Column("latitude", "lat", units=_ANGLES),
    "from": Column("from", "from_node_id", "source", "start", "from_node", "from_id", "u", "a"),
    "to": Column("to", "to_node_id", "target", "end", "to_node", "to_id", "v", "b"),
    "id": Column("id", "node_id", "node", "point", "point_id", "osmid"),
    "path": Column("path", "line", "fence", "route"),
    "wkt": Column("wkt", "geometry", "geom"),
    "camera": Column("camera", "is_camera", "has_camera"),
    "speed": Column("speed", units=("ms",)),
    "height": Column("height", units=("m",)),
    "reach": Column("reach", units=("m",)),
    "fov": Column("fov", units=_ANGLES),
    "turn_rate": Column("turn_rate", units=("degs",)),
    "heading": Column("heading", units=_ANGLES),
}


def read_tables(tables: Sequence[Table]) -> list[Sketch]:
    edge_tables = [table for table in tables if table.has("from", "to")]
    others = [table for table in tables if not table.has("from", "to")]
    point_tables = [table for table in others if _axes(table)]
    if not (edge_tables and point_tables):
        return [_alone(table) for table in tables]
    sketch = _sketch(point_tables[0])
    links = Links(sketch)
    for table in point_tables:
        own = _sketch(table)
        if (own.crs, own.metres_per_unit) != (sketch.crs, sketch.metres_per_unit):
            raise InputError(f"{table.source}: its units differ from those of {sketch.source}.")
        key = _key_column(table, edge_tables)
        for row in table.rows:
            links.add_node(row.text(key), _mark(table, row, by_default=False), row.place)
    for row in (row for table in edge_tables for row in table.rows):
        curve = curve_of(row.cells["wkt"], row.place) if "wkt" in row.cells else []
        links.add_link(row.text("from"), row.text("to"), curve, row.place)
    return [links.finish(), *(_alone(table) for table in others if not _axes(table))]


def _alone(table: Table) -> Sketch:
    """A table that refers to no other: paths point by point, cameras, or WKT."""
    sketch = _sketch(table)
    if _axes(table):
        paths: dict[str, list[Position]] = {}
        for row in table.rows:
            sketch.add_mark(mark := _mark(table, row, by_default="path" not in row.cells))
            if "path" in row.cells:
                paths.setdefault(row.cells["path"], []).append(mark.position)
        for line in paths.values():
            sketch.add_line(line)
    elif table.has("wkt"):
        for row in table.rows:
            geometry = mapping(shape_of(row.text("wkt"), row.place))
            add_geometry(sketch, geometry, {"properties": row.cells | row.numbers}, row.place)
    elif table.has("from", "to"):
        raise InputError(f"{table.source}: these are edges. Give their table of points as well.")
    else:
        raise InputError(
            f"{table.source}: the header needs the columns x and y, longitude and latitude, "
            f"from and to, or wkt. Those that were not understood: {table.unused[:8]!r:.200}."
        )
    return sketch


def _axes(table: Table) -> tuple[str, str] | None:
    return next(
        (axes for axes in (("longitude", "latitude"), ("x", "y")) if table.has(*axes)), None
    )


def _sketch(table: Table) -> Sketch:
    if _axes(table) == ("longitude", "latitude"):
        return Sketch(table.source, "degrees", DEGREES)
    units = {SHORT_UNITS.get(unit, unit) for key, unit in table.units.items() if key in ("x", "y")}
    if len(units) > 1:
        raise InputError(f"{table.source}: x and y have different units. Give both in one.")
    unit = next(iter(units), "")
    crs = DEGREES if unit == "deg" else None
    return Sketch(table.source, "metres", crs, METRES_PER_UNIT.get(unit))


def _key_column(table: Table, edge_tables: Sequence[Table]) -> str:
    """The column that the edges refer to."""
    used = {row.cells.get(end) for t in edge_tables for row in t.rows for end in ("from", "to")}
    if not (keys := [key for key in ("id", "name") if table.has(key)]):
        table.require("name")
    return max(keys, key=lambda key: len(used & {row.cells.get(key) for row in table.rows}))


def _mark(table: Table, row: Row, *, by_default: bool) -> Mark:
    x, y = (row.number(key) for key in _axes(table) or ())
    is_camera = (
        is_yes(row.cells.get("camera", ""), row.place) if table.has("camera") else by_default
    )
    settings = {key: row.numbers[key] for key in CAMERA_KEYS if key in row.numbers}
    name = row.cells.get("name") or row.cells.get("id", "")
    return Mark(name, (x, y), settings if is_camera else None)
