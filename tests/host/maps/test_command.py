import csv
import json
import math
import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest
import shapely
import tomli_w
from defusedxml import ElementTree

from drawing import geojson, said
from real_sites import real_site_file
from rigging import answer
from support import ROOT, ring, watchline
from watchline.cli.import_report import show_import
from watchline.io.errors import InputError
from watchline.maps.importer import Request, import_maps
from watchline.maps.placement import Target
from watchline.maps.tolerances import Tolerances
from watchline.site import load_site, read_site
from watchline.web.import_plot import plot_import

FARM = ROOT / "host" / "watchline" / "examples" / "solar-farm.geojson"
YARD = FARM.with_name("timber-yard.kml")
NAMES = ["a/b+#", "<script>", "=1+1", '東門 "1"\\']


def test_the_walk_in_the_manual(tmp_path):
    shutil.copytree(FARM.parent, tmp_path / FARM.parent.relative_to(ROOT))
    text = (ROOT / "docs" / "maps.md").read_text().partition("```console")[2].partition("```")[0]
    steps = re.findall(r"^\$ watchline (.*)\n((?:[^$].*\n)*)", text, re.M)
    assert len(steps) == 4
    for command, shown in steps:
        done = watchline(*shlex.split(command), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert set(shown.split()) - {"..."} <= set(done.stdout.split())
    assert re.search("Held.*no intruder could last over", done.stdout)
    assert len(load_site(tmp_path / "yard.toml").obstacles) == 3
    assert (tmp_path / "yard.png").read_bytes().startswith(b"\x89PNG")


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
    ("change", "added"),
    [
        ({}, 0),
        ({"paths": [["a", [3, 9], "b"]]}, 1),
        ({"paths": [["a", [4, 4], "b"]], "obstacles": {"hut": [[4, 1], [5, 1], [4, 3]]}}, 1),
        ({"cameras": {"a": {"pole": [-2, 0]}}}, 1),
        ({"paths": [["a", [4, 4], "b"]], "cameras": {"a": {"pan_range": 30.0}}}, 1),
    ],
)
def test_cameras_are_added_to_a_site_file_by_all_its_keys(change, added, imported):
    table = {"format": 1, "paths": [["a", "b"]], "points": {"a": [0, 0], "b": [9, 0]}}
    table |= {"cameras": {"a": {}}, "defaults": {"reach": 9.2, "dwell": 1.0}}
    found = imported({"site.toml": tomli_w.dumps(table | change)}, target=Target())
    assert found.placed.added == added
    assert {(c.reach, c.dwell, c.speed) for c in found.site.cameras.values()} == {
        (9.2, 1, math.inf)
    }


def test_a_site_with_no_cameras_yet_keeps_its_defaults_for_them(in_metres, tmp_path):
    in_metres(geojson([[(0, 0), (100, 0)]]), defaults={"reach": 10, "dwell": 2})
    found = import_maps([tmp_path / "out.toml"], tmp_path / "more.toml", Request(target=Target()))
    assert [(c.reach, c.dwell) for c in found.site.cameras.values()] == [(10, 2)] * 5


def test_the_least_is_claimed_only_with_what_it_assumes(in_metres, capsys):
    request = Request(tolerances=Tolerances(straight=True))
    found = in_metres(geojson([[(0, 0), (100, 0)]]), defaults={"reach": 10}, target=Target())
    show_import(found, request, Path("site.toml"), as_json=False)
    claim = "5 added: the least possible, assuming that new ones stand on these paths, and that no"
    assert f"{claim} view passes a bend" in capsys.readouterr().out


def test_the_plot_shows_what_was_taken_and_what_was_left_out(imported, tmp_path):
    found = imported({"a.kml": YARD.read_text()}, paths=["Fence"], defaults={"reach": 40})
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_import(found, tmp_path / "a.svg")
    texts = {item.text for item in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert {"your camera (2)", "line left out", "point left out", "that no camera reaches"} <= texts
    assert {"path to watch", "path as drawn", "mast"} <= texts


def test_an_overlay_lies_on_the_map_that_it_came_from(tmp_path):
    site, plans = tmp_path / "farm.toml", [tmp_path / "plan.geojson", tmp_path / "plan.kml"]
    made = answer("import", FARM, "-o", site, "--reach", 40, "--place")
    answer("plan", site, "--no-explain", "--export", plans[0], "--export", plans[1])
    fence, track, *_ = shapely.from_geojson(FARM.read_text()).geoms
    drawn, laid = shapely.union(fence.boundary, track), shapely.from_geojson(plans[0].read_text())
    swept = shapely.union_all([shape for shape in laid.geoms if shape.length])
    assert shapely.hausdorff_distance(drawn, swept) < 1e-5  # degrees: about a metre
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


def test_options_that_a_site_file_does_not_take_are_named(imported):
    site = {"site.toml": tomli_w.dumps(ring([9, 9, 9]).to_dict())}
    assert "--straight and the options for units" in said(imported(site, straight=True))
    with pytest.raises(InputError, match="Leave out --paths"):
        imported(site, paths=["fence"])
