"""The stand-ins refuse and lose what an ESP32 does."""

import ast
import re

from rigging import scripted_rig
from watchline.rig.board import kinds

PREAMBLE = """
import espnow, machine, network, time
def attempt(call):
    try:
        return call()
    except Exception as error:
        return type(error).__name__ + " " + str(error.args[-1])
def radio(**config):
    wlan = network.WLAN(network.WLAN.IF_STA)
    wlan.active(True)
    now = espnow.ESPNow()
    now.config(**config)
    now.active(True)
    now.add_peer(EVERYONE)
    return wlan, now
def result(*values):
    print("result", values, "end")
EVERYONE = b"\\xff" * 6
"""


def result_of(rig, camera="c0"):
    module = rig.modules[camera]
    assert rig.wait_for(lambda: b" end" in module.log or b"Error" in module.log, 120)
    found = re.search(rb"result (.*) end", module.log)
    assert found, module.log
    return ast.literal_eval(found[1].decode())


def run(script):
    with scripted_rig(PREAMBLE + script) as rig:
        return result_of(rig)


def test_ticks_wrap_at_two_to_the_thirtieth():
    first, last, difference = run(
        "a = time.ticks_ms(); time.sleep_ms(21000); b = time.ticks_ms()\n"
        "result(a, b, time.ticks_diff(b, a))"
    )
    assert last < 21_000 < 2**30 - 21_000 < first < 2**30
    assert 21_000 <= difference + 1 < 21_020


def test_the_heap_is_192_kb():
    assert run("result(len(bytes(100_000)), attempt(lambda: len(bytes(192_000)))[:11])") == (
        100_000,
        "MemoryError",
    )


def test_pwm_has_the_traps_of_the_port():
    script = """
pin = machine.Pin(4)
trapped = attempt(lambda: machine.PWM(pin, freq=50, duty_ns=1500000))
pwm = machine.PWM(pin)
plain = pwm.freq(), pwm.duty_u16()
pwm.freq(50); pwm.duty_ns(1500100)
steps = pwm.duty_ns(), attempt(lambda: pwm.duty_ns(20000001))[:10]
pwm.deinit()
result(trapped, plain, steps, attempt(pwm.duty_ns), attempt(lambda: machine.PWM(machine.Pin(34))))
"""
    inactive = "RuntimeError PWM is inactive"
    assert run(script) == (
        inactive,
        (5000, 32768),
        (4916 * 20_000_000 // 65536, "ValueError"),
        inactive,
        "ValueError pin can only be input",
    )


def test_a_pulse_that_would_grind_a_servo_is_a_fault():
    script = (
        "import machine, time\ntime.sleep(1)\nmachine.PWM(machine.Pin(18), freq=50)\ntime.sleep(9)"
    )
    with scripted_rig(script) as rig:
        events = []
        rig.on_event = lambda *event: events.append(event)
        assert rig.wait_for(lambda: any("10000 µs" in event[3] for event in events), 5)


def test_espnow_refuses_what_the_driver_does():
    script = """
early = attempt(lambda: espnow.ESPNow().send(EVERYONE, b"x"))
wlan, now = radio()
nobody = b"\\x02abcde"
unknown = attempt(lambda: now.send(nobody, b"x"))
now.add_peer(nobody)
sends = [attempt(lambda: now.send(*a)) for a in ((EVERYONE, bytes(250)), (EVERYONE, bytes(251)))]
peers = [attempt(lambda: now.add_peer(bytes([2, 0, 0, 0, 0, n]))) for n in range(19)]
result(early, unknown, sends, now.send(nobody, b"x"), peers[-2:], now.irecv(0))
"""
    error = "OSError ESP_ERR_ESPNOW_"
    assert run(script) == (
        error + "NOT_INIT",
        error + "NOT_FOUND",
        [True, error + "ARG"],
        False,
        [None, error + "FULL"],
        (None, None),
    )


def test_a_sync_send_times_out_on_a_crowded_channel():
    script = """
wlan, now = radio()
time.sleep_ms(500)
outcomes = set()
for _ in range(20):
    for _ in range(8):
        now.send(EVERYONE, bytes(250), False)
    outcomes.add(str(attempt(lambda: now.send(EVERYONE, b"x"))))
result(outcomes)
time.sleep(100)
"""
    with scripted_rig(PREAMBLE + script, boards=8) as rig:
        assert "OSError 110" in set().union(*(result_of(rig, name)[0] for name in rig.modules))


def test_the_default_ring_holds_two_large_frames_and_drops_the_new():
    script = """
wlan, now = radio()
time.sleep_ms(500)
for number in range(5):
    now.send(EVERYONE, bytes([number]) * 240)
time.sleep_ms(500)
result([now.recv(0)[1][0] for _ in range(2)], now.any(), now.stats()[3:])
time.sleep(100)
"""
    with scripted_rig(PREAMBLE + script, boards=2) as rig:
        assert result_of(rig) == ([0, 1], False, (2, 3))


def test_joining_a_network_loses_frames_until_power_saving_is_off():
    script = """
wlan, now = radio(rxbuf=4000)
wlan.connect("any", "thing")
time.sleep(2)
heard = []
for _ in range(2):
    before = now.stats()[3]
    for _ in range(200):
        now.send(EVERYONE, b"x", False)
        time.sleep_ms(20)
        while now.any():
            now.recv(0)
    heard.append(now.stats()[3] - before)
    wlan.config(pm=wlan.PM_NONE)
result(*heard)
time.sleep(100)
"""
    with scripted_rig(PREAMBLE + script, boards=2) as rig:
        saving, awake = result_of(rig)
    assert 20 < saving < 80
    assert awake > 185


def test_a_wrong_password_is_a_handshake_that_times_out_and_not_found_hides_the_next_try():
    script = """
wlan, now = radio()
wlan.config(reconnects=0)
seen = []
for _ in range(2):
    wlan.connect("any", "thing")
    for seconds in (2, 3):
        time.sleep(seconds)
        seen.append(wlan.status())
    now.send(EVERYONE, b"tried", False)
    time.sleep(2)
result(*seen)
time.sleep(100)
"""
    with scripted_rig(PREAMBLE + script) as rig:
        module = rig.modules["c0"]
        with rig.lock:
            rig.power("c0", False)
            rig.set_access_point(0)
            module.log = b""
            module.on_send = lambda *_: rig.set_access_point(1, kinds.OTHER_PASSWORD)
            rig.power("c0", True)
        assert result_of(rig) == (201, 201, 201, 15)


def test_the_watchdog_resets_a_board_that_stops_feeding_it():
    script = """
if machine.reset_cause() == machine.WDT_RESET:
    result("bitten", open("fed").read())
    time.sleep(100)
dog = machine.WDT(timeout=1000)
for _ in range(30):
    dog.feed()
    time.sleep_ms(100)
with open("fed", "w") as file:
    file.write("three seconds")
time.sleep(100)
"""
    assert run(script) == ("bitten", "three seconds")


def test_a_board_that_blocks_is_late():
    script = """
import select
began = time.ticks_ms()
select.poll().poll(400)
time.sleep_ms(1)
result(time.ticks_diff(time.ticks_ms(), began))
"""
    assert run(script)[0] > 50
