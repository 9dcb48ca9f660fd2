"""What the client makes of cameras that differ: spaces, addresses, stopping and overlap."""

import asyncio
import math
import re

import pytest
from aiohttp import web

from onvif_cameras import LOGIN, SPACES, altered, connected, in_virtual_time, now_s, stand_in
from watchline.onvif.client import OnvifError, OnvifRefusal, PtzCamera, Space

DEGREES, GENERIC = f"{SPACES}SphericalPositionSpace", f"{SPACES}PositionGenericSpace"


def replacing(operation, pattern, new):
    return lambda its, _, reply: re.sub(pattern, new, reply) if its == operation else reply


@pytest.mark.parametrize(
    ("fault", "space", "position"),
    [
        ("", Space(DEGREES, True, (-180, 180), (-90, 15)), (90, -37.5)),
        ("generic", Space(GENERIC, False, (-1, 1), (-1, 1)), (0.5, 0)),
        ("odd-generic", Space(GENERIC, False, (0, 360), (0, 180)), (270, 90)),
    ],
)
@in_virtual_time
async def test_it_moves_in_the_space_that_is_offered(fault, space, position):
    async with connected(fault) as (its, camera):
        assert await camera.connect() == await camera.connect(space.uri) == space
        await camera.move(*position)
        await asyncio.sleep(3)
        assert its.angles() == pytest.approx((90, 52.5))
        assert await camera.position() == pytest.approx(position)


@pytest.mark.parametrize(
    "fault",
    [
        *("always-moving", "late-idle", "no-move-status", "one-speed", "ignores-timeout"),
        *("refuses-timeout", "no-stop", "stop-action", "slow", "nat", "clock-reset", "digest"),
        "profile-token",
    ],
)
@in_virtual_time
async def test_it_moves_reads_and_stops_a_camera_with_this_fault(fault):
    async with connected(fault) as (its, camera):
        await camera.move(-120, -10)
        await asyncio.sleep(3)
        assert await camera.position() == pytest.approx((-120, -10))
        its.dome.drive(now_s(), 10, 0)
        await camera.stop()
        await asyncio.sleep(0.1)
        assert not its.is_moving()
        assert its.server.stray_contacts == 0


@in_virtual_time
async def test_a_move_has_five_decimals_and_top_speed_and_leaves_the_zoom():
    async with connected() as (its, camera):
        await camera.move(100 / 3, -1e-9)
        assert b'x="33.33333" y="0.00000"' in its.requests[-1][1]
        assert b'<Speed><tt:PanTilt x="1.00000" y="1.00000"' in its.requests[-1][1]
        await camera.stop()
        with pytest.raises(ValueError, match="not a position"):
            await camera.move(math.nan, 0)
        assert its.dome.moves == 2
        assert not any(b"Zoom" in envelope for _, envelope in its.requests)


@pytest.mark.parametrize(
    ("fault", "sent"),
    [("", ["Stop"]), ("stop-action", ["Stop"] * 2), ("no-stop", ["Stop"] * 2 + ["ContinuousMove"])],
)
@in_virtual_time
async def test_stopping_tries_no_more_than_it_must(fault, sent):
    async with connected(fault) as (its, camera):
        its.requests.clear()
        await camera.stop()
        assert its.operations == sent
        assert b"Timeout" not in its.requests[-1][1]


@pytest.mark.parametrize(
    ("fault", "cause"), [("no-absolute", "no [Aa]bsolute"), ("no-position", "no position")]
)
@in_virtual_time
async def test_a_camera_that_cannot_work_is_refused_at_the_start_or_later(fault, cause):
    async with connected() as (its, camera):
        its.dome.switched_on.add(fault)
        with pytest.raises(OnvifRefusal, match=f"{cause}.*another camera"):
            await camera.connect()
        with pytest.raises(OnvifRefusal, match=f"{cause}.*another camera"):
            await (camera.position() if fault == "no-position" else camera.move(0, 0))


@pytest.mark.parametrize(
    ("operation", "pattern", "new", "cause"),
    [
        ("GetCapabilities", "<tt:PTZ>.*</tt:PTZ>", "", "no PTZ service"),
        ("GetProfiles", "<tt:PTZConfiguration.*PTZConfiguration>", "", "none of its media"),
        ("GetStatus", "SphericalPositionSpace", "Other", "in Other, but takes no moves"),
    ],
)
@in_virtual_time
async def test_what_is_missing_is_named(operation, pattern, new, cause):
    async with altered(replacing(operation, pattern, new)) as (_, url), PtzCamera(url, None) as it:
        with pytest.raises(OnvifRefusal, match=cause):
            await it.connect()


@pytest.mark.parametrize(
    ("changes", "uri"),
    [
        ({"GetStatus": ("SphericalPositionSpace", "PositionGenericSpace")}, GENERIC),
        ({"GetStatus": ("SphericalPositionSpace", "SphericalPositionSpaceDegrees")}, DEGREES),
        ({"GetConfigurationOptions": ("(SphericalP\\w+)", r"\1Degrees")}, f"{DEGREES}Degrees"),
        ({"GetStatus": (' space="[^"]*"', "")}, DEGREES),
        ({"GetStatus": (' space="[^"]*"', ""), "GetProfiles": (DEGREES, GENERIC)}, GENERIC),
        ({"GetStatus": (' space="[^"]*"', ""), "GetProfiles": (DEGREES, "")}, GENERIC),
    ],
)
@in_virtual_time
async def test_it_settles_on_the_space_in_which_positions_come(changes, uri):
    def alter(operation, _, reply):
        return re.sub(*changes[operation], reply) if operation in changes else reply

    async with altered(alter) as (_, url), PtzCamera(url, None) as camera:
        space = await camera.connect()
        assert (space.uri, space.in_degrees) == (uri, uri != GENERIC)
        await camera.position()


@in_virtual_time
async def test_a_position_in_another_space_is_never_taken_for_the_one_expected():
    async with connected() as (its, camera):
        its.dome.switched_on.add("generic")
        with pytest.raises(OnvifError, match="now gives its position in PositionGenericSpace"):
            await camera.position()
        with pytest.raises(OnvifRefusal, match=r"not in SphericalPositionSpace\. Calibrate"):
            await camera.connect(DEGREES)


@pytest.mark.parametrize("status", [501, 200])
@in_virtual_time
async def test_it_copes_with_undeclared_prefixes_and_no_options_or_speeds(status):
    def alter(operation, _, reply):
        if operation == "GetConfigurationOptions":
            return web.Response(status=status)
        reply = re.sub("<tt:PanTiltSpeedSpace>.*</tt:PanTiltSpeedSpace>", "", reply)
        return "\ufeff\r\n" + reply.replace("tt:", "ptz:")

    async with altered(alter) as (its, url), PtzCamera(url, None) as camera:
        assert (await camera.connect()).in_degrees
        await camera.move(10, -20)
        assert b"Speed" not in its.requests[-1][1]
        await asyncio.sleep(2)
        assert await camera.position() == pytest.approx((10, -20))


@in_virtual_time
async def test_it_takes_paths_from_the_user_and_the_camera_and_keeps_one_connection():
    seen = []

    def note(_, request, reply):
        seen.append((request.path, request.transport))
        return reply.replace("/onvif/ptz", "/relayed/onvif/ptz")

    async with (
        altered(note, "nat") as (its, url),
        PtzCamera(f"{url}/relayed/onvif/device_service", None) as camera,
    ):
        await camera.connect()
        await camera.move(0, 0)
        assert its.server.stray_contacts == 0
    paths, connections = zip(*seen, strict=True)
    assert paths == (
        *["/relayed/onvif/device_service"] * 2,
        "/onvif/media_service",
        *["/relayed/onvif/ptz_service"] * 3,
    )
    assert len(set(connections)) == 1


@pytest.mark.parametrize("login_fault", ["", "digest"])
@in_virtual_time
async def test_a_blocked_status_holds_up_no_move(login_fault):
    async with connected("blocking-status", login_fault) as (its, camera):
        await camera.move(170, 0)
        reading = asyncio.create_task(camera.position())
        await asyncio.sleep(0.5)
        await camera.move(10, 0)
        assert (its.dome.moves, now_s()) == (2, 0.5)
        with pytest.raises(OnvifError, match=r"^it did not answer GetStatus in 5 s$"):
            await reading
        assert await camera.position() == pytest.approx((10, 0))


@in_virtual_time
async def test_it_connects_again_after_each_kind_of_failure():
    async with stand_in() as its:
        url = its.server.url
    async with PtzCamera(url, LOGIN) as camera:
        with pytest.raises(OnvifError, match="cannot be reached: connection refused"):
            await camera.connect()
        with pytest.raises(OnvifError, match="not connected"):
            await camera.move(0, 0)
        await camera.stop()
        async with stand_in("silent", port=int(url.rpartition(":")[2])) as its:
            with pytest.raises(OnvifError, match="did not answer GetSystemDateAndTime"):
                await camera.connect()
            its.dome.switched_on.clear()
            await camera.connect()
            its.dome.switched_on.add("profile-token")
            with pytest.raises(OnvifError, match="NoPTZProfile") as failure:
                await camera.move(0, 0)
            assert not isinstance(failure.value, OnvifRefusal)
            await camera.connect()
            await camera.move(0, 0)
            assert its.dome.moves == 1
