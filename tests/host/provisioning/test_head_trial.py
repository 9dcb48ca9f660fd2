"""The trial of an ONVIF camera, against stand-ins whose true delay and slew are known."""

import asyncio
import re
from dataclasses import replace
from random import Random

import pytest

from support import make_site
from watchline.onvif.client import OnvifError, PtzCamera
from watchline.onvif.fitness import try_head
from watchline.provisioning.calibrations import HeadCalibration
from watchline.provisioning.head_units import HeadUnits
from watchline.provisioning.pace import SlowHead, Trial, UnfitHead
from watchline.rig.dome import Dome
from watchline.rig.onvif import OnvifStandIn
from watchline.rig.virtual_time import run_in_virtual_time
from watchline.scenario.conditions import Heads
from watchline.site import bearings

SPACES = "http://www.onvif.org/ver10/tptz/PanTiltSpaces/"
POINTS = {"gate": (0, 0), "west": (-20, 0), "east": (20, 0)}


def site_with(**keys):
    keys = {"motion": "step", "dwell": 1.0, "heading": 10.0, "pan_range": 360.0} | keys
    keys = {key: value for key, value in keys.items() if value is not None}
    return make_site(POINTS, [["west", "gate", "east"]], {"gate": keys})


ABOVE, BESIDE = site_with(), site_with(pole=[0, -4])


def tried(site, *faults, calibration=None, meddle=None, **heads):
    """`meddle` takes the client, and may replace its methods."""

    async def work():
        dome = Dome(site, "gate", Random(1), Heads(**heads), keeps_views=False)
        dome.switched_on |= set(faults)
        stand_in = OnvifStandIn(dome, asyncio.get_running_loop().time, None)
        async with stand_in, PtzCamera(stand_in.url, None) as camera:
            if meddle:
                meddle(camera)
            return await try_head(site, "gate", camera, calibration)

    return run_in_virtual_time(work())


def held_up(is_slow, for_s):
    """GetStatus is held up, if `is_slow` says so of its number."""

    def meddle(camera):
        position, asked = camera.position, []

        async def late():
            asked.append(None)
            await asyncio.sleep(for_s * is_slow(len(asked)))
            return await position()

        camera.position = late

    return meddle


def with_figures(site, refusal):
    figures = {key: float(n) for key, n in re.findall(r"(\w+) = (\d+\.?\d*)", str(refusal.value))}
    assert figures.keys() == {"turn_rate", "settle"}
    return replace(site, cameras={"gate": replace(site.cameras["gate"], **figures)})


@pytest.mark.parametrize(("delay_s", "slew"), [(0.05, 300), (0.15, 150), (0.4, 40)])
def test_the_pace_is_the_domes_own(delay_s, slew):
    pace = tried(site_with(settle=4.0), delay_s=delay_s, slew=slew).pace
    assert pace.turn_rate == pytest.approx(slew, rel=0.12)
    assert pace.settle == pytest.approx(delay_s, abs=0.03)
    assert pace.lag_s == pytest.approx(delay_s + (10 - 20 / 12) / slew, abs=0.04)


def test_a_camera_that_acts_after_a_second_and_answers_after_two_lags_by_one():
    assert tried(site_with(settle=5.0), "slow").pace.lag_s == pytest.approx(1.08, abs=0.15)


@pytest.mark.parametrize(
    ("site", "faults", "heads", "cause"),
    [
        (BESIDE, (), {"slew": 30}, "too slow"),
        (BESIDE, (), {"delay_s": 0.5}, "too slow"),
        (ABOVE, (), {"slew": 100}, "half round"),
        (ABOVE, ("slow",), {}, "slow answers"),
    ],
)
def test_a_slow_head_passes_with_the_figures_that_it_was_refused_with(site, faults, heads, cause):
    with pytest.raises(SlowHead, match=f"camera 'gate'.*{cause}") as refusal:
        tried(site, *faults, **heads)
    assert tried(with_figures(site, refusal), *faults, **heads).pace.lag_s > 0


def test_a_prompt_head_passes_above_its_path_and_its_flip_is_warned_of():
    (warning,) = tried(site_with(dwell=0.5)).pace.warnings
    assert "0.4 s less than its dwell" in warning  # 0.05 + 178 / 300, less 0.2 + 10 / 120
    assert not tried(BESIDE).pace.warnings


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("ignores-absolute", "accepts AbsoluteMove and stays put"),
        ("hijack", "does not arrive"),
        ("echoed-position", "reports the position that it was sent"),
        ("blocking-status", "GetStatus blocks while it moves"),
        ("odd-generic", "pan from 0 to 360 and tilt from 0 to 180.*watchline calibrate SITE gate"),
    ],
)
def test_a_camera_that_cannot_work_is_refused_by_name(fault, words):
    with pytest.raises(UnfitHead, match=f"camera 'gate': .*{words}"):
        tried(BESIDE, fault)


def test_a_status_that_waits_only_for_the_end_of_the_move_blocks_too():
    def meddle(camera):
        position = camera.position

        async def once_still():
            was = await position()
            while True:
                await asyncio.sleep(0.06)
                if was == (was := await position()):
                    return was

        camera.position = once_still

    with pytest.raises(UnfitHead, match="GetStatus blocks"):
        tried(BESIDE, meddle=meddle)


def test_a_camera_that_does_not_answer_is_not_called_unfit():
    with pytest.raises(OnvifError, match="did not answer"):
        tried(BESIDE, "silent")


@pytest.mark.parametrize("first", [1, 6, 14, 22])
def test_a_spell_of_slow_replies_neither_refuses_a_prompt_head_nor_hides_an_echo(first):
    spell = held_up(lambda number: first <= number < first + 6, 0.9)
    assert tried(BESIDE, meddle=spell).pace.lag_s < 0.3
    with pytest.raises(UnfitHead, match="position that it was sent"):
        tried(BESIDE, "echoed-position", meddle=spell)


def far_away(round_trip_s):
    def meddle(camera):
        def delayed(request):
            async def call(*arguments):
                await asyncio.sleep(round_trip_s / 2)
                reply = await request(*arguments)
                await asyncio.sleep(round_trip_s / 2)
                return reply

            return call

        camera.position, camera.move = delayed(camera.position), delayed(camera.move)

    return meddle


@pytest.mark.parametrize("round_trip_s", [0.02, 0.05, 0.15, 0.4])
def test_slow_replies_neither_hide_an_echo_nor_make_a_quick_head_seem_one(round_trip_s):
    site, meddle = site_with(pole=[0, -30], settle=1.0), far_away(round_trip_s)
    with pytest.raises(UnfitHead, match="position that it was sent"):
        tried(site, "echoed-position", meddle=meddle)
    assert tried(site, meddle=meddle, slew=700, delay_s=0.01).pace.lag_s < 0.5
    assert tried(site, "frozen-position", meddle=meddle).pace.lag_s < 0.5


def calibrated(units, space="SphericalPositionSpace", **more):
    return HeadCalibration(head="onvif", space=SPACES + space, units=units, **more)


def test_sightings_count_for_more_than_a_heading_unless_that_was_edited_since():
    sighted = calibrated(units := HeadUnits(14.0), site_heading_deg=10)
    for heading in (10.0, None, 14.3):
        assert tried(site_with(heading=heading), calibration=sighted).units == units
    with pytest.raises(UnfitHead, match="changed to 50, but its calibration found 14"):
        tried(site_with(heading=50.0), calibration=sighted)
    for other in (calibrated(None), calibrated(units, "PositionGenericSpace")):
        assert tried(ABOVE, calibration=other).units == HeadUnits(10.0)
    with pytest.raises(UnfitHead, match="has no heading"):
        tried(site_with(heading=None))


@pytest.mark.parametrize(
    ("units", "words"),
    [
        (HeadUnits(30, 90, 52.5, 52.5), r"pan stops \d+\.\d° short of the edge toward 'west'"),
        (HeadUnits(10, 180, 60, 40), "tilt stops 15.0° short.*further from the path"),
        (HeadUnits(10, 180, 30, 30), "tilt stops 5.0° short.*reach_toward"),
    ],
)
def test_a_stop_beyond_the_cameras_range_is_refused(units, words):
    with pytest.raises(UnfitHead, match=words):
        tried(ABOVE, "generic", calibration=calibrated(units, "PositionGenericSpace"))


def test_own_positions_stay_in_range_and_turn_back_into_the_same_angles():
    sighted = calibrated(HeadUnits(190, 1, 0, 105 / 180), "PositionGenericSpace")
    fit = tried(BESIDE, "odd-generic", calibration=sighted)
    assert fit.own(-170, 35) == pytest.approx((10, 60))
    assert fit.own(170, 120) == pytest.approx((350, 180))
    assert fit.angles_deg(350, 60) == pytest.approx((170, 35))


def modelled_pace(site, rates, own_pan=None):
    """Of a head with a rate for each axis, that settles in 0.1 s. `own_pan` has an end stop."""
    trial, times_s = Trial(site, "gate", own_pan), [1.0]
    for one, other in zip(trial.aims, trial.aims[1:], strict=False):
        pan_deg = own_pan(one) - own_pan(other) if own_pan else bearings.turn_deg(one[0], other[0])
        ways = zip((pan_deg, one[1] - other[1]), rates, strict=True)
        times_s.append(0.1 + max((abs(deg) - trial.tolerance_deg) / rate for deg, rate in ways))
    return trial.pace(times_s)


def test_a_slow_tilt_is_not_held_against_the_pans_flip():
    pace = modelled_pace(ABOVE, (400, 60))
    assert (pace.turn_rate, pace.settle) == pytest.approx((60, 0.1))


def test_a_pan_that_goes_the_long_way_round_its_end_stop_needs_the_time_for_it():
    assert modelled_pace(BESIDE, (200, 200), lambda aim: aim[0]).turn_rate == pytest.approx(200)
    with pytest.raises(SlowHead, match="long way round") as refusal:
        modelled_pace(BESIDE, (200, 200), lambda aim: aim[0] % 360)
    assert 1.7 < refusal.value.settle < 2.1
    assert modelled_pace(with_figures(BESIDE, refusal), (200, 200), lambda aim: aim[0] % 360)


def test_a_camera_with_one_stop_is_still_seen_to_move():
    site = make_site(
        {"gate": (0, 0), "shed": (1, 0)},
        [["gate", "shed"]],
        {"gate": {"pole": [0, -30], "motion": "step", "dwell": 1.0, "heading": 0.0}},
    )
    assert tried(site).pace.turn_rate is None
    with pytest.raises(UnfitHead, match="stays put"):
        tried(site, "jam")
