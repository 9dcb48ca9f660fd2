import csv
import json
import re
import shlex
import shutil

import pytest
import shapely
import tomli_w
from defusedxml import ElementTree

from drawing import geojson
from real_sites import real_site_file
from rigging import answer, bent_site
from support import ROOT, watchline
from watchline.io.errors import InputError
from watchline.maps.ground import Units
from watchline.maps.importer import Request, import_maps
from watchline.site import load_site, read_site

MAPS = ROOT.parent / "shared" / "maps"
FARM = ROOT / "host" / "watchline" / "examples" / "solar-farm.geojson"
NAMES = ["a/b+#", "<script>", "=1+1", '東門 "1"\\']


def test_the_walk_in_the_manual(tmp_path):
    shutil.copytree(FARM.parent, tmp_path / FARM.parent.relative_to(ROOT))
    text = (ROOT / "docs" / "maps.md").read_text().partition("```console")[2].partition("```")[0]
    steps = re.findall(r"^\$ watchline (.*)\n((?:[^$].*\n)*)", text, re.M)
    assert len(steps) == 2
    for command, shown in steps:
        done = watchline(*shlex.split(command), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert set(shown.split()) - {"..."} <= set(done.stdout.split())
    assert "no intruder could last over" in done.stdout


def test_spare_says_how_many_more_it_took_and_plan_finds_no_death_blind(tmp_path):
    options = (FARM, "-o", tmp_path / "farm.toml", "--reach", 40, "--force")
    fewest, spare = answer("import", *options, "--place"), answer("import", *options, "--spare")
    assert spare["spare_added"] == spare["cameras"] - fewest["cameras"] > 0
    assert answer("plan", tmp_path / "farm.toml", "--no-explain")["blind_after_death_m"] == {}


def test_nothing_is_overwritten_unasked(tmp_path):
    (out := tmp_path / "farm.toml").write_text("mine")
    assert "--force" in answer("import", FARM, "-o", out, status=2)["error"]
    assert out.read_text() == "mine"
    assert answer("import", FARM, "-o", out, "--force", "--reach", 9)["uncovered_m"] > 0
    again = answer("import", out, "-o", tmp_path / "more.json", "--place")
    assert again["uncovered_m"] == 0
    assert {c.reach for c in load_site(tmp_path / "more.json").cameras.values()} == {9}


@pytest.mark.parametrize("seed", range(4))
def test_a_site_file_keeps_all_its_keys_and_gains_no_speed(seed, tmp_path):
    def facts(site):
        lines = {(a, b): site.line(a, b) for a in site.points for b in site.edges_at[a]}
        return lines, site.cameras, site.obstacles

    table = real_site_file(seed, "step" if seed % 2 else "sweep")
    table["defaults"] = {"pixels": 1280, "detail": "observe", "settle": 0.3} if seed > 1 else {}
    (source := tmp_path / "site.toml").write_text(tomli_w.dumps(table))
    import_maps([source], out := tmp_path / "out.toml", Request())
    assert facts(read_site(out)) == facts(read_site(source))
    assert any(camera.speed == float("inf") for camera in read_site(out).cameras.values())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"paths": [["a", [5, 1], "b"]]}, "the edge from 'a' to 'b' has bends"),
        ({"obstacles": {"hut": [[1, 1], [2, 1], [2, 2]]}}, "it has the obstacle 'hut'"),
        ({"cameras": {"a": {"pole": [0, 1]}}}, "camera 'a' has a pole"),
        ({"defaults": {"dwell": 1.0}}, "camera 'a' has a dwell"),
        ({"defaults": {"pan_range": 90.0}}, "camera 'a' has a pan_range of 90°"),
    ],
)
def test_placement_refuses_what_it_cannot_take_into_account(change, cause, tmp_path):
    table = {"format": 1, "paths": [["a", "b"]], "points": {"a": [0, 0], "b": [9, 0]}}
    (source := tmp_path / "site.toml").write_text(
        tomli_w.dumps(table | {"cameras": {"a": {}}} | change)
    )
    with pytest.raises(InputError, match=f"{cause}, and .* Leave out --place"):
        import_maps([source], tmp_path / "out.toml", Request(place=True))
    assert not (tmp_path / "out.toml").exists()


def test_placement_is_not_advised_where_it_would_be_refused(tmp_path):
    table = bent_site().to_dict()
    (source := tmp_path / "site.toml").write_text(tomli_w.dumps(table | {"defaults": {"reach": 4}}))
    said = watchline("import", source, "-o", tmp_path / "out.toml").stdout
    assert ("`watchline check`" in said, "--place" in said) == (True, False)


def test_an_overlay_lies_on_the_map_that_it_came_from(tmp_path):
    site, plans = tmp_path / "farm.toml", [tmp_path / "plan.geojson", tmp_path / "plan.kml"]
    made = answer("import", FARM, "-o", site, "--reach", 40, "--place")
    answer("plan", site, "--no-explain", "--export", plans[0], "--export", plans[1])
    fence, track, *_ = shapely.from_geojson(FARM.read_text()).geoms
    drawn, laid = shapely.union(fence.boundary, track), shapely.from_geojson(plans[0].read_text())
    assert shapely.hausdorff_distance(drawn, laid) < 1e-5  # degrees: about a metre
    back = answer("import", plans[1], "-o", tmp_path / "back.toml")
    assert back["cameras"] == made["cameras"]
    assert back["length_m"] == pytest.approx(made["length_m"], abs=0.5)


def test_names_stay_text(tmp_path):
    places = {name: (10 + at / 10_000, 50) for at, name in enumerate(NAMES)}
    (source := tmp_path / "map.geojson").write_text(json.dumps(geojson([places.values()], places)))
    site, run, table = (tmp_path / name for name in ("site.toml", "run.mcap", "views.csv"))
    answer("import", source, "-o", site)
    assert list(answer("plan", site, "--export", tmp_path / "plan.kml")["loads_m"]) == NAMES
    assert set(NAMES) <= {item.text for item in ElementTree.parse(tmp_path / "plan.kml").iter()}
    assert list(answer("sim", site, "--out", run)["loads_m"]) == NAMES
    assert watchline("export", run, "--positions", table).returncode == 0
    with table.open(encoding="utf-8-sig") as file:
        cameras = {row["camera"] for row in csv.DictReader(file)}
    assert cameras == {"'=1+1" if name == "=1+1" else name for name in NAMES}


@pytest.mark.skipif(not MAPS.exists(), reason="no reference maps here")
@pytest.mark.parametrize(
    ("pattern", "length_m"),
    [
        ("campus-perimeter*", 10_351),
        ("campus-paths*", 11_129),
        ("museum*", 5242),
        ("warehouse*", 142),
        ("fairways*", 9155),
        ("campus-osmnx*", 3969),
        ("arlington*", 2362),
        ("cumberland*", 243),
        ("move_base*", 75),
    ],
)
def test_public_maps_have_their_lengths_once_doubles_are_counted(pattern, length_m, tmp_path):
    request = Request(Units(), defaults={"reach": 40}, place=True)
    found = import_maps(sorted(MAPS.glob(pattern)), tmp_path / "site.toml", request)
    doubled_m = -sum(m for what, m in found.changes.steps if "double" in what)
    site_m = load_site(tmp_path / "site.toml").length_m
    assert site_m < 1.03 * length_m
    assert site_m + doubled_m * pattern.startswith(("museum", "move")) > 0.97 * length_m
