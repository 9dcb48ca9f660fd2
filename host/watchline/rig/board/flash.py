"""A file as the flash chip under littlefs. Writes stall the chip, and may be cut short."""

from micropython import const

from . import kinds
from .wire import config, meter, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BLOCK_BYTES = 4096
_ERASE_US = const(45_000)
_PAGE_BYTES = const(256)
_PAGE_US = const(700)
_READ_US = const(25)  # these three count only with the meter
_READ_BYTES_PER_US = const(10)
_LITTLEFS_US = const(40)  # at 160 MHz, for each read
_COUNT, _SIZE, _ERASE = 4, 5, 6  # a block device's ioctls


class Flash:
    def __init__(self) -> None:
        self._file: Any = open(config["image"], "r+b")  # noqa: SIM115
        self._writes_left: int = config["cut_at_write"]

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * BLOCK_BYTES + offset)
        self._file.readinto(buffer)
        if meter:
            meter.charge(_LITTLEFS_US)
            wire.stall(_READ_US + len(buffer) // _READ_BYTES_PER_US)

    def writeblocks(self, block: int, data: bytes, offset: int = 0) -> None:
        self._file.seek(block * BLOCK_BYTES + offset)
        is_cut = self._is_cut()
        self._file.write(data[: len(data) // 2] if is_cut else data)
        self._finish(is_cut, _PAGE_US * -(-len(data) // _PAGE_BYTES))

    def ioctl(self, request: int, block: int) -> int:
        if request == _COUNT:
            size: int = self._file.seek(0, 2)
            return size // BLOCK_BYTES
        if request == _ERASE:
            self._file.seek(block * BLOCK_BYTES)
            is_cut, page = self._is_cut(), b"\xff" * _PAGE_BYTES
            for _ in range(BLOCK_BYTES // _PAGE_BYTES // (2 if is_cut else 1)):
                self._file.write(page)
            self._finish(is_cut, _ERASE_US)
        return BLOCK_BYTES if request == _SIZE else 0

    def _is_cut(self) -> bool:
        self._writes_left -= 1
        return self._writes_left == 0

    def _finish(self, is_cut: bool, stall_us: int) -> None:
        if is_cut:
            wire.halt(kinds.POWER_CUT)
        wire.stall(stall_us)
