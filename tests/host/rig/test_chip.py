"""`rig --chip`: what boards are charged, and that the firmware keeps time under it."""

import ast
import re
from collections import defaultdict
from itertools import pairwise

import pytest

from rigging import (
    altered_firmware,
    answer,
    bent_site,
    chip_rig,
    first_release,
    scripted_rig,
    survey,
)
from support import micropython, ring, watchline, write_site
from watchline.rig.chips import ESP32, ESP32C3
from watchline.rig.lateness import Lateness

SITE = ring([9, 12, 10], speed=3.0)
TIMED = """
import gc, machine, time
def took_us(job, *arguments):
    began = time.ticks_us()
    job(*arguments)
    return time.ticks_diff(time.ticks_us(), began)
def count(turns):
    for turn in range(turns):
        turn += 1
def allocate(size):
    for _ in range(100):
        bytes(size)
def write(pwm):
    pwm.duty_ns(1_500_000)
def run():
    found = {"count": [took_us(count, turns) for turns in (1000, 2000, 3000)]}
    found["allocate"] = [took_us(allocate, size) for size in (10, 110)]
    found["collect"] = [took_us(gc.collect)]
    kept = bytearray(50_000)
    gc.collect()
    found["collect"].append(took_us(gc.collect))
    pwm = machine.PWM(machine.Pin(4), freq=50, duty_u16=0)
    time.sleep_ms(20)
    found["write"] = [took_us(write, pwm) for _ in range(3)]
    try:
        machine.freq(240_000_000)
        found["faster"] = took_us(count, 3000)
    except ValueError:
        pass
    print("result", found, "end")
run()
"""


@pytest.mark.parametrize("chip", [ESP32, ESP32C3], ids=lambda chip: chip.name)
def test_time_follows_the_work_the_heap_and_the_clock_and_a_classic_chip_spins(chip):
    with scripted_rig(TIMED, chip=chip) as rig:
        module = rig.modules["c0"]
        assert rig.wait_for(lambda: b" end" in module.log, 20), module.log
    found = ast.literal_eval(re.search(rb"result (.*) end", module.log)[1].decode())
    one, two, three = found["count"]
    assert three - two == pytest.approx(two - one, abs=3)
    assert 5 < (two - one) / 1000 < 20  # a turn is ten bytecodes, of 1 to 2 µs each
    assert found["allocate"][1] > found["allocate"][0] + 100 * 100 * 0.3
    assert found["collect"][1] - found["collect"][0] == pytest.approx(6000 * 50 / 113, rel=0.15)
    assert found["write"][0] < 100
    if chip is ESP32:
        assert found["faster"] == pytest.approx(three * 160 / 240, rel=0.01)
        assert found["write"][2] == pytest.approx(20_000, abs=100)
    else:
        assert "faster" not in found
        assert found["write"][2] < 100


def test_the_first_release_is_late_on_a_c3_and_this_one_is_not(tmp_path):
    micropython()
    command = "rig", write_site(SITE, tmp_path), "--chip", "esp32c3", "--trajectory", "df"
    command += "--loss", 0.2, "--time-scale", 100, "--duration", 32
    ours = answer(*command)
    assert (ours["verdict"], ours["late_ms"] <= 20) == ("held", True)
    assert answer(*command, "--firmware", first_release(tmp_path), status=None)["late_ms"] >= 40


def test_a_dashboard_makes_no_step_late_and_a_slow_command_is_answered_before_the_restart(tmp_path):
    with chip_rig(bent_site(), ESP32C3, tmp_path, trajectory="df") as (running, _):
        rig = running.rig
        rig.wait_for(lambda: False, 12)  # by then it has let go of what provisioning loaded
        rig.time_scale = 10
        survey(running)  # the first request loads the code for it
        began_s = rig.now_s + 1  # a health is taken a report before it is sent
        while running.lateness.worst_ms(began_s) is None:
            assert all(status["build"] and status["health"] for status in survey(running))
            rig.wait_for(lambda: False, 4)
        assert running.lateness.worst_ms(began_s) <= 20
        boots = [status["boot"] for status in survey(running)]
        replies = survey(running, {"do": "trace", "on": False})
    assert [reply["boot"] for reply in replies] == boots


def test_no_servo_is_written_twice_in_a_period_even_after_a_late_step(tmp_path):
    work = "        self._unserved_ms += elapsed_ms\n"
    stall = "        __import__('time').sleep_ms(self.agent.now_ms % 3 * 17)\n"
    firmware = altered_firmware(tmp_path, "watchline_board/field.py", work, work + stall)
    with chip_rig(ring([9, 9, 9], speed=3.0), ESP32, tmp_path, firmware, "df") as (running, _):
        rig, writes_us = running.rig, defaultdict(list)
        rig.modules["c0"].head.pulse = lambda t_us, pin, *_: writes_us[pin].append(t_us)
        assert rig.wait_for(lambda: len(writes_us[19]) > 100, 20)
    gaps_us = [later - earlier for earlier, later in pairwise(writes_us[19])]
    assert min(gaps_us) >= 20_000
    assert sum(30_000 < gap_us < 40_000 for gap_us in gaps_us) > 3


def test_a_board_with_no_time_to_spare_still_tells_how_late_it_is(tmp_path):
    move = "        agent.move(now_ms)\n"
    slow = move + "        time.sleep_ms(50)\n"
    firmware = altered_firmware(tmp_path, "watchline_board/patrol.py", move, slow)
    with chip_rig(SITE, ESP32C3, tmp_path, firmware, "df") as (running, run):
        assert running.rig.wait_for(lambda: len(run.telemetry.health) == 3, 20)
    assert min(health["late_ms"] for health in run.telemetry.health.values()) >= 30


def test_lateness_counts_every_health_that_speaks_only_of_the_steady_time():
    lateness = Lateness()
    for number, late_ms in enumerate([90, 80, 70, 5, 9, 7], 1):
        lateness.take("a", {"boot": 1, "health": {"late_ms": late_ms}}, 5.0 * number)
    lateness.take("a", {"boot": 2, "health": {"late_ms": 60}}, 40.0)
    assert [lateness.worst_ms(from_s) for from_s in (0, 5, 6, 16, 21)] == [70, 70, 9, 7, None]


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("def run(:", "app.py: mpy-cross cannot compile it"),
        ("1 // 0\ndef run():", "ZeroDivisionError"),
    ],
)
def test_firmware_that_cannot_start_is_named_at_once(new, cause, tmp_path):
    micropython()
    firmware = altered_firmware(tmp_path, "watchline_board/app.py", "def run() -> None:", new)
    done = watchline("rig", write_site(SITE, tmp_path), "--firmware", firmware, "--chip", "esp32")
    assert (done.returncode, cause in " ".join(done.stderr.split())) == (1, True), done.stderr
