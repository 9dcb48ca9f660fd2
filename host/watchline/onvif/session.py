"""Logged-in requests to one camera.

A request carries a token or a digest, never both. Cameras lock an account after a few wrong
passwords, so once a login is refused nothing is sent for a while, and for longer each time.
"""

import asyncio
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element

from watchline.onvif.camera_clock import CameraClock
from watchline.onvif.errors import OnvifError, OnvifRefusal, RejectedRequest
from watchline.onvif.login import DigestChallenge, digest_challenge, token_header
from watchline.onvif.soap import DEVICE, SoapRequest
from watchline.onvif.transport import SoapReply, SoapTransport
from watchline.protocol.broker import Login

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 60.0, 3600.0
_LONGEST_QUOTE = 80
_SECRETS = "under [onvif] in the secrets file"


class OnvifSession:
    def __init__(self, url: str, login: Login | None, patience_s: float) -> None:
        parts = urlsplit(url)
        self.device_path = parts.path if parts.path.strip("/") else "/onvif/device_service"
        self._transport = SoapTransport(f"{parts.scheme}://{parts.netloc}", patience_s)
        self._login, self._clock = login, CameraClock()
        self._challenge: DigestChallenge | None = None  # with none, it takes a token
        self._accepted: set[str] = set()  # operations whose last request got past the login
        self._pauses_s: dict[str, float] = {}  # by operation, as a user may have only some
        self._refusal, self._paused_until_s = "", 0.0

    async def close(self) -> None:
        await self._transport.close()

    async def read_clock(self) -> SoapReply:
        self._keep_pause()
        asked_s = asyncio.get_running_loop().time()
        request = SoapRequest(DEVICE, "GetSystemDateAndTime")
        reply = await self._transport.post(self.device_path, request, lambda: ("", {}))
        self._clock.set_from(reply, asked_s)
        return reply

    async def call(self, path: str, request: SoapRequest) -> Element:
        """The response element."""
        operation, challenge = request.operation, self._challenge
        reply = await self._send(path, request, challenge)
        if reply.is_unauthorised and self._login:
            offered = digest_challenge(reply.challenges)
            reply = await self._log_in_again(path, request, offered, was_token=not challenge)
        if reply.is_unauthorised:
            raise self._refused(operation, reply)
        self._accepted.add(operation)
        self._pauses_s.pop(operation, None)
        return self._response(operation, reply)

    def quote(self, text: str) -> str:
        """A camera's words, made fit to show."""
        if self._login and self._login[1]:
            text = text.replace(self._login[1], "…")
        shown = "".join(each if each.isprintable() else " " for each in text[:_LONGEST_QUOTE])
        return " ".join(shown.split()) + "…" * (len(text) > _LONGEST_QUOTE)

    async def _log_in_again(
        self, path: str, request: SoapRequest, challenge: DigestChallenge | None, *, was_token: bool
    ) -> SoapReply:
        """A camera may offer a digest as it refuses a token that only had the wrong date."""
        if was_token or not challenge:
            newer = digest_challenge((await self.read_clock()).challenges)
            challenge = None if self._clock.has_jumped else newer or challenge
        reply = await self._send(path, request, challenge)
        offered = digest_challenge(reply.challenges) if reply.is_unauthorised else None
        if offered and (offered.is_stale or not challenge):
            challenge = offered
            reply = await self._send(path, request, challenge)
        if not reply.is_unauthorised:
            self._challenge = challenge
        return reply

    async def _send(
        self, path: str, request: SoapRequest, challenge: DigestChallenge | None
    ) -> SoapReply:
        def credentials() -> tuple[str, dict[str, str]]:
            if not self._login:
                return "", {}
            if challenge:
                return "", {"Authorization": challenge.answer(self._login, path)}
            return token_header(self._login, self._clock.now()), {}

        self._keep_pause()
        if self._login and not self._login[0].isprintable():
            raise OnvifRefusal(f"its user's name has a control character. Mend it {_SECRETS}")
        return await self._transport.post(path, request, credentials)

    def _keep_pause(self) -> None:
        if self._refusal and asyncio.get_running_loop().time() < self._paused_until_s:
            raise OnvifRefusal(self._refusal)

    def _refused(self, operation: str, reply: SoapReply) -> OnvifError:
        if not self._login:
            return OnvifRefusal(f"it wants a login. Put its user and password {_SECRETS}")
        if operation in self._accepted:  # once may be a restart, or a race for a nonce
            self._accepted.clear()
            return OnvifError(f"it refused the login for {operation}, which it took before")
        cure = f"Check the user and password {_SECRETS}, and that this ONVIF user may move it"
        if reply.challenges and not digest_challenge(reply.challenges):
            cure += ". If it takes only Basic logins, which are never sent, turn on its digest"
        elif not reply.challenges and not self._clock.is_known:
            cure += ". It does not tell its time, which a token needs, so turn on its digest"
        self._refusal = f"it refused the login for {operation}. {cure}"
        pause_s = self._pauses_s.get(operation, _FIRST_PAUSE_S)
        self._pauses_s[operation] = min(4 * pause_s, _LONGEST_PAUSE_S)
        self._paused_until_s = asyncio.get_running_loop().time() + pause_s
        return OnvifRefusal(self._refusal)

    def _response(self, operation: str, reply: SoapReply) -> Element:
        answered = f"it answered {operation} with"
        if fault := reply.fault:
            words = self.quote(": ".join(filter(None, [*fault.codes[-1:], fault.reason])))
            raise RejectedRequest(
                f"{answered} a fault ({words or 'no reason'})", is_unsupported=fault.is_unsupported
            )
        if 300 <= reply.status < 400:
            raise OnvifRefusal(
                f"{answered} a redirect, which is never followed. Give the address and port of "
                "its ONVIF service, and let it take plain HTTP"
            )
        if reply.status != 200:
            cure = ". Check its port and path, and that ONVIF is turned on" * (reply.status == 404)
            raise RejectedRequest(
                f"{answered} HTTP status {reply.status}{cure}", is_unsupported=reply.status == 501
            )
        if reply.content is None or reply.content.tag != f"{operation}Response":
            raise RejectedRequest(f"{answered} {reply.flaw or 'the reply to something else'}")
        return reply.content
