"""The serial link, when a request takes longer than the host waits before it repeats."""

import re
from collections import Counter
from types import SimpleNamespace

import cbor2
import pytest
import serial

from rigging import copied_firmware, first_release, flashed_rig, overhear
from support import make_site, write_site
from watchline.config.settings import SERVO
from watchline.protocol import serial_port
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning import jog
from watchline.provisioning.calibrate import servos_of, store
from watchline.provisioning.calibrations import Calibration
from watchline.provisioning.provision import ProvisionOptions, provision
from watchline_core import lines

LONE = make_site({"gate": (0, 0), "end": (0, 12)}, [["gate", "end"]], ["gate"], speed=3.0)
TIME_SCALE = 20
# It takes the place of a function, says that it runs, and takes 2 s longer.
SLOWED = """
_quick = {name}
def _slow(owner, request):
    print("ran", request["id"])
    __import__("time").sleep_ms(2000)
    return _quick(owner, request)
{name} = _slow
"""


def slowed(source, module, name):
    with (source / "watchline_board" / f"{module}.py").open("a") as file:
        file.write(SLOWED.format(name=name))
    return source


def runs_in(printed):
    return Counter(map(int, re.findall(rb"ran (\d+)", printed)))


def messages_in(data):
    return list(filter(None, map(lines.LineReader(4096).feed, data)))


def provision_and_calibrate(source, folder, monkeypatch):
    """How often each request was sent, and how often a slow one ran."""
    # The host's timers are in real seconds, so they must run as fast as the rig does.
    monkeypatch.setattr(serial_port, "_REPEAT_S", serial_port._REPEAT_S / TIME_SCALE)
    monkeypatch.setattr(jog, "_SLOW_S", jog._SLOW_S / TIME_SCALE)
    sent, open_serial = bytearray(), serial_port.open_serial

    def watched(port):
        wire = open_serial(port)
        write = wire.write
        wire.timeout /= TIME_SCALE
        wire.write = lambda data: sent.extend(data) or write(data)
        return wire

    monkeypatch.setattr(serial_port, "open_serial", watched)
    site_file = write_site(LONE, folder)
    calibration = Calibration(
        heading_deg=10, pan_us_per_deg=11, tilt_zero_us=1400, tilt_us_per_deg=11
    )
    with flashed_rig(LONE, source, TIME_SCALE) as rig:
        printed = overhear(rig.modules["gate"])
        provision(site_file, LONE, "gate", rig.ports["gate"], ProvisionOptions())
        with BoardPort(rig.ports["gate"]) as board:
            with jog.jogging(board, servos_of(board, "gate")) as control:
                control.move(100, -50)
            assert control.pulses_us == [1600, 1450]
            store(site_file, "gate", board, calibration)
            assert servos_of(board, "gate")["pan"]["heading_mdeg"] == 10_000
    return Counter(request["id"] for request in messages_in(sent)), runs_in(printed)


@pytest.mark.parametrize(("module", "name"), [("service", "do"), ("console", "answer")])
def test_slow_requests_are_answered_and_none_runs_twice(module, name, tmp_path, monkeypatch):
    source = slowed(copied_firmware(tmp_path), module, name)
    sent, ran = provision_and_calibrate(source, tmp_path, monkeypatch)
    assert max(sent[number] for number in ran) > 1
    assert set(ran.values()) == {1}


def test_the_first_release_answers_slow_requests_though_it_runs_repeats(tmp_path, monkeypatch):
    source = slowed(first_release(tmp_path), "console", "Console.answer")
    _, ran = provision_and_calibrate(source, tmp_path, monkeypatch)
    assert max(ran.values()) > 1


def test_a_reply_goes_out_whole_and_is_kept_for_a_while(tmp_path):
    first, second = (lines.pack(cbor2.dumps({"do": "status", "id": number})) for number in (1, 2))
    with (
        flashed_rig(LONE, slowed(copied_firmware(tmp_path), "console", "answer"), 100) as rig,
        serial.Serial(rig.ports["gate"]) as wire,
    ):
        module = rig.modules["gate"]
        printed = overhear(module)

        def replies_to(data, count):
            before = len(messages_in(printed))
            wire.write(data)
            assert rig.wait_for(lambda: len(messages_in(printed)) >= before + count, 60)
            return [reply["id"] for reply in messages_in(printed)[before:]]

        assert rig.wait_for(lambda: module.process, 5)
        assert replies_to(first + second, 2) == [1, 2]
        assert replies_to(30 * first, 1) == [1]  # these overflow the ring
        assert replies_to(first, 1) == [1]
        assert runs_in(printed) == {1: 2, 2: 1}
        assert not rig.wait_for(lambda: len(messages_in(printed)) > 4, 10)
        assert replies_to(first, 1) == [1]
        assert runs_in(printed) == {1: 3, 2: 1}


@pytest.mark.parametrize(("request_s", "pauses"), [(0.05, 0), (2.0, 2)])
def test_a_jog_leaves_only_a_slow_board_time_to_move(request_s, pauses, monkeypatch):
    answers, paused = [False, False, True], []
    clock = SimpleNamespace(monotonic=lambda: -len(answers) * request_s, sleep=paused.append)
    board = SimpleNamespace(ask=lambda request: request | {"arrived": answers.pop(0)})
    monkeypatch.setattr(jog, "time", clock)
    jog.JogControl(board, {"pan": SERVO, "tilt": SERVO}).move(100)
    assert (answers, len(paused)) == ([], pauses)
