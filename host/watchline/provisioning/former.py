"""What a board holds before it is provisioned again.

No firmware tells its passwords, so they are read at MicroPython's prompt. The restart after that
also ends any trial of new firmware. Provisioning would end it too, and leave the old firmware with
settings that only the new one was checked for.
"""

import io
from contextlib import redirect_stdout
from dataclasses import dataclass, field

import cbor2

from watchline.io.errors import WatchlineError
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.prompt import prompt_on
from watchline.provisioning.wiring import wiring_in
from watchline_core import cbor
from watchline_core.typedefs import BrokerSettings, Settings, WifiSettings, Wiring

_RETURN_S = 90.0  # a board in a crash loop answers only after three more failed starts


@dataclass(frozen=True)
class FormerSettings:
    """`build` is that of the firmware which was running."""

    camera: str
    site_id: str
    channel: int
    wiring: Wiring
    build: str
    wifi: WifiSettings | None = field(default=None, repr=False)
    broker: BrokerSettings | None = field(default=None, repr=False)


def former_settings(port: str) -> FormerSettings | None:
    """None for a board with no settings, or damaged ones."""
    with BoardPort(port) as board:
        status, told = board.status(), board.ask({"do": "settings"})
    if "camera" not in told:
        return None
    camera, channel, wiring = told["camera"], told["channel"], wiring_in(told)
    if "health" in status and "broker" not in status["health"]:
        return FormerSettings(camera, status["site"], channel, wiring, status["build"])
    with redirect_stdout(io.StringIO()), prompt_on(port) as prompt:
        data = prompt.value("text('/settings.cbor')")
        prompt.restart()
    with BoardPort(port, _RETURN_S, returning=True) as board:
        board.status()
    if cbor.checksum(data[:-4]) != data[-4:]:
        raise WatchlineError(f"{port}: its settings were damaged on the way. Run this again.")
    stored: Settings = cbor2.loads(data[:-4])
    network = stored["wifi"], stored["broker"]
    return FormerSettings(camera, stored["site"], channel, wiring, status["build"], *network)
