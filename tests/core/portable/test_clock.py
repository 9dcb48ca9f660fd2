from watchline_core.clock import WRAP, Clock, ticks_between
from watchline_core.prng import RandomGenerator


def test_ticks_between_crosses_the_wrap_both_ways():
    assert ticks_between(WRAP - 5, 15) == 20
    assert ticks_between(15, WRAP - 5) == -20
    assert ticks_between(0, WRAP // 2 - 1) == WRAP // 2 - 1


def test_a_clock_follows_later_readings_only():
    clock = Clock()
    clock.advance(5500)
    assert not clock.follow(5, 400)
    assert not clock.follow(5, 501)
    assert clock.follow(90_000_000, 1250)
    assert (clock.s, clock.ms) == (90_000_001, 249)


def test_the_place_in_a_cycle_is_right_after_years():
    clock = Clock()
    clock.follow(300_000_000, 778)
    assert clock.within_ms(41_234, 17) == ((300_000_000 - 17) * 1000 + 777) % 41_234


def test_dice_are_the_plain_lehmer_generator():
    rng, state = RandomGenerator(41), 42
    for _ in range(1000):
        state = state * 29803 % (2**30 - 35)
        assert rng.below(1000) == state % 1000
