"""The revision that a feed follows, by what boards answer."""

import asyncio

from support import make_site, write_site
from watchline.config.revisions import remember
from watchline.config.secrets import site_key
from watchline.config.settings import site_id
from watchline.field.feed import feed_of
from watchline.field.fleet import fleet_of
from watchline.io.errors import WatchlineError

POINTS = {"a": (0, 0), "b": (6, 0), "c": (12, 0)}


def test_boards_that_a_deployment_removed_do_not_hold_it_back(tmp_path):
    old, new = make_site(POINTS, [POINTS]), make_site(POINTS, [POINTS], ["b"])
    site_key(site_file := write_site(old, tmp_path))
    remember(site_file, old, "df", "relaxed")
    on_old, on_new = ({"site": site_id(site), "trajectory": "df"} for site in (old, new))

    async def followed():
        feed = await feed_of(fleet_of(site_file, "mqtt://127.0.0.1"), print, ask=False)
        remember(site_file, new, "df", "relaxed")
        for b in (on_old, on_new):
            await feed.follow({"a": on_old, "b": b, "c": on_old})
            yield list(feed.heard_s)

    async def work():
        return [cameras async for cameras in followed()]

    assert asyncio.run(work()) == [["a", "b", "c"], ["b"]]


def test_a_board_that_refuses_to_give_its_status_counts_as_not_answering(site_file):
    site_key(site_file)
    fleet = fleet_of(site_file, "mqtt://127.0.0.1")

    async def ask(camera, *_):
        if camera == "gate":
            raise WatchlineError("camera 'gate' refused 'status': MemoryError")
        return {"id": 1}

    fleet.link.ask = ask
    assert list(asyncio.run(fleet.survey())) == ["a/b+#", "shed"]
