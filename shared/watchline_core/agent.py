"""One camera's mind. Events go in, actions come out; it does no I/O and reads no clock.

Events:   step(now_ms)                   time has passed; ticks wrap at 2³⁰
          receive(data, arrived_ms)      a radio frame
          stored(ok)                     the outcome of the last STORE
          steer(mode, edge, distance, for_ms)   an operator's command
Actions:  (AIM, edge, distance)          point the view; distance in tenths of a millimetre
          (SEND, camera, data)           a frame for one camera, or for EVERYONE
          (HEARD, camera)                the frame just received is fresh: its address is good
          (STORE, state)                 keep this across a power cut, then call stored()
          (REPORT, report)               telemetry

Distances in events and actions are on the ground, whatever the scale of their edge.
The same agent config, seed, saved state and events give the same actions on every interpreter.
docs/protocol.md describes the agent config and the report.
"""

import struct

from watchline_core import const
from watchline_core.balance import ALGORITHMS
from watchline_core.border import UNVERSIONED, Border
from watchline_core.clock import MASK, Clock, ticks_between
from watchline_core.frame import flat
from watchline_core.link import DEAD_AFTER_MS, PROBE_MS, SOON_MS, Link
from watchline_core.player import Player
from watchline_core.prng import RandomGenerator
from watchline_core.radio_protocol import EVERYONE, RadioProtocol
from watchline_core.selector import WAYPOINT, TrajectorySelector

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.seal import Seal
    from watchline_core.typedefs import AgentConfig, Health, LinkStatus, Reply, Report

    Action = tuple[Any, ...]

AIM, SEND, HEARD, STORE, REPORT = range(5)
PATROLLING, PAUSED, PARKED, LOOKING = range(4)

SAMPLE_MS = 160
REPORT_MS = 480
_LONGEST_STEP_MS = const(220)  # the player takes a much longer one for a stall
_MAX_SAMPLES = const(16)
_STORE_GAP_MS = const(500)  # spares the flash while splits are moving
_STORE_RETRY_MS = const(10_000)
_SMALL_CLAIM = const(100)  # less than this (1 cm) waits until the splits are quiet
_SETTLED_MS = const(1000)


def heard_by(config: "AgentConfig") -> list[int]:
    """The cameras whose frames an agent reads."""
    return config["links"] + config.get("relays", [])


class Agent:
    def __init__(
        self, config: "AgentConfig", seed: int, now_ms: int, saved: list[int] | None = None
    ) -> None:
        """`seed` is random and below 2³⁰. `saved` is the last state stored, or None on a first
        start; an empty list stands for a state that was lost."""
        self.borders = [Border(edge) for edge in config["edges"]]
        self.clock = Clock()
        dead_ms = config.get("dead_ms", DEAD_AFTER_MS)
        links = {camera: Link(camera, seed, dead_ms) for camera in heard_by(config)}
        for index, edge in enumerate(config["edges"]):
            if edge["neighbour"]:
                links[edge["neighbour"]].border = self.borders[index]
        self._links = [links[camera] for camera in sorted(links)]
        self._partners = [links[camera] for camera in config["links"]]
        rng = RandomGenerator(seed)
        self._balance = ALGORITHMS[config["algorithm"]](config, self.borders, self._links, rng)
        self._restore(saved)
        self._selector = TrajectorySelector(config, self.borders, links, self.clock)
        self._player = Player(self._selector.pans_ms)
        epochs = self._selector.epochs
        self._radio = RadioProtocol(config, seed, links, self._balance, epochs, self.clock, rng)
        self._mode = PATROLLING
        self._steered_ms = 0  # until it patrols again; 0 for no limit
        self.now_ms = now_ms
        self._idle_ms = 0  # nothing but the view's motion is due for this long
        self._unattended_ms = 0
        self._storing: list[int] | None = None
        self._store_wait_ms = 0
        self._calm_ms = 0  # since splits and holds last differed or moved
        self._steady_ms = -1
        self._samples: list[int] = []
        self._sample_age_ms = SAMPLE_MS
        self._report_age_ms = 0
        self._selector.review(self._balance, self._player, False)

    def step(self, now_ms: int) -> "list[Action]":
        elapsed_ms = max(0, ticks_between(self.now_ms, now_ms))
        self.now_ms = now_ms
        self.clock.advance(elapsed_ms)
        if self._steered_ms:
            self._steered_ms = max(0, self._steered_ms - elapsed_ms)
            if not self._steered_ms:
                self._mode, self._player.post = PATROLLING, None
        actions = [self._move(elapsed_ms)]
        self._unattended_ms += elapsed_ms
        self._idle_ms -= elapsed_ms
        if self._idle_ms <= 0 or self._radio.changed:
            self._attend(actions)
        if self._report_age_ms >= REPORT_MS or len(self._samples) >= 3 * _MAX_SAMPLES:
            actions.append((REPORT, self._report()))
        return actions

    def receive(self, data: bytes, arrived_ms: int) -> "list[Action]":
        age_ms = ticks_between(arrived_ms, self.now_ms)
        camera = self._radio.hear(data, age_ms, self._unattended_ms)
        return [] if camera == EVERYONE else [(HEARD, camera)]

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
        player = self._player
        self._mode, self._steered_ms = mode, for_ms
        if mode == LOOKING:
            player.post = (edge, self._selector.travel_ms(self.borders[edge].reachable(distance)))
        else:
            player.post = (player.edge, player.out_ms if mode == PAUSED else 0) if mode else None

    def spare_ms(self) -> int:
        """How long the next step could wait, if no frame came and no servo needed it."""
        return 0 if self._radio.changed else min(self._idle_ms, _LONGEST_STEP_MS)

    def share_seal(self, seal: "Seal") -> None:
        """Use a seal with this agent's key. Agents in one process can save work by sharing one."""
        self._radio.seal = seal

    def swept(self) -> list[int]:
        """How much of each edge's ground this camera sweeps."""
        return [b.to_ground(length) for b, length in zip(self.borders, self._selector.swept())]

    def counters(self) -> "Health":
        """Frames dropped, by reason, and how well it hears the cameras that it is linked to."""
        dropped, links = self._radio.dropped, self._partners
        return {
            "malformed": dropped["malformed"],
            "stranger": dropped["stranger"],
            "forged": dropped["forged"],
            "replayed": dropped["replayed"],
            "clock_error_ms": self._radio.clock_error_ms,
            "links_absent": sum(link.is_absent() or link.session < 0 for link in links),
            "beacons_heard": sum(link.beacons_heard for link in links),
            "beacons_missed": sum(link.beacons_missed for link in links),
        }

    def link_status(self) -> "list[LinkStatus]":
        return [
            {
                "camera": link.camera,
                "heard": link.beacons_heard,
                "missed": link.beacons_missed,
                "silent_ms": link.silent_ms,
                "dead": link.dead,
                "held_down": link.is_held_down(),
            }
            for link in self._partners
        ]

    def timetable(self) -> "Reply":
        """The Sync track being played, if any, on its edges' scales. Also its common time."""
        selector = self._selector
        playing = selector.epochs and selector.epochs.playing
        track = b""
        for t_ms, edge, out_ms in self._player.track:
            track += struct.pack(WAYPOINT, t_ms, edge, selector.distance(edge, out_ms))
        return {
            "track": track,
            "start_ms": selector.start_ms,
            "round": flat(playing.fields() if playing else None),
        }

    def _take_over(self, border: Border) -> None:
        self._player.visit_first(self.borders.index(border), self._selector.travel_ms(border.hold))

    def _restore(self, saved: list[int] | None) -> None:
        if saved is None:
            return
        for index, border in enumerate(self.borders):
            if len(saved) == 2 * len(self.borders):
                border.restore(saved[2 * index], saved[2 * index + 1])
            else:  # it may have promised anything, so it sweeps all it can
                border.restore(UNVERSIONED, border.high)

    def _move(self, elapsed_ms: int) -> "Action":
        player = self._player
        player.advance(elapsed_ms)
        if not player.steady:
            self._steady_ms = -1
        elif self._steady_ms < 0:
            self._steady_ms = 0
        else:
            self._steady_ms = min(self._steady_ms + elapsed_ms, MASK >> 2)
        self._report_age_ms += elapsed_ms
        self._sample_age_ms += elapsed_ms
        # Aim at a corner passed within this step, or the view would turn back just short of it.
        edge, out_ms = player.edge, player.out_ms
        for before_ms, corner_edge, corner_ms in player.corners:
            self._sample(before_ms, corner_edge, corner_ms)
            if corner_ms > out_ms:
                edge, out_ms = corner_edge, corner_ms
        if self._sample_age_ms >= SAMPLE_MS:
            self._sample_age_ms = 0
            self._sample(0, player.edge, player.out_ms)
        return AIM, edge, self._distance(edge, out_ms)

    def _distance(self, edge: int, out_ms: int) -> int:
        return self.borders[edge].to_ground(self._selector.distance(edge, out_ms))

    def _sample(self, before_ms: int, edge: int, out_ms: int) -> None:
        self._samples += (self._report_age_ms - before_ms, edge, self._distance(edge, out_ms))

    def _attend(self, actions: "list[Action]") -> None:
        """Everything but motion. It runs when something was heard or is due."""
        elapsed_ms, self._unattended_ms = self._unattended_ms, 0
        for link in self._radio.wait(elapsed_ms):
            if link.is_known() and link.border and link.border.hold == link.border.high:
                self._take_over(link.border)  # which needs no claim
        changed, self._radio.changed = self._radio.changed, False
        idle_ms = _SETTLED_MS
        epochs = self._selector.epochs
        if epochs and epochs.latest is not epochs.playing:
            changed = True
            idle_ms = min(idle_ms, 1000 - self.clock.ms)
        if changed or self._calm_ms <= _SETTLED_MS:
            idle_ms = min(idle_ms, PROBE_MS, self._balance.act(self.clock, elapsed_ms))
            quiet = self._balance.is_quiet()
            calm = quiet and all(border.hold == border.split for border in self.borders)
            self._calm_ms = min(self._calm_ms + elapsed_ms, 2 * _SETTLED_MS) if calm else 0
            self._selector.review(self._balance, self._player, self._calm_ms > _SETTLED_MS)
            if any(border.hold != border.split for border in self.borders):
                self._calm_ms = 0
            self._claim(actions, quiet, elapsed_ms)
        frame = self._radio.speak()
        if frame:
            actions.append((SEND,) + frame)
        for link in self._links:
            idle_ms = min(idle_ms, link.due_ms)
        self._idle_ms = idle_ms

    def _claim(self, actions: "list[Action]", quiet: bool, elapsed_ms: int) -> None:
        self._store_wait_ms = max(0, self._store_wait_ms - elapsed_ms)
        if self._store_wait_ms or self._storing is not None:
            return
        lacking = [border for _, border in self._balance.shared if border.lacks()]
        urgent = (b.split - b.hold >= _SMALL_CLAIM or b.version == UNVERSIONED for b in lacking)
        if lacking and (quiet or any(urgent)):
            state: list[int] = []
            for border in self.borders:
                state += border.next_claim() if border in lacking else (border.version, border.hold)
            self._storing = state
            self._store_wait_ms = _STORE_GAP_MS
            actions.append((STORE, state))

    def _report(self) -> "Report":
        dead = [link.border for link in self._links if link.dead]
        report: Report = {
            "at": self.now_ms,
            "span_ms": self._report_age_ms,
            "samples": self._samples,
            "holds": self.swept(),
            "blind": [
                b.to_ground(b.length) - b.to_ground(b.high) if b in dead else 0
                for b in self.borders
            ],
            "steady_ms": self._steady_ms if self._player.steady else -1,
            "period_ms": self._selector.period_ms,
            "mode": self._mode,
            "sync": self._selector.in_sync,
            "lost": self._selector.is_lost(),
        }
        self._samples = []
        self._report_age_ms = 0
        return report
