"""What a camera should be playing: its Sync track where that is safe, and DF otherwise.

DF sweeps whatever is held, so it is always safe. A Sync track is played only while it sweeps all
that the camera holds, fits the agreed period, and no camera has reported the guarantee lost.
"""

import struct

from watchline_core import const
from watchline_core.balance import Balance
from watchline_core.border import FIRST_VERSION, Border
from watchline_core.clock import Clock
from watchline_core.epochs import Epochs
from watchline_core.link import Link
from watchline_core.player import Player
from watchline_core.shuttle import FULL_TURN, Shuttle, period_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.contingency import Contingency
    from watchline_core.healing import LineHealing
    from watchline_core.shuttle import Waypoint
    from watchline_core.typedefs import AgentConfig

WAYPOINT = const(">IBI")  # t_ms, edge, distance: a track in a config is these in a row
WAYPOINT_BYTES = const(9)
_PACE_SCALE = const(200)  # a slow camera's pace rounds by little, and the fastest's stays below 2³⁰


class TrajectorySelector:
    def __init__(
        self, config: "AgentConfig", borders: list[Border], links: dict[int, Link], clock: Clock
    ) -> None:
        self.speed = config["speed"]  # dmm/s
        self.pans_ms = [edge["pan_ms"] for edge in config["edges"]]
        self.in_sync = False
        self.period_ms = 0
        self.start_ms = 0  # where in the epoch's period its Sync track begins
        self.epochs: Epochs | None = None
        self._borders = borders
        self._limits = [max(border.high, border.keep) for border in borders]
        self.partners = [links[camera] for camera in config["links"]]  # and not its relays
        self._pins: list[int | None] = [None] * len(borders)
        self._least_ms = 0  # a period that a replay asks for
        self._planned: Shuttle | None = None
        self._track: list[Waypoint] = []
        self._extents = [0] * len(borders)  # of the track
        self._healing: LineHealing | Contingency | None = None
        sync = config["sync"]
        if sync:
            mark = 0
            self._pins = sync["pins"]
            self._least_ms = sync.get("period_ms", 0)
            if sync["line"]:  # a board has room only for the code that it uses
                from watchline_core import healing

                self._healing = healing.LineHealing(sync["line"], links)
            elif "contingency" in config:
                from watchline_core import contingency

                self._healing = contingency.Contingency(config["contingency"], links)
                mark = config["contingency"]["mark"]
            self.epochs = Epochs(clock, sync["lead_s"], mark)
            if sync["shuttle"]:
                self._planned = Shuttle(sync["shuttle"]["ends"], sync["shuttle"]["phases"])
            for at in range(0, len(sync["track"]), WAYPOINT_BYTES):
                t_ms, edge, distance = struct.unpack_from(WAYPOINT, sync["track"], at)
                self._track.append((t_ms, edge, self.travel_ms(distance)))
                self._extents[edge] = max(self._extents[edge], distance)

    def travel_ms(self, distance: int) -> int:
        whole_s, part = divmod(distance, self.speed)
        return whole_s * 1000 - (-part * 1000 // self.speed)

    def distance(self, edge: int, out_ms: int) -> int:
        length = out_ms // 1000 * self.speed + out_ms % 1000 * self.speed // 1000
        return length if length < self._limits[edge] else self._limits[edge]

    def swept(self) -> list[int]:
        """How much of each edge the camera sweeps."""
        if self.in_sync and self._track and not self._dead():
            return self._extents
        return list(map(Border.swept, self._borders))

    def is_lost(self) -> bool:
        playing = self.epochs.playing if self.epochs else None
        if playing and playing.dead and self._healing and not self._healing.has_part(playing.dead):
            return True
        return bool(playing and playing.lost)

    def review(self, balance: Balance, player: Player, settled: bool) -> None:
        """Bring the epochs, the balance's pins and pace and the player up to date."""
        holds_ms = list(map(self.travel_ms, map(Border.swept, self._borders)))
        if self.epochs:
            self._review_epochs(self.epochs, holds_ms, settled)
        shuttle = self._shuttle()
        self._tune(balance, shuttle)
        track, phase_ms = self._sync_track(shuttle, holds_ms)
        self.in_sync = bool(track)
        self.start_ms = shuttle.start_ms(period_of(track)) if shuttle and track else 0
        self.period_ms = period_of(track) or 2 * (sum(holds_ms) + self._span_ms())
        player.play(holds_ms, track, phase_ms)

    def _span_ms(self) -> int:
        return self.pans_ms[-1] - self.pans_ms[0]

    def _dead(self) -> tuple[int, ...]:
        return self.epochs.playing.dead if self.epochs and self.epochs.playing else ()

    def _shuttle(self) -> Shuttle | None:
        if self.is_lost():
            return None
        dead = self._dead()
        return self._healing.shuttle(dead) if self._healing and dead else self._planned

    def _review_epochs(self, epochs: Epochs, holds_ms: list[int], settled: bool) -> None:
        known = epochs.latest.dead if epochs.latest else ()
        lost, dead = self._healing.trouble(known) if self._healing else (False, ())
        for link in self.partners:
            lost = lost or (not self._healing if link.dead else link.config_mismatch)
        epochs.report(lost, dead)
        shuttle = self._shuttle()
        if shuttle:
            # A thousandth to spare saves a new epoch for every last tenth of a millimetre.
            need_ms = shuttle.need_ms(holds_ms, self.pans_ms)
            epochs.review(need_ms, max(need_ms + need_ms // 1000, self._least_ms), settled)
        else:
            need_ms = period_of(self._track)
            epochs.review(need_ms, need_ms, settled)
        epochs.report(lost, dead)  # into an epoch that was opened just now

    def _tune(self, balance: Balance, shuttle: Shuttle | None) -> None:
        as_planned = not self.is_lost() and not self._dead()
        absent, down = [], []
        for link in self.partners:
            if link.is_absent():
                absent.append(link.border)
            elif link.is_down():
                down.append(link.border)
        for index, border in enumerate(self._borders):
            pin = self._pins[index] if as_planned else None
            if not as_planned and shuttle and index not in shuttle.ends:
                pin = border.low
            # A board that has stored nothing cannot know where a border was left.
            is_unknown = border.version == FIRST_VERSION and not border.heard
            if border in absent or (border in down and is_unknown):
                pin = border.high
            elif border in down:
                pin = max(border.hold, pin or 0)
            border.pin(pin)
        share = shuttle.share if shuttle else FULL_TURN // 2
        turn_ms = shuttle.turn_ms(self.pans_ms) if shuttle else self._span_ms()
        balance.pace = self.speed * _PACE_SCALE * share // FULL_TURN
        balance.turning = self.speed * turn_ms // 1000

    def _sync_track(
        self, shuttle: Shuttle | None, holds_ms: list[int]
    ) -> "tuple[list[Waypoint], int]":
        epochs = self.epochs
        if not epochs or not epochs.playing or self.is_lost():
            return [], 0
        if not shuttle:
            if all(b.swept() <= self._extents[index] for index, b in enumerate(self._borders)):
                return self._track, epochs.phase_ms(period_of(self._track))
            return [], 0
        period_ms = epochs.playing.period_ms
        strays = any(ms and edge not in shuttle.ends for edge, ms in enumerate(holds_ms))
        if strays or shuttle.need_ms(holds_ms, self.pans_ms) > period_ms:
            return [], 0
        phase_ms = (epochs.phase_ms(period_ms) - shuttle.start_ms(period_ms)) % period_ms
        return shuttle.waypoints(holds_ms, self.pans_ms, period_ms), phase_ms
