import struct

from watchline_core.report import FOLLOWING, NOT_ANSWERING, NOT_ARRIVING, STARTING, add_head
from watchline_core.stepping import StepAndStare

# Three stops on one edge, across the ends of the pan's range.
STARTS, PANS, TILTS = (0, 10_000, 20_000), (17_000, -18_000, -17_000), (4000, 4500, 5000)
MOUNT = {
    "turn_rate_mdeg": 120_000,
    "head": {
        "stops": [struct.pack(">3I3h3h", *(STARTS + PANS + TILTS))],
        "settle_ms": 200,
        "tolerance_cdeg": 150,
    },
}


class Bench:
    """A head that is there 200 ms after a move, and is read every 100 ms."""

    def __init__(self):
        self.stepper = StepAndStare(MOUNT)
        self.now_ms, self.at, self.coming, self.sent = 0, (0, 0), [], []
        self.moves = self.answers = True
        self.lag_ms, self.states = 200, [STARTING]

    def run(self, for_ms, distance):
        stepper = self.stepper
        for _ in range(for_ms // 20):
            self.now_ms += 20
            stepper.aim(0, distance, 20)
            if stepper.is_due:
                stepper.is_due = False
                self.sent.append(PANS.index(stepper.pan))
                self.coming.append((self.now_ms + self.lag_ms, (stepper.pan, stepper.tilt)))
            while self.coming and self.coming[0][0] <= self.now_ms:
                goal = self.coming.pop(0)[1]
                self.at = goal if self.moves else self.at
            if self.answers and not self.now_ms % 100:
                stepper.take(self.at[0], self.at[1], 0)
            if stepper.state != self.states[-1]:
                self.states.append(stepper.state)

    def health(self):
        health = {}
        self.stepper.add_health(health, "")
        return health


def test_each_stop_gets_one_move_and_a_short_visit_is_seen_through():
    bench = Bench()
    for for_ms, distance in ((1000, 0), (1000, 9999), (1000, 10_000), (20, 25_000), (1000, 19_999)):
        bench.stepper.report()
        bench.run(for_ms, distance)
    assert (bench.sent, bench.states) == ([0, 1, 2, 1], [STARTING, FOLLOWING])
    report = {}
    add_head(report, bench.stepper.report())
    assert report["head"] == FOLLOWING
    assert PANS[2] in report["readings"][1::3]


def test_a_reading_is_dated_from_the_report():
    stepper, report = StepAndStare(MOUNT), {}
    stepper.aim(0, 0, 100)
    stepper.take(-5, 6, 30)
    stepper.aim(0, 0, 400)
    add_head(report, stepper.report() + bytes(9))
    assert report == {"head": STARTING, "readings": [430, -5, 6]}


def test_a_lost_move_is_sent_again_and_is_no_fault():
    bench = Bench()
    bench.run(1000, 0)
    bench.moves = False
    bench.run(400, 10_000)
    bench.moves = True
    bench.run(5000, 10_000)
    assert (bench.sent, bench.states) == ([0, 1, 1], [STARTING, FOLLOWING])


def test_a_head_is_steady_only_since_it_was_last_late_astray_or_unread():
    bench = Bench()
    for distance in (0, 10_000, 20_000, 10_000):
        bench.run(1000, distance)
    assert bench.health() == {"head_steady_ms": 3700}  # it was first seen to arrive at 300 ms
    bench.lag_ms = 650
    bench.run(1000, 0)
    assert bench.health() == {"head_steady_ms": 400, "head": "it comes late to its stops"}
    bench.lag_ms = 200
    bench.run(10_000, 0)
    assert bench.health() == {"head_steady_ms": 10_400}
    bench.at = 0, 9000
    bench.run(1000, 0)
    assert bench.health() == {"head_steady_ms": 900}
    bench.answers = False
    bench.run(2000, 0)
    bench.answers = True
    bench.run(1000, 0)
    assert (bench.health(), bench.states) == ({"head_steady_ms": 900}, [STARTING, FOLLOWING])


def test_a_jammed_head_follows_again_only_once_it_moves():
    bench = Bench()
    bench.run(1000, 0)
    bench.moves = False
    bench.run(4000, 10_000)
    assert bench.stepper.state == NOT_ARRIVING
    bench.run(15_000, 0)  # where it is stuck
    assert bench.states == [STARTING, FOLLOWING, NOT_ARRIVING]
    bench.moves = True
    bench.run(6000, 20_000)
    assert (bench.stepper.state, bench.at) == (FOLLOWING, (PANS[2], TILTS[2]))
    assert bench.stepper.steady_ms < 6000


def test_a_jam_is_found_on_a_round_that_soon_returns_to_where_it_stuck():
    bench = Bench()
    bench.run(1000, 0)
    bench.moves = False
    for distance in (10_000, 0) * 4:
        bench.run(1000, distance)
    assert bench.stepper.state == NOT_ARRIVING


def test_a_silent_head_is_not_called_jammed():
    bench = Bench()
    bench.run(1000, 0)
    bench.moves = bench.answers = False
    bench.run(4000, 10_000)
    bench.stepper.aim(0, 10_000, 1 << 29)
    bench.run(4000, 10_000)
    bench.moves = bench.answers = True
    bench.run(6000, 10_000)
    assert bench.states == [STARTING, FOLLOWING, NOT_ANSWERING, FOLLOWING]


def test_a_head_that_is_taken_away_is_sent_back_and_the_second_time_has_failed():
    bench = Bench()
    bench.run(1000, 0)
    bench.at = 0, 9000
    bench.run(3000, 0)
    assert (bench.at, bench.states) == ((PANS[0], TILTS[0]), [STARTING, FOLLOWING])
    bench.at = 0, 9000
    bench.run(100, 0)
    assert bench.stepper.state == NOT_ARRIVING
