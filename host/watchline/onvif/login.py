"""The two ways to log in, neither of which sends the password: WS-UsernameToken and HTTP digest."""

import hashlib
import re
import secrets
from base64 import b64encode
from collections.abc import Iterable, Iterator
from datetime import datetime

from watchline.onvif.soap import escaped
from watchline.protocol.broker import Login

_WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss"
_HASHES = {"MD5": hashlib.md5, "SHA-256": hashlib.sha256}
_WORD = re.compile(r'([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?')
_LONGEST_CHALLENGE = 2000


def token_header(login: Login, now: datetime) -> str:
    """The SOAP header for one request. `now` is UTC by the camera's clock."""
    user, password = login
    nonce, created = secrets.token_bytes(16), f"{now.isoformat(timespec='seconds')}Z"
    proof = hashlib.sha1(nonce + (created + password).encode()).digest()
    return (
        f'<s:Header><Security s:mustUnderstand="1" xmlns="{_WSS}-wssecurity-secext-1.0.xsd">'
        f"<UsernameToken><Username>{escaped(user)}</Username>"
        f'<Password Type="{_WSS}-username-token-profile-1.0#PasswordDigest">'
        f"{b64encode(proof).decode()}</Password>"
        f'<Nonce EncodingType="{_WSS}-soap-message-security-1.0#Base64Binary">'
        f"{b64encode(nonce).decode()}</Nonce>"
        f'<Created xmlns="{_WSS}-wssecurity-utility-1.0.xsd">{created}</Created>'
        "</UsernameToken></Security></s:Header>"
    )


class DigestChallenge:
    """One nonce of the camera's, and how often it has been used (RFC 7616)."""

    def __init__(self, fields: dict[str, str]) -> None:
        self._fields, self._uses = fields, 0
        self._hash = _HASHES[fields.get("algorithm", "MD5").upper()]
        self.is_stale = fields.get("stale", "").lower() == "true"

    def answer(self, login: Login, path: str, method: str = "POST", cnonce: str = "") -> str:
        """The Authorization header for one request."""
        user, password = login
        realm, nonce = self._fields["realm"], self._fields["nonce"]
        quoted = {"username": user, "realm": realm, "nonce": nonce, "uri": path}
        plain, salt = {}, [nonce]
        if "algorithm" in self._fields:
            plain["algorithm"] = self._fields["algorithm"]
        if "opaque" in self._fields:
            quoted["opaque"] = self._fields["opaque"]
        if "qop" in self._fields:
            self._uses += 1
            quoted["cnonce"] = cnonce or secrets.token_hex(8)
            plain |= {"qop": "auth", "nc": f"{self._uses:08x}"}
            salt += [plain["nc"], quoted["cnonce"], "auth"]
        secret = self._hashed(user, realm, password)
        quoted["response"] = self._hashed(secret, *salt, self._hashed(method, path))
        fields = {name: _in_quotes(value) for name, value in quoted.items()} | plain
        return "Digest " + ", ".join(f"{name}={value}" for name, value in fields.items())

    def _hashed(self, *parts: str) -> str:
        return self._hash(":".join(parts).encode()).hexdigest()


def digest_challenge(headers: Iterable[str]) -> DigestChallenge | None:
    """The first challenge in these WWW-Authenticate headers that can be answered."""
    for scheme, fields in _challenges(", ".join(headers)[:_LONGEST_CHALLENGE]):
        if (
            scheme == "digest"
            and {"realm", "nonce"} <= fields.keys()
            and fields.get("algorithm", "MD5").upper() in _HASHES
            and "auth" in fields.get("qop", "auth").replace(",", " ").split()
            and all(value.isprintable() for value in fields.values())
        ):
            return DigestChallenge(fields)
    return None


def _challenges(header: str) -> Iterator[tuple[str, dict[str, str]]]:
    scheme, fields = "", dict[str, str]()
    for word in _WORD.finditer(header):
        name, quoted, plain = word.groups()
        if quoted is None and plain is None:
            yield scheme, fields
            scheme, fields = name.lower(), {}
        else:
            fields[name.lower()] = plain if quoted is None else re.sub(r"\\(.)", r"\1", quoted)
    yield scheme, fields


def _in_quotes(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
