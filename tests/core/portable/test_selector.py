import struct

from core.portable.timetables import epoch, latest, tell
from watchline_core.border import Border
from watchline_core.clock import Clock
from watchline_core.link import DEAD_AFTER_MS, Link
from watchline_core.paper_algorithms import ALGORITHMS
from watchline_core.player import Player
from watchline_core.prng import RandomGenerator
from watchline_core.selector import WAYPOINT, TrajectorySelector
from watchline_core.shuttle import FULL_TURN

SPEED = 10_000  # 10 dmm a millisecond
LEAD_S = 2
PANS_MS = [-40, 10, 70]
SHUTTLE = {"ends": [0, 2], "phases": [0, FULL_TURN // 2]}
TRACK = [(0, 0, 0), (300, 0, 3000), (600, 0, 0), (650, 1, 0), (850, 1, 2000), (1050, 1, 0)]
TRACK += [(1100, 0, 0)]


class Camera:
    """Three edges, with a neighbour on the first. With no shuttle or track it is planned for DF."""

    def __init__(self, holds, shuttle=None, track=(), line=None):
        edge = {"length": 9000, "low": 0, "high": 9000, "leads": True, "colour": 0}
        edges = [dict(edge, start=hold, pan_ms=pan_ms) for hold, pan_ms in zip(holds, PANS_MS)]
        sync = {"lead_s": LEAD_S, "pins": [None] * 3, "line": line, "shuttle": shuttle}
        sync["track"] = b"".join(struct.pack(WAYPOINT, *point) for point in track)
        config = {"speed": SPEED, "edges": edges, "slot_ms": 60, "colours": 1, "links": [2]}
        config["sync"] = sync if shuttle or track else None
        self.borders = [Border(each) for each in edges]
        self.link = Link(2, 0)
        self.link.border = self.borders[0]
        self.clock, self.player = Clock(), Player(PANS_MS)
        self.balance = ALGORITHMS["relaxed"](config, self.borders, [self.link], RandomGenerator(0))
        self.selector = TrajectorySelector(config, self.borders, {2: self.link}, self.clock)

    def plays_sync(self, news=None, after_ms=0, settled=False):
        """Whether it does after a review. If it does not, it must be touring all that it holds."""
        selector = self.selector
        if news:
            tell(selector.epochs, news)
        self.clock.advance(after_ms)
        selector.review(self.balance, self.player, settled)
        assert selector.in_sync == bool(self.player.track)
        if not selector.in_sync:
            holds = [max(border.hold, border.keep) for border in self.borders]
            tour_ms = 2 * (sum((hold + 9) // 10 for hold in holds) + PANS_MS[-1] - PANS_MS[0])
            assert (selector.swept(), selector.period_ms) == (holds, tour_ms)
        return selector.in_sync

    def watch(self, total_ms):
        """Each corner that the view passes, with its time on the common clock."""
        corners = []
        for _ in range(total_ms // 50):
            self.clock.advance(50)
            self.player.advance(50)
            now_ms = 1000 * self.clock.s + self.clock.ms
            corners += [(now_ms - ago_ms, edge, out) for ago_ms, edge, out in self.player.corners]
        return corners


def test_a_df_plan_tours_every_hold_to_its_end():
    camera = Camera([3001, 2000, 999])
    assert not camera.plays_sync(after_ms=10_000, settled=True)
    assert {corner[1:] for corner in camera.watch(4000) if corner[2]} == {
        (0, 301),
        (1, 200),
        (2, 100),
    }


def test_a_shuttle_is_played_only_if_both_crossings_fit_the_period():
    rng = RandomGenerator(5)
    for _ in range(40):
        holds = [10 * rng.below(900), 0, 10 * rng.below(900)]
        first, eighths = rng.below(FULL_TURN), 1 + rng.below(7)
        shuttle = dict(SHUTTLE, phases=[first, (first + eighths * FULL_TURN // 8) % FULL_TURN])
        crossing_ms = sum(holds) // 10 + PANS_MS[2] - PANS_MS[0]
        least_ms = crossing_ms * 8 // min(eighths, 8 - eighths)
        assert not Camera(holds, shuttle).plays_sync(epoch(0, 0, least_ms - 1))
        assert Camera(holds, shuttle).plays_sync(epoch(0, 0, least_ms + 10))


def test_a_shuttle_is_at_the_end_of_each_hold_at_its_phase_of_the_common_clock():
    rng = RandomGenerator(6)
    for _ in range(8):
        holds, offset_ms = [10 + 10 * rng.below(400), 0, 10 + 10 * rng.below(400)], rng.below(4096)
        phases = [FULL_TURN // 8, FULL_TURN // 2]
        camera = Camera(holds, dict(SHUTTLE, phases=phases))
        assert camera.plays_sync(epoch(3, offset_ms, 4096), after_ms=3000 + rng.below(9000))
        camera.watch(5000)
        corners = camera.watch(4200)
        seen = [((t_ms - 3000 + offset_ms) % 4096, edge, out) for t_ms, edge, out in corners]
        assert (4096 // 8, 0, holds[0] // 10) in seen
        assert (4096 // 2, 2, holds[2] // 10) in seen


def test_a_shuttle_is_not_played_while_anything_is_held_off_its_path():
    for hold, keep, plays in ((0, 0, True), (1, 0, False), (0, 1, False)):
        camera = Camera([3000, hold, 3000], SHUTTLE)
        camera.borders[1].keep = keep
        assert camera.plays_sync(epoch(0, 0, 60_000)) == plays


def test_a_fixed_track_is_played_only_while_it_reaches_all_that_is_held():
    for first in (0, 3000, 3001):
        for second, keep in ((0, 0), (2000, 2000), (2001, 0), (0, 2001)):
            for third in (0, 1):
                camera = Camera([first, second, third], track=TRACK)
                camera.borders[1].keep = keep
                reaches = first <= 3000 and max(second, keep) <= 2000 and not third
                assert camera.plays_sync(epoch(0, 0, 1100)) == reaches
                if reaches:
                    assert camera.selector.swept() == [3000, 2000, 0]
                    assert camera.selector.period_ms == 1100


def test_a_hold_that_outgrows_the_period_is_toured_until_a_longer_epoch_begins():
    camera = Camera([3000, 0, 3000], SHUTTLE)
    for hold in (3000, 6000):
        camera.borders[0].hold = hold
        assert not camera.plays_sync(settled=True)
        assert not camera.plays_sync(after_ms=1000 * LEAD_S - 1, settled=True)
        assert camera.plays_sync(after_ms=1, settled=True)
        least_ms = 2 * (hold // 10 + 110 + 300)
        assert least_ms <= camera.selector.period_ms <= least_ms + 6


def test_news_that_the_guarantee_is_lost_means_df_until_a_new_epoch():
    for camera in (Camera([3000, 0, 0], SHUTTLE), Camera([3000, 0, 0], track=TRACK)):
        assert camera.plays_sync(epoch(0, 0, 1100))
        assert not camera.plays_sync(epoch(0, 0, 1100, lost=True))
        assert not camera.plays_sync(epoch(5, 0, 1100), after_ms=4999)
        assert camera.plays_sync(after_ms=1)


def test_an_epoch_that_leaves_nobody_to_meet_means_df():
    line = {"place": 0, "count": 3, "ring": True, "ends": [0, 2], "mends": [True, True]}
    line.update({"next": [0, 2], "beyond": [0, 0]})
    for dead, plays in (((1,), True), ((1, 2), False), ((0, 1, 2), False)):
        camera = Camera([3000, 0, 3000], SHUTTLE, line=line)
        assert camera.plays_sync(epoch(0, 0, 60_000, dead=dead)) == plays


def test_a_neighbour_that_is_dead_or_on_another_revision_loses_the_guarantee_for_all():
    for is_dead in (True, False):
        camera = Camera([3000, 0, 3000], SHUTTLE)
        assert camera.plays_sync(epoch(0, 0, 60_000))
        if is_dead:
            camera.link.wait(DEAD_AFTER_MS)
        else:
            camera.link.config_mismatch = True
        assert not camera.plays_sync()
        assert latest(camera.selector.epochs)["lost"]
        assert [border.split for border in camera.borders] == [9000, 0, 3000]
