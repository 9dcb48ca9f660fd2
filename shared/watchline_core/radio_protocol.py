"""The radio protocol: what a camera tells its neighbours, and what it believes of theirs.

It must work on a radio that loses, delays and repeats frames. Two rules see to that:

    only a frame that is authentic and fresh (link.py) moves a border, the clock or an epoch,
    or tells who is alive;
    a frame says how things stand, and never how they have changed.

So any later frame makes up for a lost one, and nothing is acknowledged or queued. Each link has
only a time by which its camera must next hear from us, and news brings that forward.
"""

import struct
from collections import namedtuple

from watchline_core import const, frame
from watchline_core.balance import Balance
from watchline_core.border import Border
from watchline_core.clock import MASK, Clock
from watchline_core.epochs import Epochs
from watchline_core.frame import ASK, DOWN, MAX_RECORDS, PINNED, REPLY, SET, Frame, LinkRecord
from watchline_core.link import BEACON_MS, DOWN_MS, SOON_MS, URGENT_MS, Link
from watchline_core.liveness import Liveness
from watchline_core.prng import RandomGenerator
from watchline_core.seal import Seal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import AgentConfig

EVERYONE = const(0)  # no camera has this id
_JITTER_MS = const(50)  # keeps neighbours' beacons from falling into step
_CLOCK_NEWS_MS = const(10)  # a smaller correction can wait for the next beacon

# All that one end says of a border. A frame in which it is unchanged is no news.
News = namedtuple("News", "flags version hold split rest pace")
_NO_BORDER = News(0, 0, 0, 0, 0, 0)  # between cameras that only share a clock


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
        self.seal = Seal(config["key"], b"radio")
        self._camera, self._config_hash = config["id"], config["terms"]
        self._receiver = struct.pack(">I", self._camera)  # how a record for it begins
        self._links, self._order = links, [links[camera] for camera in sorted(links)]
        self._balance, self._epochs, self._clock, self._rng = balance, epochs, clock, rng
        self._liveness = Liveness(config, links)
        self._session = session
        self._counter = self._beacon = self._turn = 0
        self._told_epoch: frame.EpochFields | None = None

    def wait(self, elapsed_ms: int) -> tuple[Link, ...]:
        """Let time pass. Returns the links whose cameras are now given up for dead."""
        died: tuple[Link, ...] = ()
        for link in self._order:
            was_dead, was_down = link.dead, link.is_down()
            link.wait(elapsed_ms)
            self.changed = self.changed or was_dead != link.dead or was_down != link.is_down()
            if link.dead and not was_dead:
                died += (link,)
        if (within_ms := self._liveness.wait(elapsed_ms)) < BEACON_MS:
            self._hurry(within_ms)
        return died

    def hear(self, data: bytes, age_ms: int, unattended_ms: int) -> int:
        """Take in a frame, `unattended_ms` after the last `wait`.

        Returns its sender if it was fresh, and otherwise EVERYONE.
        """
        try:
            link = self._links.get(frame.sender_of(data))
            heard = frame.unpack(self.seal, data, self._receiver) if link else None
        except ValueError:
            return self._drop("malformed")
        if link is None or heard is None:
            return self._drop("forged" if link else "stranger")
        if record := heard.records[-1] if heard.records else None:
            link.echo = record.challenge
        was_dead, was_mismatch, was_down = link.dead, link.config_mismatch, link.is_down()
        if not link.accept(heard.session, heard.counter, record.echo if record else None):
            self.changed = True
            return self._drop("replayed")
        link.config_mismatch = heard.config_hash != self._config_hash
        link.deaf = bool(record.flags & DOWN) if record else link.deaf
        if was_dead != link.dead or was_mismatch != link.config_mismatch:
            self.changed = True
        self.changed = self.changed or was_down != link.is_down()
        if heard.beacon:
            link.count_beacon(heard.beacon)
        self._hear_clock(heard.clock_s, heard.clock_ms + age_ms)
        if record and record.flags & REPLY:
            link.tell(0, URGENT_MS)
            self.changed = True
        if link.config_mismatch:
            return link.camera
        for word in heard.words:
            # A frame that was held up shows that by its clock.
            late_ms = max(0, -self._clock.ahead_ms(heard.clock_s, heard.clock_ms))
            if self._liveness.hear(word, late_ms, unattended_ms):
                self.changed = True
                self._hurry()
        if link.is_held_down():
            return link.camera
        if self._epochs:
            self._hear_epoch(link, self._epochs, heard)
        if record and link.border:
            self._hear_border(link, link.border, heard, record)
        return link.camera

    def speak(self) -> tuple[int, list[LinkRecord]] | None:
        """Whom a frame is due for, if anyone, and its records. It must be stamped at once."""
        epoch = self._epochs.fields() if self._epochs else None
        if epoch != self._told_epoch:
            self._told_epoch = epoch
            self._hurry()
        due = [link for link in self._order if link.due_ms <= 0]
        if not due:
            return None
        is_unicast = len(due) == 1 and due[0].flags & (ASK | SET)
        records = list(map(self._record, due if is_unicast else self._for_broadcast()))
        beacon_ms = BEACON_MS + self._rng.below(_JITTER_MS)
        for link in due if is_unicast else self._order:
            link.due_ms = min(link.due_ms, URGENT_MS) if link.wanted else beacon_ms
        self._counter = (self._counter + 1) & MASK
        if not self._counter:
            self._session = (self._session + 1) & MASK
        return due[0].camera if is_unicast else EVERYONE, records

    def stamp(self, camera: int, records: list[LinkRecord], late_ms: int) -> bytes:
        """The sealed frame. Its clock and its ages are those of `late_ms` after the last `wait`."""
        if camera == EVERYONE:
            self._beacon = self._beacon % 255 + 1
        clock_ms = self._clock.ms + late_ms
        said = Frame(
            session=self._session,
            counter=self._counter,
            clock_s=self._clock.s + clock_ms // 1000,
            clock_ms=clock_ms % 1000,
            pace=self._balance.pace,
            degree=len(self._balance.shared),
            config_hash=self._config_hash,
            beacon=self._beacon if camera == EVERYONE else 0,
            epoch=self._told_epoch,
            records=records,
            words=self._liveness.to_tell(late_ms),
        )
        return frame.pack(self.seal, self._camera, said)

    def _drop(self, reason: str) -> int:
        self.dropped[reason] = (self.dropped[reason] + 1) & MASK
        return EVERYONE

    def _hurry(self, within_ms: int = URGENT_MS) -> None:
        for link in self._order:
            link.hurry(within_ms)

    def _hear_clock(self, s: int, ms: int) -> None:
        ahead_ms = self._clock.ahead_ms(s, ms)
        self.clock_error_ms = abs(ahead_ms)
        if self._clock.follow(s, ms):
            self.changed = True
            if ahead_ms > _CLOCK_NEWS_MS:
                self._hurry()

    def _hear_epoch(self, link: Link, epochs: Epochs, heard: Frame) -> None:
        if heard.epoch != epochs.fields():
            self.changed = True
            if heard.epoch:
                epochs.hear(heard.epoch)
            if heard.epoch != epochs.fields():  # we know something that it does not
                link.hurry(SOON_MS)

    def _hear_border(self, link: Link, border: Border, heard: Frame, record: LinkRecord) -> None:
        pinned, split = record.flags & PINNED, border.length - record.split  # from this end
        news = News(pinned, record.version, record.hold, record.split, record.rest, heard.pace)
        if news == link.said and border.their_split == split and not record.flags & (ASK | SET):
            return
        link.said = news
        self.changed = border.heard = True
        border.keep = 0
        border.hear_hold(record.version, record.hold)
        border.their_split, border.their_streak = border.clip(split), -record.streak
        border.their_rest, border.their_pace = record.rest, heard.pace
        border.their_degree, border.their_pinned = heard.degree, bool(pinned)
        if border.is_open():
            self._balance.hear(link, border, record.flags)

    def _for_broadcast(self) -> list[Link]:
        """The links with something to say, and one more in turn, in case a frame was lost."""
        self._turn = (self._turn + 1) % len(self._order)
        wanted, others = [self._order[self._turn]], []
        for place in range(1, len(self._order)):
            link = self._order[(self._turn + place) % len(self._order)]
            if link.wanted:
                wanted.append(link)
            elif self._has_news(link):
                others.append(link)
        wanted += others
        return wanted if len(wanted) <= MAX_RECORDS else wanted[:MAX_RECORDS]

    def _has_news(self, link: Link) -> bool:
        if link.flags or not (border := link.border):
            return bool(link.flags)
        return border.version != border.their_version or self._news(link, border) != link.told

    def _news(self, link: Link, border: Border) -> News:
        flags, rest = PINNED if border.pinned else 0, self._balance.rest(border)
        flags |= DOWN if link.silent_ms >= DOWN_MS and not link.dead else 0
        return News(flags, border.version, border.hold, border.split, rest, self._balance.pace)

    def _record(self, link: Link) -> LinkRecord:
        news, streak = _NO_BORDER, 0
        if border := link.border:
            news = link.told = self._news(link, border)
            border.told_split, border.told_rest, streak = news.split, news.rest, border.streak
        flags, link.flags, link.wanted = link.flags | news.flags, 0, False
        return LinkRecord(
            receiver=link.camera,
            flags=flags,
            challenge=link.challenge,
            echo=link.echo,
            version=news.version,
            hold=news.hold,
            split=news.split,
            rest=news.rest,
            streak=streak,
        )
