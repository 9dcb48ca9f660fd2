"""Both pages on narrow screens, measured in the browser: nothing is cut off or written over."""

import math
from dataclasses import replace

import pytest

from browsing import misfits, phone
from staging import Stage
from support import ROOT, make_site
from watchline.evaluation.live import Guarantee
from watchline.field.record import field_run
from watchline.field.status import Status
from watchline.io.finite import plain
from watchline.planning import plan
from watchline.recording import read_recording
from watchline.recording.messages import header_of
from watchline.site import load_site
from watchline.verifier.pursuit import NO_LIMITS
from watchline.web import write_report
from watchline.web.assembly import assembled
from watchline.web.scene import scene_of

DEPOT = load_site(ROOT / "host/watchline/examples/depot.toml")
NAMES = [f"{'W' * 61 if at % 4 == 0 else 'Loading dock east'} {at}" for at in range(16)]
POINTS = {
    name: (40 * math.cos(at * math.tau / 16), 45 * math.sin(at * math.tau / 16))
    for at, name in enumerate(NAMES)
}
CROWDED = replace(make_site(POINTS, [[*NAMES, NAMES[0]]], speed=3.0), name="N" * 64)
HEALTH = {
    "online": True,
    "mode": "patrolling",
    "load_m": 1234.56,
    "clock_error_ms": -120,
    "radio_loss": 1.0,
    "late_ms": 1500,
    "heap_bytes": 150_000,
    "firmware": "0.1.0+0123abcd",
    "last_reset": "deep sleep",
}


def assert_fits(page, site_map):
    """At each width, as it opens and zoomed in on a camera. A desktop's must fit too."""
    for width, scheme in ((1000, "dark"), (390, "light"), (360, "dark"), (320, "light")):
        page.set_viewport_size({"width": width, "height": 700})
        page.emulate_media(color_scheme=scheme)
        for zoom in (0, 2.5):
            page.evaluate(f"{site_map}.viewport.zoomBy({zoom})")
            page.evaluate(f"{site_map}.choose({zoom} ? {site_map}.scene.cameras[4] : null)")
            assert misfits(page, site_map) == [], (width, zoom)
            assert page.evaluate(f"{site_map}.labels.length") >= (1 if zoom else 5)


def values_shown(page):
    """The first camera's, each with the heading that stands over it on a phone."""
    return page.evaluate(
        """() => Object.fromEntries([...byId("cameras").tBodies[0].rows[0].cells].map(
          (cell) => [getComputedStyle(cell, "::before").content.slice(1, -1), cell.innerText]))"""
    )


def test_the_report_of_a_run_with_a_lapse_fits(tmp_path):
    run, html = tmp_path / "run.mcap", tmp_path / "report.html"
    planned = plan(CROWDED)
    outcome = Stage(CROWDED, planned, parks=[(NAMES[0], 30, 45)]).from_power_on(60, run)
    write_report(read_recording(run), outcome, html)
    with phone(html.as_uri()) as page:
        assert page.locator(".lapses li").count()
        assert_fits(page, "report.map")
        assert values_shown(page)["Planned"] == f"{planned.loads_m[NAMES[0]]:.2f} m"

        page.evaluate(
            """() => {
              const loads = { t: [1e6, 1.1e6], largestM: [1234.5, 1234.56] };
              const week = { startS: 1e6, endS: 1.6e6, window: [1e6, 1.01e6] };
              Object.assign(report.chart, week, { loads, plannedM: 1234.56 }).draw();
            }"""
        )
        assert misfits(page, "report.map") == []


@pytest.mark.parametrize("site", [DEPOT, CROWDED], ids=["depot", "crowded"])
def test_the_dashboard_fits(site, tmp_path):
    planned = plan(site)
    header = header_of(site, plain(planned.to_dict()), field_run(site, planned, 0.0))
    guarantee = Guarantee("broken", [f"no answer from {NAMES[0]}"], NO_LIMITS, [])
    status = Status(site, planned, guarantee, dict.fromkeys(site.cameras, HEALTH), False, [], [])
    shown = {"name": site.name, "scene": scene_of(site, header.footprints), "limitS": 9, "fromS": 0}
    (html := tmp_path / "dashboard.html").write_text(assembled("dashboard"), "utf-8")
    with phone(html.as_uri(), "window.fetch = () => new Promise(() => {})") as page:
        page.evaluate(
            "([site, status]) => showStatus(status, (window.shown = startMap(site)).scene.cameras)",
            [shown, plain(status.to_dict()) | {"measured": {"real_time": False}}],
        )
        assert_fits(page, "shown")
        assert values_shown(page)["Last reset"] == "deep sleep"
