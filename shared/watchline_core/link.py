"""The radio link to one other camera: whether its frames are fresh, and whether it is alive.

A board picks a random session at each start and counts its frames. A frame of the known session is
fresh if its count is higher than the last. A frame of any other session is fresh only if it echoes
this link's challenge, which then changes. So no frame works twice, whichever side has rebooted, and
nothing has to be stored.
"""

from watchline_core.border import Border
from watchline_core.clock import MASK
from watchline_core.frame import REPLY

URGENT_MS, SOON_MS = 20, 100
BEACON_MS = 550
PROBE_AFTER_MS = 2500
PROBE_MS = 250
DEAD_AFTER_MS = 7000


class Link:
    def __init__(self, camera: int, challenge: int) -> None:
        self.camera = camera
        self.border: Border | None = None  # cameras that only share a clock have none
        self.challenge = challenge
        self.echo = 0
        self.session = -1
        self.counter = 0
        self.silent_ms = 0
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
            self.session = session
            self.beacon = -1
            self.challenge = (self.challenge + 1) & MASK
            self.flags &= ~REPLY
        else:
            self.tell(REPLY, URGENT_MS)
            return False
        self.counter = counter
        self.silent_ms = 0
        self.dead = False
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

    def wait(self, elapsed_ms: int) -> None:
        """Let time pass: probe a quiet camera, and in the end give it up."""
        self.due_ms -= elapsed_ms
        self.silent_ms = min(self.silent_ms + elapsed_ms, DEAD_AFTER_MS)
        self.dead = self.silent_ms == DEAD_AFTER_MS
        if self.dead:
            self.tell(REPLY, BEACON_MS)
        elif self.session < 0 or self.silent_ms >= PROBE_AFTER_MS:
            self.tell(REPLY, PROBE_MS)
