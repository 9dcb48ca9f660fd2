"""Talk to a board through its serial port.

Silence may mean a lost request or a slow one. The first release's firmware runs every repeat, and
cuts its reply short to do so. So the wait doubles with each repeat until it outlasts the request,
and a slow answer lengthens the next request's first wait.
"""

import errno
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self, overload

import cbor2
import serial

from watchline.io.errors import WatchlineError
from watchline_core import cbor, lines
from watchline_core.typedefs import Reply, SerialRequest, Settings, TapReply, TapRequest, WiringFile

BAUD = 115_200
_REPEAT_S = 0.5  # of silence: a request may have met a board that was booting, or a full ring
_LONGEST_REPEAT_S = 6.0  # the board's watchdog ends a request after 5 s
_CHATTER_S = 5.0  # for so long, what the board prints can put off a repeat
_RETURN_S = 3.0  # a chip with its own USB leaves the bus at every restart
_LONGEST_REPLY_BYTES = 4096
_STAGE_TRIES = 3
_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")  # such as a rig's port
_MARK = lines.pack(b"")[1:6]
_LEAVE_RAW_REPL, _CLEAR_AND_RESTART = b"\x02", b"\x03\x04"


class Refused(WatchlineError):
    """The board answered a request with an error."""


class CableLost(WatchlineError):
    def __init__(self, port: str) -> None:
        super().__init__(
            f"{port}: the connection was lost. Check the cable and the board's power, then run "
            "the same command again."
        )


def settings_file(settings: WiringFile) -> bytes:
    body = cbor2.dumps(settings)
    return body + cbor.checksum(body)


def open_serial(port: str) -> serial.Serial:
    try:
        return serial.Serial(port, BAUD, timeout=0.05, write_timeout=5, exclusive=True)
    except (OSError, ValueError) as error:
        raise WatchlineError(f"{port}: {_why_not_open(error)}") from None


def _why_not_open(error: Exception) -> str:
    number = getattr(error, "errno", None)
    # On Windows pyserial gives only text, and a port in use is "access denied".
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError(" in str(error):
        return "another program is using this port. Close its serial monitor, mpremote or IDE."
    if number in (errno.EACCES, errno.EPERM):
        return (
            "you have no permission to open this port. On Linux, join the group that owns it "
            "(`sudo usermod -aG dialout $USER`, or uucp on Arch) and log in again."
        )
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError(" in str(error):
        return (
            "there is no such port. Plug the board in with a cable that carries data; "
            "`watchline flash` lists the ports."
        )
    return f"cannot be opened as a serial port: {error}"


class BoardPort:
    """A board that was left at MicroPython's prompt is restarted."""

    def __init__(self, port: str, patience_s: float = 20.0, *, returning: bool = False) -> None:
        """A board that is `returning` from a restart gets time for its port to come back."""
        self.name = port
        self._patience_s = patience_s
        self._reader = lines.LineReader(_LONGEST_REPLY_BYTES)
        self._id = secrets.randbelow(1 << 20)  # so that an earlier host's reply is not taken
        self._heard = self._printed = b""
        self._took_s = 0.0  # the last request
        self._serial = self._returned() if returning else open_serial(port)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def status(self) -> Reply:
        return self.ask({"do": "status"})

    def stage(self, data: bytes) -> None:
        """Put bytes in the board's memory, for the next request to use."""
        for tries_left in reversed(range(_STAGE_TRIES)):
            try:
                for at in range(0, len(data), lines.CHUNK_BYTES):
                    self.ask({"do": "stage", "at": at, "data": data[at : at + lines.CHUNK_BYTES]})
                return
            except Refused:  # it may have restarted, and forgotten the earlier chunks
                if not tries_left:
                    raise

    def provision(self, settings: Settings) -> Reply:
        """Give the board new settings, all or nothing, and return its status once it patrols."""
        data = settings_file(settings)
        if len(data) > lines.MAX_SETTINGS_BYTES:
            raise WatchlineError(
                f"{self.name}: these settings take {len(data):,} bytes and a board has room for "
                f"{lines.MAX_SETTINGS_BYTES:,}. Use a shorter CA certificate, or --trajectory df."
            )
        self.ask({"do": "stage", "at": 0, "data": b""})  # a prompt would echo the secrets
        self.stage(data)
        self.ask({"do": "commit", "checksum": data[-4:]})
        return self.await_patrol(data[-4:])

    def await_patrol(self, checksum: bytes) -> Reply:
        """The board's status, once it patrols by the settings that have this checksum."""
        deadline = time.monotonic() + self._patience_s
        while (status := self.status()).get("checksum") != checksum:
            if status["fault"] or time.monotonic() > deadline:
                cause = status["fault"] or "it still runs others"
                raise WatchlineError(f"{self.name}: the board did not take its settings: {cause}")
        return status

    def give_back(self) -> None:
        """End a job that the board was lent for. Left alone, it restarts by itself."""
        with suppress(WatchlineError):
            self.ask({"do": "harness_end"})

    @overload
    def ask(self, request: TapRequest) -> TapReply: ...  # type: ignore[overload-overlap]
    @overload
    def ask(self, request: SerialRequest) -> Reply: ...
    def ask(self, request: SerialRequest) -> Any:
        """Send a request until it is answered."""
        self._id += 1
        self._heard = before = b""
        line = lines.pack(cbor2.dumps({**request, "id": self._id}))
        began, silence_s = time.monotonic(), max(_REPEAT_S, 2 * self._took_s)
        was_restarted = False
        while (left_s := began + self._patience_s - time.monotonic()) > 0:
            silence_s = min(silence_s, _LONGEST_REPEAT_S, max(_REPEAT_S, left_s))
            reply = self._try(before + line, silence_s)
            before = _LEAVE_RAW_REPL
            if reply is None:
                silence_s *= 2
                continue
            self._took_s = time.monotonic() - began
            if "error" in reply:
                raise Refused(f"{self.name}: the board refused {request['do']!r}: {reply['error']}")
            if "do" not in reply:
                return reply
            # Our own request, echoed by MicroPython's prompt.
            if was_restarted and b"soft reboot" in self._heard:
                raise WatchlineError(self._not_running())
            if not was_restarted:
                self._try(_CLEAR_AND_RESTART, _REPEAT_S)
                was_restarted, silence_s = True, _REPEAT_S
        raise WatchlineError(
            f"{self.name}: no answer in {self._patience_s:g} s. Check the board's power, and that "
            "`watchline flash` has been run on it."
        )

    def printed(self) -> Iterator[str]:
        """Each line that the board prints from now on, but for Watchline's own messages."""
        rest = b""
        while True:
            try:
                rest += self._read()
            except OSError:
                self._reopen()
            *whole, rest = rest[-_LONGEST_REPLY_BYTES:].split(b"\n")
            yield from filter(None, map(_plain, whole))

    def take_printed(self) -> str:
        """The whole lines that it has printed between replies since this was last called."""
        whole, _, self._printed = self._printed.rpartition(b"\n")
        return plain_text(whole)

    def _not_running(self) -> str:
        _, found, trace = self._heard.rpartition(b"soft reboot")[2].partition(b"Traceback")
        if not found:
            return (
                f"{self.name}: MicroPython answers, but Watchline's firmware is not running. "
                f"Install it with `watchline flash {self.name}`."
            )
        text = "\n".join(map(_plain, (found + trace).partition(b"MicroPython ")[0].splitlines()))
        return f"{self.name}: the firmware cannot start. Run `watchline flash` again.\n{text}"

    def _try(self, data: bytes, silence_s: float) -> Any:
        began = heard = time.monotonic()
        try:
            self._serial.write(data)
            while (now := time.monotonic()) < min(heard, began + _CHATTER_S) + silence_s:
                if chunk := self._read():
                    heard, self._heard = now, (self._heard + chunk)[-_LONGEST_REPLY_BYTES:]
                    self._printed = (self._printed + chunk)[-_LONGEST_REPLY_BYTES:]
                for byte in chunk:
                    reply = self._reader.feed(byte)
                    if reply is not None and reply.get("id") == self._id:
                        return reply
        except serial.SerialTimeoutException:
            pass  # a USB board that is not reading
        except OSError:
            self._reopen()
        return None

    def _read(self) -> bytes:
        return self._serial.read(max(1, self._serial.in_waiting))

    def _reopen(self) -> None:
        self._close()
        if _PSEUDO_TERMINAL.fullmatch(self.name):  # its name goes to the next that anyone opens
            raise CableLost(self.name)
        self._serial = self._returned()

    def _returned(self) -> serial.Serial:
        deadline = time.monotonic() + _RETURN_S
        while time.monotonic() < deadline:
            time.sleep(0.2)
            with suppress(WatchlineError):
                return open_serial(self.name)
        raise CableLost(self.name)

    def _close(self) -> None:
        with suppress(OSError):
            self._serial.close()


def plain_text(output: bytes) -> str:
    """What a board printed, less Watchline's own messages."""
    return "".join(f"{line}\n" for line in map(_plain, output.split(b"\n")) if line)


def _plain(line: bytes) -> str:
    """A line with no message in it, and nothing that a terminal would act on."""
    text = line.partition(_MARK)[0].decode(errors="ignore")
    return "".join(filter(str.isprintable, text)).rstrip()
