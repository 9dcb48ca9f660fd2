"""A site's broker: its URL, and what is kept beside the site file to reach it."""

import ssl
from pathlib import Path
from urllib.parse import urlsplit

from watchline.config.secrets import broker_login, secrets_file
from watchline.io.errors import InputError
from watchline.io.files import read_text
from watchline.protocol.broker import Broker

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_BEGIN, _END = "-----BEGIN CERTIFICATE-----", "-----END CERTIFICATE-----"


def broker_at(url: str, site_file: Path) -> Broker:
    """The broker at a URL, with the authority and the login that are kept beside the site."""
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS[parts.scheme]
        if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/"):
            raise ValueError
    except (KeyError, ValueError):
        raise InputError("--broker: write it as mqtt://HOST:PORT or mqtts://HOST:PORT.") from None
    if parts.username is not None:
        raise InputError(
            "--broker: others can see a password on the command line. Put `user` and "
            f"`password` under [broker] in {secrets_file(site_file)}."
        )
    ca = _read_authority(authority_file(site_file)) if parts.scheme == "mqtts" else b""
    return Broker(parts.hostname, port, ca, broker_login(site_file))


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
