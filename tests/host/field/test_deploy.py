import asyncio
import json

import aiomqtt
import pytest

from rigging import altered_firmware, answer, bent_site, fielded, until
from support import watchline
from watchline.config.settings import site_id
from watchline.field.changes import site_changes
from watchline.planning import plan
from watchline.protocol.serial_port import BoardPort
from watchline.site import load_site, site_from_dict


def edit(site_file, change):
    table = json.loads(site_file.read_text())
    change(table)
    site_file.write_text(json.dumps(table))


def limit_reach(table):
    table["cameras"]["gate"]["reach"] = 4.0


def holding(site_file, url):
    def status():
        result = answer("status", site_file, "--broker", url, status=None)
        return result if result["holds"] else None

    return until(status, 120)


def loads_m(status):
    return {name: camera["load_m"] for name, camera in status["cameras"].items()}


@pytest.mark.parametrize("secured", [False, True], ids=["open", "tls"])
def test_a_board_that_was_off_catches_up_with_a_new_reach(secured, site_file, mosquitto):
    if secured:
        mosquitto.configure(site_file, "--tls", "127.0.0.1")
    mosquitto.start()
    where, before = ("--broker", mosquitto.url), plan(load_site(site_file), "df")
    with fielded(site_file, mosquitto.url, "df") as (rig, _):
        edit(site_file, limit_reach)
        if not secured:  # to tables, and back again below
            edit(site_file, lambda table: table.update(defaults={"dwell": 0.5}))
        else:
            edit(site_file, lambda table: table.update(dead_after=8))
        after = plan(load_site(site_file), "df")
        preview = answer("deploy", site_file, *where, "--dry-run")
        assert "camera gate: reach unset → 4" in preview["changes"]
        assert (preview["before"]["static_s"], preview["after"]["static_s"]) == (
            before.static_s,
            after.static_s,
        )
        assert after.static_s > 1.1 * before.static_s
        assert not holding(site_file, mosquitto.url)["file_is_deployed"]

        rig.power("shed", False)
        done = answer("deploy", site_file)  # --broker is needed once
        assert done["cameras"] == {"gate": "switched", "a/b+#": "switched", "shed": "offline"}
        assert ("ignores `dead_after`" in done["notes"][-1], done["steps"]) == (secured, [])
        rig.power("shed", True)
        status = holding(site_file, mosquitto.url)
        assert status["file_is_deployed"]
        assert loads_m(status) == pytest.approx(after.loads_m, rel=0.002)
        assert status["static_s"] == pytest.approx(after.static_s, rel=0.002)

        assert set(answer("deploy", site_file, *where)["cameras"].values()) == {"unchanged"}
        if not secured:
            answer("deploy", site_file, *where, "--rollback")
            status = holding(site_file, mosquitto.url)
            assert loads_m(status) == pytest.approx(before.loads_m, rel=0.002)


def test_a_site_that_needs_a_mount_turned_or_another_servo_is_refused(site_file, mosquitto):
    mosquitto.start()
    with fielded(site_file, mosquitto.url, "df"):
        edit(site_file, lambda table: table["points"].update(shed=[5, 11]))
        done = watchline("deploy", site_file, "--broker", mosquitto.url)
        edit(site_file, lambda table: table["cameras"]["shed"].update(pan_range=270))
        wider = watchline("deploy", site_file, "--broker", mosquitto.url)
    assert (done.returncode, wider.returncode) == (2, 2)
    assert "cameras.gate: heading = " in done.stderr
    assert "cameras.shed: pan_range 180 → 270" in wider.stderr


def test_the_changes_name_bends_obstacles_poles_and_motion():
    old = bent_site()
    table = old.to_dict()
    table["paths"] = [path[::-1] for path in table["paths"]]
    assert not list(site_changes(old, site_from_dict(table)))
    table["paths"][1][1] = [11.5, 5]
    table["paths"][2].insert(1, [5.5, 12])
    table["obstacles"] = {"hut": [[7, 0], [9, 0], [9, 2]], "tank": [[5, 5], [6, 5], [6, 6]]}
    table["cameras"]["c2"] |= {"pole": [12, 11], "motion": "step"}
    assert list(site_changes(old, site_from_dict(table))) == [
        "obstacle tank is added",
        "edge c1 – c2: bends move, length 10.48 → 10.05 m",
        "edge c2 – c3: bends 0 → 1, length 11.05 → 12.12 m",
        "obstacle hut: its outline changes",
        "camera c2: motion sweep → step",
        "camera c2: pole unset → [12.0, 11.0]",
    ]


def test_commands_need_the_sites_key_and_a_broker(site_file, mosquitto):
    done = watchline("status", site_file, "--broker", mosquitto.url)
    assert (done.returncode, "site.secrets.toml: not found" in done.stderr) == (2, True)
    mosquitto.configure(site_file)
    done = watchline("deploy", site_file, "--broker", mosquitto.url)
    assert (done.returncode, "cannot connect" in done.stderr) == (1, True)
    assert "Traceback" not in done.stderr


def retained_leaves(mosquitto):
    async def work():
        leaves = set()
        async with asyncio.timeout(20), aiomqtt.Client("127.0.0.1", mosquitto.port) as client:
            await client.subscribe("#")
            await client.publish("end")  # it comes back after all that was retained
            while (message := await anext(client.messages)).topic.value != "end":
                if message.retain:
                    leaves.add(message.topic.value.rpartition("/")[2])
        return leaves

    return asyncio.run(work())


def test_if_one_board_refuses_to_stage_nothing_changes_anywhere(site_file, mosquitto, tmp_path):
    def remembered():
        return {p.name: p.read_bytes() for p in site_file.with_suffix(".revisions").iterdir()}

    stage = 'self._stage(request["revision"])'
    full = f'if self._patrol.about["camera"] == "shed": raise OSError(28)\n{" " * 12}{stage}'
    firmware = altered_firmware(tmp_path, "watchline_board/remote.py", stage, full)
    mosquitto.start()
    with fielded(site_file, mosquitto.url, "df", 10, firmware) as (rig, run):
        rig.time_scale, reports = 2, run.telemetry.reports
        before, boots = remembered(), {name: report["boot"] for name, report in reports.items()}
        edit(site_file, limit_reach)
        done = watchline("deploy", site_file, "--broker", mosquitto.url)
        assert done.returncode == 1, done.stdout + done.stderr
        assert "no board was switched, because camera 'shed' refused 'stage'" in done.stderr
        assert ("gate" in done.stderr, "Traceback" in done.stderr) == (False, False)
        assert remembered() == before
        assert retained_leaves(mosquitto) == {"online", "moving"}

        rig.time_scale = 10
        rig.power("gate", False)  # what it has staged must not come into force at its next start
        rig.power("gate", True)
        assert rig.wait_for(lambda: reports.get("gate", {}).get("count", 0) > 3, 60)
        assert all(reports[name]["boot"] == boots[name] for name in boots.keys() - {"gate"})
        for port in rig.ports.values():
            with BoardPort(port) as board:
                assert board.status()["site"] == site_id(run.site) != site_id(load_site(site_file))
