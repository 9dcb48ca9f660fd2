from core.portable.chain import KEY, Chain
from watchline_core import frame
from watchline_core.frame import ANSWER, LastHeard
from watchline_core.link import DEAD_AFTER_MS, HOLD_DOWN_MS
from watchline_core.seal import Seal
from watchline_core.status import link_status

LENGTHS = [300_000, 200_000, 400_000]
SEAL = Seal(KEY, b"radio")


def settled():
    chain = Chain(LENGTHS, relays=True)
    chain.run(8000)
    return chain


def dead_to(chain, place):
    return [link["camera"] - 1 for link in link_status(chain.agents[place]) if link["dead"]]


def test_a_link_that_is_down_either_way_or_both_leaves_its_border_and_sends_no_more():
    for cut in ([(1, 2)], [(2, 1)], [(1, 2), (2, 1)]):
        chain = settled()
        loads, stores, chain.cut = chain.loads(), chain.stores, cut
        chain.run(10_000)
        frames = len(chain.frames)
        chain.run(10_000)
        assert (chain.loads(), chain.stores) == (loads, stores)
        assert len(chain.frames) - frames <= 2 * 10 * len(chain.agents)
        assert not any(dead_to(chain, place) for place in range(4))


def test_word_of_a_camera_goes_stale_with_its_last_frame():
    chain = settled()
    chain.cut = [(1, 2), (2, 1)]
    chain.run(10_000)
    chain.agents[1] = None
    chain.run(DEAD_AFTER_MS - 700)
    assert dead_to(chain, 2) == []
    chain.run(1400)
    assert dead_to(chain, 0) == dead_to(chain, 2) == [1]


def test_only_fresh_word_under_the_sites_key_keeps_a_camera_alive():
    for forgery in ("none", "replayed", "other key"):
        chain = settled()
        chain.agents[1] = None
        old = frame.unpack(SEAL, next(data for at, data in chain.frames[::-1] if at == 3))
        chain.cut = [(3, 2)]
        for turn in range(20):
            counter = old.counter + (0 if forgery == "replayed" else 1000 + turn)
            clock = chain.agents[2].clock
            fields = (old.session, counter, clock.s, clock.ms) + tuple(old[4:-2])
            said = frame.Frame(*(fields + ([], [LastHeard(2, ANSWER, 0)])))
            seal = Seal(bytes(32), b"radio") if forgery == "other key" else SEAL
            chain.agents[2].receive(frame.pack(seal, 4, said), chain.now_ms)
            chain.run(500)
        assert (1 in dead_to(chain, 2)) == (forgery != "none"), forgery


def test_a_camera_that_keeps_restarting_is_held_down_until_it_stays_up():
    chain = settled()
    loads = chain.loads()
    for seed in range(100, 106):
        chain.reboot(1, seed)
        chain.run(3000)
    assert dead_to(chain, 0) == dead_to(chain, 2) == [1]
    stores = chain.stores
    for _ in range(HOLD_DOWN_MS // 5000 - 1):
        chain.aims = [[] for _ in chain.aims]  # or MicroPython runs out of memory
        chain.run(5000)
    assert (dead_to(chain, 0), chain.stores) == ([1], stores)
    chain.run(10_000)
    assert dead_to(chain, 0) == []
    assert all(abs(now - was) < 20 for now, was in zip(chain.loads(), loads))


def test_a_frame_has_as_many_words_as_fit_and_one_that_lies_about_them_is_refused():
    record = frame.LinkRecord(*([1] * 9))
    epoch = frame.EpochFields(1, 2, 3, 0, tuple(range(frame.MAX_DEAD)))
    words = [LastHeard(camera, ANSWER, camera) for camera in range(40)]
    said = frame.Frame(*((1,) * 8 + (epoch, [record] * frame.MAX_RECORDS, words)))
    data = frame.pack(SEAL, 1, said)
    assert frame.MAX_BYTES - 7 < len(data) <= frame.MAX_BYTES
    assert frame.unpack(SEAL, data).words == words[:3]
    chain = settled()
    data = frame.pack(SEAL, 1, frame.Frame(*((1,) * 8 + (None, [], words[:2]))))
    short = data[:5] + SEAL.close(data[:5], SEAL.open(data[:5], data[5:])[:-1])
    chain.agents[1].receive(short, chain.now_ms)
    assert chain.agents[1].counters()["malformed"] == 1
