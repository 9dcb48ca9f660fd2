"""The stand-in is strict, and each of its switches misbehaves. Requests are written by hand."""

import asyncio
import re
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from functools import partial

import aiohttp
import pytest

from onvif_cameras import LOGIN, SOAP, SPACES, in_virtual_time, now_s, stand_in
from watchline.io.errors import WatchlineError
from watchline.onvif.login import digest_challenge, token_header
from watchline.scenario.head_faults import faults_of

SERVICES = {
    "device": "http://www.onvif.org/ver10/device/wsdl",
    "media": "http://www.onvif.org/ver10/media/wsdl",
    "ptz": "http://www.onvif.org/ver20/ptz/wsdl",
}
PROFILE = "<ProfileToken>profile_1</ProfileToken>"
OPTIONS = "GetConfigurationOptions", "<ConfigurationToken>ptz_configuration</ConfigurationToken>"


def move(attributes='x="90" y="0"', more=""):
    return "AbsoluteMove", f"{PROFILE}<Position><tt:PanTilt {attributes}/></Position>{more}"


def drive(x, timeout=""):
    velocity = f'<Velocity><tt:PanTilt x="{x}" y="0"/></Velocity>'
    return "ContinuousMove", PROFILE + velocity + (timeout and f"<Timeout>{timeout}</Timeout>")


async def post(
    http, url, operation, arguments=PROFILE, service="ptz", *, header="", headers=(), namespace=""
):
    """The status, any challenge and the body, as one text."""
    envelope = (
        '<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" '
        f'xmlns:tt="http://www.onvif.org/ver10/schema">{header}<s:Body><{operation} '
        f'xmlns="{namespace or SERVICES[service]}">{arguments}</{operation}></s:Body></s:Envelope>'
    )
    url = f"{url}/onvif/{service}_service"
    async with http.post(url, data=envelope.encode(), headers=SOAP | dict(headers)) as reply:
        return f"{reply.status} {reply.headers.get('WWW-Authenticate', '')}\n{await reply.text()}"


@asynccontextmanager
async def asking(*faults, login=None):
    async with stand_in(*faults, login=login) as its, aiohttp.ClientSession() as http:
        yield its, partial(post, http, its.server.url)


def pan_in(status):
    return float(re.search('PanTilt x="([^"]*)"', status)[1])


async def clock_of(ask):
    reply = await ask("GetSystemDateAndTime", "", "device")
    names = ("Year", "Month", "Day", "Hour", "Minute", "Second")
    return datetime(*(int(re.search(rf"{name}>(\d+)", reply)[1]) for name in names))


async def within(seconds, request):
    try:
        return await asyncio.wait_for(request, seconds)
    except TimeoutError:
        return None


async def arrives(its, ask, after_s=2):
    assert (await ask(*move())).startswith("200")
    await asyncio.sleep(after_s)
    return its.angles() == pytest.approx((90, 90))


async def says_moving(its, ask, after_s):
    await ask(*move())
    await asyncio.sleep(1)
    assert "MOVING" in await ask("GetStatus")
    await asyncio.sleep(after_s)
    assert not its.is_moving()
    return "MOVING" in await ask("GetStatus")


async def tells_the_truth(its, ask):
    await ask(*move())
    await asyncio.sleep(0.5)
    return pan_in(await ask("GetStatus")) == pytest.approx(its.angles()[0], abs=1e-5)


async def turns_slowly(its, ask):
    pan_deg = its.angles()[0]
    await ask(*drive(0.1))
    await asyncio.sleep(1.05)
    return its.angles()[0] - pan_deg == pytest.approx(10)


async def times_out(its, ask, timeout="PT1S", after_s=1.1):
    await ask(*drive(0.1, timeout))
    await asyncio.sleep(after_s - 0.2)
    was_moving = its.is_moving()
    await asyncio.sleep(0.2)
    return was_moving and not its.is_moving()


async def stops(its, ask, **options):
    await ask(*drive(0.1))
    reply = await ask("Stop", **options)
    await asyncio.sleep(0.1)
    assert its.is_moving() == ("ActionNotSupported" in reply)
    return not its.is_moving()


async def answers_while_moving(its, ask):
    await ask(*move())
    return await within(29, ask("GetStatus")) is not None


async def has(text, request):
    return text in await request


async def is_not(condition):
    return not await condition


async def keeps_its_clock(its, ask):
    return (await clock_of(ask)).year > 2000


ACTION = {"Content-Type": f'application/soap+xml; action="{SERVICES["ptz"]}/Stop"'}
# What a sound camera does, and one with the fault does not.
SOUND = [
    ("jam", arrives),
    ("hijack", arrives),
    ("park-action", partial(arrives, after_s=8)),
    ("silent", lambda _, ask: within(200, ask("GetStatus"))),
    ("frozen-position", tells_the_truth),
    ("echoed-position", tells_the_truth),
    ("always-moving", lambda its, ask: is_not(says_moving(its, ask, 60))),
    ("late-idle", lambda its, ask: is_not(says_moving(its, ask, 2))),
    ("no-move-status", lambda _, ask: has("MoveStatus", ask("GetStatus"))),
    ("ignores-absolute", arrives),
    ("no-absolute", lambda _, ask: has("AbsoluteMoveResponse", ask(*move()))),
    ("no-absolute", lambda _, ask: has("AbsolutePanTiltPositionSpace", ask(*OPTIONS))),
    ("one-speed", turns_slowly),
    ("ignores-timeout", times_out),
    ("ignores-timeout", partial(times_out, timeout="", after_s=60.1)),
    ("refuses-timeout", lambda _, ask: has("ContinuousMoveResponse", ask(*drive(1, "PT1S")))),
    ("no-stop", stops),
    ("stop-action", partial(stops, headers=ACTION)),
    ("blocking-status", answers_while_moving),
    ("blocking-status", lambda _, ask: is_not(has("<tt:Max>PT0S", ask(*OPTIONS)))),
    ("slow", lambda _, ask: within(1.9, ask("GetStatus"))),
    ("generic", lambda _, ask: has("Spherical", ask("GetNodes", ""))),
    ("odd-generic", lambda _, ask: is_not(has("<tt:Max>360<", ask(*OPTIONS)))),
    ("nat", lambda its, ask: has(f"{its.server.url}/", ask("GetCapabilities", "", "device"))),
    ("clock-reset", keeps_its_clock),
    ("profile-token", lambda _, ask: has("GetStatusResponse", ask("GetStatus"))),
    ("no-position", lambda _, ask: has("Position", ask("GetStatus"))),
]


def test_every_switch_is_tried():
    assert {fault for fault, _ in SOUND} | {"digest"} == set(faults_of("onvif"))


@pytest.mark.parametrize(("fault", "is_sound"), SOUND, ids=[fault for fault, _ in SOUND])
def test_a_switch_spoils_what_works_without_it(fault, is_sound):
    @in_virtual_time
    async def check(*faults):
        async with asking(*faults) as (its, ask):
            assert bool(await is_sound(its, ask)) == (not faults)

    check()
    check(fault)


@in_virtual_time
async def test_a_slow_camera_acts_after_a_second_even_if_the_client_has_gone():
    async with asking("slow") as (its, ask):
        assert await within(0.9, ask(*move())) is None
        assert (its.operations, its.dome.moves) == (["AbsoluteMove"], 0)
        await asyncio.sleep(0.2)
        assert its.dome.moves == 1


@in_virtual_time
async def test_it_counts_connections_to_the_address_behind_nat():
    async with asking("nat") as (its, ask):
        services = await ask("GetServices", "", "device")
        port = re.search(r"127\.0\.0\.1:(\d+)", services)[1]
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        assert (await reader.read(), its.server.stray_contacts) == (b"", 1)
        writer.close()


@pytest.mark.parametrize(
    ("call", "options", "code"),
    [
        (move('x="181" y="0"'), {}, "InvalidPosition"),
        (move('x="0" y="NaN"'), {}, "InvalidPosition"),
        (move('x="0"'), {}, "InvalidPosition"),
        (move(f'x="7" y="0" space="{SPACES}PositionGenericSpace"'), {}, "InvalidPosition"),
        (move('x="0" y="0" space="other"'), {}, "SpaceNotSupported"),
        (move(more='<Speed><tt:PanTilt x="2" y="1"/></Speed>'), {}, "InvalidSpeed"),
        (("AbsoluteMove", move()[1].replace("tt:", "")), {}, "TagMismatch"),
        (("AbsoluteMove", move()[1].replace("_1", "_2")), {}, "NoProfile"),
        (("AbsoluteMove", PROFILE), {}, "InvalidArgs"),
        (("AbsoluteMove", "<a>"), {}, "WellFormed"),
        (move(), {"namespace": "http://www.onvif.org/ver10/ptz/wsdl"}, "Namespace"),
        (drive(2), {}, "InvalidVelocity"),
        (drive(1, "1"), {}, "TimeoutNotSupported"),
        (("GetConfigurationOptions", PROFILE), {}, "NoConfig"),
        (("GotoHomePosition", PROFILE), {}, "ActionNotSupported"),
    ],
)
@in_virtual_time
async def test_a_wrong_request_is_a_fault_and_moves_nothing(call, options, code):
    async with asking() as (its, ask):
        assert re.match(f"(?s)[45]00 .*ter:{code}<", await ask(*call, **options))
        assert its.dome.moves == 0


@in_virtual_time
async def test_a_token_must_be_right_fresh_by_its_own_clock_and_new():
    async with asking(login=LOGIN) as (its, ask):
        now = await clock_of(ask)
        assert abs(now - datetime.now(UTC).replace(tzinfo=None)) > timedelta(days=1)
        good = token_header(LOGIN, now - timedelta(seconds=4))
        assert (await ask("GetStatus", header=good)).startswith("200")
        for header in (
            good,
            "",
            token_header((LOGIN[0], "wrong"), now),
            token_header(("other", LOGIN[1]), now),
            token_header(LOGIN, now - timedelta(seconds=6)),
            token_header(LOGIN, now + timedelta(seconds=6)),
        ):
            assert re.match("(?s)400 .*ter:NotAuthorized", await ask("GetStatus", header=header))
        assert its.operations == ["GetSystemDateAndTime", "GetStatus"]


@in_virtual_time
async def test_on_digest_it_takes_no_token_and_no_replay_and_refuses_with_a_page():
    async with asking("digest", login=LOGIN) as (_, ask):
        token = token_header(LOGIN, await clock_of(ask))
        first_line, page = (await ask("GetStatus", header=token)).split("\n")
        assert first_line.startswith("401 Digest")
        assert page.startswith("<!DOCTYPE html>")
        challenge = digest_challenge([first_line[4:]])

        def digest(login=LOGIN, path="/onvif/ptz_service"):
            return {"Authorization": challenge.answer(login, path)}

        good = digest()
        assert (await ask("GetStatus", headers=good)).startswith("200")
        for headers in (good, digest((LOGIN[0], "wrong")), digest(path="/")):
            assert re.match("401 .*stale=false", await ask("GetStatus", headers=headers))
        assert (await ask("GetStatus", headers=digest(), header=token)).startswith("401")
        await asyncio.sleep(301)
        assert re.match("401 .*stale=true", await ask("GetStatus", headers=digest()))


@in_virtual_time
async def test_with_no_power_it_neither_answers_nor_moves():
    async with asking() as (its, ask):
        its.server.is_on = False
        assert await within(60, ask(*move())) is None
        its.server.is_on = True
        assert await within(1, ask("GetStatus"))
        assert (its.operations, its.dome.moves) == (["GetStatus"], 0)


@pytest.mark.parametrize("fault", ["silent", "slow", "blocking-status"])
@in_virtual_time
async def test_it_closes_at_once_with_a_request_held_up(fault):
    async with aiohttp.ClientSession() as http:
        tasks = asyncio.all_tasks()
        async with stand_in(fault, login=None) as its:
            its.dome.drive(0, 1, 0)
            asked = asyncio.create_task(post(http, its.server.url, "GetStatus"))
            await asyncio.sleep(0.5)
        with pytest.raises(aiohttp.ClientConnectionError):
            await asked
        assert (now_s(), asyncio.all_tasks()) == (0.5, tasks)


@in_virtual_time
async def test_a_port_in_use_is_named():
    async with stand_in() as its:
        port = int(its.server.url.rpartition(":")[2])
        with pytest.raises(WatchlineError, match=f"port {port}: address already in use. Stop"):
            async with stand_in(port=port):
                pass
