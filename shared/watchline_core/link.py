"""The radio link to one other camera: whether its frames are fresh, and whether it is alive.

A board picks a random session at each start and counts its frames. A frame of the known session is
fresh if its count is higher than the last. A frame of any other session is fresh only if it echoes
this link's challenge, which then changes. So no frame works twice, whichever side has rebooted, and
nothing has to be stored.

A camera is dead when nobody has heard it for a while (liveness.py). If others hear it, only the
link is down. One that keeps dying or restarting is held down: it counts as dead until it stays up.
"""

from watchline_core import const
from watchline_core.border import Border
from watchline_core.clock import MASK
from watchline_core.frame import REPLY

URGENT_MS = const(20)
SOON_MS = const(100)
BEACON_MS = const(550)
PROBE_AFTER_MS = const(2500)
PROBE_MS = const(250)
DOWN_MS = const(7000)
DEAD_AFTER_MS = const(7000)  # unless the site sets another
NEVER_MS = const(655_000)  # an age that is this or more; a frame can carry no greater
HOLD_DOWN_MS = const(60_000)
_RESTART = const(1)  # what it adds to the penalty
_DEATH = const(2)
_FLAPPING = const(4)  # the penalty's limit


class Link:
    def __init__(self, camera: int, challenge: int, dead_ms: int = DEAD_AFTER_MS) -> None:
        self.camera = camera
        self.border: Border | None = None  # cameras that only share a clock have none
        self.challenge = challenge
        self.echo = 0
        self.session = -1
        self.counter = 0
        self.silent_ms = 0
        self.word_ms = NEVER_MS  # since another board heard it
        self.answer_ms = NEVER_MS  # since one did that told us so itself
        self.deaf = False  # it says that it does not hear us
        self.dead = False
        self.config_mismatch = False  # it runs another revision of the site
        self.beacon = -1  # its count of broadcasts
        self.beacons_heard = 0
        self.beacons_missed = 0
        self.due_ms = 0  # until this camera must hear from us
        self.flags = REPLY  # for its next record
        self.wanted = True  # the next broadcast must hold its record
        self.told: tuple[int, ...] = ()  # the last news of the border that we sent
        self.said: tuple[int, ...] = ()  # and that they sent
        self._dead_ms = dead_ms
        self._up_ms = 0  # since it last came back; -1 while nobody hears it
        self._penalty = 0

    def tell(self, flags: int = 0, within_ms: int = 0) -> None:
        self.flags |= flags
        self.wanted = True
        self.hurry(within_ms)

    def hurry(self, within_ms: int) -> None:
        self.due_ms = min(self.due_ms, within_ms)

    def accept(self, session: int, counter: int, echo: int | None) -> bool:
        """Whether an authentic frame is fresh. `echo` is None if it has no record for us."""
        if session == self.session:
            if counter <= self.counter:
                return False
        elif echo == self.challenge:
            if self.session >= 0 and self._up_ms >= 0:
                self._flap(_RESTART, 0)
            self.session = session
            self.beacon = -1
            self.challenge = (self.challenge + 1) & MASK
            self.flags &= ~REPLY
        else:
            # A camera that has had no record for us for so long may not have a link to us at all.
            if echo is not None or self.silent_ms < DOWN_MS:
                self.tell(0, URGENT_MS)
            self.flags |= REPLY
            return False
        self.counter = counter
        self.silent_ms = 0
        self.dead = self.is_held_down()
        return True

    def count_beacon(self, beacon: int) -> None:
        """Tally the camera's last hundred or so broadcasts, which it numbers from 1 to 255."""
        if self.beacon > 0:
            self.beacons_missed += (beacon - self.beacon - 1) % 255
        self.beacon = beacon
        self.beacons_heard += 1
        if self.beacons_heard + self.beacons_missed > 128:
            self.beacons_heard -= self.beacons_heard >> 1
            self.beacons_missed >>= 1

    def is_absent(self) -> bool:
        """Whether nothing may be expected of the camera."""
        return self.dead or self.config_mismatch

    def is_down(self) -> bool:
        """Whether frames have long failed to get through, one way or both."""
        return self.silent_ms >= DOWN_MS or self.deaf

    def is_held_down(self) -> bool:
        return self._penalty >= _FLAPPING

    def unheard_ms(self) -> int:
        """Since anybody heard the camera, or since this board started."""
        return min(self.silent_ms, self.word_ms)

    def is_known(self) -> bool:
        """Whether the camera has been heard, on this revision of the site."""
        return self.session >= 0 and not self.config_mismatch

    def wait(self, elapsed_ms: int) -> None:
        """Let time pass: probe a quiet camera, and in the end give it up."""
        self.due_ms -= elapsed_ms
        self.silent_ms = min(self.silent_ms + elapsed_ms, NEVER_MS)
        self.word_ms = min(self.word_ms + elapsed_ms, NEVER_MS)
        self.answer_ms = min(self.answer_ms + elapsed_ms, NEVER_MS)
        unheard_ms = self.unheard_ms()
        if unheard_ms >= self._dead_ms:
            self._flap(_DEATH if self.session >= 0 and self._up_ms >= 0 else 0, -1)
        else:
            self._up_ms = min(max(0, self._up_ms) + elapsed_ms, HOLD_DOWN_MS)
            if self._up_ms == HOLD_DOWN_MS and unheard_ms < PROBE_AFTER_MS:
                self._penalty = 0
        self.dead = self._up_ms < 0 or self.is_held_down()
        if unheard_ms >= PROBE_AFTER_MS or (self.session < 0 and self.silent_ms < DOWN_MS):
            self.flags |= REPLY
            self.hurry(PROBE_MS if unheard_ms < DOWN_MS else BEACON_MS)

    def _flap(self, penalty: int, up_ms: int) -> None:
        self._penalty, self._up_ms = min(self._penalty + penalty, _FLAPPING), up_ms
