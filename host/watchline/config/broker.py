"""A site's broker: its URL, and what is kept beside the site file to reach it."""

import json
import logging
import ssl
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from watchline.config.secrets import broker_login, secrets_file
from watchline.io.errors import InputError
from watchline.io.files import read_text, write_text
from watchline.io.models import StrictTable, read_model
from watchline.io.syntax import parse_json
from watchline.protocol.broker import Broker

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_BEGIN, _END = "-----BEGIN CERTIFICATE-----", "-----END CERTIFICATE-----"


class _BrokerFile(StrictTable):
    format: Literal[1]
    url: str


def broker_at(url: str | None, site_file: Path) -> Broker:
    """The broker at a URL, or the one remembered, with the site's authority and login for it."""
    source = "--broker" if url is not None else broker_file(site_file)
    if url is None and (url := remembered_url(site_file)) is None:
        raise InputError(f"{site_file}: its broker is not known yet. Give --broker URL once.")
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS[parts.scheme]
        if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/"):
            raise ValueError
    except (KeyError, ValueError):
        raise InputError(f"{source}: write it as mqtt://HOST:PORT or mqtts://HOST:PORT.") from None
    if parts.username is not None:
        raise InputError(
            f"{source}: others can see a password on the command line. Put `user` and "
            f"`password` under [broker] in {secrets_file(site_file)}."
        )
    ca = _read_authority(authority_file(site_file)) if parts.scheme == "mqtts" else b""
    return Broker(parts.hostname, port, ca, broker_login(site_file))


def broker_file(site_file: Path) -> Path:
    return site_file.with_suffix(".broker.json")


def remembered_url(site_file: Path) -> str | None:
    path, cure = broker_file(site_file), "Mend it, or give --broker URL."
    return read_model(path, _BrokerFile, parse_json, cure).url if path.exists() else None


def is_remembered(site_file: Path, broker: Broker) -> bool:
    try:
        return remembered_url(site_file) == str(broker)
    except InputError:
        return False


def remember_broker(site_file: Path, broker: Broker) -> None:
    """Call once the broker has worked. A folder that cannot be written to costs only a warning."""
    if is_remembered(site_file, broker):
        return
    path, log = broker_file(site_file), logging.getLogger("watchline")
    try:
        is_change = path.exists()
        write_text(path, json.dumps({"format": 1, "url": str(broker)}) + "\n")
        if is_change:
            log.warning("The site's broker is now %s.", broker)
    except InputError as error:
        log.warning("warning: %s So --broker is still needed.", error)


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
