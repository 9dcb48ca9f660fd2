"""Plain words, and the cure, for each code by which a board says that it is off the network."""

import re
from typing import NamedTuple

_PROVISION = "`watchline provision`"
_NO_ADDRESS = -1  # the firmware's own code, beside those of MicroPython's WLAN.status()


class NetworkState(NamedTuple):
    """`state` is for programs, and does not change. `text` and `cure` are sentences."""

    state: str
    text: str
    cure: str | None = None

    def __str__(self) -> str:
        return f"{self.text} {self.cure}" if self.cure else self.text


CONNECTED = NetworkState("connected", "Connected.")
CONNECTING = NetworkState("connecting", "It is still connecting.", "Ask again in a minute.")
NO_WIFI = NetworkState("no wifi", "No Wi-Fi.")
NO_NETWORK_GIVEN = NetworkState(
    "none given", "It was given no network.", f"To give it one, run {_PROVISION} with --wifi."
)
NO_BROKER_GIVEN = NetworkState(
    "none given",
    "It was given no broker.",
    f"To give it one, run {_PROVISION} with --wifi and --broker.",
)
WIFI_UNKNOWN = NetworkState(
    "unknown",
    "Its firmware cannot say whether it was given a network.",
    "Run `watchline flash` to find out.",
)
WIFI_ONCE_JOINED = NetworkState(
    "unknown",
    "It has been on a network, and its firmware cannot say whether it still is.",
    "Run `watchline flash` to find out.",
)
WIFI_UNEXPLAINED = NetworkState(
    "not joined",
    "It is not on a network, and its firmware cannot say why.",
    "Check the network's name and password, or run `watchline flash` and ask again.",
)
PLAIN_ON_TLS_PORT = NetworkState(
    "wrong scheme",
    "It was given mqtt://, but that port speaks TLS.",
    f"Run {_PROVISION} with --broker mqtts://HOST:PORT.",
)
TLS_ON_PLAIN_PORT = NetworkState(
    "wrong scheme",
    "It was given mqtts://, but that port does not speak TLS.",
    f"Run {_PROVISION} with a TLS port, or with --broker mqtt://HOST:PORT.",
)
_LET_IT_READ = "Let its login read its `command` and `revision` topics, as `watchline broker` does."
HEARS_NOTHING = NetworkState(
    "hears nothing",
    "It reports, but does not answer commands.",
    f"{_LET_IT_READ} If it may, its Wi-Fi is poor or it is short of memory.",
)

# The ESP32 port passes on most of the driver's reasons, wifi_err_reason_t. A wrong password is
# seldom STAT_WRONG_PASSWORD, 202: more often the handshake times out, as it can on a weak signal.
_WIFI_FAULTS = {
    (0, 1000, 1001, 1010): CONNECTING,
    (201,): NetworkState(
        "not found",
        "The network was not found.",
        "Check its name, and that it is on, in range and on 2.4 GHz. "
        f"To change the name, run {_PROVISION} with --wifi.",
    ),
    (14, 15, 202, 204): NetworkState(
        "wrong password",
        "The network refused its password.",
        f"Correct it, under [wifi] in the secrets file if it is there, and run {_PROVISION} with "
        "--wifi. If it is right, the signal may be too weak.",
    ),
    (23, 210, 211): NetworkState(
        "wrong security",
        "The network's security does not suit its login.",
        "Use WPA2 or WPA3 with one shared password, and give the board that password.",
    ),
    (200, 212): NetworkState(
        "no signal",
        "The access point went silent, or its signal is too weak.",
        "Check its power, or move it nearer.",
    ),
    (5, 17): NetworkState(
        "full", "The access point takes no more clients.", "Raise its limit, or add another."
    ),
    (_NO_ADDRESS,): NetworkState(
        "no address",
        "The network let it in, but gave it no address.",
        "Check that the network has a DHCP server with addresses to spare.",
    ),
}

_CHECK_BROKER = "Check that the broker runs, and listens on that address and port."
_BROKER_FAULTS = {
    r"^connected$": CONNECTED,
    r"^$": CONNECTING,
    r"^no Wi-Fi$": NO_WIFI,
    r"^may not subscribe": NetworkState(
        "may not subscribe",
        "It may not subscribe at the broker, so it misses commands or revisions.",
        _LET_IT_READ,
    ),
    r"refused by the broker": NetworkState(
        "login refused",
        "The broker refused its login.",
        "Run `watchline broker` again and restart Mosquitto. On your own broker, check the "
        f"board's login and run {_PROVISION} again. It tries once a minute.",
    ),
    r"unavailable": NetworkState(
        "unavailable", "The broker says that it is unavailable.", "See the broker's log."
    ),
    r"not MQTT|MQTT: bad length": NetworkState(
        "not mqtt",
        "What answers on that port is no MQTT broker.",
        f"Run {_PROVISION} with the right --broker.",
    ),
    r"ENOMEM|MemoryError|ALLOC_FAILED": NetworkState(
        "no memory",
        "It ran out of memory.",
        "For TLS, use a board with PSRAM and the image that uses it. Or do without TLS.",
    ),
    r"certificate.*(future|expired)": NetworkState(
        "certificate",
        "The broker's certificate is not valid at the board's date.",
        f"Renew it if it has expired. If it is new, run {_PROVISION} to set the date.",
    ),
    r"certificate.*(Common Name|does not match)": NetworkState(
        "certificate",
        "The broker's certificate is for another host.",
        "Run `watchline broker --tls HOST` with the host of the board's --broker URL.",
    ),
    r"certificate|X509|invalid cert": NetworkState(
        "certificate",
        "The broker's certificate is not from the authority that it trusts.",
        f"Put the right one in the site's .ca.pem file, and run {_PROVISION} again.",
    ),
    r"ECONNREFUSED": NetworkState("refused", "The connection was refused.", _CHECK_BROKER),
    # A chip says ECONNRESET of a closed port too. 32 is EPIPE, and TLS may negate a number.
    r"closed by the broker|ECONNRESET|ENOTCONN|CONN_EOF|indicated an EOF|^-?(32|104)$": (
        NetworkState(
            "closed",
            "The connection was refused or closed.",
            f"{_CHECK_BROKER} A TLS port needs mqtts://, and a plain one mqtt://.",
        )
    ),
    r"SSL": NetworkState(
        "tls",
        "The TLS handshake failed.",
        "Check that the port speaks TLS 1.2, and asks for no client certificate.",
    ),
    r"no answer|EHOSTUNREACH|ETIMEDOUT|ECONNABORTED": NetworkState(
        "unreachable",
        "Nothing answered.",
        "Check that the broker's computer is on and still has that address, and that no firewall "
        "or guest network is in the way.",
    ),
}


def wifi_fault(code: int) -> NetworkState:
    known = (state for codes, state in _WIFI_FAULTS.items() if code in codes)
    text = f"The access point turned it away, with reason {code}."
    return next(known, NetworkState("turned away", text, "See its log, and any address filter."))


def wifi_loss(code: int) -> NetworkState:
    """The port gives "idle" for an access point that takes its leave."""
    state = wifi_fault(code)
    return NetworkState("dropped", "The access point dropped it.") if state == CONNECTING else state


def broker_fault(fault: str) -> NetworkState:
    """`fault` is as any firmware has it under `broker` in its health."""
    known = (state for pattern, state in _BROKER_FAULTS.items() if re.search(pattern, fault))
    return next(known, NetworkState("failed", f"It met {fault!r}.", "See the broker's log."))
