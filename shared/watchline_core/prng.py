"""Seeded random numbers for timing, the same on every interpreter. Not for secrets."""

from watchline_core import const

_MODULUS = const((1 << 30) - 35)  # a prime
_MULTIPLIER = const(29803)


class RandomGenerator:
    """A Lehmer generator, with Schrage's split to keep every product below 2³⁰."""

    def __init__(self, seed: int) -> None:
        self._state = seed % (_MODULUS - 1) + 1

    def below(self, limit: int) -> int:
        high, low = divmod(self._state, _MODULUS // _MULTIPLIER)
        self._state = (_MULTIPLIER * low - _MODULUS % _MULTIPLIER * high) % _MODULUS
        return self._state % limit
