from core.portable.timetables import epoch, latest, tell
from watchline_core.clock import Clock
from watchline_core.epochs import Epochs
from watchline_core.frame import MAX_DEAD
from watchline_core.prng import RandomGenerator

LEAD_S = 3


def shuffled(items, rng):
    left = list(items)
    return [left.pop(rng.below(len(left))) for _ in items]


def playing(period_ms):
    """A camera that has opened an epoch of this period, at the moment when that begins."""
    clock = Clock()
    epochs = Epochs(clock, LEAD_S)
    epochs.review(period_ms, period_ms, True)
    clock.advance(1000 * LEAD_S)
    epochs.review(period_ms, period_ms, True)
    assert latest(epochs) == epoch(LEAD_S, 0, period_ms)
    return clock, epochs


def test_news_in_any_order_merges_to_the_worst_that_is_known_of_the_last_epoch():
    rng, overflows = RandomGenerator(1), 0
    for _ in range(100):
        news = []
        for _ in range(1 + rng.below(12)):
            dead = sorted({rng.below(30) for _ in range(rng.below(MAX_DEAD))})
            news.append(epoch(rng.below(2), rng.below(2), rng.below(9000), not rng.below(9), dead))
        last = max((each["start_s"], each["offset_ms"]) for each in news)
        copies = [each for each in news if (each["start_s"], each["offset_ms"]) == last]
        dead = sorted({place for each in copies for place in each["dead"]})
        lost = any(each["lost"] for each in copies) or len(dead) > MAX_DEAD
        period_ms = max(each["period_ms"] for each in copies)
        overflows += len(dead) > MAX_DEAD
        for repeats in (1, 1, 2):
            epochs = Epochs(Clock(), LEAD_S)
            for each in shuffled(news * repeats, rng):
                tell(epochs, each)
            assert latest(epochs) == epoch(last[0], last[1], period_ms, lost, dead[:MAX_DEAD])
    assert overflows > 5


def test_a_chain_that_keeps_swapping_agrees_on_the_longest_need_as_needs_rise_and_fall():
    for seed in range(6):
        rng, clock = RandomGenerator(seed), Clock()
        chain = [Epochs(clock, LEAD_S) for _ in range(5)]
        for least_ms in (5000, 20_000, 2000):
            needs_ms = [least_ms + 100 * rng.below(30) for _ in chain]
            settled_s = [clock.s + rng.below(5) for _ in chain]
            for _ in range(100):
                clock.advance(200)
                for at in shuffled(range(len(chain)), rng):
                    chain[at].review(needs_ms[at], needs_ms[at], clock.s >= settled_s[at])
                    for other in chain[max(0, at - 1) : at + 2]:
                        if latest(chain[at]) and rng.below(5):
                            tell(other, latest(chain[at]))
            agreed = latest(chain[0])
            assert [latest(each) for each in chain] == [agreed] * len(chain)
            assert (agreed["period_ms"], agreed["start_s"] < clock.s) == (max(needs_ms), True)
            assert len({each.phase_ms(max(needs_ms)) for each in chain}) == 1


def test_the_phase_runs_on_unbroken_from_one_epoch_into_the_next():
    rng, period_ms = RandomGenerator(2), 1700
    clock, epochs = playing(period_ms)
    counted_ms = 0
    for _ in range(20):
        need_ms = 1000 + (period_ms + 100 + rng.below(7000)) % 9000
        change_s = clock.s + LEAD_S
        for _ in range(4 * (LEAD_S + rng.below(5))):
            epochs.review(need_ms, need_ms, True)
            clock.advance(250)
            counted_ms = (counted_ms + 250) % period_ms
            if (clock.s, clock.ms) == (change_s, 0):
                period_ms, counted_ms = need_ms, counted_ms % need_ms
            epochs.review(need_ms, need_ms, True)
            assert epochs.phase_ms(period_ms) == counted_ms
        assert (latest(epochs)["start_s"], latest(epochs)["period_ms"]) == (change_s, need_ms)


def test_a_camera_that_has_just_started_opens_one_epoch_once_it_has_settled():
    clock = Clock()
    clock.advance(50_000)
    epochs = Epochs(clock, LEAD_S)
    tell(epochs, epoch(10, 0, 9000))
    epochs.review(4000, 4004, False)
    assert latest(epochs) == epoch(10, 0, 9000)
    for _ in range(10):
        epochs.review(4000, 4004, True)
        assert latest(epochs) == epoch(50 + LEAD_S, (40 + LEAD_S) * 1000 % 9000, 4004)
        clock.advance(1000)


def test_only_a_longer_need_or_a_clearly_shorter_one_opens_an_epoch():
    for need_ms, opens in ((10_001, True), (10_000, False), (9990, False), (9989, True)):
        _, epochs = playing(10_000)
        epochs.review(need_ms, need_ms, True)
        assert (latest(epochs)["start_s"] > LEAD_S) == opens
        assert latest(epochs)["period_ms"] == (need_ms if opens else 10_000)


def test_a_period_that_another_camera_needs_is_left_alone():
    clock, epochs = playing(10_000)
    tell(epochs, epoch(20, 0, 8000))
    for _ in range(30):
        clock.advance(1000)
        epochs.review(5000, 5000, True)
    assert latest(epochs) == epoch(20, 0, 8000)


def test_trouble_joins_the_epoch_at_once_and_taking_it_back_needs_a_new_one():
    for lost, dead in ((True, (4,)), (False, (2, 4))):
        _, epochs = playing(7000)
        epochs.report(True, (2, 4))
        assert latest(epochs) == epoch(LEAD_S, 0, 7000, True, (2, 4))
        epochs.report(lost, dead)
        assert latest(epochs) == epoch(2 * LEAD_S, 1000 * LEAD_S, 0, lost, dead)


def test_an_epoch_opened_within_the_same_second_still_replaces_the_one_before():
    _, epochs = playing(7000)
    neighbour = Epochs(Clock(), LEAD_S)
    for dead in ((2,), (), (4,), ()):
        epochs.report(False, dead)
        tell(neighbour, latest(epochs))
        assert latest(neighbour)["dead"] == dead
