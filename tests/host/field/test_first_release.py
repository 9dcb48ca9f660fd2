"""Today's host and firmware beside the first release's firmware."""

import json
import shutil

import pytest

from rigging import answer, fielded, first_release, until
from support import micropython, ring, star, watchline
from watchline.config import agent
from watchline.config.firmware import build_firmware
from watchline.config.secrets import throwaway_key
from watchline.planning import plan
from watchline.rig import runner
from watchline.scenario.conditions import Scenario, Switch
from watchline.scenario.run import recorded_run


def mixed_outcome(site, folder, monkeypatch, **scenario):
    """A board with an odd address runs the old firmware, from its second slot."""

    def both(files, *_):
        build_firmware(files)
        build_firmware(folder / "old", first_release(folder))
        shutil.move(folder / "old" / "a", files / "b")
        (files / "boot.py").write_text(
            "import machine\n"
            "with open('/slot', 'w') as file: file.write('ab'[machine.unique_id()[-1] % 2])\n"
        )

    micropython()
    monkeypatch.setattr(runner, "build_firmware", both)
    conditions = (plan(site, "sync"), Scenario(**scenario), throwaway_key(), folder / "run.mcap")
    with recorded_run("rig", site, *conditions) as run:
        with runner.running_rig(run, runner.Options(time_scale=50)) as running:
            rig = running.rig
            assert len({module.address[-1] % 2 for module in rig.modules.values()}) == 2
            rig.wait_for(lambda: rig.now_s > run.end_s(rig.now_s) + 1)
        run.writer.close(run.end_s(rig.now_s))
    return run.outcome()


def test_old_and_new_boards_keep_the_promise_together(tmp_path, monkeypatch):
    outcome = mixed_outcome(ring([9, 14, 8, 11], speed=3.0), tmp_path, monkeypatch, loss=0.2)
    assert outcome.verdict == "held", outcome.reason


def test_after_a_death_new_boards_play_no_contingency_beside_old_ones(tmp_path, monkeypatch):
    kill = (Switch(12, False, "c"),)
    outcome = mixed_outcome(star(), tmp_path, monkeypatch, switches=kill)
    assert outcome.uncovered_m == 0
    assert "The dynamic guarantee is lost." in outcome.reason
    assert outcome.static_s < 2 * outcome.promise.static_s


def test_status_leads_a_fleet_through_update_and_deploy(pair_file, mosquitto, tmp_path):
    def warnings():
        status = answer("status", *where, status=None)
        assert all(camera["online"] for camera in status["cameras"].values())
        return " ".join(status["warnings"])

    mosquitto.start()
    where, table = (pair_file, "--broker", mosquitto.url), pair_file.read_text()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(agent, "add_backup", lambda *_: None)
        with fielded(pair_file, mosquitto.url, "sync", 20, first_release(tmp_path)) as (rig, _):
            assert "Run `watchline update`, then `watchline deploy`" in warnings()
            pair_file.write_text(json.dumps(json.loads(table) | {"dead_after": 20}))
            assert "too old for a site with `dead_after`" in watchline("deploy", *where).stderr
            pair_file.write_text(table)

            assert set(answer("update", *where)["cameras"].values()) == {"updated"}
            assert "Run `watchline deploy`" in warnings()
            assert set(answer("deploy", *where)["cameras"].values()) == {"switched"}
            assert warnings() == ""

            rig.power("shed", False)
            links = until(lambda: answer("status", *where, status=1)["links"])
    assert {(link["other"], link["state"]) for link in links} == {("shed", "dead")}
