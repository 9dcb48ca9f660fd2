"""Which broker and Wi-Fi network a board gets: those asked for, its own, or the site's."""

import ipaddress
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from watchline.config.access import board_rights
from watchline.config.broker import (
    authority_file,
    broker_at,
    read_authority,
    remembered_url,
    with_logins,
)
from watchline.config.secrets import secrets_file, wifi_login
from watchline.config.settings import Network
from watchline.io.commands import command
from watchline.io.errors import InputError, WatchlineError
from watchline.protocol.broker import Broker, Login
from watchline.protocol.topics import camera_topic
from watchline.provisioning.former import FormerSettings
from watchline_core.typedefs import BrokerSettings


@dataclass(frozen=True)
class NetworkWishes:
    """What the user asked for."""

    broker: Broker | None = None
    wifi: Login | None = field(default=None, repr=False)
    no_broker: bool = False


def network_for(
    site_file: Path, wishes: NetworkWishes, own: FormerSettings | None, warn: Callable[[str], None]
) -> Network | None:
    """`own` is what the board holds, if it is one of this site's."""
    if wishes.no_broker:
        return None
    wifi = wishes.wifi or _wifi(site_file, own, keep=not wishes.broker)
    add_wifi = (
        f"--wifi SSID, or put `ssid` and `password` under [wifi] in {secrets_file(site_file)}"
    )
    if broker := wishes.broker or (own and own.broker and _kept(site_file, own.broker)):
        if not wifi:
            raise InputError(f"--broker needs a Wi-Fi network. Add {add_wifi}.")
        return Network(*wifi, broker)
    url = remembered_url(site_file)
    if not url and wishes.wifi:
        raise InputError("--wifi is only for reaching a broker. Add --broker URL.")
    if url and wifi and (wishes.wifi or not own):
        broker = broker_at(None, site_file)
        if ipaddress.ip_address(broker.numeric_address()).is_loopback:
            warn(
                f"the site's broker, {url}, is this computer's own address, which only the rig's "
                "boards reach. For a real one, run this again with --broker and another address."
            )
        return Network(*wifi, broker)
    if url:
        why = "it had no broker, and still has none" if own else "no Wi-Fi login is at hand"
        warn(
            f"{why}, so it patrols but does not report to {url}, and `status` and `deploy` cannot "
            f"reach it. Run this again with --broker {url}{'' if wifi else f' and {add_wifi}'}."
        )
    return None


def require_own_login(site_file: Path, site_name: str, camera: str, broker: Broker) -> None:
    try:
        broker.login_for(site_name, b"", camera)
    except InputError as error:
        rights = "\n  ".join(board_rights(camera_topic(site_name, camera)))
        whole = command("watchline broker", [site_file], "--access-list")
        raise InputError(
            f"{secrets_file(site_file)}: {error} At the broker, allow that login only this; "
            f"`{whole}` prints the whole list:\n  {rights}"
        ) from None


def _wifi(site_file: Path, own: FormerSettings | None, *, keep: bool) -> Login | None:
    """For the same network, the secrets file has the later password."""
    filed = wifi_login(site_file)
    held = (own.wifi["ssid"], own.wifi["password"]) if own and own.wifi else None
    return held if held and (not filed or (keep and filed[0] != held[0])) else filed


def _kept(site_file: Path, held: BrokerSettings) -> Broker:
    """The board's broker, with the site's present authority and logins."""
    is_filed = held["ca"] and authority_file(site_file).exists()
    ca = read_authority(site_file) if is_filed else held["ca"]
    broker = with_logins(Broker(held["name"], held["port"], ca), site_file)
    with suppress(WatchlineError):
        return replace(broker, address=broker.numeric_address())
    return replace(broker, address=held["address"])  # its name is known only on the site's network
