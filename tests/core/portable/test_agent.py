from core.portable.chain import KEY, Chain, config, step
from watchline_core import frame
from watchline_core.agent import SEND, STORE, Agent
from watchline_core.paper_algorithms import ALGORITHMS
from watchline_core.seal import Seal

LENGTHS = [300_000, 200_000, 400_000]


def test_every_algorithm_shares_a_chain_in_proportion_to_speed():
    for algorithm in ALGORITHMS:
        chain = Chain(LENGTHS, algorithm, [10_000, 10_000, 20_000, 10_000])
        chain.run(15_000)
        for load, share in zip(chain.loads(), (180_000, 180_000, 360_000, 180_000)):
            assert abs(load - share) < 20, (algorithm, chain.loads())


def test_a_settled_fleet_stops_storing_and_sends_under_two_frames_a_second():
    chain = Chain(LENGTHS)
    chain.run(8000)
    stores, frames = chain.stores, len(chain.frames)
    chain.run(20_000)
    assert stores
    assert chain.stores == stores
    assert 0 < len(chain.frames) - frames <= 2 * 20 * len(chain.agents)


def test_the_view_never_jumps_while_borders_move_and_sweeps_them_whole_after():
    chain = Chain(LENGTHS)
    chain.run(60_000)
    for agent, aims in zip(chain.agents, chain.aims):
        for (edge, at), (next_edge, next_at) in zip(aims, aims[1:]):
            # A step that passes a corner aims at it, so the next may be up to two strides on.
            assert (abs(next_at - at) if edge == next_edge else at + next_at) <= 2 * 200
        for edge, hold in enumerate(agent.swept()):
            assert hold <= max(at for each, at in aims[-2300:] if each == edge) <= hold + 10


def test_neighbours_take_over_a_dead_camera_and_give_its_share_back():
    chain = Chain(LENGTHS)
    chain.run(5000)
    chain.agents[1] = None
    chain.run(10_000)
    assert chain.agents[0].swept() == [300_000]
    assert chain.agents[2].swept()[0] == 200_000
    chain.reboot(1, 99)
    chain.run(8000)
    assert all(abs(load - 225_000) < 20 for load in chain.loads())


def test_a_camera_gives_nothing_up_while_its_neighbour_cannot_store():
    agents = [Agent(config(place, [300_000]), place, 0) for place in (0, 1)]
    refused = 0
    for now_ms in range(0, 5000, 20):
        for agent, other in (agents, agents[::-1]):
            for action in step(agent, now_ms):
                if action[0] == SEND:
                    other.receive(action[2], now_ms)
                elif action[0] == STORE:
                    refused += 1
                    agent.stored(False)
    assert refused
    assert [agent.swept() for agent in agents] == [[0], [300_000]]


def test_a_camera_whose_state_was_lost_sweeps_all_it_reaches():
    assert Agent(config(1, LENGTHS), 1, 0, []).swept() == LENGTHS[:2]


def test_old_frames_do_nothing_even_after_either_side_reboots():
    chain = Chain(LENGTHS)
    chain.run(5000)
    old = [data for sender, data in chain.frames if sender == 0]
    for rebooted in (None, 1, 0):
        if rebooted is not None:
            chain.reboot(rebooted, 1000 + rebooted)
            chain.run(2000 * (rebooted == 0))
        agent = chain.agents[1]
        before = agent.counters()["replayed"]
        assert not any(agent.receive(data, chain.now_ms) for data in old)
        assert agent.counters()["replayed"] == before + len(old)


def test_frames_that_are_not_ours_are_counted_and_dropped():
    chain = Chain(LENGTHS)
    chain.run(1000)
    agent = chain.agents[1]
    data = next(data for sender, data in chain.frames if sender == 0)
    before = agent.counters()
    for at in range(5, len(data)):
        assert not agent.receive(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :], 0)
    foreign = step(Agent(config(0, LENGTHS, key=bytes(32)), 1, 0), 20)
    assert not agent.receive(next(a[2] for a in foreign if a[0] == SEND), 0)
    assert not agent.receive(next(data for sender, data in chain.frames if sender == 3), 0)
    for junk in (b"", data[:20], b"\x02" + data[1:], data + bytes(250)):
        assert not agent.receive(junk, 0)
    after = agent.counters()
    assert after["forged"] - before["forged"] == len(data) - 5 + 1
    assert after["stranger"] - before["stranger"] == 1
    assert after["malformed"] - before["malformed"] == 4


def test_a_camera_that_was_alone_for_over_half_the_ticks_shares_again():
    chain = Chain([200_000])
    chain.run(3000)
    chain.agents[1] = None
    for _ in range(2**29 // 60_000 + 100):
        chain.now_ms += 60_000
        chain.run(20)
        del chain.aims[0][:], chain.frames[:]
    assert chain.loads() == [200_000]
    chain.reboot(1, 5)
    chain.run(10_000)
    assert max(abs(load - 100_000) for load in chain.loads()) < 100


def test_borders_cannot_be_read_on_the_air():
    chain = Chain([0x0ABCDE])
    chain.run(3000)
    assert chain.loads() == [0x055E6F] * 2
    assert not any(b"\x05\x5e\x6f" in data for _, data in chain.frames)


def test_a_frame_that_leaves_late_has_the_clock_and_the_ages_of_that_moment():
    def last_frame(late_ms):
        chain = Chain(LENGTHS, relays=True)
        chain.run(2000)
        chain.agents[0] = None
        chain.run(2500)
        agent = chain.agents[1]
        for now_ms in range(chain.now_ms + 20, chain.now_ms + 1000, 20):
            agent.move(now_ms)
            for action in agent.attend():
                if action[0] == SEND:
                    data = agent.stamp(action[1], action[2], now_ms + late_ms)
        return frame.unpack(Seal(KEY, b"radio"), data)

    at_once, late = last_frame(0), last_frame(1230)
    assert 1000 * (late.clock_s - at_once.clock_s) + late.clock_ms - at_once.clock_ms == 1230
    assert late.clock_ms < 1000
    assert [word.age for word in late.words] == [word.age + 123 for word in at_once.words] != []
