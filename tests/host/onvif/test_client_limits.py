"""Whatever a camera answers, the client raises a short `OnvifError`, soon."""

import asyncio
import gzip
import re
from contextlib import asynccontextmanager

import pytest
from aiohttp import web

from onvif_cameras import LOGIN, altered, in_virtual_time, mock_server, now_s, stand_in
from watchline.onvif.client import OnvifError, OnvifRefusal, PtzCamera

OK = b"HTTP/1.1 200 OK\r\n"


def soap(content):
    return f"<Envelope><Body>{content}</Body></Envelope>"


def fault(reason):
    return soap(
        f"<Fault><faultcode>a:Server</faultcode><faultstring>{reason}</faultstring></Fault>"
    )


async def failure_of(url):
    async with PtzCamera(url, LOGIN) as camera:
        with pytest.raises(OnvifError) as failure:
            await camera.connect()
    text = str(failure.value)
    assert text.isprintable()
    assert len(text) < 200
    return text


@asynccontextmanager
async def raw_server(first, again=b"", every_s=0):
    """It answers with `first`, and then with `again` until the client hangs up."""

    async def serve(reader, writer):
        try:
            await reader.readuntil(b"</s:Envelope>")
            writer.write(first)
            while again:
                await asyncio.sleep(every_s)
                writer.write(again)
                await writer.drain()
        except (ConnectionError, asyncio.CancelledError):
            pass
        finally:
            writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"


BODIES = {
    "entity": ('<!DOCTYPE a [<!ENTITY b "c">]>' + fault("&b;"), "has a DTD"),
    "outside DTD": ('<!DOCTYPE a SYSTEM "a.dtd">' + soap("<a/>"), "has a DTD"),
    "UTF-16": (('<!DOCTYPE a [<!ENTITY b "c">]>' + fault("&b;")).encode("utf-16"), "not XML"),
    "undeclared entity": (fault("&b;"), "not XML"),
    "deep": (soap("<a>" * 5000 + "</a>" * 5000), "too deep"),
    "wide": (soap("<a/>" * 20_000), "too many elements"),
    "empty": ("", "not XML"),
    "page": ("<html><p>Welcome</p></html>", "not SOAP"),
    "encoding": ('<?xml version="1.0" encoding="x"?>' + soap("<a/>"), "something else"),
    "long reason": (fault("a\n\u202e\x9b" * 9000), r"a fault \(Server: a a .*…\)$"),
    "password": (fault(f"not {LOGIN[1]}!"), r"\(Server: not …!\)$"),
}


@pytest.mark.parametrize(("body", "cause"), BODIES.values(), ids=BODIES)
@in_virtual_time
async def test_a_body_that_is_not_the_reply(body, cause):
    async def handle(_):
        return web.Response(body=body if isinstance(body, bytes) else body.encode())

    async with mock_server(handle) as url:
        assert re.search(cause, await failure_of(url))


STREAMS = {
    "endless": ((OK + b"\r\n", b" " * 65_536, 0.01), "with over 512 KB"),
    "dripping body": ((OK + b"Content-Length: 999\r\n\r\n", b" ", 1), "did not answer .* in 5 s"),
    "dripping headers": ((OK, b"A: b\r\n", 1), "did not answer .* in 5 s"),
    "long header": ((OK + b"A: " + b"b" * 20_000 + b"\r\n\r\n",), "broken HTTP"),
    "cut short": ((OK + b"Content-Length: 999\r\n\r\n<a>",), "broken HTTP"),
    "bad chunk": ((OK + b"Transfer-Encoding: chunked\r\n\r\nzz\r\n",), "broken HTTP"),
    "not HTTP": ((b"RTSP/1.0 \x00\r\n\r\n",), "broken HTTP"),
    "nothing": ((b"",), "hung up on"),
    "not found": ((b"HTTP/1.1 404 No\r\n\r\n",), "status 404. Check its port and path"),
    "compressed": (
        (OK + b"Content-Encoding: gzip\r\n\r\n" + gzip.compress(fault("a").encode()),),
        "not XML",
    ),
}


@pytest.mark.parametrize(("stream", "cause"), STREAMS.values(), ids=STREAMS)
@in_virtual_time
async def test_a_stream_that_is_not_a_reply(stream, cause):
    async with raw_server(*stream) as url:
        assert re.search(cause, await failure_of(url))
        assert now_s() <= 5


@pytest.mark.parametrize("x", ["NaN", "INF", "1e999", "1e300", "1,5", ""])
@in_virtual_time
async def test_a_position_must_be_a_finite_number(x):
    async with altered(lambda _, __, reply: re.sub(' x="[^"]*"', f' x="{x}"', reply)) as (_, url):
        assert "finite numbers" in await failure_of(url)


@in_virtual_time
async def test_a_space_with_no_bounds_is_not_used():
    async with altered(lambda _, __, reply: reply.replace(">-180<", ">-INF<")) as (_, url):
        assert "takes no moves in that space" in await failure_of(url)


@in_virtual_time
async def test_a_request_is_sent_again_if_the_camera_drops_its_connection():
    dropped = []

    def drop_once(operation, request, reply):
        if operation == "AbsoluteMove" and not dropped:
            dropped.append(request.transport.abort())
        return reply

    async with altered(drop_once, login=LOGIN) as (its, url), PtzCamera(url, LOGIN) as camera:
        await camera.connect()
        await camera.move(0, 0)
        assert (its.operations.count("AbsoluteMove"), its.server.refused_logins) == (2, 0)


@in_virtual_time
async def test_neither_a_redirect_nor_a_proxy_takes_it_elsewhere(monkeypatch):
    strays = []

    async def elsewhere(request):
        strays.append(request)
        return web.Response()

    async def redirect(_):
        return web.Response(status=307, headers={"Location": other_url})

    async with mock_server(elsewhere) as other_url, mock_server(redirect) as url, stand_in() as its:
        for name in ("http_proxy", "HTTP_PROXY"):
            monkeypatch.setenv(name, other_url)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        async with PtzCamera(its.server.url, LOGIN) as camera, PtzCamera(url, LOGIN) as moved:
            await camera.connect()
            with pytest.raises(OnvifRefusal, match="redirect, which is never followed"):
                await moved.connect()
    assert strays == []
