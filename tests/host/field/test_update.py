import asyncio
import json

import pytest

from rigging import altered_firmware, answer, fielded, firmware_without_tables, until
from support import watchline
from watchline.config.firmware import BUILD, slot_files
from watchline.field.deploy import carry_out, propose
from watchline.field.fleet import FieldFleet, connected, with_fleet
from watchline.field.update import Update
from watchline.rig.module import State

SHIPPED = slot_files()[BUILD].decode()
STEP = "        self.wifi.poll(elapsed_ms)\n"


def builds(site_file, url):
    status = answer("status", site_file, "--broker", url, status=None)
    return {name: camera["firmware"].split("+")[1] for name, camera in status["cameras"].items()}


def newer(folder):
    return altered_firmware(folder, "watchline_board/__init__.py", 'VERSION = "', 'VERSION = "9')


def test_new_firmware_reaches_every_board_and_lets_it_play_tables(
    site_file, mosquitto, tmp_path, monkeypatch
):
    """One board misses the deployment, and so finds tables on the broker during its trial."""

    async def deploy(fleet):
        return await carry_out(fleet, await propose(fleet, None, None, rollback=False))

    async def all_but_shed(fleet, camera):
        return None if camera == "shed" else await status_of(fleet, camera)

    def running(key):
        answers = with_fleet(site_file, mosquitto.url, FieldFleet.survey)
        assert len(answers) == 3
        return {each[key] for each in answers.values()}

    mosquitto.configure(site_file, "--tls", "127.0.0.1")
    mosquitto.start()
    where, status_of = (site_file, "--broker", mosquitto.url), FieldFleet.status_of
    old = firmware_without_tables(tmp_path)
    with fielded(site_file, mosquitto.url, "sync", 10, old) as (rig, _):
        boots, table = running("boot"), json.loads(site_file.read_text())
        site_file.write_text(json.dumps(table | {"defaults": {"dwell": 0.5}}))
        done = watchline("deploy", *where)
        assert (done.returncode, "Run `watchline update`" in done.stderr) == (1, True)
        assert running("boot") == boots

        answer("update", *where, "--camera", "gate", "--camera", "a/b+#")
        with monkeypatch.context() as patch:
            patch.setattr(FieldFleet, "status_of", all_but_shed)
            outcomes = with_fleet(site_file, mosquitto.url, deploy)
        assert outcomes == {"gate": "switched", "a/b+#": "switched", "shed": "offline"}
        assert len(running("site")) == 2
        outcomes = answer("update", *where)["cameras"]
        assert outcomes == {"gate": "unchanged", "a/b+#": "unchanged", "shed": "updated"}
        until(lambda: len(running("site")) == 1)

        rig.power("gate", False)
        rig.power("gate", True)
        assert running("build") == {SHIPPED}


@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("field.py", "_IDLE_MS = const(200)", "_IDLE_MS = 1 // 0"),
        ("field.py", STEP, STEP + "        assert self.reports < 12\n"),
        ("field.py", STEP, ""),
        ("radio.py", "if not self._now.any():", "if True:"),
    ],
    ids=["does not import", "crashes later", "never connects", "deaf"],
)
def test_broken_firmware_is_rolled_back_and_goes_no_further(module, old, new, pair_file, mosquitto):
    firmware = altered_firmware(pair_file.parent, f"watchline_board/{module}", old, new)
    mosquitto.start()
    with fielded(pair_file, mosquitto.url, "df", time_scale=20):
        where = ("--broker", mosquitto.url, "--firmware", firmware)
        outcomes = list(answer("update", pair_file, *where, status=1)["cameras"].values())
        assert outcomes[0].startswith("failed")
        assert outcomes[0].endswith(f"back on {SHIPPED}")
        assert outcomes[1:] == ["not tried"]
        assert set(builds(pair_file, mosquitto.url).values()) == {SHIPPED}


def test_a_power_cut_at_each_step_leaves_working_firmware(pair_file, mosquitto, tmp_path):
    files = slot_files(newer(tmp_path))
    mosquitto.start()

    async def work(rig):
        async with connected(pair_file, mosquitto.url) as fleet:
            link, ask, sent = fleet.link, fleet.link.ask, []

            class CutError(Exception):
                pass

            for step in ("probe", "write", "write", "activate", "end_trial"):

                async def ask_and_cut(camera, request, *more, step=step, **options):
                    name = request.get("step", request["do"])
                    if name == step == "end_trial":
                        raise CutError
                    reply = await ask(camera, request, *more, **options)
                    sent.append(len(request.get("data", b"")))
                    if name == step:
                        raise CutError
                    return reply

                link.ask = ask_and_cut
                with pytest.raises(CutError):
                    pytest.fail(str(await Update(fleet, files, lambda *_: None).run(["gate"])))
                link.ask = ask
                for _ in range(2 if step == "activate" else 1):  # the first cut starts the trial
                    rig.power("gate", False)
                    rig.power("gate", True)
                    await asyncio.to_thread(rig.wait_for, lambda: False, 2)
                assert (await ask("gate", {"do": "status"}, 30))["build"] == SHIPPED
            assert sum(sent) == sum(map(len, files.values()))  # nothing was sent twice
            return await Update(fleet, files, lambda *_: None).run(["gate"])

    with fielded(pair_file, mosquitto.url, "df", time_scale=20) as (rig, _):
        assert asyncio.run(work(rig)) == {"gate": "updated"}
        assert rig.modules["gate"].state is not State.OFF
