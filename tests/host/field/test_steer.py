import asyncio
import math
from random import Random

import numpy as np
import pytest

from real_sites import real_site
from rigging import answer, bent_site, fielded, until
from support import write_site
from watchline.field.fleet import connected
from watchline.field.steer import nearest_aim
from watchline.io.errors import WatchlineError
from watchline.planning import plan
from watchline.protocol.topics import camera_topic


def test_status_follows_steering_and_a_death(tmp_path, mosquitto):
    mosquitto.start()
    site_file = write_site(site := bent_site("step"), tmp_path)
    where, planned = ("--broker", mosquitto.url), plan(site, "sync")

    def state(wanted):
        def status():
            result = answer("status", site_file, *where, status=None)
            return result if result["state"] == wanted else None

        return until(status, 90)

    with fielded(site_file, mosquitto.url, "sync") as (rig, run):
        assert state("holds")["dynamic_s"] == pytest.approx(planned.dynamic_s, rel=0.01)
        head = rig.modules["c0"].head

        aim = answer("look", site_file, "4,-2.5", *where, "--for", 600)
        bend_m = math.hypot(4, 2)
        assert aim == {
            "camera": "c0",
            "toward": "c1",
            "distance_m": pytest.approx(bend_m),
            "for_s": 600,
        }
        assert rig.wait_for(lambda: run.telemetry.reports["c0"]["mode"], 5)
        rig.wait_for(lambda: False, 6)
        assert head.view() == ("c1", pytest.approx(bend_m, abs=0.1))
        assert answer("status", site_file, *where, status=1)["reasons"] == ["c0 is looking"]

        answer("park", site_file, "c0", *where)
        assert rig.wait_for(lambda: head.view()[0] and head.view()[1] < 0.05, 10)
        answer("resume", site_file, *where)
        answer("pause", site_file, "c2", *where, "--for", 3)
        assert state("holds")["dynamic_s"] == pytest.approx(planned.dynamic_s, rel=0.01)

        rig.power("c0", False)
        rig.set_access_point(0)
        status = answer("status", site_file, *where, status=1)
    assert not any(camera["online"] for camera in status["cameras"].values())
    assert sum(s["to_m"] - s["from_m"] for s in status["blind"]) == pytest.approx(site.length_m)


@pytest.mark.parametrize("motion", ["sweep", "step"])
@pytest.mark.parametrize("seed", range(3))
def test_look_takes_the_nearest_place_that_a_camera_reaches(seed, motion):
    site, random = real_site(seed, motion), Random(seed)
    reached = {
        name: np.array(
            [
                site.place(name, to, m)
                for to in site.edges_at[name]
                for m in np.linspace(0, site.reach_m(name, to), 400)
            ]
        )
        for name in site.cameras
    }
    for edge in site.edges * 4:
        spot = site.place(edge.a, edge.b, random.uniform(0, edge.length_m))
        place = tuple(each + random.uniform(-1, 1) for each in spot)
        for name, camera in site.cameras.items():
            misses_m = np.linalg.norm(reached[name] - place, axis=1)
            if misses_m.min() > 2.1:
                with pytest.raises(WatchlineError, match="can look there"):
                    nearest_aim(site, place, [name])
            elif misses_m.min() < 2:
                aim = nearest_aim(site, place, [name])
                aimed = site.place(name, aim.toward, aim.distance_m)
                if not camera.steps:
                    assert math.dist(aimed, place) <= misses_m.min() + 0.002
                a, b = (
                    np.append(np.subtract(each, site.pole(name)), camera.height)
                    for each in (aimed, reached[name][misses_m.argmin()])
                )
                cosine = a @ b / np.linalg.norm(a) / np.linalg.norm(b)
                assert cosine > math.cos(math.radians(camera.fov / 3))


def test_retained_replayed_and_forged_commands_do_nothing(site_file, mosquitto):
    mosquitto.start()
    topic = camera_topic("test", "gate")
    park, resume = ({"do": "steer", "how": [mode, 0, 0, 0]} for mode in (2, 0))

    async def work(rig):
        async with connected(site_file, mosquitto.url) as fleet, fleet.link.new_client() as spy:
            await spy.subscribe(f"{topic}/command")
            await fleet.link.ask("gate", park, 10)
            old = (await anext(spy.messages)).payload
            await fleet.link.ask("gate", resume, 10)
            before = await fleet.status_of("gate")
            for payload in (old, old[:-1] + bytes([old[-1] ^ 1]), b"\x01", bytes(20_000)):
                await spy.publish(f"{topic}/command", payload, qos=1)
            await spy.publish(f"{topic}/revision", old, qos=1, retain=True)
            await spy.publish(f"{topic}/command", old, qos=1, retain=True)
            after = await fleet.link.ask("gate", {"do": "status"}, 30)
            assert after["health"]["refused"] - before["health"]["refused"] >= 5
            assert after["boot"] == before["boot"]

            rig.power("gate", False)
            rig.power("gate", True)
            rebooted = await fleet.link.ask("gate", {"do": "status"}, 30)
            assert rebooted["boot"] != before["boot"]
            assert rebooted["health"]["refused"] >= 2
            return after["report"]["mode"], rebooted["report"]["mode"]

    with fielded(site_file, mosquitto.url, "df") as (rig, _):
        assert asyncio.run(work(rig)) == (0, 0)
