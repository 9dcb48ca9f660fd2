import pytest

from real_sites import real_site
from rigging import altered_firmware, answer, bent_site, firmware_without_tables
from support import micropython, ring, star, watchline, write_site
from watchline.config.firmware import build_firmware, firmware_source
from watchline.io.errors import WatchlineError
from watchline.planning import plan
from watchline.protocol.keys import radio_key
from watchline.protocol.serial_port import BoardPort
from watchline.recording import RecordingWriter, read_recording, read_traces
from watchline.replay import runner, subjects
from watchline.replay.records import borders_and_view, split
from watchline.rig.runner import Options, run_on_rig, running_rig
from watchline.scenario.conditions import Scenario, parse_switches
from watchline.scenario.run import recorded_run
from watchline.sim.runner import simulate
from watchline.site.heads import with_heads
from watchline_core import trace
from watchline_core.selector import TrajectorySelector

SITE = ring([8, 13, 6, 11], speed=3.0)
KEY = bytes(range(32))


def record(
    path, place, trajectory="sync", algorithm="gossip", duration_s=30, switches=(), site=SITE
):
    scenario = Scenario(algorithm, duration_s, loss=0.2, drift_ppm=100, switches=switches)
    with recorded_run(place, site, plan(site, trajectory), scenario, KEY, path) as run:
        if place == "sim":
            simulate(run, lambda *_: None)
        else:
            run_on_rig(run, Options(time_scale=10), lambda *_: None)
    return path


@pytest.fixture(scope="module", params=["sim", "rig"])
def run(request, tmp_path_factory):
    """The rig's cameras step along bends."""
    micropython()
    path, site = tmp_path_factory.mktemp("run") / "run.mcap", SITE
    site = bent_site("step") if request.param == "rig" else site
    reboot = parse_switches(site.cameras, [], [], ["c1@20"])
    return record(path, request.param, switches=reboot, site=site)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return record(tmp_path_factory.mktemp("run") / "run.mcap", "sim")


def test_a_lossy_run_with_a_reboot_replays_in_process(run):
    found = answer("replay", run, "--tolerance", 0)
    assert (found["traced"], found["gaps"], found["cameras"]) == (True, [], list(SITE.cameras))
    assert found["borders"] > 20
    assert found["positions"] > 4 * 150
    assert not any(radio_key(KEY) in data for _, _, data in read_traces(run))


def test_it_replays_on_a_board_whose_own_settings_stay(run, tmp_path):
    other = ring([9, 9, 9])
    with (
        recorded_run(
            "rig", other, plan(other, "df"), Scenario(), KEY, tmp_path / "desk.mcap"
        ) as desk,
        running_rig(desk, Options(time_scale=20)) as running,
    ):
        port = running.rig.ports["c0"]
        with BoardPort(port) as board:
            before = board.status()["checksum"]
        found = answer("replay", run, "--camera", "c1", "--port", port, "--tolerance", 0)
        with BoardPort(port) as board:
            assert board.status()["checksum"] == before
    assert found == answer("replay", run, "--camera", "c1", "--tolerance", 0)


def test_in_real_time_the_servos_follow_the_recording(tmp_path):
    from watchline.rig.rig import Rig
    from watchline.rig.sandbox import Sandbox

    micropython()
    path, tilts = record(tmp_path / "run.mcap", "sim", "df", duration_s=14), []
    with Sandbox() as sandbox:
        build_firmware(files := tmp_path / "files")
        with Rig(ring([9, 9, 9]), files, Scenario(), sandbox) as rig:
            rig.time_scale = 4
            rig.on_views = lambda name, rows, _: tilts.extend(r[4] for r in rows if name == "c0")
            with subjects.on_port(rig.ports["c0"], live=True) as board:
                assert runner.replay([path], "c1", lambda: board, 0).passed
            assert rig.now_s > 13
    assert max(tilts[100:]) - min(tilts[100:]) > 40


def recorded_results(path, camera):
    """Each event's number with the borders and view that the trace noted, and the event itself."""
    chunks = [
        data[trace.CHUNK_HEADER_BYTES :] for name, _, data in read_traces(path) if name == camera
    ]
    inputs, outputs = split(b"".join(chunks))
    return [(place, inputs[place], *borders_and_view(notes)) for place, notes in outputs.items()]


def planted(path, folder, *change):
    micropython()
    options = ("--camera", "c1", "--firmware", altered_firmware(folder, *change))
    return answer("replay", path, *options, status=1)["difference"]


def test_a_wrong_gossip_step_is_caught_at_the_first_step_it_takes(simulated, tmp_path):
    move = "self.moved(border, border.split, rest, UNIT_GAIN)\n\n"
    found = planted(
        simulated,
        tmp_path,
        "watchline_core/paper_algorithms.py",
        move,
        move.replace("UNIT_GAIN", "990"),
    )
    noted = [(n, event, b) for n, event, b, _ in recorded_results(simulated, "c1") if b]
    moves = [
        n
        for (_, _, was), (n, event, now) in zip(noted, noted[1:], strict=False)  # noqa: RUF007
        if event[0] == trace.RECEIVE and was[::2] != now[::2]
    ]
    assert found["kind"] == "border"
    assert found["event"] in moves[:4]  # a split also moves by the neighbour's step
    assert found["events"][-1].startswith(f"{found['event']}: a frame from c")


def test_a_late_phase_is_caught_once_sync_begins(simulated, tmp_path):
    phase = "(playing.offset_ms + self"
    found = planted(simulated, tmp_path, "watchline_core/epochs.py", phase, "(-200 + " + phase[1:])
    began_s = min(
        report.t_s
        for report in read_recording(simulated).borders["c1"]
        if report.trajectory == "sync"
    )
    assert found["kind"] == "position"
    assert began_s - 0.6 < found["t_s"] < began_s + plan(SITE, "sync").dynamic_s


def test_a_reversed_servo_is_caught_as_the_view_sets_off(simulated, tmp_path):
    found = planted(simulated, tmp_path, "watchline_board/gimbal.py", "side * 180", "-side * 180")
    away = [n for n, _, _, view in recorded_results(simulated, "c1") if view and view[1]]
    assert found["kind"] == "servo"
    assert found["event"] in away[:4]


def test_a_board_replays_the_stops_of_a_pelco_head_and_a_wrong_frame_is_caught(tmp_path):
    def replayed(firmware):
        with subjects.on_rig(firmware, live=False) as board:
            return runner.replay([path], "c0", lambda: board, 0)

    micropython()
    site = with_heads(bent_site("step"), "pelco-d", "the site")
    path = record(tmp_path / "run.mcap", "sim", duration_s=5, site=site)
    assert replayed(firmware_source()).passed
    slip = ("watchline_board/pelco_head.py", "return up * _ONE", "return -up * _ONE")
    assert "and the frame gives" in replayed(altered_firmware(tmp_path, *slip)).difference.text


def test_a_pan_that_strays_from_its_table_is_caught_and_old_firmware_is_refused(tmp_path):
    def replayed(firmware):
        with subjects.on_rig(firmware, live=False) as board:
            return runner.replay([path], "c0", lambda: board, 0)

    micropython()
    path = record(tmp_path / "run.mcap", "sim", duration_s=10, site=bent_site())
    assert replayed(firmware_source()).passed
    slip = ("watchline_board/gimbal.py", "pan.ns_per_deg // 100\n", "pan.ns_per_deg // 91\n")
    assert "takes a pan of" in replayed(altered_firmware(tmp_path / "a", *slip)).difference.text
    with pytest.raises(WatchlineError, match=r"too old .* Give a newer folder"):
        replayed(firmware_without_tables(tmp_path / "b"))


def test_a_gap_is_named(tmp_path, monkeypatch):
    write = RecordingWriter.trace

    def lossy(writer, camera, t_s, data):
        if camera != "c2" or not 10 < t_s < 12:
            write(writer, camera, t_s, data)

    monkeypatch.setattr(RecordingWriter, "trace", lossy)
    (gap,) = answer("replay", record(tmp_path / "run.mcap", "sim"))["gaps"]
    assert gap.startswith("c2: chunks ")


@pytest.mark.parametrize(("trajectory", "kills"), [("df", []), ("sync", []), ("sync", ["c3@1"])])
def test_borders_and_positions_alone_are_replayed(trajectory, kills, tmp_path, monkeypatch):
    monkeypatch.setattr(RecordingWriter, "trace", lambda *_: None)
    switches = parse_switches(SITE.cameras, kills, [], [])
    path = record(tmp_path / "run.mcap", "sim", trajectory, "relaxed", 60, switches)
    found = answer("replay", path)
    assert not found["traced"]
    assert len(found["cameras"]) == 4 - len(kills)
    assert found["positions"] > 400
    if not kills:
        slow = (
            "watchline_core/selector.py",
            "% 1000 * self.speed // 1000",
            "% 1000 * self.speed // 2000",
        )
        assert planted(path, tmp_path, *slow)["kind"] == "position"


@pytest.mark.parametrize(("seed", "motion"), [(3, "sweep"), (8, "step")])
def test_real_sites_are_replayed_without_a_trace(seed, motion, tmp_path, monkeypatch):
    """Each has a camera that is steady from its start, before its servos move."""
    monkeypatch.setattr(RecordingWriter, "trace", lambda *_: None)
    site = real_site(seed, motion)
    path = record(tmp_path / "run.mcap", "sim", "df", "relaxed", 50, site=site)
    found = runner.replay([path], None, subjects.InProcess, 0.01)
    assert (found.traced, found.difference, found.cameras) == (False, None, set(site.cameras))
    distance = TrajectorySelector.distance
    monkeypatch.setattr(TrajectorySelector, "distance", lambda *given: distance(*given) * 9 // 10)
    assert runner.replay([path], None, subjects.InProcess, 0.01).difference.kind == "position"


def test_a_contingency_is_replayed_without_a_trace(tmp_path, monkeypatch):
    monkeypatch.setattr(RecordingWriter, "trace", lambda *_: None)
    site = star()
    kill = parse_switches(site.cameras, ["a@5"], [], [])
    path = record(tmp_path / "run.mcap", "sim", "sync", "relaxed", 60, kill, site)
    found = runner.replay([path], None, subjects.InProcess, 0.01)
    assert (found.difference, found.cameras) == (None, {"hub", "b", "c"})


def test_a_replay_that_compared_nothing_fails(tmp_path):
    path = tmp_path / "run.mcap"
    watchline("sim", write_site(SITE, tmp_path), "--kill", "c1@0.1", "--duration", 3, "--out", path)
    done = watchline("replay", path, "--camera", "c1")
    assert (done.returncode, "Nothing could be compared" in done.stdout) == (1, True)
