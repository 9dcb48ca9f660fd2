"""Talk to a board through its serial port."""

import secrets
import time
from typing import Any, Self

import cbor2
import serial

from watchline.errors import WatchlineError
from watchline.fleet.settings import settings_file
from watchline_core import lines

_BAUD = 115_200
_REPEAT_S = 0.5  # a request may have met a board that was booting, or a full input ring
_LONGEST_REPLY_BYTES = 4096


class BoardPort:
    def __init__(self, port: str, patience_s: float = 20.0) -> None:
        self._port = port
        self._patience_s = patience_s
        self._reader = lines.LineReader(_LONGEST_REPLY_BYTES)
        self._id = secrets.randbelow(1 << 20)  # so that an earlier host's reply is not taken
        try:
            self._serial = serial.Serial(port, _BAUD, timeout=0.05, write_timeout=5, exclusive=True)
        except (serial.SerialException, OSError) as error:
            raise WatchlineError(f"{port}: cannot be opened: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._serial.close()

    def status(self) -> dict[str, Any]:
        return self.ask({"do": "status"})

    def provision(self, settings: dict[str, Any]) -> None:
        """Give the board new settings, all or nothing, and wait until it patrols by them."""
        data = settings_file(settings)
        for at in range(0, len(data), lines.CHUNK_BYTES):
            self.ask({"do": "stage", "at": at, "data": data[at : at + lines.CHUNK_BYTES]})
        self.ask({"do": "commit", "checksum": data[-4:]})
        deadline = time.monotonic() + self._patience_s
        while (status := self.status()).get("checksum") != data[-4:]:
            if status["fault"] or time.monotonic() > deadline:
                cause = status["fault"] or "it still runs others"
                raise WatchlineError(f"{self._port}: the board did not take its settings: {cause}")

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        """Send a request until it is answered."""
        self._id += 1
        line = lines.pack(cbor2.dumps({**request, "id": self._id}))
        deadline = time.monotonic() + self._patience_s
        try:
            while time.monotonic() < deadline:
                self._serial.write(line)
                if (reply := self._await_reply()) is None:
                    continue
                if "error" in reply:
                    raise WatchlineError(
                        f"{self._port}: the board refused {request['do']!r}: {reply['error']}"
                    )
                return reply
        except (serial.SerialException, OSError) as error:
            raise WatchlineError(f"{self._port}: the connection was lost: {error}") from None
        raise WatchlineError(
            f"{self._port}: no answer in {self._patience_s:g} s. Is Watchline's firmware on it?"
        )

    def _await_reply(self) -> dict[str, Any] | None:
        deadline = time.monotonic() + _REPEAT_S
        while time.monotonic() < deadline:
            for byte in self._serial.read(max(1, self._serial.in_waiting)):
                reply = self._reader.feed(byte)
                if reply is not None and reply.get("id") == self._id:
                    return reply
        return None
