import asyncio
import re

import pytest

from simulating import both_ways, world_of
from support import ring
from watchline.config.secrets import site_key
from watchline.field import fleet, status
from watchline.field.links import bad_links
from watchline.scenario.conditions import Cut, Switch
from watchline.site.heads import with_heads
from watchline_core.report import NOT_ARRIVING
from watchline_core.status import link_status


def test_the_broker_is_still_answered_while_the_site_is_planned(site_file, mosquitto, monkeypatch):
    plan = status.plan

    async def work(connected):
        loop = asyncio.get_running_loop()

        def plan_once_the_loop_has_run(*arguments):
            asyncio.run_coroutine_threadsafe(asyncio.sleep(0), loop).result(10)
            return plan(*arguments)

        monkeypatch.setattr(status, "plan", plan_once_the_loop_has_run)
        return await status.status_now(connected)

    monkeypatch.setattr(fleet, "PATIENCE_S", 0.01)
    site_key(site_file)
    mosquitto.start()
    assert fleet.with_fleet(site_file, mosquitto.url, work).guarantee.state == "broken"


def test_weak_and_dead_links_are_named_by_what_the_boards_heard():
    site = ring([9] * 5)
    switches = [Switch(20 + 3 * turn, bool(turn % 2), "c3") for turn in range(10)]
    bursts = [Cut(frozenset(["c1"]), frozenset(["c2"]), t_s, t_s + 1.5) for t_s in range(5, 60, 3)]
    cuts = (*bursts, *both_ways("c0", "c1", 30)[:1])
    world = world_of(site, switches=tuple(switches), cuts=cuts)
    world.run_until(60)
    answers = {name: {"links": link_status(b.agent)} for name, b in world.boards.items()}
    found = {(link.camera, link.other): link for link in bad_links(site, answers | {"c3": {}})}
    assert {pair: link.state for pair, link in found.items()} == {
        ("c1", "c0"): "down",
        ("c2", "c1"): "weak",
        ("c2", "c3"): "held down",
        ("c4", "c3"): "held down",
    }
    assert found["c2", "c1"].loss == pytest.approx(0.5, abs=0.1)
    assert re.match(r"Dead link: c1 has not heard c0 for (29|30|31) s", str(found["c1", "c0"]))

    jammed = answers | {"c3": {"report": {"head": NOT_ARRIVING}}}
    assert [link.state for link in bad_links(site, jammed)] == ["down", "weak"]
    hosted = with_heads(ring([9] * 5, dwell=0.5), "onvif", "test")
    assert [link.state for link in bad_links(hosted, jammed)] == ["down"]
