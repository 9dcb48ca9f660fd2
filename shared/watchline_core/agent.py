"""One camera's mind. Events go in, actions come out; it does no I/O and reads no clock.

Events:   move(now_ms)                   time has passed; ticks wrap at 2³⁰. Then aim the view at
                                         `edge` and `distance`, in tenths of a millimetre
          attend()                       follows every move, and returns the actions
          receive(data, arrived_ms)      a radio frame
          stored(ok)                     the outcome of the last STORE
          steer(mode, edge, distance, for_ms)   an operator's command
Actions:  (SEND, camera, records)        a frame for one camera, or for EVERYONE; stamp() makes it
          (STORE, state)                 keep this across a power cut, then call stored()
          (REPORT, data)                 telemetry, which report.py reads

Distances in events and actions are on the ground, whatever the scale of their edge.
The same agent config, seed, saved state and events give the same actions on every interpreter.
docs/protocol.md describes the agent config and the report.
"""

import struct

from watchline_core import const
from watchline_core.balance import DEFAULT_ALGORITHM, Balance, Relaxed
from watchline_core.border import UNVERSIONED, Border
from watchline_core.clock import Clock, ticks_between
from watchline_core.link import DEAD_AFTER_MS, PROBE_MS, SOON_MS, Link
from watchline_core.player import Player
from watchline_core.prng import RandomGenerator
from watchline_core.radio_protocol import RadioProtocol
from watchline_core.report import EDGE, FIXED, SAMPLE, SAMPLE_BYTES
from watchline_core.selector import TrajectorySelector

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from watchline_core.frame import LinkRecord
    from watchline_core.seal import Seal
    from watchline_core.typedefs import AgentConfig, Health

    Action = tuple[Any, ...]

SEND = const(0)
STORE = const(1)
REPORT = const(2)

# Modes.
PATROLLING = const(0)
PAUSED = const(1)
PARKED = const(2)
LOOKING = const(3)

SAMPLE_MS = const(160)
REPORT_MS = const(480)
_LONGEST_STEP_MS = const(220)  # the player takes a much longer one for a stall
_MAX_SAMPLES = const(16)
_STORE_GAP_MS = const(500)  # spares the flash while splits are moving
_STORE_RETRY_MS = const(10_000)
_SMALL_CLAIM = const(100)  # less than this (1 cm) waits until the splits are quiet
_SETTLED_MS = const(1000)
_LONGEST_STEADY_MS = const(1 << 28)


def heard_by(config: "AgentConfig") -> list[int]:
    """The cameras whose frames an agent reads."""
    return config["links"] + config.get("relays", [])


def _algorithm(name: str) -> type[Balance]:
    if name == DEFAULT_ALGORITHM:
        return Relaxed
    from watchline_core.paper_algorithms import ALGORITHMS

    return ALGORITHMS[name]


class Agent:
    def __init__(
        self, config: "AgentConfig", seed: int, now_ms: int, saved: list[int] | None = None
    ) -> None:
        """`seed` is random and below 2³⁰. `saved` is the last state stored, or None on a first
        start; an empty list stands for a state that was lost."""
        self.borders = list(map(Border, config["edges"]))
        self.clock = Clock()
        dead_ms = config.get("dead_ms", DEAD_AFTER_MS)
        links = {camera: Link(camera, seed, dead_ms) for camera in heard_by(config)}
        for index, edge in enumerate(config["edges"]):
            if edge["neighbour"]:
                links[edge["neighbour"]].border = self.borders[index]
        self._links = [links[camera] for camera in sorted(links)]
        rng = RandomGenerator(seed)
        self._balance = _algorithm(config["algorithm"])(config, self.borders, self._links, rng)
        self._restore(saved)
        self.selector = TrajectorySelector(config, self.borders, links, self.clock)
        self.player = Player(self.selector.pans_ms)
        epochs = self.selector.epochs
        self._radio = RadioProtocol(config, seed, links, self._balance, epochs, self.clock, rng)
        self._mode = PATROLLING
        self._steered_ms = 0  # until it patrols again; 0 for no limit
        self.now_ms = now_ms
        self.edge = self.distance = 0  # where to aim
        self._idle_ms = 0  # nothing but the view's motion is due until it is unattended so long
        self._unattended_ms = 0
        self._storing: list[int] | None = None
        self._store_wait_ms = 0
        self._calm_ms = 0  # since splits and holds last differed or moved
        self._steady_ms = -1
        self._samples = b""
        self._sample_age_ms = SAMPLE_MS
        self._report_age_ms = 0
        self.selector.review(self._balance, self.player, False)

    def move(self, now_ms: int) -> None:
        elapsed_ms = ticks_between(self.now_ms, now_ms)
        if elapsed_ms < 0:
            elapsed_ms = 0
        self.now_ms = now_ms
        self.clock.advance(elapsed_ms)
        self._unattended_ms += elapsed_ms
        self._report_age_ms += elapsed_ms
        self._sample_age_ms += elapsed_ms
        player = self.player
        if self._steered_ms:
            self._steered_ms = max(0, self._steered_ms - elapsed_ms)
            if not self._steered_ms:
                self._mode = PATROLLING
                player.stay_at(None)
        player.advance(elapsed_ms)
        if not player.steady:
            self._steady_ms = -1
        elif self._steady_ms < 0:
            self._steady_ms = 0
        elif self._steady_ms < _LONGEST_STEADY_MS:
            self._steady_ms += elapsed_ms
        self.edge = player.edge
        self.distance = distance = self._distance(player.edge, player.out_ms)
        if player.corners:
            self._pass_corners()
        if self._sample_age_ms >= SAMPLE_MS:
            self._sample_age_ms = 0
            self._sample(0, player.edge, distance)

    def attend(self) -> "Sequence[Action]":
        """Everything but motion. In most steps nothing was heard and nothing is due."""
        actions: Sequence[Action] = ()
        if self._unattended_ms >= self._idle_ms or self._radio.changed:
            actions = self._catch_up()
        if self._report_age_ms >= REPORT_MS or len(self._samples) >= SAMPLE_BYTES * _MAX_SAMPLES:
            actions = tuple(actions) + ((REPORT, self._report()),)
        return actions

    def stamp(self, camera: int, records: "list[LinkRecord]", now_ms: int) -> bytes:
        """The frame of a SEND that leaves at `now_ms`. No event may come in between."""
        return self._radio.stamp(camera, records, ticks_between(self.now_ms, now_ms))

    def receive(self, data: bytes, arrived_ms: int) -> int:
        """Returns the sender of a fresh frame, whose address is then good, and else EVERYONE."""
        age_ms = ticks_between(arrived_ms, self.now_ms)
        return self._radio.hear(data, age_ms, self._unattended_ms)

    def stored(self, ok: bool) -> None:
        state, self._storing = self._storing, None
        if not ok or state is None:
            self._store_wait_ms = _STORE_RETRY_MS
            return
        for link, border in self._balance.shared:
            index = self.borders.index(border)
            if state[2 * index] > border.version:
                border.claimed(state[2 * index], state[2 * index + 1])
                link.tell(0, SOON_MS)
                if link.dead:
                    self._take_over(border)
        self._radio.changed = True

    def steer(self, mode: int, edge: int, distance: int, for_ms: int) -> None:
        """Leave the patrol or rejoin it. Borders and epochs go on as before, so it keeps phase."""
        player = self.player
        self._mode, self._steered_ms = mode, for_ms
        if mode == LOOKING:
            post = edge, self.selector.travel_ms(self.borders[edge].reachable(distance))
        else:
            post = player.edge, player.out_ms if mode == PAUSED else 0
        player.stay_at(post if mode else None)

    def spare_ms(self) -> int:
        """How long the next step could wait, if no frame came and no servo needed it."""
        idle_ms = self._idle_ms - self._unattended_ms
        return 0 if self._radio.changed else min(idle_ms, _LONGEST_STEP_MS)

    def share_seal(self, seal: "Seal") -> None:
        """Use a seal with this agent's key. Agents in one process can save work by sharing one."""
        self._radio.seal = seal

    def swept(self) -> list[int]:
        """How much of each edge's ground this camera sweeps."""
        return list(map(Border.to_ground, self.borders, self.selector.swept()))

    def counters(self) -> "Health":
        """Frames dropped, by reason, and how well it hears the cameras that it is linked to."""
        absent = heard = missed = 0
        for link in self.selector.partners:
            absent += link.is_absent() or link.session < 0
            heard += link.beacons_heard
            missed += link.beacons_missed
        dropped = self._radio.dropped
        return {
            "malformed": dropped["malformed"],
            "stranger": dropped["stranger"],
            "forged": dropped["forged"],
            "replayed": dropped["replayed"],
            "clock_error_ms": self._radio.clock_error_ms,
            "links_absent": absent,
            "beacons_heard": heard,
            "beacons_missed": missed,
        }

    def _take_over(self, border: Border) -> None:
        self.player.visit_first(self.borders.index(border), self.selector.travel_ms(border.hold))

    def _restore(self, saved: list[int] | None) -> None:
        if saved is None:
            return
        for index, border in enumerate(self.borders):
            if len(saved) == 2 * len(self.borders):
                border.restore(saved[2 * index], saved[2 * index + 1])
            else:  # it may have promised anything, so it sweeps all it can
                border.restore(UNVERSIONED, border.high)

    def _distance(self, edge: int, out_ms: int) -> int:
        return self.borders[edge].to_ground(self.selector.distance(edge, out_ms))

    def _sample(self, before_ms: int, edge: int, distance: int) -> None:
        sample = struct.pack(SAMPLE, self._report_age_ms - before_ms, edge, distance)
        self._samples += sample

    def _pass_corners(self) -> None:
        """Aim at a corner passed within this step, or the view would turn back just short of it."""
        furthest_ms = self.player.out_ms
        for before_ms, edge, out_ms in self.player.corners:
            distance = self._distance(edge, out_ms)
            self._sample(before_ms, edge, distance)
            if out_ms > furthest_ms:
                furthest_ms, self.edge, self.distance = out_ms, edge, distance

    def _catch_up(self) -> "list[Action]":
        actions: list[Action] = []
        elapsed_ms, self._unattended_ms = self._unattended_ms, 0
        for link in self._radio.wait(elapsed_ms):
            if link.is_known() and link.border and link.border.hold == link.border.high:
                self._take_over(link.border)  # which needs no claim
        changed, self._radio.changed = self._radio.changed, False
        idle_ms = _SETTLED_MS
        epochs = self.selector.epochs
        if epochs and epochs.latest is not epochs.playing:
            changed = True
            idle_ms = min(idle_ms, 1000 - self.clock.ms)
        if changed or self._calm_ms <= _SETTLED_MS:
            idle_ms = min(idle_ms, PROBE_MS, self._balance.act(self.clock, elapsed_ms))
            quiet = self._balance.is_quiet()
            calm = quiet and all(map(Border.is_settled, self.borders))
            self._calm_ms = min(self._calm_ms + elapsed_ms, 2 * _SETTLED_MS) if calm else 0
            self.selector.review(self._balance, self.player, self._calm_ms > _SETTLED_MS)
            if not all(map(Border.is_settled, self.borders)):
                self._calm_ms = 0
            self._claim(actions, quiet, elapsed_ms)
        if frame := self._radio.speak():
            actions.insert(0, (SEND,) + frame)  # it must not wait for the flash
        for link in self._links:
            idle_ms = min(idle_ms, link.due_ms)
        self._idle_ms = idle_ms
        return actions

    def _claim(self, actions: "list[Action]", quiet: bool, elapsed_ms: int) -> None:
        self._store_wait_ms = max(0, self._store_wait_ms - elapsed_ms)
        if self._store_wait_ms or self._storing is not None:
            return
        lacking, is_due = [], quiet
        for _, border in self._balance.shared:
            if border.lacks():
                lacking.append(border)
                is_urgent = border.split - border.hold >= _SMALL_CLAIM
                is_due = is_due or is_urgent or border.version == UNVERSIONED
        if lacking and is_due:
            state: list[int] = []
            for border in self.borders:
                state += border.next_claim() if border in lacking else (border.version, border.hold)
            self._storing = state
            self._store_wait_ms = _STORE_GAP_MS
            actions.append((STORE, state))

    def _report(self) -> bytes:
        selector, borders = self.selector, self.borders
        data = struct.pack(
            FIXED,
            self.now_ms,
            self._report_age_ms,
            self._steady_ms if self.player.steady else -1,
            selector.period_ms,
            self._mode,
            selector.in_sync,
            selector.is_lost(),
            len(borders),
        )
        holds = selector.swept()
        for index in range(len(borders)):
            border, blind = borders[index], 0
            for link in self._links:
                if link.dead and link.border is border:
                    blind = border.to_ground(border.length) - border.to_ground(border.high)
            data += struct.pack(EDGE, border.to_ground(holds[index]), blind)
        data += self._samples
        self._samples, self._report_age_ms = b"", 0
        return data
