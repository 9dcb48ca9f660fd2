"""Camera schedules as installers keep them."""

import csv
import io
import zipfile

import pytest

from drawing import collection, feature, geojson, said, xlsx, zipped
from watchline.io.errors import InputError

FENCE = geojson([[(-70.5, -33.25), (-70.4975, -33.25)]])
ROWS = {
    "plain": [
        ["name", "lat", "lon", "height", "reach"],
        ["W", -33.25, -70.5, 6.096, 15],
        ["E", -33.25, -70.4975, 6.096, 15],
    ],
    "usual headers": [
        ["Camera schedule"],
        [],
        ["No.", "Camera ID", "GPS Latitude", "Long.", "Mounting height (ft)", "Range in m"],
        [1, "W", -33.25, -70.5, 20, 15],
        [2, "E", -33.25, -70.4975, 20, 15],
    ],
    "a row of units": [
        ["Name", "Lat", "Lon", "Height", "Range", "Effective range"],
        ["", "°", "°", "(ft)", "m", "m"],
        ["W", -33.25, -70.5, 20, 200, 15],
        ["E", -33.25, -70.4975, "19' 12\"", 15, "-"],
    ],
    "units and seconds": [
        ["Camera", "Latitude (WGS84)", "Longitude", "Pole height", "Max range [m]", "Speed"],
        ["W", "33°15'00\"S", "70°30'W", "20'", "15 m", " "],
        ["E", "S 33 15.0", "70° 29′ 51″ W", "6096 mm", "0.015km", "n/a"],
    ],
}


def as_csv(rows):
    csv.writer(out := io.StringIO()).writerows(rows)
    return out.getvalue()


def settings(found):
    return {name: (c.height, c.reach, c.speed) for name, c in found.site.cameras.items()}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("rows", ROWS.values(), ids=ROWS)
def test_variants_give_the_same_site(imported, rows, form):
    content = as_csv(rows) if form == "csv" else xlsx({"Notes": [["Rev. 2"]], "List": rows})
    found = imported({"f.json": FENCE, f"s.{form}": content}, defaults={"reach": 40})
    assert settings(found) == {"W": (6.096, 15, 1), "E": (6.096, 15, 1)}
    assert [(edge.a, edge.b) for edge in found.site.edges] == [("W", "E")]
    assert ("sheets that are not read" in said(found)) == (form == "xlsx")


def test_attributes_are_read_as_columns_are(imported):
    tags = {"Camera": "W", "Mount Height": "5 m", "RANGE_FT": 50, "speed": " ", "Owner": "us"}
    found = imported(
        {"f.json": FENCE, "c.json": collection(feature("Point", (-70.5, -33.25), **tags))}
    )
    assert settings(found) == {"W": (5, 15.24, 1)}
    assert "attributes of cameras that are not used: 'Owner'" in said(found)


def test_nothing_is_dropped_or_defaulted_without_a_word(imported):
    table = (
        "Camera,Lat,Lon,Range,Height,HFOV,Type\n"
        "W,-33.25,-70.5,TBD,412.6,60,PTZ\nE,-33.25,-70.4975,15,35,60,Fixed bullet\nspare,,,15,,,"
    )
    found = imported({"f.json": FENCE, "s.csv": table}, defaults={"reach": 40})
    assert settings(found) == {"W": (4, 40, 1), "E": (35, 15, 1)}
    warnings = "\n".join(found.report.warnings)
    assert "columns that are not used: 'HFOV', 'Type'" in said(found)
    assert "no reach of their own get the default: 'W'" in warnings
    assert "no position: 'spare'" in warnings
    assert "412.6 m looks like an elevation, not a height above the ground: 'W', 'E'" in warnings
    assert "count on them to pan and tilt: 'E'" in warnings


def test_a_schedule_with_no_rows_is_named(imported):
    assert "s.csv: there is nothing in it" in said(imported({"f.json": FENCE, "s.csv": "lat,lon"}))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("lat,lon,Range\n-33.25,-70.5,15-20", "line 2: Range: '15-20' is not a number"),
        ("lat,lon,Range (px)\n-33.25,-70.5,15", r"'Range \(px\)': that unit is not read"),
        ("lat,lon\n70°30'W,33°15'S", "line 2: longitude: .* is not in degrees E or W"),
        ("lat,lon\n-33.25,", "line 2: longitude is missing"),
        ("name,Position\nW,here", "needs the columns .* not understood: .'Position'"),
        ("lat,lon,floor\n-33.25,-70.5,1\n-33.25,-70.4975,2", "2 floors.*--cameras floor=1"),
    ],
)
def test_what_cannot_be_read_is_named(imported, table, cause):
    with pytest.raises(InputError, match=f"s.csv: .*{cause}"):
        imported({"f.json": FENCE, "s.csv": table})


def test_a_value_under_a_header_that_may_mean_something_else_is_only_warned_of(imported):
    table = "Camera,lat,lon,Bearing\nW,-33.25,-70.5,variable\nE,-33.25,-70.4975,North-west"
    found = imported({"f.json": FENCE, "s.csv": table})
    assert [camera.heading for camera in found.site.cameras.values()] == [None, 315]
    assert "line 2: Bearing: 'variable'" in said(found)


def test_a_column_that_joins_cameras_into_paths_is_warned_of(imported):
    table = "Camera,lat,lon,Fence\nW,-33.25,-70.5,north\nE,-33.2501,-70.4975,north"
    assert "joined into paths of their own" in said(imported({"f.json": FENCE, "s.csv": table}))


def test_what_a_workbook_shows_differently_from_its_values(imported):
    old = [["name", "lat", "lon"], ["old", -33.25, -70.499]]
    with zipfile.ZipFile(io.BytesIO(xlsx({"New": ROWS["plain"], "Old": old}))) as book:
        files = {name: book.read(name).decode() for name in book.namelist()}
    files["xl/s1.xml"] = files["xl/s1.xml"].replace('<row r="3"', '<row r="3" hidden="1"')
    files["xl/workbook.xml"] = files["xl/workbook.xml"].replace('"Old"', '"Old" state="hidden"')
    files["xl/styles.xml"] = '<styleSheet><numFmt formatCode="0&quot; ft&quot;"/></styleSheet>'
    found = imported({"f.json": FENCE, "s.xlsx": zipped(files)})
    assert list(found.site.cameras) == ["W"]
    assert all(words in said(found) for words in ("hidden: New (1), Old (1)", "formatted as feet"))
