"""What has gone wrong with servos in other pan-tilt projects, on the rig."""

import re

import pytest

from rigging import flashed_rig, scripted_rig
from support import ring
from watchline.config.agent import agent_configs
from watchline.config.settings import SERVOS, for_pan_range, revision_for, settings_for
from watchline.io.errors import WatchlineError
from watchline.planning import plan
from watchline.protocol.serial_port import BoardPort

SITE = ring([9, 9, 9], speed=3.0)
WAVERING = f"""
import random, sys, time
sys.path.insert(0, "/a")
from watchline_board.servo import Servo
servo, pulses = Servo({SERVOS["pan"]}, 120), set()
def turn(servo, degrees):
    servo.turn_to(servo.zero_ns + int(degrees * servo.ns_per_deg), 20)
for step in range(600):
    turn(servo, 30 + random.uniform(-0.1, 0.1) * (step > 50) + 0.1 * (step <= 50))
    if step > 50:
        pulses.add(servo.pulse_ns)
turn(servo, 29)
slow = Servo({for_pan_range(SERVOS, 360)["pan"]}, 2)
for step in range(1, 2001):
    turn(slow, 2 * step / 50)
print("reached", round((slow.goal_ns - 1_500_000) * 360 / 2_000_000))
print("pulses", len(pulses), servo.pulse_ns in pulses, "end")
time.sleep(100)
"""


def test_a_wavering_goal_leaves_the_pulse_steady_and_a_slow_one_is_kept_up_with():
    with scripted_rig(WAVERING, firmware=True) as rig:
        module = rig.modules["c0"]
        assert rig.wait_for(lambda: b" end" in module.log, 20), module.log
        assert re.search(rb"pulses (.*) end", module.log)[1] == b"1 False"
        assert b"reached 80" in module.log


def test_from_every_kind_of_start_pulses_are_in_limits_staggered_and_never_cut_short():
    config = agent_configs(SITE, plan(SITE, "df"), "relaxed", bytes(32))["c0"]
    settings = settings_for(SITE, "c0", revision_for(SITE, "c0", config, "df"), bytes(32))
    with flashed_rig(SITE, time_scale=20) as rig:
        head, pulses = rig.modules["c0"].head, []
        take = head.pulse
        head.pulse = lambda *pulse: pulses.append(pulse) or take(*pulse)

        def await_a_move():
            assert rig.wait_for(lambda: len(pulses) > 50, 20)
            with rig.lock:
                on = [(t_us, pin, hz, ns) for t_us, pin, hz, ns in pulses if ns]
                pulses.clear()
            assert all(hz == 50 and 500_000 <= ns <= 2_500_500 for _, _, hz, ns in on)
            return on

        def await_a_start():
            on = await_a_move()
            tilt, pan = (next(p for p in on if p[1] == s.pin) for s in (head.tilt, head.pan))
            assert pan[0] - tilt[0] > 300_000
            assert abs(pan[3] - 1_500_000) + abs(tilt[3] - 1_500_000) < 1000

        with BoardPort(rig.ports["c0"]) as port:
            with pytest.raises(WatchlineError, match="has room for 8,192"):
                port.provision(settings | {"camera": "x" * 8000})
            port.provision(settings)
            await_a_start()
            port.provision(settings | {"channel": 6})  # it restarts in mid-move
            assert rig.wait_for(lambda: any(not ns for *_, ns in pulses), 10)
            await_a_move()
        assert head.pan.jerks == head.tilt.jerks == 0
        with rig.lock:  # a brown-out
            rig.power("c0", False)
            pulses.clear()
            rig.power("c0", True)
        await_a_start()
