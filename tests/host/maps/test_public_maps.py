"""Maps as others have published them. They are not part of the project."""

import pytest

from support import ROOT
from watchline.maps.importer import Request, import_maps
from watchline.maps.placement import Target
from watchline.site import load_site

MAPS = ROOT.parent / "shared" / "maps"
pytestmark = pytest.mark.skipif(not MAPS.exists(), reason="no reference maps here")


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
    request = Request(defaults={"reach": 40})
    found = import_maps(sorted(MAPS.glob(pattern)), tmp_path / "site.toml", request)
    doubled_m = -sum(m for what, m in found.report.steps if "double" in what)
    site_m = found.site.length_m
    assert site_m < 1.03 * length_m
    assert site_m + doubled_m * pattern.startswith(("museum", "move")) > 0.97 * length_m


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("campus-perimeter.geojson", {40: 130, 100: 52}),
        ("fairways-3857.geojson", {40: 125, 100: 60}),
        ("campus-osmnx.graphml", {40: 53, 100: 21}),
        ("campus-paths-unsnapped.geojson", {40: 175, 100: 109}),
    ],
)
def test_few_more_cameras_than_if_reach_were_counted_along_the_path(name, counts, tmp_path):
    for reach_m, count in counts.items():
        request = Request(defaults={"reach": reach_m}, target=Target())
        import_maps([MAPS / name], tmp_path / "site.toml", request)
        assert len(load_site(tmp_path / "site.toml").cameras) <= 1.1 * count
