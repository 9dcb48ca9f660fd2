"""A board's Wi-Fi and broker, as well as its firmware can tell of them."""

import asyncio
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from watchline.field import network_faults as faults
from watchline.field.network_faults import NetworkState
from watchline.io.clock_time import length
from watchline.protocol.serial_port import BoardPort, Refused
from watchline.protocol.wrong_scheme import speaks_other_scheme
from watchline_core.typedefs import BrokerStatus, Reply, WifiStatus

_Code = TypeVar("_Code")

_JOINING_S = 20.0  # opening the port may have restarted the board
_JOINING_REPORTS = 40  # the same time, by the board's own count
_ASK_S = 0.3
_LOOK_LIKE_WRONG_SCHEME = ("closed", "not mqtt", "tls", "unreachable")


class LastLoss(NamedTuple):
    cause: NetworkState
    ago_s: int


@dataclass(frozen=True)
class Attachment:
    """`name` is the network's or the broker's, where the firmware gives it."""

    now: NetworkState
    name: str | None = None
    lost: LastLoss | None = None

    def to_dict(self) -> dict[str, object]:
        lost = self.lost and {
            "state": self.lost.cause.state,
            "text": self.lost.cause.text,
            "ago_s": self.lost.ago_s,
        }
        return {"name": self.name, **self.now._asdict(), "last_loss": lost}

    def lines(self, title: str) -> Iterator[str]:
        yield f"{title} {self.name!r}: {self.now}" if self.name else f"{title}: {self.now}"
        if self.lost:
            yield f"  Last lost {length(self.lost.ago_s)} ago. {self.lost.cause.text}"


class BoardNetwork(NamedTuple):
    wifi: Attachment
    broker: Attachment

    def to_dict(self) -> dict[str, object]:
        return {"wifi": self.wifi.to_dict(), "broker": self.broker.to_dict()}

    def lines(self) -> list[str]:
        return [*self.wifi.lines("Wi-Fi"), *self.broker.lines("Broker")]


def network_of(reply: Reply) -> BoardNetwork:
    """From the answer to `network` or `logs`."""
    wifi = _wifi_of(reply["wifi"])
    return BoardNetwork(wifi, _broker_of(reply["broker"], wifi))


def network_by_cable(board: BoardPort, status: Reply) -> BoardNetwork | None:
    """None unless it patrols. A board that is still connecting is given time."""
    deadline_s = time.monotonic() + _JOINING_S
    while "health" in status:
        is_late = time.monotonic() > deadline_s
        try:
            if not (reply := board.ask({"do": "network"})).keys() >= {"wifi", "broker"}:
                break
            network = network_of(reply)
        except Refused:
            is_late = is_late or (status["report"] or {}).get("count", 0) > _JOINING_REPORTS
            reply, network = {}, _from_health(status["health"].get("broker"), is_late)
        if is_late or faults.CONNECTING not in (network.wifi.now, network.broker.now):
            return _with_scheme_checked(network, reply.get("broker"))
        time.sleep(_ASK_S)
        status = status if reply else board.status()
    return None


def _wifi_of(wifi: WifiStatus | None) -> Attachment:
    if wifi is None:
        return Attachment(faults.NO_NETWORK_GIVEN)
    now = faults.CONNECTED if wifi["connected"] else faults.wifi_fault(wifi["fault"])
    return Attachment(now, wifi["ssid"], _loss(wifi["lost"], faults.wifi_loss))


def _broker_of(broker: BrokerStatus | None, wifi: Attachment) -> Attachment:
    if broker is None:
        return Attachment(faults.NO_BROKER_GIVEN)
    now = faults.broker_fault(broker["fault"] or ("connected" if broker["connected"] else ""))
    if wifi.now != faults.CONNECTED:
        now = faults.NO_WIFI
    elif now == faults.NO_WIFI:  # it is back, and has not tried since
        now = faults.CONNECTING
    url = f"{'mqtts' if broker['tls'] else 'mqtt'}://{broker['address']}:{broker['port']}"
    lost = _loss(broker["lost"], faults.broker_fault)
    if lost and wifi.lost and abs(lost.ago_s - wifi.lost.ago_s) <= 1:  # its socket noticed first
        lost = lost._replace(cause=faults.NO_WIFI)
    return Attachment(now, url, lost)


def _loss(
    lost: tuple[_Code, int] | None, words: Callable[[_Code], NetworkState]
) -> LastLoss | None:
    return LastLoss(words(lost[0]), lost[1]) if lost else None


def _from_health(fault: str | None, has_had_time: bool) -> BoardNetwork:
    """Older firmware says only how its last try at the broker ended. A try needs Wi-Fi."""
    if fault is None:
        return BoardNetwork(Attachment(faults.WIFI_UNKNOWN), Attachment(faults.NO_BROKER_GIVEN))
    broker = faults.broker_fault(fault)
    if broker in (faults.CONNECTING, faults.NO_WIFI):
        wifi = faults.WIFI_UNEXPLAINED if has_had_time else faults.CONNECTING
        return BoardNetwork(Attachment(wifi), Attachment(faults.NO_WIFI))
    wifi = faults.CONNECTED if broker == faults.CONNECTED else faults.WIFI_ONCE_JOINED
    return BoardNetwork(Attachment(wifi), Attachment(broker))


def _with_scheme_checked(network: BoardNetwork, broker: BrokerStatus | None) -> BoardNetwork:
    """A board only sees its connection end, so the host asks the same port what it speaks."""
    if not broker or network.broker.now.state not in _LOOK_LIKE_WRONG_SCHEME:
        return network
    if not asyncio.run(speaks_other_scheme(broker["address"], broker["port"], tls=broker["tls"])):
        return network
    fault = faults.TLS_ON_PLAIN_PORT if broker["tls"] else faults.PLAIN_ON_TLS_PORT
    return network._replace(broker=replace(network.broker, now=fault))
