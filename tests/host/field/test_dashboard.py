import re
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect

from browsing import PICTURE, phone
from rigging import answer, fielded, until
from support import make_site, watchline, write_site
from watchline.config.secrets import site_key

MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=40_000)


@contextmanager
def dashboard(site_file, url):
    command = [sys.executable, "-m", "watchline", "dashboard", site_file, "--broker", url]
    with subprocess.Popen([*command, "--port", "0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, re.search(r"http://127\.0\.0\.1\S+", process.stdout.readline())[0]
        finally:
            process.kill()


def test_a_phone_follows_the_fleet_through_a_death_and_the_loss_of_its_server(mosquitto, tmp_path):
    points, cameras = {"gate": (1.2, 2.4), MARKUP: (8, 0)}, {"gate": {"pole": [3, 3]}, MARKUP: {}}
    site = make_site(points, [["gate", [3, 0], MARKUP]], cameras, speed=3.0, reach=5.0)
    site_file = write_site(replace(site, obstacles={MARKUP: [(6, 1), (8, 1), (8, 3)]}), tmp_path)
    mosquitto.start()
    with (
        fielded(site_file, mosquitto.url, "sync", time_scale=1) as (rig, run),
        dashboard(site_file, mosquitto.url) as (process, url),
        phone(url) as page,
    ):
        headline, figures = page.locator("#headline"), page.locator(".measured")
        expect(headline).to_have_text("The guarantee holds")
        expect(page.locator("tbody th")).to_have_text(list(points))
        expect(page.locator("#obstacle-key")).to_be_visible()
        picture = page.evaluate(PICTURE)
        until(lambda: page.evaluate(PICTURE) != picture)
        expect(figures.nth(1)).to_have_text(re.compile(r"^\d.*s$"))
        for figure in figures.all_inner_texts()[:2]:
            assert float(figure[:-2]) == pytest.approx(run.plan.dynamic_s, rel=0.15)
        expect(page.locator("#basis")).to_contain_text("Measured on commanded positions")
        page.check("#mode-unseen")
        rig.power("gate", False)
        expect(headline).to_have_text("The guarantee does not hold")
        expect(page.locator("tbody tr").first).to_contain_text("offline")
        expect(figures.nth(3)).to_have_text("3.0 m")
        expect(figures.first).to_contain_text("over")
        process.terminate()
        assert process.wait(10) == 0
        expect(headline).to_have_text("The guarantee is unknown")


WATCH = """() => {
  window.shown = [];
  const note = () => shown.push({
    headline: byId("headline").textContent,
    times: [...document.querySelectorAll(".measured")].slice(0, 2).map((p) => p.textContent),
    red: document.querySelectorAll(".figure.over").length,
    atS: Date.now() / 1000,
  });
  new MutationObserver(note).observe(byId("status"), { subtree: true, childList: true });
}"""


def test_a_park_is_a_lapse_and_the_banner_never_disagrees_with_the_times(mosquitto, tmp_path):
    points = {"gate": (0, 0), "shed": (12, 0)}
    site_file = write_site(make_site(points, [points], speed=2.0), tmp_path)
    where = ("--broker", mosquitto.url)
    record = [sys.executable, "-m", "watchline", "record", site_file, *where, "--rotate", "10"]
    mosquitto.start()
    with (
        fielded(site_file, mosquitto.url, "sync", time_scale=1) as (_, run),
        dashboard(site_file, mosquitto.url) as (_, url),
        phone(url) as page,
        subprocess.Popen(record, cwd=tmp_path) as recorder,
    ):
        try:
            headline, period_s = page.locator("#headline"), run.plan.dynamic_s
            page.evaluate(WATCH)
            expect(headline).to_have_text("The guarantee holds")
            until((tmp_path / "run.mcap").exists)
            answer("park", site_file, "gate", *where)
            expect(page.locator(".figure.over")).to_have_count(2)
            until(lambda: int(page.locator(".measured").first.inner_text()[5:-2]) >= 3 * period_s)
            expect(headline).to_have_text("The guarantee is suspended")
            answer("resume", site_file, *where)
            resumed_s = time.time()
            expect(headline).to_have_text("The guarantee holds")
            shown = page.evaluate("shown")
        finally:
            recorder.terminate()
    green = [each for each in shown if each["headline"] == "The guarantee holds"]
    for each in green:
        assert not each["red"]
        assert all(t == "measuring" or float(t[:-2]) <= 1.05 * period_s for t in each["times"])
    assert all(t.startswith("over") for each in shown if each not in green for t in each["times"])
    assert min(each["atS"] for each in green if each["atS"] > resumed_s) > resumed_s + period_s - 1

    files = list(tmp_path.glob("run*.mcap"))
    result = answer("report", *files, status=1)
    worst = max(result["lapses"], key=lambda lapse: lapse["worst_s"])
    assert (worst["cause"], worst["cameras"], len(files) > 2) == ("steered", ["gate"], True)
    assert worst["worst_s"] > 3 * period_s


def test_it_answers_to_loopback_names_only_and_says_when_its_port_is_taken(site_file, mosquitto):
    mosquitto.start()
    site_key(site_file)
    fetch = build_opener(ProxyHandler({})).open
    with dashboard(site_file, mosquitto.url) as (_, url):
        assert b"Watchline live" in fetch(url).read()
        with pytest.raises(HTTPError, match="403"):
            fetch(Request(url + "state", headers={"Host": "elsewhere.example:80"}))
        with pytest.raises(HTTPError, match="400"):
            fetch(url + "state?cursor=x")
        port = url.strip("/").rpartition(":")[2]
        second = watchline("dashboard", site_file, "--broker", mosquitto.url, "--port", port)
    assert (second.returncode, "Change --port" in second.stderr) == (2, True)
