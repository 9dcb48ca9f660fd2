import re
import subprocess
import sys
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect

from browsing import PICTURE, phone
from rigging import fielded, until
from support import make_site, watchline, write_site
from watchline.fleet.secrets import site_key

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
    points = {"gate": (0, 0), MARKUP: (8, 0)}
    site_file = write_site(make_site(points, [points], speed=3.0, reach=5.0), tmp_path)
    mosquitto.start()
    with (
        fielded(site_file, mosquitto.url, "sync", time_scale=1) as (rig, run),
        dashboard(site_file, mosquitto.url) as (process, url),
        phone(url) as page,
    ):
        headline, figures = page.locator("#headline"), page.locator(".measured")
        expect(headline).to_have_text("The guarantee holds")
        expect(page.locator("tbody th")).to_have_text(list(points))
        picture = page.evaluate(PICTURE)
        until(lambda: page.evaluate(PICTURE) != picture)
        expect(figures.nth(1)).to_have_text(re.compile(r"^\d.*s$"))
        for figure in figures.all_inner_texts()[:2]:
            assert float(figure[:-2]) == pytest.approx(run.plan.dynamic_s, rel=0.15)
        page.check("#mode-unseen")
        rig.power("gate", False)
        expect(headline).to_have_text("The guarantee does not hold")
        expect(page.locator("tbody tr").first).to_contain_text("offline")
        expect(figures.nth(3)).to_have_text("3.0 m")
        expect(figures.first).to_contain_text("over")
        process.terminate()
        assert process.wait(10) == 0
        expect(headline).to_have_text("The guarantee is unknown")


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
