"""Where a broker is, and how the host and the boards prove themselves to it."""

import socket
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from watchline.errors import InputError, WatchlineError
from watchline.files import read_text
from watchline.fleet.keys import broker_password, broker_user
from watchline.fleet.secrets import broker_login

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_BEGIN, _END = "-----BEGIN CERTIFICATE-----", "-----END CERTIFICATE-----"


@dataclass(frozen=True)
class Broker:
    """`ca` is the one authority that is trusted, as DER; it is empty without TLS.

    `login` is one name and password for everyone, on a broker whose users Watchline did not make.
    """

    host: str
    port: int
    ca: bytes = field(default=b"", repr=False)
    login: tuple[str, str] | None = field(default=None, repr=False)

    @classmethod
    def of(cls, url: str, site_file: Path) -> Self:
        """The broker at a URL, with the authority and the login that are kept beside the site."""
        try:
            parts = urlsplit(url)
            port = parts.port or _PORTS[parts.scheme]
            if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/"):
                raise ValueError
        except (KeyError, ValueError):
            raise InputError(
                "--broker: write it as mqtt://HOST:PORT or mqtts://HOST:PORT."
            ) from None
        if parts.username is not None:
            raise InputError(
                "--broker: others can see a password on the command line. Put `user` and "
                f"`password` under [broker] in {site_file.with_suffix('.secrets.toml')}."
            )
        ca = _read_authority(authority_file(site_file)) if parts.scheme == "mqtts" else b""
        return cls(parts.hostname, port, ca, broker_login(site_file))

    def __str__(self) -> str:
        return f"{'mqtts' if self.ca else 'mqtt'}://{self.host}:{self.port}"

    def login_for(self, site: str, site_key: bytes, camera: str | None) -> tuple[str, str]:
        """A board's name and password, or with None the host's."""
        user = broker_user(site, camera)
        return self.login or (user, broker_password(site_key, user))

    def tls_context(self) -> ssl.SSLContext | None:
        return ssl.create_default_context(cadata=self.ca) if self.ca else None

    def numeric_address(self) -> str:
        """Boards are given this, since a name lookup would stall them."""
        try:
            return socket.gethostbyname(self.host)
        except (OSError, UnicodeError) as error:
            raise WatchlineError(f"the broker {self.host!r} has no address: {error}.") from None


def authority_file(site_file: Path) -> Path:
    return site_file.with_suffix(".ca.pem")


def _read_authority(path: Path) -> bytes:
    if not path.exists():
        raise InputError(
            f"{path}: not found. For mqtts, put the certificate of the authority that signed the "
            "broker's here, or let `watchline broker --tls HOST` make both."
        )
    text = read_text(path)
    try:
        if text.count(_BEGIN) != 1:
            raise ValueError
        der = ssl.PEM_cert_to_DER_cert(text[text.index(_BEGIN) : text.index(_END)] + _END)
        ssl.create_default_context(cadata=der)
    except (ValueError, ssl.SSLError):
        raise InputError(f"{path}: it must hold exactly one certificate, as PEM.") from None
    return der
