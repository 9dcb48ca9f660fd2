"""A seal that remembers what it closed lately, so that each listener need not open it again."""

from functools import lru_cache

from watchline_core.seal import Seal

_REMEMBERED = 20_000


class _RememberingSeal(Seal):
    def __init__(self, key: bytes) -> None:
        super().__init__(key, b"radio")
        self._texts: dict[tuple[bytes, bytes], bytes] = {}

    def close(self, header: bytes, text: bytes) -> bytes:
        if len(self._texts) == _REMEMBERED:
            self._texts.clear()
        sealed = super().close(header, text)
        self._texts[header, sealed] = text
        return sealed

    def open(self, header: bytes, sealed: bytes) -> bytes | None:
        return self._texts.get((header, sealed)) or super().open(header, sealed)


@lru_cache(maxsize=1)
def shared_seal(key: bytes) -> Seal:
    return _RememberingSeal(key)
