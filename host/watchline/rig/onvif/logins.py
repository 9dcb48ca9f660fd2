"""The stand-in's checks of a login. What has been accepted once is not accepted again."""

import hashlib
import secrets
from base64 import b64decode
from collections import OrderedDict
from datetime import datetime
from urllib.request import parse_http_list, parse_keqv_list
from xml.etree.ElementTree import Element

from watchline.protocol.broker import Login

_OASIS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
_SECURITY = f"{{{_OASIS}wssecurity-secext-1.0.xsd}}"
_CREATED = f"{{{_OASIS}wssecurity-utility-1.0.xsd}}Created"
_TOKEN_AGE_S = 5.0
_NONCE_AGE_S = 300.0
_REALM = "Watchline stand-in"
_REMEMBERED = 256


def has_token(header: Element) -> bool:
    return header.find(f"{_SECURITY}Security") is not None


class TokenCheck:
    def __init__(self, login: Login) -> None:
        self._login = login
        self._used: OrderedDict[bytes, datetime] = OrderedDict()

    def accepts(self, header: Element, now: datetime) -> bool:
        token = header.find(f"{_SECURITY}Security/{_SECURITY}UsernameToken")
        if token is None:
            return False
        created = token.findtext(_CREATED, "")
        try:
            nonce = b64decode(token.findtext(f"{_SECURITY}Nonce", ""), validate=True)
            proof = b64decode(token.findtext(f"{_SECURITY}Password", ""), validate=True)
            dated = datetime.fromisoformat(created)
            is_fresh = _is_fresh(dated, now)
        except (ValueError, TypeError):  # the second, for a time with no zone
            return False
        user, password = self._login
        expected = hashlib.sha1(nonce + created.encode() + password.encode()).digest()
        is_right = token.findtext(f"{_SECURITY}Username") == user and proof == expected
        if not (is_right and is_fresh and nonce) or nonce in self._used:
            return False
        while self._used and not _is_fresh(next(iter(self._used.values())), now):
            self._used.popitem(last=False)
        self._used[nonce] = dated
        return True


class DigestCheck:
    """MD5 with a qop of auth, as ONVIF asks of every camera."""

    def __init__(self, login: Login) -> None:
        self._login = login
        self._nonces: OrderedDict[str, tuple[float, set[str]]] = OrderedDict()

    def challenge_to(self, authorization: str, path: str, now_s: float) -> str | None:
        """None if it accepts this header, or else a WWW-Authenticate header."""
        scheme, _, rest = authorization.partition(" ")
        try:
            fields = parse_keqv_list(parse_http_list(rest)) if scheme == "Digest" else {}
        except (ValueError, IndexError):
            fields = {}
        is_right = self._is_right(fields, path)
        if is_right and fields["nonce"] in self._nonces:
            issued_s, counts = self._nonces[fields["nonce"]]
            if fields["nc"] in counts:
                is_right = False
            elif now_s - issued_s < _NONCE_AGE_S:
                counts.add(fields["nc"])
                return None
        nonce = secrets.token_hex(16)
        self._nonces[nonce] = now_s, set()
        if len(self._nonces) > _REMEMBERED:
            self._nonces.popitem(last=False)
        stale = "true" if is_right else "false"
        return f'Digest realm="{_REALM}", qop="auth", nonce="{nonce}", stale={stale}'

    def _is_right(self, fields: dict[str, str], path: str) -> bool:
        user, password = self._login
        fixed = {"username": user, "realm": _REALM, "uri": path, "qop": "auth"}
        if not (fixed.items() <= fields.items() and {"nonce", "nc", "cnonce"} <= fields.keys()):
            return False
        return fields.get("response") == _md5(
            f"{_md5(f'{user}:{_REALM}:{password}')}:{fields['nonce']}:{fields['nc']}:"
            f"{fields['cnonce']}:auth:{_md5(f'POST:{path}')}"
        )


def _is_fresh(dated: datetime, now: datetime) -> bool:
    return abs((now - dated).total_seconds()) <= _TOKEN_AGE_S


def _md5(text: str) -> str:
    return hashlib.md5(text.encode(errors="surrogateescape")).hexdigest()
