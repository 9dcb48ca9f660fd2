"""Which features become paths, cameras and obstacles, and what is said of the rest."""

import pytest

from drawing import box, collection, feature, said
from watchline.io.errors import InputError
from watchline.maps.choice.roles import sources_of
from watchline.maps.choice.selectors import inventory, matching
from watchline.maps.formats import read_maps

FENCE = feature("LineString", box(0, 0, 90, 40), barrier="fence")
STORE = feature("Polygon", [box(20, 10, 40, 30)], building="store")


def point(x, name, **tags):
    return feature("Point", (x, 0), name=name, **tags)


def placemark(name, east, more="", shape="<Point><coordinates>{},0</coordinates></Point>"):
    return f"<Placemark><name>{name}</name>{more}{shape.format(east / 1e4)}</Placemark>"


def line(name, east, more=""):
    shape = "<LineString><coordinates>0,0 {},0</coordinates></LineString>"
    return placemark(name, east, more, shape)


def folder(name, *items):
    return f"<Folder><name>{name}</name>{''.join(items)}</Folder>"


OFF = "<visibility>0</visibility>"
KML = folder(
    "Camera plan",
    folder("Fence", line("new", 9), line("old", -9, OFF)),
    folder("CCTV", folder("North", placemark("one", 1)), placemark("gone", 2, OFF)),
    folder("Spare", OFF, placemark("two", 3)),
    folder("Gates", placemark("gate", 4)),
)


@pytest.mark.parametrize(
    "mark",
    [{"camera": True}, {"Camera": "dome"}, {"Camera ID": 7}, {"man_made": "surveillance"}]
    + [{"Layer": layer} for layer in ("E-CAM-EXT", "Kameras")],
    ids=str,
)
def test_where_some_points_are_marked_only_those_are_cameras(in_metres, mark):
    guard = point(60, "post", man_made="surveillance", **{"surveillance:type": "guard"})
    others = point(20, "café", amenity="cafe"), point(40, "b", Camera=None), guard
    found = in_metres(collection(FENCE, point(0, "a", **mark), *others))
    assert list(found.site.cameras) == ["a"]
    assert "amenity=cafe (1)" in said(found)
    assert "nothing marks" not in said(found)


def test_unmarked_points_near_a_path_are_taken_with_a_warning_that_names_them(in_metres):
    far = feature("Point", (9, 9), name="far")
    drawn = collection(FENCE, point(0, "kiosk"), point(9, "post", camera=False), far)
    found = in_metres(drawn)
    assert list(found.site.cameras) == ["kiosk"]
    assert any("your cameras: 'kiosk'. " in warning for warning in found.report.warnings)
    assert all(name in said(found) for name in ("'post'", "'far'"))
    assert not in_metres(drawn, cameras=["none"]).site.cameras


def test_a_blank_in_a_camera_column_says_no(imported):
    table = 'wkt,name,camera\n"LINESTRING (0 0, 9 0)",f,\nPOINT (0 0),a,no\nPOINT (9 0),b,'
    assert not imported({"a.csv": table}).site.cameras
    with pytest.raises(InputError, match="line 4: camera: 'maybe' is neither yes nor no"):
        imported({"a.csv": table + "maybe"})


def test_folders_mark_cameras_and_hidden_things_are_left_out(imported):
    found = imported({"a.kml": KML})
    assert (list(found.site.cameras), round(found.site.length_m)) == (["one"], 100)
    assert found.report.taken == ["paths: Fence (1)", "cameras: North (1)"]
    assert "hidden: Fence (1), CCTV (1), Spare (1), with 'old', 'gone', 'two'" in said(found)


@pytest.mark.parametrize(
    ("selectors", "names"),
    [
        (["gates"], {"gate"}),
        (["CCTV", "Gates"], {"one", "gate"}),
        (["Spare"], {"two"}),
        (["name=gone"], {"gone"}),
        (["a.kml"], {"one", "gate"}),
        (["a,North"], {"one"}),
    ],
)
def test_selectors_pick_cameras(imported, selectors, names):
    assert set(imported({"a.kml": KML}, cameras=selectors).site.cameras) == names


@pytest.mark.parametrize(
    ("choice", "cause"),
    [({"cameras": ["Gatse"]}, "Did you mean 'Gates'"), ({"paths": ["CCTV"]}, "picks only points")],
)
def test_a_selector_that_picks_nothing_is_an_error(imported, choice, cause):
    with pytest.raises(InputError, match=cause):
        imported({"a.kml": KML}, **choice)


def test_a_label_is_no_camera(imported):
    parts = "<Point><coordinates>{},0</coordinates></Point><LinearRing><coordinates>"
    shape = f"<MultiGeometry>{parts}0,0 1e-3,0 1e-3,1e-3</coordinates></LinearRing></MultiGeometry>"
    kml = folder("", placemark("yard", 1, "", shape), folder("Labels", placemark("word", 2)))
    found = imported({"a.kml": kml})
    assert not found.site.cameras
    assert "left out as labels" in said(found)


def test_lines_of_several_kinds_are_warned_of_until_the_user_chooses(in_metres):
    drawn = collection(FENCE, STORE, feature("LineString", [(0, 50), (30, 50)], power="line"))
    assert in_metres(drawn).site.length_m == 370
    assert "several kinds" in said(in_metres(drawn))
    chosen = in_metres(drawn, paths=["barrier=fence"], obstacles=["building=*"])
    assert (chosen.site.length_m, len(chosen.site.obstacles)) == (260, 1)
    assert "not chosen as paths: power=line (1)" in said(chosen)
    assert "several kinds" not in said(chosen)
    assert in_metres(drawn, paths=["a.json"], obstacles=["building"]).site.length_m == 290


def test_what_is_left_out_may_be_anywhere(imported):
    far = placemark("head office", 900_000, OFF)
    assert imported({"a.kml": folder("", far, line("fence", 9))}).site.origin.longitude < 0.001


FLOORS = {
    "tags": {
        "a.json": collection(
            feature("LineString", [(0, 0), (9e-4, 0)], level=0),
            feature("LineString", [(0, 0), (0, 9e-4)], level=1),
            point(0, "below", level=0),
        )
    },
    "folders": {
        "a.kml": folder(
            "",
            folder("Level 0", line("a", 9), placemark("below", 0)),
            folder("Level 1", line("b", 9)),
        )
    },
    "nodes": {
        "p.csv": "name,x,y,level,camera\nbelow,0,0,0,x\nb,0,99,0\nc,0,0,1\nd,100,0,1",
        "e.csv": "from,to\nbelow,b\nc,d",
    },
}


@pytest.mark.parametrize("files", FLOORS.values(), ids=FLOORS)
def test_floors_are_never_merged_unasked(imported, files):
    both = ["Level 0", "Level 1"] if "a.kml" in files else ["level=0", "level=1"]
    with pytest.raises(InputError, match=f"2 floors.*--paths '?{both[0]}"):
        imported(files)
    upstairs = imported(files, paths=both[1:])
    assert (round(upstairs.site.length_m), upstairs.site.cameras) == (100, {})
    assert "on another floor" in said(upstairs)
    assert "floors are merged" in said(imported(files, paths=both))


def test_a_path_of_one_point_is_named(imported):
    found = imported({"a.csv": "path,x,y\nouter,0,0\nouter,9,0\noutre,9,9\nouter,0,9"})
    assert "paths of one point, where nothing is watched: 'outre'" in said(found)
    assert "a.csv: line 4" in said(found)


def test_each_entry_of_the_list_picks_as_many_as_it_says(tmp_path):
    (path := tmp_path / "a.kml").write_text(KML)
    sources = sources_of(read_maps([path], None))
    entries = {entry.selector: entry for entry in inventory(sources)[str(path)]}
    assert (entries["CCTV"].points, entries["CCTV"].hidden, entries["Fence"].lines) == (2, 1, 2)
    for selector, entry in entries.items():
        assert len(matching(selector, sources)) == entry.points + entry.lines + entry.polygons


@pytest.mark.parametrize(("name", "title"), [("gates.kml", ""), ("a.kml", "Gates")])
def test_a_folder_is_meant_before_a_file_or_a_document_of_its_name(imported, name, title):
    found = imported({name: KML.replace("Camera plan", title)}, cameras=["Gates"])
    assert list(found.site.cameras) == ["gate"]


def test_a_survey_s_other_folders_hold_no_cameras(imported):
    def survey(first):
        points = folder(first, placemark("one", 1)), folder("Photos", placemark("photo", 2))
        return imported({"a.kml": folder("", line("fence", 9), folder("CCTV survey", *points))})

    assert list(survey("Cameras").site.cameras) == ["one"]
    assert "several layers are all taken as cameras" in said(survey("North"))


def test_a_document_that_is_switched_off_as_a_whole_is_read(imported):
    found = imported({"a.kml": folder("", OFF, line("fence", 9), line("old", -9, OFF))})
    assert round(found.site.length_m) == 100


def test_a_point_is_no_obstacle_and_is_not_guessed_to_be_a_camera_either(in_metres):
    found = in_metres(
        collection(FENCE, STORE, point(9, "shed", building="yes")), obstacles=["building"]
    )
    assert not found.site.cameras
    assert "these hide nothing: building=yes (1)" in said(found)


@pytest.mark.parametrize(
    ("path_s", "camera_s", "is_taken"),
    [("0", "Ground", True), ("0", "0-2", True), ("1", "G", False), ("102.35", "103.1", True)],
)
def test_floors_are_compared_by_what_they_mean(in_metres, path_s, camera_s, is_taken):
    corridor = feature("LineString", [(0, 0), (9, 0)], level=path_s)
    found = in_metres(collection(corridor, point(0, "a", level=camera_s)))
    assert bool(found.site.cameras) == is_taken


def test_a_path_that_changes_floor_is_on_both(imported):
    with pytest.raises(InputError, match="2 floors: FLOOR_NO=0, FLOOR_NO=1"):
        imported({"a.csv": "path,x,y,FLOOR_NO\na,0,0,0\na,9,0,0\na,9,9,1"})


def test_a_file_of_buildings_is_not_patrolled_without_a_warning(imported):
    files = {"a.kml": line("fence", 9), "buildings.kml": line("store", -9)}
    assert "give buildings as --obstacles" in said(imported(files))
