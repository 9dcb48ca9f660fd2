"""HTTP to one host and port and no other, with limits on each reply's size and time."""

import asyncio
import os
import socket
from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

import aiohttp

from watchline.onvif import soap
from watchline.onvif.errors import OnvifError, OnvifRefusal
from watchline.onvif.soap import FaultReport, SoapRequest

MOST_REPLY_BYTES = 512 * 1024

Credentials = Callable[[], tuple[str, dict[str, str]]]  # a SOAP header and HTTP headers, made anew


class SoapReply(NamedTuple):
    """With no `content`, `flaw` says what came instead of SOAP."""

    status: int
    challenges: list[str]
    date: str
    content: Element | None
    fault: FaultReport | None
    flaw: str

    @property
    def is_unauthorised(self) -> bool:
        if self.fault and not self.fault.is_unsupported and self.fault.is_unauthorised:
            return True
        return self.status in (401, 403)


class SoapTransport:
    """Requests that overlap get a connection each, and connections are kept."""

    def __init__(self, origin: str, patience_s: float) -> None:
        self._origin, self._patience_s = origin, patience_s
        self._http = aiohttp.ClientSession(
            headers={"Accept-Encoding": "identity", "User-Agent": "Watchline"},
            cookie_jar=aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(),
            auto_decompress=False,
            trust_env=False,
        )

    async def close(self) -> None:
        await self._http.close()

    async def post(self, path: str, request: SoapRequest, credentials: Credentials) -> SoapReply:
        operation = request.operation
        try:
            async with asyncio.timeout(self._patience_s):
                try:
                    return await self._post(path, request, credentials)
                except aiohttp.ClientConnectorError:
                    raise
                except aiohttp.ClientConnectionError:  # as when it has dropped a kept connection
                    return await self._post(path, request, credentials)
        except TimeoutError:
            raise OnvifError(f"it did not answer {operation} in {self._patience_s:g} s") from None
        except aiohttp.ClientConnectorError as error:
            raise OnvifError(f"it cannot be reached: {_cause(error.os_error)}") from None
        except aiohttp.InvalidURL:
            raise OnvifRefusal("its address is not valid. Mend it in the site file") from None
        except (aiohttp.ClientConnectionError, OSError):
            raise OnvifError(f"it hung up on {operation}") from None
        except (aiohttp.ClientError, aiohttp.http.HttpProcessingError):
            raise OnvifError(f"it answered {operation} with broken HTTP") from None

    async def _post(self, path: str, request: SoapRequest, credentials: Credentials) -> SoapReply:
        soap_header, headers = credentials()
        async with self._http.post(
            self._origin + path,
            data=request.envelope(soap_header),
            headers={"Content-Type": request.content_type, **headers},
            allow_redirects=False,
        ) as response:
            body = bytearray()
            while chunk := await response.content.readany():
                body += chunk
                if len(body) > MOST_REPLY_BYTES:
                    raise OnvifError(
                        f"it answered {request.operation} with over {MOST_REPLY_BYTES // 1024} KB"
                    )
        content, fault, flaw = None, None, ""
        try:
            content = soap.read_body(bytes(body))
            fault = soap.read_fault(content) if content.tag == "Fault" else None
        except ValueError as error:
            flaw = str(error)
        challenges = response.headers.getall("WWW-Authenticate", [])
        date = response.headers.get("Date", "")
        return SoapReply(response.status, challenges, date, content, fault, flaw)


def _cause(error: OSError) -> str:
    if isinstance(error, socket.gaierror):
        return "its host's name was not found"
    return os.strerror(error.errno).lower() if error.errno else "no connection"
