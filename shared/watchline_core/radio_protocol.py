"""Turns a camera's state into frames, and fresh frames from others into its state."""

from watchline_core import frame
from watchline_core.balance import Balance
from watchline_core.border import Border
from watchline_core.clock import MASK, Clock
from watchline_core.epochs import Epochs
from watchline_core.frame import ASK, MAX_RECORDS, PINNED, REPLY, SET, Frame
from watchline_core.link import BEACON_MS, Link
from watchline_core.prng import RandomGenerator
from watchline_core.seal import Seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from watchline_core.frame import Record
    from watchline_core.typedefs import AgentConfig

EVERYONE = 0  # no camera has this id
_URGENT_MS = 20
_CLOCK_NEWS_MS = 10  # a smaller correction can wait for the next beacon


class RadioProtocol:
    def __init__(
        self,
        config: "AgentConfig",
        session: int,
        links: dict[int, Link],
        balance: Balance,
        epochs: Epochs | None,
        clock: Clock,
        rng: RandomGenerator,
    ) -> None:
        self.dropped = {"malformed": 0, "stranger": 0, "forged": 0, "replayed": 0}
        self.clock_error_ms = 0  # from the last frame heard
        self.changed = False  # something was heard that may change what the camera does
        self._camera = config["id"]
        self._config_hash = config["terms"]
        self.seal = Seal(config["key"], b"radio")
        self._beacon = 0
        self._session = session
        self._counter = 0
        self._links = links
        self._order = [links[camera] for camera in sorted(links)]
        self._turn = 0
        self._balance = balance
        self._epochs = epochs
        self._told_epoch: tuple[int, ...] = ()
        self._clock = clock
        self._rng = rng

    def hear(self, data: bytes, age_ms: int) -> int:
        """Take in a frame. Returns its sender if it was fresh, and otherwise EVERYONE."""
        try:
            link = self._links.get(frame.sender_of(data))
            heard = frame.unpack(self.seal, data) if link else None
        except ValueError:
            return self._drop("malformed")
        if link is None or heard is None:
            return self._drop("forged" if link else "stranger")
        record = None
        for each in heard.records:
            if each[0] == self._camera:
                record = each
                link.echo = record[2]
        was_dead = link.dead
        if not link.accept(heard.session, heard.counter, record[3] if record else None):
            self.changed = True
            return self._drop("replayed")
        config_mismatch = heard.config_hash != self._config_hash
        self.changed = self.changed or was_dead or config_mismatch != link.config_mismatch
        link.config_mismatch = config_mismatch
        if heard.beacon:
            link.count_beacon(heard.beacon)
        self._hear_time(link, heard, age_ms)
        if record:
            if record[1] & REPLY:
                link.tell(0, _URGENT_MS)
                self.changed = True
            if link.border and not config_mismatch:
                self._hear_border(link, link.border, heard, record)
        return link.camera

    def speak(self) -> tuple[int, bytes] | None:
        """The frame that is due, if any, and whom it is for."""
        fields = self._epochs.fields() if self._epochs else ()
        if fields != self._told_epoch:
            self._told_epoch = fields
            self._hurry()
        due = [link for link in self._order if link.due_ms <= 0]
        if not due:
            return None
        alone = len(due) == 1 and due[0].flags & (ASK | SET)
        records = [self._record(link) for link in (due if alone else self._for_broadcast())]
        beacon_ms = BEACON_MS + self._rng.below(50)
        for link in due if alone else self._order:
            link.due_ms = min(link.due_ms, _URGENT_MS) if link.wanted else beacon_ms
        self._counter = (self._counter + 1) & MASK
        if not self._counter:
            self._session = (self._session + 1) & MASK
        clock, balance = self._clock, self._balance
        self._beacon = self._beacon if alone else self._beacon % 255 + 1
        numbers = (self._session, self._counter, clock.s, clock.ms, balance.pace)
        more = (len(balance.shared), self._config_hash, 0 if alone else self._beacon)
        said = Frame(numbers + more, fields, records)
        return due[0].camera if alone else EVERYONE, frame.pack(self.seal, self._camera, said)

    def _drop(self, reason: str) -> int:
        self.dropped[reason] = (self.dropped[reason] + 1) & MASK
        return EVERYONE

    def _hurry(self) -> None:
        for link in self._order:
            link.due_ms = min(link.due_ms, _URGENT_MS)

    def _hear_time(self, link: Link, heard: Frame, age_ms: int) -> None:
        ahead_ms = self._clock.ahead_ms(heard.clock_s, heard.clock_ms + age_ms)
        self.clock_error_ms = abs(ahead_ms)
        if self._clock.follow(heard.clock_s, heard.clock_ms + age_ms):
            self.changed = True
            if ahead_ms > _CLOCK_NEWS_MS:
                self._hurry()
        epochs = self._epochs
        if epochs and not link.config_mismatch and heard.epoch_fields != epochs.fields():
            self.changed = True
            if heard.epoch_fields:
                epochs.hear(heard.epoch_fields)
            if heard.epoch_fields != epochs.fields():
                link.due_ms = min(link.due_ms, 5 * _URGENT_MS)

    def _hear_border(self, link: Link, border: Border, heard: Frame, record: "Record") -> None:
        _, flags, _, _, version, hold, split, rest, streak = record
        said = (flags & PINNED, version, hold, split, rest, heard.pace)
        nothing_new = said == link.said and border.their_split == border.length - split
        if nothing_new and not flags & (ASK | SET):
            return
        link.said = said
        self.changed = True
        border.heard = True
        border.keep = 0
        border.hear_hold(version, hold)
        border.their_split = border.clip(border.length - split)
        border.their_rest = rest
        border.their_streak = -streak
        border.their_pace = heard.pace
        border.their_degree = heard.degree
        border.their_pinned = bool(flags & PINNED)
        if border.is_open():
            self._balance.hear(link, border, flags)

    def _for_broadcast(self) -> list[Link]:
        """The links with something to say, and one more in turn, in case a frame was lost."""
        self._turn = (self._turn + 1) % len(self._order)
        order = self._order[self._turn :] + self._order[: self._turn]
        chosen = order[:1]
        for link in order[1:]:
            border = link.border
            if link.wanted or (
                border
                and (border.version != border.their_version or self._news(border) != link.told)
            ):
                chosen.append(link)
        return chosen[:MAX_RECORDS]

    def _news(self, border: Border) -> tuple[int, int, int, int, int, int]:
        rest, pace = self._balance.rest(border), self._balance.pace
        return PINNED if border.pinned else 0, border.version, border.hold, border.split, rest, pace

    def _record(self, link: Link) -> "Record":
        flags, link.flags, link.wanted = link.flags, 0, False
        border = link.border
        if border is None:
            return link.camera, flags, link.challenge, link.echo, 0, 0, 0, 0, 0
        pinned, version, hold, split, rest, _ = link.told = self._news(border)
        border.told_split, border.told_rest = split, rest
        numbers = (version, hold, split, rest, border.streak)
        return (link.camera, flags | pinned, link.challenge, link.echo) + numbers
