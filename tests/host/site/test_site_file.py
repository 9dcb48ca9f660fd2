"""The site reader and `watchline check`."""

import json
import math
import re
import sys
import tomllib
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT, make_site, reference_sites, watchline
from watchline.cli import main
from watchline.io import files
from watchline.io.errors import InputError
from watchline.site import Origin, faults, load_site, mount_of, paths, reader, site_from_dict
from watchline.site.advice import warnings_for

YARD = """\
format = 1
name = "yard"
paths = [["gate", "café", "dock", "gate"], ["dock", "store"]]
[origin]
longitude = 4.5
latitude = 51.9
[points]
gate = [0, 0]
"café" = [30, 0]
dock = [30, 40]
store = [42, 40]
[defaults]
speed = 2.0
reach = 40.0
[cameras.gate]
[cameras.dock]
[cameras."café"]
speed = 1.5
reach_toward = { dock = 12.0 }
"""

FARM = """\
format = 1
paths = [["gate", [10, 3], [20, 4], "shed"], ["shed", "end"]]
[points]
gate = [0, 0]
shed = [40, 4]
end = [40, 24]
[defaults]
dwell = 1.0
motion = "step"
pixels = 1080
detail = "observe"
[cameras.gate]
pole = [0, -5]
reach = 15.0
[cameras.shed]
pole = [46, 10]
pan_range = 170.0
[obstacles]
barn = [[20, 12], [30, 12], [30, 20], [20, 20]]
"""
BARN = "[[20, 12], [30, 12], [30, 20], [20, 20]]"


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    def run(text, *options, name="yard.toml"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["watchline", "check", str(path), *options])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_check_counts(tmp_path):
    (tmp_path / "yard.toml").write_text(YARD, encoding="utf-8")
    done = watchline("check", tmp_path / "yard.toml", "--json")
    assert done.returncode == 0
    counts = {"points": 4, "edges": 4, "cameras": 3, "length_m": 132, "uncovered_m": 0}
    assert json.loads(done.stdout) == counts | {"warnings": []}


@pytest.mark.parametrize(
    ("old", "new", "item", "cure"),
    [
        ("[42, 40]", "[80, 40]", "'dock' to 'store': no camera reaches 10 m", "Raise the reach"),
        ("[cameras.dock]", "", "'dock' to 'store'", "Put a camera on 'dock' or 'store'"),
        ('"store"]]', '"stor"]]', "paths[1]: unknown point 'stor'", "Did you mean 'store'?"),
        ("cameras.gate", "cameras.zzz", "cameras: unknown point 'zzz'", "Add it under [points]"),
        ("speed = 1.5", "sped = 1.5", "cameras.café.sped", "Did you mean 'speed'?"),
        ("[points]", "[Points]", "Points: unknown key", "Did you mean 'points'?"),
        ("latitude", "latitud", "origin.latitud", "Did you mean 'latitude'?"),
        ("51.9", "151.9", "origin.latitude", "less than or equal to 90"),
        ("[42, 40]", "[30, 40]", "'dock' to 'store' has zero length", "Move a point"),
        ("[42, 40]", "[9000, 40]", "'dock' to 'store' is over 5000 m", "in metres"),
        ("[42, 40]", "[nan, 40]", "points.store[0]: nan", "Give a plain number"),
        ("[42, 40]", "[42,5, 40]", "points.store", "Write [x, y]"),
        ("speed = 2.0", "speed = inf", "defaults.speed", "Give a plain number"),
        ("speed = 2.0", "speed = 0", "defaults.speed", "greater than or equal to 0.01"),
        ("speed = 2.0", "speed = true", "defaults.speed", "valid number"),
        ("speed = 2.0", "heading = 2.0", "defaults.heading", "Move it to a camera"),
        ("speed = 2.0", "speed = 2,5", "line 13", "decimal point"),
        ("speed = 2.0", "speed =\xa02", "line 13", "no-break"),
        ("speed = 2.0", 'trajectory = "df"', "defaults.trajectory", "Move it above"),
        ('name = "yard"', 'trajectory = "zig"', "trajectory: 'zig'", "Use one of: df"),
        ('"yard"', "“yard”", "line 2", "curly quotes"),
        ('"yard"', '"a\\nb"', "name", "control characters"),
        ('"café" =', "café =", "line 9", "needs quotes"),
        ("cameras.gate", "cameras.main gate", "line 15", "needs quotes"),
        ("{ dock", "{ store", "cameras.café.reach_toward", "Its edges lead to: gate, dock"),
        ('["dock", "store"]]', '"dock"]', "paths[1]", "list of lists"),
        ('["dock", "store"]]', '["dock", 7]]', "paths[1][1]", "in quotes"),
        ('["dock", "store"]]', '["dock"]]', "paths[1]", "Extend it"),
        ("format = 1", "format = 2", "format: 2", "upgrade Watchline"),
        ("format = 1", "", "format", "Add format = 1"),
    ],
)
def test_bad_input_names_file_item_and_cure(check, old, new, item, cure):
    assert_refused(check, YARD, old, new, item, cure)


@pytest.mark.parametrize(
    ("old", "new", "item", "cure"),
    [
        ('["gate", [10', '[[1, 1], "gate", [10', "paths[0][0]: a path cannot start", "Name [1.0"),
        ('"end"]]', '"end", [9, 9]]]', "paths[1][2]: a path cannot end", "under [points]"),
        ("[20, 4]", "[5, 1.5]", "paths[0][1]: the path turns straight back", "Remove that bend"),
        ("[20, 4]", "[10, 3]", "paths[0][2]: the bend [10.0, 3.0] is within 1 mm", "Remove it"),
        ("[20, 4]", "[40, 4]", "paths[0][2]: the bend [40.0, 4.0] is within 1 mm", "Remove it"),
        ("[20, 4]", "[20, 4, 1]", "paths[0][2]", "Write [x, y]"),
        ('"end"]]', '"end", [45, 14], "shed"]]', "given before with other bends", "named point"),
        ('"end"]]', '"end", [45, 30], [35, 30], "end"]]', "a loop with one point", "named points"),
        ("[30, 12], [30, 20]", "[30, 20], [30, 12]", "itself at [25.00, 16.00]", "in order"),
        (BARN, "[[0, 9], [1, 9], [2, 9]]", "obstacles.barn: its outline encloses", "three corners"),
        (BARN, "[]", "obstacles.barn: its outline encloses nothing", "three corners"),
        (BARN, "[20, 12]", "obstacles.barn[0]", "Write [x, y]"),
        (BARN, '"big"', "obstacles.barn", "Write its corners"),
        ("[46, 10]", "[29, 15]", "1.00 m inside the obstacle 'barn'", "pole = [30.00, 15.00]"),
        ("[46, 10]", "[18, 21]", "shed: from its pole it cannot see", "the obstacle 'barn'"),
        ("[0, -5]", "[0, -16]", "gate: from its pole it cannot see", "its reach of 15 m"),
        ("reach = 15.0", "reach_toward = { shed = 4.0 }", "cannot see", "its reach of 4 m"),
        ("170.0", "20.0\nheading = 315", "shed: from its pole it cannot see", "pan_range of 20°"),
        ("[46, 10]", "[500046, 10]", "cameras.shed: its pole is over 5000 m", "same metres"),
        ("[46, 10]", '"east"', "cameras.shed.pole", "Write [x, y]"),
        ("dwell = 1.0", "pole = [1, 1]", "defaults.pole", "Move it to a camera"),
        ("dwell = 1.0", "", 'cameras.gate: motion = "step" needs a dwell', "Add dwell"),
        ("dwell = 1.0", "dwell = 0", "defaults.dwell", "greater than or equal to 0.01"),
        ('"step"', '"jump"', "defaults.motion", "'sweep' or 'step'"),
        ("170.0", "361", "cameras.shed.pan_range", "less than or equal to 360"),
        ("pixels = 1080", "", "cameras.gate: detail needs pixels", "Add pixels"),
        ('"observe"', '"observ"', "defaults.detail", "Did you mean 'observe'?"),
        ('"observe"', "250", "'shed' is stopped by its detail", "or lower the detail of"),
        ('"observe"', "2000", "cameras.gate: its picture has that detail only", "Narrow its fov"),
    ],
)
def test_bad_geometry_names_file_item_and_cure(check, old, new, item, cure):
    assert_refused(check, FARM, old, new, item, cure)


def assert_refused(check, text, old, new, item, cure):
    assert text.count(old)
    status, _, said = check(text.replace(old, new))
    assert status == 2
    assert any(all(part in line for part in ("yard.toml", item, cure)) for line in said.split("\n"))


def test_check_says_where_a_stretch_is_unseen_and_what_stops_each_camera(check):
    """Seen from [46, 10], the wall's corner at [33, 7] hides the fence west of [20, 4]."""
    assert check(FARM)[0] == 0
    hidden = FARM.replace(BARN, "[[33, 7], [33, 8], [32, 8]]")
    status, out, _ = check(hidden, "--json")
    (stretch,) = json.loads(out)["uncovered"]
    assert status == 2
    assert math.dist(stretch["ends"][0], (0, -5)) == pytest.approx(15)
    assert stretch["ends"][1] == pytest.approx([20, 4], abs=1e-3)
    assert stretch["cameras"] == {
        "gate": {"limit": "reach", "obstacle": None},
        "shed": {"limit": "obstacle", "obstacle": "barn"},
    }
    said = " ".join(check(hidden)[2].split())
    assert "[20.00, 4.00]: 'gate' is stopped by its reach of 15 m, and 'shed' is stopped by" in said


@pytest.mark.parametrize(("detail", "a_metre"), [('"Identify"', 250), ("40", 40)])
def test_at_a_reach_from_detail_the_picture_has_that_many_pixels_a_metre(detail, a_metre):
    cameras = site_from_dict(tomllib.loads(FARM.replace('"observe"', detail))).cameras
    across_m = 2 * math.hypot(cameras["shed"].reach, 4) * math.tan(math.radians(10))
    assert 1080 / across_m == pytest.approx(a_metre)
    assert cameras["gate"].reach == min(15, cameras["shed"].reach)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "empty"),
        ("[]", "not a site file"),
        ('{"type": "FeatureCollection", "features": []}', "watchline import"),
        ("<kml/>", "watchline import"),
        ('{"format": 1, "format": 1}', "given twice"),
        ('{"format": 1,}', "comma too many"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param("[" + "[]," * 3_000_000, "lists and tables", id="wide"),
    ],
)
def test_bad_json(check, text, said):
    status, out, _ = check(text, "--json", name="yard.json")
    assert status == 2
    assert said in json.loads(out)["error"]


def test_an_uncovered_site_is_still_counted(check):
    status, out, _ = check(YARD.replace("[42, 40]", "[80, 40]"), "--json")
    assert (status, json.loads(out)["uncovered_m"]) == (2, 10)


@pytest.mark.parametrize(
    "data",
    [
        YARD.encode("utf-8-sig"),
        YARD.encode("utf-16"),
        YARD.replace("\n", "\r\n").encode("cp1252"),
        YARD.replace("café", unicodedata.normalize("NFD", "café"), 1).encode(),
        json.dumps(tomllib.loads(YARD)).encode(),
    ],
    ids=["mark", "utf-16", "windows", "decomposed", "json"],
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "yard.toml").write_bytes(data)
    clean = site_from_dict(tomllib.loads(YARD))
    assert load_site(tmp_path / "yard.toml").to_dict() == clean.to_dict()


def test_to_dict_round_trips():
    site = site_from_dict(json.loads(json.dumps(site_from_dict(tomllib.loads(YARD)).to_dict())))
    assert site.origin == Origin(4.5, 51.9)
    assert [camera.speed for camera in site.cameras.values()] == [2, 2, 1.5]
    assert (site.reach_m("café", "dock"), site.reach_m("gate", "dock")) == (12, 40)
    assert "origin" not in make_site({"a": (0, 0), "b": (1, 0)}, ["ab"]).to_dict()


def test_to_dict_keeps_the_geometry():
    first = site_from_dict(tomllib.loads(FARM))
    again = site_from_dict(json.loads(json.dumps(first.to_dict())))
    assert (again.edges, again.cameras) == (first.edges, first.cameras)
    assert again.line("shed", "gate") == [(40, 4), (20, 4), (10, 3), (0, 0)]
    assert again.obstacles["barn"][2] == (30, 20)


@pytest.mark.parametrize(
    ("module", "limit", "said"),
    [
        (paths, "MAX_BENDS_PER_EDGE", "has 2 bends, and 0 is the most"),
        (paths, "MAX_BENDS", "paths: more than 0 bends"),
        (faults, "MAX_OBSTACLES", "obstacles: more than 0"),
        (faults, "MAX_CORNERS_PER_OBSTACLE", "barn: it has 4 corners, and 0 is the most"),
    ],
)
def test_limits_on_bends_and_obstacles(monkeypatch, module, limit, said):
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(InputError, match=said):
        site_from_dict(tomllib.loads(FARM))


def test_limits(tmp_path, monkeypatch):
    star = {"hub": (0, 0)} | {f"p{k}": (math.cos(k), math.sin(k)) for k in range(17)}
    with pytest.raises(InputError, match="17 edges meet here"):
        make_site(star, [["hub", f"p{k}"] for k in range(17)])
    monkeypatch.setattr(reader, "MAX_POINTS", 3)
    with pytest.raises(InputError, match="points: more than 3"):
        site_from_dict(tomllib.loads(YARD))
    monkeypatch.setattr(files, "MAX_TEXT_BYTES", 10)
    (tmp_path / "yard.toml").write_text(YARD, encoding="utf-8")
    with pytest.raises(InputError, match="larger than"):
        load_site(tmp_path / "yard.toml")


def test_warnings():
    points = {"a": (0, 0), "b": (9, 9), "c": (0, 9), "d": (9, 0), "lost": (5, 20)}
    cameras = {"a": {"speed": 50}, "c": {"turn_rate": 400}}
    said = "\n".join(warnings_for(make_site(points, ["ab", "cd"], cameras)))
    for part in ("points.lost", "allow 8.38 m/s", "400°/s", "no point in common"):
        assert part in said


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("[10, 3], [20, 4]", "[20, 4], [10, 8], [10, -4]", "'gate' to 'shed' crosses itself"),
        ("[20, 4]", "[45, 8]", "meets the one from 'shed' to 'end'"),
        ('detail = "observe"', "", "its pixels set no reach"),
    ],
)
def test_warnings_of_geometry(old, new, said):
    assert warnings_for(site_from_dict(tomllib.loads(FARM))) == []
    assert said in warnings_for(site_from_dict(tomllib.loads(FARM.replace(old, new))))[0]


VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from([1, -1, 10**400, "gate", "", "\0"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("text", [YARD, FARM], ids=["plain", "bent"])
@given(data=st.data(), value=VALUES)
def test_any_wrong_value_is_an_input_error(text, data, value):
    holder = whole = tomllib.loads(text)
    while True:
        key = data.draw(st.sampled_from(list(holder) if type(holder) is dict else [0, -1]))
        if not (holder[key] and type(holder[key]) in (dict, list) and data.draw(st.booleans())):
            break
        holder = holder[key]
    holder[key] = value
    try:
        said = f"site: {site_from_dict(whole).length_m:.0f}"
    except InputError as error:
        said = str(error)
    assert re.match(r"site: (?!nan|inf)", said)


@given(st.lists(st.integers(0, 359), min_size=1, max_size=6, unique=True))
def test_mount_angles_point_at_each_edge(bearings):
    ends = {
        f"p{b}": (10 * math.sin(math.radians(b)), 10 * math.cos(math.radians(b))) for b in bearings
    }
    mount = mount_of(make_site({"c": (0, 0)} | ends, [["c", end] for end in ends], ["c"]), "c")
    for end, place in ends.items():
        pan, tilt = mount.angles_deg(end, 10)
        out_m, bearing = 4 * math.tan(math.radians(tilt)), math.radians(mount.heading_deg + pan)
        assert abs(pan) <= 90
        assert math.dist((out_m * math.sin(bearing), out_m * math.cos(bearing)), place) < 1e-9


@pytest.mark.parametrize(("path", "expected"), reference_sites())
def test_reference_sites(path, expected):
    assert load_site(path).length_m == pytest.approx(sum(expected["loads_m"].values()), abs=0.05)


def test_the_manuals_example(check):
    page = (ROOT / "docs" / "site-file.md").read_text(encoding="utf-8")
    status, out, _ = check(page.split("```toml\n")[1].split("```")[0])
    assert status == 0
    assert out in page
