from watchline_core.player import MAX_STRIDE_MS, SOFT_START_MS, Player
from watchline_core.prng import RandomGenerator

PANS_MS = [-40, 10, 70]
HOLDS_MS = [300, 200, 500]
# Out and back along the first edge and then the last, with a wait and a leg at half speed.
TRACK = [
    (0, 0, 300),
    (100, 0, 300),
    (400, 0, 0),
    (510, 2, 0),
    (1510, 2, 500),
    (2010, 2, 0),
    (2120, 0, 0),
    (2420, 0, 300),
]
PERIOD_MS = TRACK[-1][0]


def started(pans_ms, holds_ms):
    player = Player(pans_ms)
    player.advance(SOFT_START_MS)
    player.play(holds_ms, [], 0)
    return player


def place(player):
    return player.edge, player.out_ms


def run(player, total_ms):
    """The corners passed, each with its time."""
    corners = []
    for now_ms in range(20, total_ms + 1, 20):
        player.advance(20)
        corners += [(now_ms - ago_ms, edge, out_ms) for ago_ms, edge, out_ms in player.corners]
    return corners


def tips(corners):
    return [(edge, out_ms) for _, edge, out_ms in corners if out_ms]


def is_on_track(player, phase_ms):
    for (from_ms, _, a), (until_ms, edge, b) in zip(TRACK, TRACK[1:]):
        if from_ms <= phase_ms % PERIOD_MS < until_ms:
            out_ms = a + (b - a) * (phase_ms % PERIOD_MS - from_ms) / (until_ms - from_ms)
            return abs(player.out_ms - out_ms) < 1 and (player.edge == edge or not out_ms)
    return False


def disturb(player, rng):
    kind, holds_ms = rng.below(6), [rng.below(400) for _ in PANS_MS]
    player.stay_at((rng.below(3), rng.below(400)) if kind == 0 else None)
    if kind == 1:
        player.visit_first(rng.below(3), holds_ms[0])
    elif kind > 1:
        player.play(holds_ms, TRACK if kind > 3 else [], rng.below(PERIOD_MS))


def test_whatever_happens_the_view_keeps_to_full_speed_and_changes_edge_through_home():
    changes = 0
    for seed in range(10):
        rng, player = RandomGenerator(seed), started(PANS_MS, HOLDS_MS)
        now_ms, seen_ms, seen_edge, seen_out_ms = 0, 0, 0, 0  # the last sight of it away from home
        for _ in range(800):
            if not rng.below(25):
                disturb(player, rng)
            edge, out_ms = place(player)
            step_ms = rng.below(30) if rng.below(50) else 3000
            player.advance(step_ms)
            step_ms = min(step_ms, MAX_STRIDE_MS)
            now_ms += step_ms
            if player.edge == edge:
                assert abs(player.out_ms - out_ms) <= step_ms
            else:
                assert out_ms + player.out_ms <= step_ms
                assert not out_ms or (edge, 0) in [corner[1:] for corner in player.corners]
            if player.out_ms:
                if player.edge != seen_edge and seen_out_ms:
                    turn_ms = abs(PANS_MS[player.edge] - PANS_MS[seen_edge])
                    assert seen_out_ms + turn_ms + player.out_ms <= now_ms - seen_ms
                    changes += 1
                seen_ms, seen_edge, seen_out_ms = now_ms, player.edge, player.out_ms
    assert changes > 100


def test_the_view_sets_off_only_after_the_soft_start():
    player = Player([0])
    player.play([500], [], 0)
    player.advance(SOFT_START_MS - 10)
    assert place(player) == (0, 0)
    player.advance(30)
    assert place(player) == (0, 20)


def test_a_df_tour_reaches_each_tip_once_in_twice_the_holds_and_the_turning():
    rng = RandomGenerator(3)
    for edges in (1, 2, 3, 4) * 5:
        pans_ms = sorted(rng.below(300) - 150 for _ in range(edges))
        holds_ms = [1 + rng.below(400) for _ in range(edges)]
        period_ms = 2 * (sum(holds_ms) + pans_ms[-1] - pans_ms[0])
        player = started(pans_ms, holds_ms)
        corners = run(player, 3 * period_ms + 200)
        assert tips(corners)[: 3 * edges] == list(enumerate(holds_ms)) * 3
        for tip in enumerate(holds_ms):
            times_ms = [corner[0] for corner in corners if corner[1:] == tip]
            assert {b - a for a, b in zip(times_ms, times_ms[1:])} == {period_ms}
        assert player.steady


def test_a_camera_that_holds_nothing_stays_at_home():
    player = started([0, 0], [0, 0])
    assert (run(player, 200), player.out_ms) == ([], 0)


def test_a_track_is_joined_from_anywhere_and_then_followed_in_phase():
    rng = RandomGenerator(4)
    for _ in range(10):
        player, phase_ms = started(PANS_MS, HOLDS_MS), rng.below(PERIOD_MS)
        run(player, 20 * rng.below(100))
        player.play(HOLDS_MS, TRACK, phase_ms)
        joined_ms = phase_ms + PERIOD_MS
        while phase_ms < joined_ms + 2 * PERIOD_MS:
            step_ms = 1 + rng.below(60)
            player.advance(step_ms)
            phase_ms += step_ms
            assert player.steady or phase_ms < joined_ms
            assert is_on_track(player, phase_ms) or not player.steady


def test_a_stall_costs_no_phase():
    player = started(PANS_MS, HOLDS_MS)
    player.play(HOLDS_MS, TRACK, 0)
    player.advance(7000)
    run(player, 3000)
    assert is_on_track(player, 10_000)


def test_a_jump_of_the_phase_ends_steadiness_and_a_slip_across_the_period_does_not():
    for phase_ms, steady in ((10, True), (PERIOD_MS - 10, True), (50, False)):
        player = started(PANS_MS, HOLDS_MS)
        player.play(HOLDS_MS, TRACK, 0)
        run(player, 2 * PERIOD_MS)
        player.play(HOLDS_MS, TRACK, phase_ms)
        player.advance(20)
        assert player.steady == steady


def test_a_post_is_reached_the_shortest_way_and_the_track_is_rejoined_in_phase():
    player = started(PANS_MS, HOLDS_MS)
    player.play(HOLDS_MS, TRACK, 0)
    run(player, 2 * PERIOD_MS)
    player.stay_at((1, 151))
    run(player, 300 + 50 + 150)
    assert place(player) == (1, 150)
    run(player, 1000)
    assert (place(player), player.steady) == ((1, 151), False)
    player.stay_at(None)
    run(player, PERIOD_MS)
    assert player.steady
    assert is_on_track(player, 1500)


def test_errands_come_first_in_order_and_once_each_and_the_tour_goes_on_from_the_last():
    player = started(PANS_MS, HOLDS_MS)
    run(player, 100)
    for edge in (2, 1, 2):
        player.visit_first(edge, HOLDS_MS[edge])
    assert not player.steady
    assert tips(run(player, 5000))[:5] == [(2, 500), (1, 200), (2, 500), (0, 300), (1, 200)]

    player = started(PANS_MS, HOLDS_MS)
    player.play(HOLDS_MS, TRACK, 0)
    for edge in (1, 2, 1):
        player.visit_first(edge, HOLDS_MS[edge])
    visited = tips(run(player, 6000))
    assert (visited[:2], visited.count((1, 200))) == ([(1, 200), (2, 500)], 1)
    assert is_on_track(player, 6000)


def test_gliding_along_a_leg_gives_what_working_out_each_step_does():
    rng, glides = RandomGenerator(5), 0
    quick, slow = started(PANS_MS, HOLDS_MS), started(PANS_MS, HOLDS_MS)
    for _ in range(6000):
        kind, phase_ms, elapsed_ms = rng.below(400), rng.below(PERIOD_MS), rng.below(30)
        for player in (quick, slow):
            if kind < 3:
                player.play(HOLDS_MS, TRACK if kind else [], phase_ms)
            elif kind == 3:
                player.visit_first(1, 150)
            elif kind < 9:
                player.stay_at((2, 90) if kind == 4 else None)
            slow._glide_ms = 0
            glides += player._glide_ms > elapsed_ms
            player.advance(300 if kind == 9 else elapsed_ms)
        assert (place(quick), quick.steady) == (place(slow), slow.steady)
        assert quick.corners == slow.corners
    assert glides > 2000
