"""From outages, the judge's findings and the disk's faults to alerts and the history's rows.

It does no I/O, and is given the time.
"""

import math
import secrets
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from watchline.evaluation.outcome import Present
from watchline.io.clock_time import iso, length, local_span, zone
from watchline.service.alarm import Alarm, Notice
from watchline.service.delivery import Alert
from watchline.service.logbook import Logbook
from watchline.service.troubles import Outages, Signs, Trouble, of_cameras, of_lapse

_DISK = "disk"


class Watch:
    """`notes` are those of the service's last run."""

    def __init__(
        self, site: str, logbook: Logbook, hold_s: float, now_s: float, notes: Mapping[str, Any]
    ) -> None:
        self.logbook = logbook
        self._site, self._outages = site, Outages()
        self._alarm = Alarm(hold_s, now_s, notes.get("lapse alarm"))
        self._disk_alarm = Alarm(hold_s, now_s, notes.get("disk alarm"))
        self._presents: list[Present | None] = []
        self._is_lapsing = self._is_explained = False

    def notes(self) -> dict[str, object]:
        return {"lapse alarm": self._alarm.notes(), "disk alarm": self._disk_alarm.notes()}

    def take(self, present: Present | None) -> None:
        self._presents.append(present)

    def look(self, now_s: float, signs: Signs, steered: Collection[str]) -> Iterator[Alert]:
        logbook, troubles = self.logbook, []
        presents, self._presents = self._presents, []
        lapses = [lapse for present in presents if present for lapse in present.lapses]
        for present in presents:
            self._is_lapsing = bool(present and not all(x.ended for x in present.lapses))
        found = list(map(of_lapse, lapses))
        if outage := self._outages.at(now_s, signs):
            troubles.append(outage)
        if not outage or outage.cause == "silent":  # or else what they last said may be stale
            failed = signs.failed_heads.items()
            troubles += (of_cameras(cause, names, now_s, now_s) for cause, names in failed)
        for trouble in found + troubles:
            logbook.add(trouble)
        if self._is_lapsing and steered:
            troubles.append(of_cameras("steered", list(steered), now_s, now_s))
        # What the judge finds later in a lapse follows from its first cause, and is no news.
        if found and not troubles and not self._is_explained:
            troubles = [x for x in found if x.cause != "settling" or not self._alarm.is_raised]
        for present in presents:
            if not present:
                logbook.skip(now_s)
            elif present.from_s is not None:
                logbook.judge(present.from_s, present.known_s)
        self._is_explained = logbook.is_open
        calm_s = -math.inf if logbook.is_open else logbook.known_s
        if notice := self._alarm.update(now_s, troubles, calm_s):
            yield self._alert(now_s, notice, self._in_words(notice))

    def last_alerts(self, now_s: float) -> Iterator[Alert]:
        """What was being gathered when the service stopped."""
        if notice := self._alarm.tell(now_s):
            yield self._alert(now_s, notice, self._in_words(notice))

    def look_at_disk(self, now_s: float, fault: str | None) -> Iterator[Alert]:
        troubles = [Trouble(_DISK, (), fault, now_s, now_s)] if fault else []
        if notice := self._disk_alarm.update(now_s, troubles, now_s):
            text = f"{notice.text} The watching goes on, but this time may not be kept on disk."
            if notice.event == "restored":
                text = "the disk takes recordings and the history again."
            yield self._alert(now_s, notice, text)

    def _in_words(self, notice: Notice) -> str:
        if notice.event == "lapse":
            self.logbook.note_alert(notice.text)
            return f"a lapse: {notice.text}."
        if not (last := self.logbook.last):
            return f"the promise is kept again, after: {notice.text}."
        when = f"{local_span(last.from_s, last.until_s)} {zone(last.until_s)}"
        lasted = length(last.until_s - last.from_s)
        return f"the promise is kept again. The last lapse was {when}, {lasted}: {last.text}."

    def _alert(self, now_s: float, notice: Notice, text: str) -> Alert:
        return {
            "event": notice.event,
            "site": self._site,
            "at": iso(self.logbook.started_s + now_s),
            "cause": notice.cause,
            "cameras": notice.cameras,
            "text": f"Site {self._site!r}: {text}",
            "id": secrets.token_hex(8),
        }
