"""What was wrong with which camera, and when. Faults explain lapses; they never make one."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple, get_args

from watchline.protocol.numbers import HEAD_STATES
from watchline_core.typedefs import Report

HeadCause = Literal["not answering", "not arriving"]
Cause = Literal[
    HeadCause,
    "dead",
    "silent",
    "steered",
    "settling",
    "changing revision",
    "no telemetry",
    "off track",
]
HEAD_CAUSES: tuple[HeadCause, ...] = get_args(HeadCause)

Kind = Cause | Literal["unexcused"]  # that marks the settling which no kill accounts for


def head_cause(state: str | None) -> HeadCause | None:
    """The fault that a head in this state has, if any."""
    return next((cause for cause in HEAD_CAUSES if cause == state), None)


def failed_heads(reports: Mapping[str, Report]) -> dict[HeadCause, list[str]]:
    """The cameras whose report says that their head has this fault."""
    failed: dict[HeadCause, list[str]] = {cause: [] for cause in HEAD_CAUSES}
    for name, report in list(reports.items()):  # on a rig another thread adds to them
        if cause := head_cause(HEAD_STATES[report.get("head", 0)]):
            failed[cause].append(name)
    return {cause: names for cause, names in failed.items() if names}


class Fault(NamedTuple):
    """`blind_m` is the ground that no living camera could reach meanwhile."""

    kind: Kind
    camera: str
    from_s: float
    until_s: float
    blind_m: float = 0.0


class Faults:
    """`last_s` is when the latest fault ended, or was last seen to go on."""

    def __init__(self) -> None:
        self.last_s = -math.inf
        self._rows: dict[tuple[Kind, str], list[Fault]] = {}

    def note(self, fault: Fault) -> None:
        """A fault that touches the camera's last one of its kind carries that on."""
        self.last_s = max(self.last_s, fault.until_s)
        row = self._rows.setdefault((fault.kind, fault.camera), [])
        if row and fault.from_s <= row[-1].until_s:
            last = row.pop()
            fault = last._replace(
                until_s=max(last.until_s, fault.until_s), blind_m=max(last.blind_m, fault.blind_m)
            )
        row.append(fault)

    def of(self, kind: Kind, camera: str) -> list[Fault]:
        return self._rows.get((kind, camera), [])

    def __iter__(self) -> Iterator[Fault]:
        return (fault for row in self._rows.values() for fault in row)

    def remove(self, is_done: Callable[[Fault], bool]) -> list[Fault]:
        done: list[Fault] = []
        for row in self._rows.values():
            kept: list[Fault] = []
            for fault in row:
                (done if is_done(fault) else kept).append(fault)
            row[:] = kept
        return done
