"""What is wrong with a fleet, in the form that alerts and the history take."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from watchline.evaluation.faults import Cause, HeadCause
from watchline.evaluation.lapses import Lapse, cause_in_words
from watchline.evaluation.limits import FRESH_S

NO_BROKER = "no telemetry, because the broker does not answer"
NO_FLEET = "no telemetry, because no camera reports"
BEHIND = "no telemetry in time, because this computer or the network cannot keep up"
MOST_CAMERAS = 100  # that an alert or the history lists
_BEHIND_S = 10.0
_REJOIN_S = 30.0  # for boards to find Wi-Fi and the broker again, before they count as silent


class Trouble(NamedTuple):
    """`worst_s` is how long an intruder could last, where the judge has found that too long."""

    cause: str
    cameras: tuple[str, ...]
    text: str
    from_s: float
    until_s: float
    worst_s: float | None = None


class Signs(NamedTuple):
    """When each camera's last report came, and when the newest of them was made."""

    heard_s: Mapping[str, float]
    newest_s: float
    has_broker: bool
    failed_heads: Mapping[HeadCause, Sequence[str]] = MappingProxyType({})


def of_cameras(cause: Cause, cameras: Sequence[str], from_s: float, until_s: float) -> Trouble:
    return Trouble(cause, tuple(cameras), cause_in_words(cause, cameras), from_s, until_s)


def of_lapse(lapse: Lapse) -> Trouble:
    times = lapse.from_s, lapse.until_s, lapse.worst_s
    return Trouble(lapse.cause, lapse.cameras, lapse.why, *times)


class Outages:
    """Silence is a lapse at once: the judge could take a whole period to prove it one."""

    def __init__(self) -> None:
        self._last: Trouble | None = None  # of the whole fleet

    def at(self, now_s: float, signs: Signs) -> Trouble | None:
        heard_s, last = signs.heard_s, self._last
        silent = {name: t_s for name, t_s in heard_s.items() if now_s - t_s > FRESH_S}
        if not signs.has_broker:
            text = NO_BROKER
        elif max(heard_s.values()) - signs.newest_s > _BEHIND_S:
            text = BEHIND
        elif not silent:
            return None
        elif last and max(silent.values()) <= last.until_s > now_s - _REJOIN_S:
            if last.text != NO_FLEET or len(silent) < len(heard_s):
                return last._replace(until_s=now_s)
            text = NO_FLEET
        elif len(silent) == len(heard_s):
            text = NO_FLEET
        else:
            return of_cameras("silent", [*silent], min(silent.values()), now_s)
        self._last = Trouble("no telemetry", tuple(heard_s), text, signs.newest_s, now_s)
        return self._last
