"""The history's rows, made from what the judge finds and from outages."""

from dataclasses import dataclass, field

from watchline.history.store import Judged, PastLapse
from watchline.service.troubles import MOST_CAMERAS, Trouble

_MOST_ALERTS = 5


@dataclass
class _OpenLapse:
    """`main` is the longest of its troubles, and `alerts` are the texts of its first alerts."""

    from_s: float
    until_s: float
    main: Trouble
    worst_s: float | None = None
    alerts: list[str] = field(default_factory=list)


class Logbook:
    """Troubles make one entry until it is certain that `hold_s` has passed without any.

    It takes times on the feed's clock. `lapses` and `judged` are the rows that have changed.
    """

    def __init__(self, hold_s: float, started_s: float) -> None:
        self.lapses: dict[int, PastLapse] = {}
        self.judged: dict[int, Judged] = {}
        self.last: PastLapse | None = None  # that has ended
        self._hold_s, self.started_s = hold_s, started_s
        self._lapse_id = self._judged_id = 1
        self._entry: _OpenLapse | None = None
        self._from_s: float | None = None
        self.known_s = 0.0

    @property
    def is_open(self) -> bool:
        return self._entry is not None

    def add(self, trouble: Trouble) -> None:
        entry = self._entry = self._entry or _OpenLapse(trouble.from_s, trouble.until_s, trouble)
        entry.from_s = min(entry.from_s, trouble.from_s)
        entry.until_s = max(entry.until_s, trouble.until_s)
        if _weight(trouble) >= _weight(entry.main):
            entry.main = trouble
        if trouble.worst_s is not None:
            entry.worst_s = max(entry.worst_s or 0.0, trouble.worst_s)
        self._write(entry, ended=False)

    def note_alert(self, text: str) -> None:
        if self._entry and len(self._entry.alerts) < _MOST_ALERTS:
            self._entry.alerts.append(text)
            self._write(self._entry, ended=False)

    def judge(self, from_s: float, known_s: float) -> None:
        """Every lapse that begins between these times has been added."""
        if self._from_s is None:
            self._from_s = max(from_s, self.known_s)
        if known_s > self._from_s:
            times_s = self.started_s + self._from_s, self.started_s + known_s
            self.judged[self._judged_id] = Judged(self._judged_id, *times_s)
        self._pass(known_s)

    def skip(self, now_s: float) -> None:
        """The time until now cannot be judged."""
        if self._from_s is not None:
            self._judged_id, self._from_s = self._judged_id + 1, None
        self._pass(now_s)

    def set_clock(self, started_s: float) -> None:
        """Rows that are written keep their times, and what goes on gets new ones."""
        if started_s != self.started_s:
            self.started_s = started_s
            self._lapse_id += self.is_open
            self.skip(self.known_s)

    def forget(self, lapses: list[PastLapse], judged: list[Judged]) -> None:
        """These rows are saved. Some may have changed again since, and the open lapse stays."""
        done = [row for row in lapses if row.id < self._lapse_id]
        self.lapses = {number: row for number, row in self.lapses.items() if row not in done}
        self.judged = {number: row for number, row in self.judged.items() if row not in judged}

    def _pass(self, known_s: float) -> None:
        self.known_s = max(self.known_s, known_s)
        if self._entry and known_s >= self._entry.until_s + self._hold_s:
            self.last = self._write(self._entry, ended=True)
            self._entry, self._lapse_id = None, self._lapse_id + 1

    def _write(self, entry: _OpenLapse, *, ended: bool) -> PastLapse:
        main = entry.main
        texts = dict.fromkeys([main.text, *entry.alerts])
        fullest = (x for x in texts if not any(x != y and y.startswith(x) for y in texts))
        row = self.lapses[self._lapse_id] = PastLapse(
            id=self._lapse_id,
            from_s=self.started_s + entry.from_s,
            until_s=self.started_s + entry.until_s,
            ended=ended,
            worst_s=entry.worst_s,
            cause=main.cause,
            cameras=list(main.cameras[:MOST_CAMERAS]),
            text="; also ".join(fullest),
        )
        return row


def _weight(trouble: Trouble) -> tuple[bool, float]:
    return trouble.cause != "settling", trouble.until_s - trouble.from_s
