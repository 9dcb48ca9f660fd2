import asyncio
import hashlib
import urllib.request
from contextlib import suppress

import pytest
from aiohttp import web

from onvif_cameras import LOGIN, altered, connected, in_virtual_time, mock_server, now_s, stand_in
from watchline.onvif.client import OnvifError, OnvifRefusal, PtzCamera
from watchline.onvif.login import digest_challenge


def fields_of(header):
    return urllib.request.parse_keqv_list(urllib.request.parse_http_list(header.partition(" ")[2]))


@pytest.mark.parametrize(
    ("algorithm", "response"),
    [
        ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
        ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
    ],
)
def test_digests_match_the_examples_in_rfc_7616(algorithm, response):
    opaque = "FQhe/qaU925kfnzjCev0ciny7QMkPqMAFRtzCUYo5tdS"
    cnonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"
    challenge = digest_challenge(
        [
            'Basic realm="a, Digest", Digest realm="b", nonce="c", algorithm=SHA-512-256',
            f'Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm={algorithm}, '
            f'nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", opaque="{opaque}"',
        ]
    )
    first, second = (
        fields_of(challenge.answer(("Mufasa", "Circle of Life"), "/dir/index.html", "GET", cnonce))
        for _ in range(2)
    )
    assert first.items() >= {"response": response, "opaque": opaque, "qop": "auth"}.items()
    assert (first["nc"], second["nc"]) == ("00000001", "00000002")


def test_a_digest_with_no_qop_matches_urllibs():
    header, url = 'Digest realm="a, b", nonce="c", algorithm="MD5"', "http://127.0.0.1/onvif"
    theirs = urllib.request.HTTPDigestAuthHandler()
    theirs.add_password("a, b", url, "user", "password")
    expected = theirs.get_authorization(urllib.request.Request(url, b""), fields_of(header))
    ours = digest_challenge([header]).answer(("user", "password"), "/onvif")
    assert fields_of(ours) == fields_of(f"Digest {expected}")


@pytest.mark.parametrize(
    "header",
    ['Digest realm="a"', 'Digest realm=a, nonce=b, qop="auth-int"', 'Digest realm=a, nonce="\0"'],
)
def test_a_challenge_that_cannot_be_answered_is_passed_over(header):
    assert digest_challenge([header]) is None


@in_virtual_time
async def test_it_logs_in_with_sha_256_and_no_qop_where_each_nonce_serves_once():
    nonce = 0

    def sha(text):
        return hashlib.sha256(text.encode()).hexdigest()

    def guard(_, request, reply):
        nonlocal nonce
        secret = sha(f"{LOGIN[0]}:realm:{LOGIN[1]}")
        expected = sha(f"{secret}:{nonce}:{sha(f'POST:{request.path}')}")
        nonce += 1
        if fields_of(request.headers.get("Authorization", "")).get("response") == expected:
            return reply
        challenge = f'Digest realm="realm", nonce="{nonce}", algorithm=SHA-256'
        return web.Response(status=401, headers={"WWW-Authenticate": challenge})

    async with altered(guard) as (_, url), PtzCamera(url, LOGIN) as camera:
        await camera.connect()
        await camera.move(10, -20)
        await asyncio.sleep(2)
        assert await camera.position() == pytest.approx((10, -20))


@pytest.mark.parametrize(("fault", "refusals"), [("", 0), ("digest", 1)])
@in_virtual_time
async def test_once_the_login_is_found_no_request_is_sent_twice(fault, refusals):
    async with connected(fault) as (its, camera):
        for _ in range(5):
            await asyncio.gather(camera.move(0, 0), camera.position())
            await asyncio.sleep(50)
        assert its.server.refused_logins == refusals
        assert not any(LOGIN[1].encode() in envelope for _, envelope in its.requests)


@in_virtual_time
async def test_a_stale_nonce_is_replaced():
    async with connected("digest") as (its, camera):
        await asyncio.sleep(400)
        await asyncio.gather(camera.move(0, 0), camera.position())
        await camera.move(0, 0)
        assert (its.dome.moves, its.server.refused_logins) == (2, 3)


@pytest.mark.parametrize("faults", [{"clock-reset"}, {"digest"}, {"clock-reset", "digest"}])
@in_virtual_time
async def test_no_move_is_lost_when_its_clock_or_its_kind_of_login_changes(faults):
    async with connected() as (its, camera):
        for switched_on in (faults, set()):
            its.dome.switched_on = switched_on
            refusals = its.server.refused_logins
            await asyncio.gather(camera.move(0, 0), camera.position())
            assert its.server.refused_logins > refusals
        assert its.dome.moves == 2


@in_virtual_time
async def test_a_token_is_dated_anew_though_its_refusal_offers_a_digest():
    def offer(_, request, reply):
        assert "Authorization" not in request.headers
        headers = {"WWW-Authenticate": 'Digest realm="a", nonce="b"'}
        return web.Response(status=401, headers=headers) if "NotAuthorized" in reply else reply

    async with altered(offer, login=LOGIN) as (its, url), PtzCamera(url, LOGIN) as camera:
        await camera.connect()
        its.dome.switched_on.add("clock-reset")
        await camera.move(0, 0)
        assert (its.dome.moves, its.server.refused_logins) == (1, 1)


@pytest.mark.parametrize("fault", ["", "digest"])
@in_virtual_time
async def test_a_wrong_password_is_refused_and_seldom_tried(fault):
    async with stand_in(fault) as its, PtzCamera(its.server.url, (LOGIN[0], "wrong")) as camera:
        tries = {}
        while now_s() < 3600:
            with pytest.raises(OnvifRefusal, match=r"refused the login.*\[onvif\]") as refusal:
                await camera.connect()
            assert "wrong" not in str(refusal.value)
            tries.setdefault(its.server.refused_logins, now_s())
            await asyncio.sleep(10)
        assert tries == {2: 0, 4: 60, 6: 300, 8: 1260}


@in_virtual_time
async def test_a_login_that_worked_is_refused_only_the_second_time_and_may_work_again():
    is_locked = False

    def alter(operation, _, reply):
        return web.Response(status=401) if is_locked and operation == "GetStatus" else reply

    async with altered(alter) as (_, url), PtzCamera(url, LOGIN) as camera:
        await camera.connect()
        is_locked = True
        with pytest.raises(OnvifError, match="which it took before") as failure:
            await camera.position()
        assert not isinstance(failure.value, OnvifRefusal)
        with pytest.raises(OnvifRefusal):
            await camera.position()
        is_locked = False
        await asyncio.sleep(61)
        await camera.position()


@pytest.mark.parametrize(
    ("login", "cause"), [(None, "wants a login"), (("a\nb", "c"), "control character")]
)
@in_virtual_time
async def test_a_missing_or_unusable_login_is_refused(login, cause):
    async with stand_in("digest") as its, PtzCamera(its.server.url, login) as camera:
        with pytest.raises(OnvifRefusal, match=f"{cause}.*secrets file"):
            await camera.connect()


@in_virtual_time
async def test_neither_a_basic_login_nor_a_cookie_is_ever_sent():
    headers = set()

    async def handle(request):
        headers.update(name.lower() for name in request.headers)
        return web.Response(
            status=401, headers={"WWW-Authenticate": 'Basic realm="a"', "Set-Cookie": "a=b"}
        )

    async with mock_server(handle) as url, PtzCamera(url, LOGIN) as camera:
        with pytest.raises(OnvifRefusal, match="only Basic"):
            await camera.connect()
    assert headers.isdisjoint({"authorization", "cookie"})


@pytest.mark.parametrize(
    ("date", "is_taken"),
    [
        ("Thu, 07 Mar 2019 04:05:00 GMT", True),
        ("Fri, 31 Dec 9999 23:59:59 GMT", False),
        ("", False),
    ],
)
@in_virtual_time
async def test_a_clock_behind_the_login_is_read_from_the_date_of_the_refusal(date, is_taken):
    def alter(operation, _, reply):
        is_clock = operation == "GetSystemDateAndTime"
        return web.Response(status=401, headers={"Date": date}) if is_clock else reply

    async with altered(alter, login=LOGIN) as (its, url), PtzCamera(url, LOGIN) as camera:
        with suppress(OnvifRefusal):
            await camera.connect()
        assert ("GetStatus" in its.operations) == is_taken
