"""The dashboard as it is served off loopback, with 127.0.0.2 standing in for such an address."""

import asyncio
import json
import re
import socket
from contextlib import AsyncExitStack
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from browsing import phone
from support import make_site
from watchline.field.feed import field_run
from watchline.io.finite import plain
from watchline.planning import plan
from watchline.recording.messages import header_of
from watchline.web import server

ADDRESS = "127.0.0.2"
SITE = make_site({"hidden-gate": (0, 0), "shed": (8, 0)}, [["hidden-gate", "shed"]])


@pytest.fixture(autouse=True)
def _off_loopback(monkeypatch):
    try:
        socket.create_server((ADDRESS, 0)).close()
    except OSError:
        pytest.skip(f"{ADDRESS} is not an address of this machine")
    is_loopback = server._is_loopback
    monkeypatch.setattr(server, "_is_loopback", lambda host: host != ADDRESS and is_loopback(host))


def served(visit, servers=1):
    """What `visit` gives when it is called with the URL of each server."""
    planned = plan(SITE, "df")
    header = header_of(SITE, plain(planned.to_dict()), field_run(SITE, planned, 0.0))
    live = SimpleNamespace(status={"state": "settling", "reasons": []}, now_s=lambda: 0.0)
    live.header, live.fleet = header, SimpleNamespace(site_file=Path("no-such-site.toml"))

    async def work():
        async with AsyncExitStack() as stack:
            starts = (server.serving(live, ADDRESS, 0) for _ in range(servers))
            urls = [await stack.enter_async_context(start) for start in starts]
            return await asyncio.to_thread(visit, *urls)

    return asyncio.run(work())


def get(url, path, **headers):
    """The status, headers and text at a path of this URL's server. It follows no redirect."""
    connection = HTTPConnection(urlsplit(url).netloc, timeout=30)
    try:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read().decode()
    finally:
        connection.close()


def secret_of(url):
    return urlsplit(url).path.strip("/")


def test_each_start_has_a_long_secret_of_its_own():
    urls = served(lambda *urls: urls, servers=3)
    for url in urls:
        assert re.fullmatch(r"http://127\.0\.0\.2:\d+/[\w-]{22,}/", url)  # 128 bits or more
    assert len({secret_of(url) for url in urls}) == 3


def test_without_the_secret_nothing_is_found_or_given_away():
    def visit(url, other_url):
        secret = secret_of(url)
        wrong = (secret_of(other_url), secret[:-1], secret + "x", secret.swapcase())
        for root in ("/", *(f"/{each}/" for each in wrong)):
            for path in (root + leaf for leaf in ("", "state", "history", "replay?lapse=1")):
                for host in ({}, {"Host": "localhost"}):
                    status, headers, text = get(url, path, **host)
                    assert (status, text) == (404, "404: Not Found"), path
                    assert secret not in str(headers)

    served(visit, servers=2)


def test_the_secret_opens_the_page_and_the_state_and_is_kept_from_referrers_and_caches():
    page, state = served(
        lambda url: [get(url, f"/{secret_of(url)}/{leaf}") for leaf in ("", "state")]
    )
    for status, headers, _ in (page, state):
        assert status == 200
        assert (headers["Referrer-Policy"], headers["Cache-Control"]) == ("no-referrer", "no-store")
    assert "Watchline live" in page[2]
    assert "hidden-gate" in json.dumps(json.loads(state[2])["site"])


def test_the_page_polls_under_its_secret():
    def visit(url):
        with phone(url) as page:
            response = page.wait_for_event("response", lambda each: "state" in each.url)
            assert (response.url.partition("?")[0], response.status) == (f"{url}state", 200)
            assert not response.request.all_headers().get("referer")

    served(visit)
