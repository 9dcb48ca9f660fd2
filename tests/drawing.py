"""Maps for tests."""

import io
import json
import math
import random
import zipfile
from xml.sax.saxutils import escape

import shapely

SHEET = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"


def geojson(lines=(), points=None, **members):
    shapes = [("LineString", [list(p) for p in line], {}) for line in lines]
    shapes += [("Point", list(xy), {"name": name}) for name, xy in (points or {}).items()]
    features = [
        {"type": "Feature", "properties": facts, "geometry": {"type": kind, "coordinates": xy}}
        for kind, xy, facts in shapes
    ]
    return {"type": "FeatureCollection", "features": features, **members}


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as pack:
        for name, content in files.items():
            pack.writestr(name, content)
    return data.getvalue()


def kmz(content):
    return zipped({"doc.kml": content})


def xlsx(sheets, prologue=""):
    """A workbook from {name: rows}."""

    def cell(column, line, value):
        text = f' t="inlineStr"><is><t>{escape(value)}</t></is>' if isinstance(value, str) else ""
        return f'<c r="{chr(65 + column)}{line}"{text or f"><v>{value}</v>"}</c>'

    files, tabs, links = {}, "", ""
    for at, (name, rows) in enumerate(sheets.items(), 1):
        cells = ("".join(cell(c, n, x) for c, x in enumerate(row)) for n, row in enumerate(rows, 1))
        lines = "".join(f'<row r="{n}">{each}</row>' for n, each in enumerate(cells, 1) if each)
        files[f"xl/s{at}.xml"] = f"{prologue}<worksheet><sheetData>{lines}</sheetData></worksheet>"
        tabs += f'<sheet name="{name}" sheetId="{at}" r:id="r{at}"/>'
        links += f'<Relationship Id="r{at}" Type="{SHEET}" Target="s{at}.xml"/>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    files["[Content_Types].xml"] = (
        f'<Types><Override PartName="/xl/s1.xml" ContentType="{kind}"/></Types>'
    )
    files["xl/workbook.xml"] = f"<workbook><sheets>{tabs}</sheets></workbook>"
    files["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
    return zipped(files)


def paths_of(site):
    return shapely.MultiLineString([site.line(edge.a, edge.b) for edge in site.edges])


def said(imported):
    """All the notes and warnings of an import."""
    return "\n".join(imported.report.notes + imported.report.warnings)


def feature(kind, coordinates, /, **tags):
    geometry = {"type": kind, "coordinates": json.loads(json.dumps(coordinates))}
    return {"type": "Feature", "properties": tags, "geometry": geometry}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def random_grounds(seed):
    """In metres: a winding fence, tracks across it, buildings anywhere, and a few cameras."""
    rng = random.Random(seed)
    size_m, turns = rng.choice([15, 50, 120]), sorted(rng.uniform(0, math.tau) for _ in range(14))

    def place():
        return rng.uniform(-size_m, size_m), rng.uniform(-size_m, size_m)

    radii = [size_m * rng.uniform(0.5, 1) for _ in turns]
    fence = [(r * math.cos(turn), r * math.sin(turn)) for r, turn in zip(radii, turns, strict=True)]
    features = [feature("Polygon", [fence], kind="path")]
    for _ in range(rng.choice([0, 0, 1, 2])):
        features.append(feature("LineString", [place() for _ in range(4)], kind="path"))
    for _ in range(rng.choice([1, 3, 8])):
        (x, y), wide_m = place(), rng.uniform(0.05, 0.3) * size_m
        features.append(feature("Polygon", [box(x, y, x + wide_m, y + wide_m / 2)], kind="hut"))
    for at in range(rng.choice([0, 2, 4])):
        (x, y), off_m = rng.choice(fence), rng.choice([0, 0.3, 3, 9])
        pole = x + rng.uniform(-off_m, off_m), y + rng.uniform(-off_m, off_m)
        tags = {"camera": f"own {at}", "range": rng.choice([15, 30, 60])}
        features.append(feature("Point", pole, **tags))
    return collection(*features)
