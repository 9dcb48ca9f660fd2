"""Boards know lengths as whole tenths of a millimetre (dmm), and points and modes by number."""

import hashlib
import math

import cbor2

from watchline_core.clock import WRAP

FILE_FORMAT = 1  # of the files on a board
DMM_PER_M = 10_000
MODES = ("patrolling", "paused", "parked", "looking")  # by a report's `mode`
HEAD_STATES = ("following", "starting", "not answering", "not arriving")  # by a report's `head`


def dmm_at_least(length_m: float) -> int:
    """A length rounded up, so that two which cover an edge in metres still do on the boards."""
    return math.ceil(length_m * DMM_PER_M - 1e-4)


def hash_of(value: object) -> int:
    """A number that a board can hold. Even the order of a map's keys counts."""
    return int.from_bytes(hashlib.sha256(cbor2.dumps(value)).digest()[:4]) % WRAP


def camera_id(name: str) -> int:
    """A camera's number on the air. It outlasts edits to the site and changes of board."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:4]) % (WRAP - 1) + 1
