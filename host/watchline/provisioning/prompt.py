"""A board's files, through mpremote and MicroPython's raw prompt."""

import base64
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from watchline.io.errors import WatchlineError
from watchline.protocol.serial_port import CableLost, open_serial

_TRIES = 4  # opening the port may reset the board, and a Ctrl-C is lost while it boots
_TRY_S = 3
_CHUNK_BYTES = 1536

_HELPERS = """
import binascii, hashlib, os, sys
def pieces(path):
 with open(path, 'rb') as file:
  while piece := file.read(512):
   yield piece
def digest(path):
 try:
  total = hashlib.sha256()
  for piece in pieces(path):
   total.update(piece)
  return binascii.hexlify(total.digest()).decode()
 except OSError:
  return None
def names(folder):
 try:
  return os.listdir(folder)
 except OSError:
  return []
def text(path):
 return b''.join(pieces(path)) if digest(path) else b''
def create(path):
 folder = ''
 for part in path.split('/')[1:-1]:
  if part not in names(folder or '/'):
   os.mkdir(folder + '/' + part)
  folder += '/' + part
 return open(path, 'wb')
def copy(old, new):
 with create(new) as file:
  for piece in pieces(old):
   file.write(piece)
"""


class NoMicroPython(WatchlineError):
    """Nothing on the port answers as MicroPython does."""


class Prompt:
    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self.run(_HELPERS)

    def run(self, code: str) -> None:
        self._transport.exec(code)

    def value(self, expression: str) -> Any:
        return self._transport.eval(f"({expression})")

    def digests(self, folder: str) -> dict[str, str | None]:
        """The SHA-256 of each file in a folder, by path."""
        found = self.value(f"{{n: digest({folder!r} + '/' + n) for n in names({folder!r})}}")
        return {f"{folder}/{name}": digest for name, digest in found.items()}

    def write(self, path: str, data: bytes, on_sent: Callable[[int], None]) -> None:
        self.run(f"file = create({path!r})")
        for at in range(0, len(data), _CHUNK_BYTES):
            chunk = data[at : at + _CHUNK_BYTES]
            self.run(f"file.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))")
            on_sent(len(chunk))
        self.run("file.close()")

    def restart(self) -> None:
        with suppress(TransportError, OSError):  # a chip with its own USB leaves the bus at once
            self._transport.exec_raw_no_follow("import machine; machine.reset()")


@contextmanager
def prompt_on(port: str) -> Iterator[Prompt]:
    """Interrupt whatever runs on the board. mpremote prints to standard output when it fails."""
    open_serial(port).close()  # for its messages: mpremote does not say why a port will not open
    transport = None
    try:
        transport = SerialTransport(port, timeout=2)
        _enter(transport, port)
        yield Prompt(transport)
    except TransportExecError as error:
        cause = error.error_output.strip().rpartition("\n")[2]
        cure = "Remove other files from it." if "28" in cause or "ENOSPC" in cause else "Try again."
        raise WatchlineError(f"{port}: the board failed with {cause!r}. {cure}") from None
    except (TransportError, OSError, struct.error, SyntaxError, ValueError):
        raise CableLost(port) from None
    finally:
        if transport:
            with suppress(OSError):
                transport.serial.close()


def _enter(transport: Any, port: str) -> None:
    for _ in range(_TRIES):
        with suppress(TransportError):
            transport.serial.write(b"\r\x03")
            time.sleep(0.2)  # for the firmware to let go of its servos
            transport.enter_raw_repl(timeout_overall=_TRY_S)
            return
    raise NoMicroPython(f"{port}: MicroPython does not answer.")
