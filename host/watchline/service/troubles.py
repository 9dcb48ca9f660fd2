"""What is wrong with a fleet, in the form that alerts and the history take."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from watchline.evaluation.faults import Cause
from watchline.evaluation.lapses import Lapse, cause_in_words
from watchline.evaluation.limits import FRESH_S

NO_BROKER = "no telemetry, because the broker does not answer"
NO_FLEET = "no telemetry, because no camera reports"
MOST_CAMERAS = 100  # that an alert or the history lists
_REJOIN_S = 30.0  # for boards to find Wi-Fi and the broker again, before they count as silent


class Trouble(NamedTuple):
    """`worst_s` is how long an intruder could last, where the judge has found that too long."""

    cause: str
    cameras: tuple[str, ...]
    text: str
    from_s: float
    until_s: float
    worst_s: float | None = None


def of_cameras(cause: Cause, cameras: Sequence[str], from_s: float, until_s: float) -> Trouble:
    return Trouble(cause, tuple(cameras), cause_in_words(cause, cameras), from_s, until_s)


def of_lapse(lapse: Lapse) -> Trouble:
    times = lapse.from_s, lapse.until_s, lapse.worst_s
    return Trouble(lapse.cause, lapse.cameras, lapse.why, *times)


class Outages:
    """Silence is a lapse at once: the judge could take a whole period to prove it one."""

    def __init__(self) -> None:
        self._last: Trouble | None = None  # of the whole fleet

    def at(self, now_s: float, heard_s: Mapping[str, float], has_broker: bool) -> Trouble | None:
        """`heard_s` is when each camera last reported."""
        silent = {name: t_s for name, t_s in heard_s.items() if now_s - t_s > FRESH_S}
        last, last_s = self._last, self._last.until_s if self._last else -math.inf
        is_rejoining = now_s < last_s + _REJOIN_S and max(silent.values(), default=now_s) <= last_s
        if not has_broker:
            self._last = self._of_all(NO_BROKER, heard_s, now_s)
        elif last and is_rejoining and last.text == NO_BROKER:
            return last._replace(until_s=now_s)
        elif len(silent) == len(heard_s):
            self._last = self._of_all(NO_FLEET, heard_s, now_s)
        elif last and is_rejoining:
            return last._replace(until_s=now_s)
        else:
            return of_cameras("silent", [*silent], min(silent.values()), now_s) if silent else None
        return self._last

    def _of_all(self, text: str, heard_s: Mapping[str, float], now_s: float) -> Trouble:
        return Trouble("no telemetry", tuple(heard_s), text, max(heard_s.values()), now_s)
