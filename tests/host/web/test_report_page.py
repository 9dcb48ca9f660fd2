import pytest
from playwright.sync_api import expect

from browsing import PICTURE, phone
from rigging import answer, until
from staging import Stage
from support import make_site, write_site
from watchline.planning import plan

MARKUP = "</script><script>alert(1)</script>"


def test_the_page_plays_shows_the_verifiers_figures_and_keeps_names_as_text(tmp_path):
    points = {MARKUP: (0, 0), "$style": (12, 0), "shed": (12, 9)}
    site_file = write_site(make_site(points, [[*points, MARKUP]], speed=3.0), tmp_path)
    run, html = tmp_path / "run.mcap", tmp_path / "report.html"
    answer("sim", site_file, "--trajectory", "df", "--out", run)
    result = answer("report", run, "--html", html)
    with phone(html.as_uri()) as page:
        expect(page.locator("#headline")).to_have_text("The promise held")
        expect(page.locator(".measured").first).to_have_text(f"{result['whole']['static_s']:.2f} s")
        expect(page.locator("tbody th")).to_have_text(list(points))
        for button in ("#worst", "#mode-owner", "tbody button", "#zoom-in"):
            picture = page.evaluate(PICTURE)
            page.locator(button).first.click()
            until(lambda picture=picture: page.evaluate(PICTURE) != picture)
        assert page.locator("#chart path.load").count() == 1


def test_a_click_on_the_timeline_replays_that_lapse(tmp_path):
    points = {MARKUP: (0, 0), "gate": (12, 0), "shed": (12, 9)}
    site, run = make_site(points, [[*points, MARKUP]], speed=3.0), tmp_path / "run.mcap"
    stage = Stage(site, plan(site), parks=[(MARKUP, 100, 140)], mutes=[("shed", 30, 45)])
    stage.from_power_on(200, run)
    result = answer("report", run, "--html", tmp_path / "report.html", status=1)
    whole, lapse = result["whole"], result["lapses"][1]
    with phone((tmp_path / "report.html").as_uri()) as page:
        expect(page.locator("#headline")).to_have_text("The promise was broken")
        times = [f"{whole[key]:.2f} s" for key in ("static_s", "dynamic_s")]
        kept = f"{int(1000 * whole['kept_share']) / 10}%"
        expect(page.locator(".over .measured")).to_have_text([*times, kept])
        expect(page.locator(".lapses li")).to_contain_text(["'shed' silent", f"{MARKUP!r} steered"])
        page.select_option("#speed", "64")
        page.evaluate("seen = []; report.map.overlays.push((_, t) => seen.push(t))")
        page.locator(".timeline button").nth(1).click()
        expect(page.locator("#clock")).to_have_text(f"{lapse['until_s']:.1f} s")
        assert page.evaluate("Math.min(...seen)") == pytest.approx(lapse["from_s"])
        expect(page.locator("#mode-unseen")).to_be_checked()
