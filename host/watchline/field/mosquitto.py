"""A Mosquitto configuration in which each board has its own password and only its own topics."""

import base64
import getpass
import hashlib
import ipaddress
import re
import secrets
from pathlib import Path

from watchline.config.broker import authority_file
from watchline.config.secrets import site_key
from watchline.field.certificates import Authority
from watchline.io.errors import InputError
from watchline.io.files import file_errors, write_text
from watchline.protocol.keys import broker_password, broker_user
from watchline.protocol.topics import camera_topic, site_topic
from watchline.site import Site

_MARK = "# Written by `watchline broker`, which replaces it when run again.\n"
_ROUNDS = 1000  # the passwords are 128 random bits, so stretching them adds nothing
_BOARD_WRITES = ("online", "moving", "telemetry", "trace", "reply")
_BOARD_READS = ("command", "revision")
_HOME_ASSISTANT, _VIDEO = "home-assistant", "video-recorder"


def write_configuration(
    site_file: Path, site: Site, folder: Path, address: str, port: int, tls_host: str | None
) -> Path:
    """Returns the file to start Mosquitto with."""
    folder = folder.resolve()
    main = folder / "mosquitto.conf"
    _check(folder, main, address, tls_host)
    key = site_key(site_file)
    rights = _rights(site)
    passwords = {user: broker_password(key, user) for user in rights}
    files = {
        "passwords": "".join(f"{user}:{_hashed(word)}\n" for user, word in passwords.items()),
        "acl": "".join(
            f"\nuser {user}\n" + "".join(f"topic {right}\n" for right in own)
            for user, own in rights.items()
        ),
        "logins.txt": "".join(f"{user} {passwords[user]}\n" for user in (_HOME_ASSISTANT, _VIDEO)),
    }
    lines = [
        f"user {getpass.getuser()}",
        "allow_anonymous false",
        f"password_file {folder / 'passwords'}",
        f"acl_file {folder / 'acl'}",
        "# A revision waits here for boards that are away, so it must outlast a restart.",
        "persistence true",
        f"persistence_location {folder}/",
        "autosave_interval 10",
        "max_queued_messages 20000",
        "max_packet_size 65536",
        "set_tcp_nodelay true",
        f"listener {port} {address}",
    ]
    if tls_host:
        certificate, private = _authority(site_file, key).issue(tls_host)
        files |= {"broker.crt": certificate.decode(), "broker.key": private.decode()}
        lines += [f"certfile {folder / 'broker.crt'}", f"keyfile {folder / 'broker.key'}"]
    with file_errors(folder, "made"):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for name, text in ({main.name: _MARK + "\n".join(lines) + "\n"} | files).items():
        write_text(folder / name, text, private=True)
    return main


def _check(folder: Path, main: Path, address: str, tls_host: str | None) -> None:
    if not str(folder).isprintable():
        raise InputError(f"{folder!r}: Mosquitto cannot read this path. Choose another --out.")
    is_ours = main.is_file() and main.read_bytes().startswith(_MARK.encode())
    if folder.is_dir() and any(folder.iterdir()) and not is_ours:
        raise InputError(f"{folder}: it holds other files, which stay. Choose an empty --out.")
    try:
        ipaddress.ip_address(address)
    except ValueError:
        raise InputError(f"--listen {address}: give an address of this machine.") from None
    try:
        if tls_host is not None and not re.fullmatch(r"[A-Za-z0-9.-]{1,253}", tls_host):
            raise ValueError
        if tls_host and tls_host.replace(".", "").isdigit():
            ipaddress.ip_address(tls_host)
    except ValueError:
        raise InputError(
            f"--tls {tls_host}: give the host name or IPv4 address of the URL."
        ) from None


def _rights(site: Site) -> dict[str, list[str]]:
    root = site_topic(site.name)
    rights = {
        broker_user(site.name, None): [f"readwrite {root}/#", "readwrite homeassistant/#"],
        _HOME_ASSISTANT: [
            "readwrite homeassistant/#",
            f"read {root}/bridge",
            f"read {root}/+/bridge/state",
            f"write {root}/+/bridge/set",
        ],
        _VIDEO: [f"read {root}/+/moving", f"read {root}/+/online"],
    }
    for name in site.cameras:
        topic = camera_topic(site.name, name)
        rights[broker_user(site.name, name)] = [
            *(f"write {topic}/{leaf}" for leaf in _BOARD_WRITES),
            *(f"read {topic}/{leaf}" for leaf in _BOARD_READS),
        ]
    return rights


def _hashed(password: str) -> str:
    """Mosquitto's own format: PBKDF2 with SHA-512 and a 12-byte salt."""
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    return f"$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"


def _authority(site_file: Path, key: bytes) -> Authority:
    authority, path = Authority(key), authority_file(site_file)
    if not path.exists():
        write_text(path, authority.certificate().decode())
    elif not authority.owns(path.read_bytes()):
        raise InputError(
            f"{path}: this authority was not made from the site's key, so Watchline cannot sign "
            "with it. Use a certificate of its own, or move the file away."
        )
    return authority
