"""A Mosquitto configuration in which each board has its own password and only its own topics."""

import base64
import getpass
import hashlib
import ipaddress
import re
import secrets
from pathlib import Path

from watchline.config.access import (
    HOME_ASSISTANT,
    VIDEO_RECORDER,
    Rights,
    access_list,
    generated_rights,
    merged,
)
from watchline.config.broker import authority_file, remember_folder
from watchline.config.broker_folder import ACCESS_LIST, CONFIGURATION, MARK, is_ours, serves
from watchline.config.revisions import former_name, last_given, rolled_back_to
from watchline.config.secrets import refuse_lost_key, site_key
from watchline.field.certificates import Authority
from watchline.io.errors import InputError
from watchline.io.files import file_errors, write_text
from watchline.protocol.keys import broker_password
from watchline.site import Site

_ROUNDS = 1000  # the passwords are 128 random bits, so stretching them adds nothing


def write_configuration(
    site_file: Path, site: Site, folder: Path, address: str, port: int, tls_host: str | None
) -> Path:
    """Returns the file to start Mosquitto with."""
    folder = folder.resolve()
    main = folder / CONFIGURATION
    _check(folder, address, tls_host)
    refuse_lost_key(site_file, [folder] if serves(folder, site.name) else [])
    key = site_key(site_file)
    rights = rights_of(site_file, site)
    passwords = {user: broker_password(key, user) for user in rights}
    files = {
        "passwords": "".join(f"{user}:{_hashed(word)}\n" for user, word in passwords.items()),
        ACCESS_LIST: access_list(rights),
        "logins.txt": "".join(f"{u} {passwords[u]}\n" for u in (HOME_ASSISTANT, VIDEO_RECORDER)),
    }
    lines = [
        f"user {getpass.getuser()}",
        "allow_anonymous false",
        f"password_file {folder / 'passwords'}",
        f"acl_file {folder / ACCESS_LIST}",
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
    for name, text in ({main.name: MARK + "\n".join(lines) + "\n"} | files).items():
        write_text(folder / name, text, private=True)
    remember_folder(site_file, folder)
    return main


def rights_of(site_file: Path, site: Site) -> Rights:
    """Boards keep their logins while they run a rolled-back revision, or a site's former name."""
    rights, given = generated_rights(site, former_name(site_file, site.name)), last_given(site_file)
    if given and (given.name != site.name or rolled_back_to(site_file, site)):
        return merged(rights, generated_rights(given))
    return rights


def _check(folder: Path, address: str, tls_host: str | None) -> None:
    if not str(folder).isprintable():
        raise InputError(f"{folder!r}: Mosquitto cannot read this path. Choose another --out.")
    if folder.is_dir() and any(folder.iterdir()) and not is_ours(folder):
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
