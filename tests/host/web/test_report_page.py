from playwright.sync_api import expect

from browsing import PICTURE, phone
from rigging import answer, until
from support import make_site, write_site

MARKUP = "</script><script>alert(1)</script>"


def test_the_page_plays_shows_the_verifiers_figures_and_keeps_names_as_text(tmp_path):
    points = {MARKUP: (0, 0), "$style": (12, 0), "shed": (12, 9)}
    site_file = write_site(make_site(points, [[*points, MARKUP]], speed=3.0), tmp_path)
    run, html = tmp_path / "run.mcap", tmp_path / "report.html"
    answer("sim", site_file, "--trajectory", "df", "--out", run)
    result = answer("report", run, "--html", html)
    with phone(html.as_uri()) as page:
        expect(page.locator("#headline")).to_have_text("The promise held")
        expect(page.locator(".measured").first).to_have_text(f"{result['static_s']:.2f} s")
        expect(page.locator("tbody th")).to_have_text(list(points))
        for button in ("#worst", "#mode-owner", "tbody button", "#zoom-in"):
            picture = page.evaluate(PICTURE)
            page.locator(button).first.click()
            until(lambda picture=picture: page.evaluate(PICTURE) != picture)
        assert page.locator("#chart path.load").count() == 1
