"""A site's broker: its URL, and what is kept beside the site file to reach it."""

import json
import logging
import ssl
from dataclasses import replace
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from watchline.config.secrets import board_logins, broker_login, secrets_file
from watchline.io.errors import InputError
from watchline.io.files import read_text, write_text
from watchline.io.models import StrictTable, read_model
from watchline.io.syntax import parse_json
from watchline.protocol.broker import Broker

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_BEGIN, _END = "-----BEGIN CERTIFICATE-----", "-----END CERTIFICATE-----"


class _BrokerFile(StrictTable):
    format: Literal[1]
    url: str | None = None
    folder: str | None = None  # that `watchline broker` last wrote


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
    ca = read_authority(site_file) if parts.scheme == "mqtts" else b""
    return with_logins(Broker(parts.hostname, port, ca), site_file)


def with_logins(broker: Broker, site_file: Path) -> Broker:
    login, boards = broker_login(site_file), board_logins(site_file)
    if boards and not login:
        raise InputError(
            f"{secrets_file(site_file)}: [boards] is for a broker of your own. Add the host's "
            "`user` and `password` there under [broker], or take [boards] out."
        )
    return replace(broker, login=login, board_logins=boards)


def broker_file(site_file: Path) -> Path:
    return site_file.with_suffix(".broker.json")


def remembered_url(site_file: Path) -> str | None:
    return _read(site_file).url


def remembered_folder(site_file: Path) -> Path | None:
    folder = _read_if_whole(site_file).folder
    return Path(folder) if folder else None


def is_remembered(site_file: Path, broker: Broker) -> bool:
    return _read_if_whole(site_file).url == str(broker)


def remember_broker(site_file: Path, broker: Broker) -> None:
    """Call once the broker has worked, or a board has been given it."""
    _keep(site_file, url=str(broker))


def remember_folder(site_file: Path, folder: Path) -> None:
    _keep(site_file, folder=str(folder))


def _read(site_file: Path) -> _BrokerFile:
    path, cure = broker_file(site_file), "Mend it, or give --broker URL."
    return (
        read_model(path, _BrokerFile, parse_json, cure) if path.exists() else _BrokerFile(format=1)
    )


def _read_if_whole(site_file: Path) -> _BrokerFile:
    try:
        return _read(site_file)
    except InputError:
        return _BrokerFile(format=1)


def _keep(site_file: Path, **changes: str) -> None:
    """A folder that cannot be written to costs only a warning."""
    old, log = _read_if_whole(site_file), logging.getLogger("watchline")
    if (new := old.model_copy(update=changes)).model_dump() == old.model_dump():
        return
    try:
        write_text(broker_file(site_file), json.dumps(new.model_dump(exclude_none=True)) + "\n")
        if old.url not in (None, new.url):
            log.warning("The site's broker is now %s.", new.url)
    except InputError as error:
        log.warning("warning: %s So --broker is still needed.", error)


def authority_file(site_file: Path) -> Path:
    return site_file.with_suffix(".ca.pem")


def read_authority(site_file: Path) -> bytes:
    path = authority_file(site_file)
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
