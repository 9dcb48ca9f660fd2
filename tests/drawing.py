"""Maps for tests."""

import io
import zipfile


def geojson(lines=(), points=None, **members):
    shapes = [("LineString", [list(p) for p in line], {}) for line in lines]
    shapes += [("Point", list(xy), {"name": name}) for name, xy in (points or {}).items()]
    features = [
        {"type": "Feature", "properties": facts, "geometry": {"type": kind, "coordinates": xy}}
        for kind, xy, facts in shapes
    ]
    return {"type": "FeatureCollection", "features": features, **members}


def kmz(content):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", content)
    return data.getvalue()
