"""The acceptance suite for new boards. With no bench file it runs on a rig: see docs/hil.md."""

import math

import pytest

HAND_OVER_S = 3.0  # six reports: by then both ends of an edge have told of a hand-over
TAKEOVER_S = 9.0  # for neighbours to give a board up, and share out its ground


def first_of_three(fleet):
    if len(fleet.boards) < 3:
        pytest.skip("it takes three boards")
    return next(iter(fleet.boards.values()))


def loads_m(fleet):
    return {name: board.load_m for name, board in fleet.boards.items()}


def left_to_m(fleet, board):
    """The length of a camera's edges that its neighbours do not hold."""
    edges = fleet.site.edges_at[board.name]
    held_m = [fleet.boards[name].holds_m[board.name] for name in edges if name in fleet.boards]
    return sum(edge.length_m for edge in edges.values()) - sum(held_m)


def set_links(change, board, boards):
    for name in boards.keys() - {board.name}:
        change(board.name, name)


class HoleWatch:
    """Waits as a fleet does, but fails if the holds on an edge stay short of its length.

    Two reports from different moments of a hand-over can show a gap that never was, so a gap must
    last. An edge is not judged while one of its cameras has yet to report after a power cut.
    """

    def __init__(self, fleet):
        self._fleet, self._gaps_from_s = fleet, {}

    def wait_for(self, condition, what, timeout_s=60):
        self._fleet.wait_for(lambda: self.look() or condition(), what, timeout_s)

    def run_for(self, seconds):
        until_s = self._fleet.now_s + seconds
        self.wait_for(lambda: self._fleet.now_s >= until_s, "time to pass", seconds + 60)

    def look(self):
        now_s = self._fleet.now_s
        holds_m = {name: board.holds_m for name, board in self._fleet.boards.items()}
        for edge in self._fleet.site.edges:
            ends = (edge.a, edge.b), (edge.b, edge.a)
            held_m = [holds_m[name].get(to, math.inf) for name, to in ends if name in holds_m]
            if (gap_m := edge.length_m - sum(held_m)) <= 0.001:
                self._gaps_from_s.pop(ends, None)
            elif now_s - self._gaps_from_s.setdefault(ends, now_s) > HAND_OVER_S:
                raise AssertionError(f"a hole of {gap_m:.3f} m between {edge.a!r} and {edge.b!r}")


@pytest.mark.watchline(trajectory="df")
def test_boards_find_the_plan_on_a_bad_radio_and_step_on_time(fleet, boards):
    fleet.set_loss(0.2)
    fleet.settle()
    assert loads_m(fleet) == pytest.approx(fleet.plan.loads_m, rel=0.005)
    settled = {name: board.health for name, board in boards.items()}
    fleet.wait_for(
        lambda: all(board.health is not settled[name] for name, board in boards.items()),
        "each board to measure its motion steps",
    )
    # A flash write stalls a step, so the bound is for a fleet whose borders have stopped moving.
    fleet.wait_for(
        lambda: all(board.health["late_ms"] <= 20 for board in boards.values()),
        "5 s with no motion step over 20 ms late",
        timeout_s=15,
    )


@pytest.mark.watchline(trajectory="sync")
def test_views_meet_on_time_and_catch_an_evader(fleet, boards):
    fleet.settle()
    assert fleet.release_evader() <= 1.05 * fleet.plan.dynamic_s
    outcome = fleet.measure()
    assert outcome.verdict == "held", outcome.reason
    assert max(board.health["clock_error_ms"] for board in boards.values()) <= 20


@pytest.mark.watchline(trajectory="df")
def test_neighbours_cover_for_a_board_that_they_cannot_hear(fleet):
    lost = first_of_three(fleet)
    fleet.settle()
    neighbours = [name for name in fleet.site.edges_at[lost.name] if name in fleet.boards]
    before_m = sum(fleet.boards[name].load_m for name in neighbours)
    for name in neighbours:
        fleet.cut_link(lost.name, name)
    fleet.wait_for(
        lambda: sum(fleet.boards[name].load_m for name in neighbours) > before_m + 0.1,
        "the neighbours to take over",
        timeout_s=10,
    )
    for name in neighbours:
        fleet.mend_link(lost.name, name)
    fleet.wait_for(
        lambda: loads_m(fleet) == pytest.approx(fleet.plan.loads_m, rel=0.005),
        "every camera to get its share back",
    )


@pytest.mark.watchline(trajectory="sync")
def test_the_fleet_heals_while_a_board_is_off_and_when_it_returns(fleet):
    dead = first_of_three(fleet)
    dead.power_on()  # skips now, and not after settling, on a bench with no switch
    fleet.settle()
    dead.power_off()
    fleet.run_for(6)
    healed = fleet.measure()
    assert healed.uncovered_m == 0
    assert healed.dynamic_s < math.inf, healed.reason
    dead.power_on()
    assert fleet.measure().verdict == "held"
    assert [lapse.cause for lapse in fleet.measure(since_s=0).lapses] == ["dead"]


@pytest.mark.watchline(trajectory="df", algorithm="gossip")
def test_power_cuts_while_borders_move_leave_no_hole(fleet, boards):
    """Each board loses its radio with its power, or its neighbours would mend a hole unseen.

    They give it up in the end, and its return sets the borders moving for the next cut. Gossip
    on a bad radio keeps them moving for several reports, so that the cut can come in time.
    """
    if len(boards) < 2:
        pytest.skip("it takes two boards")
    watch, planned_m, mid_move = HoleWatch(fleet), fleet.plan.loads_m, []
    *_, away = boards.values()
    away.power_on()  # skips now on a bench with no switch
    watch.wait_for(lambda: all(board.holds_m for board in boards.values()), "every board to report")
    set_links(fleet.cut_link, away, boards)
    watch.run_for(TAKEOVER_S)
    for board in boards.values():
        before_m = board.load_m
        fleet.set_loss(0.4)
        set_links(fleet.mend_link, away, boards)
        watch.wait_for(lambda b=board, m=before_m: abs(b.load_m - m) > 0.01, "borders to move")
        board.power_off()
        set_links(fleet.cut_link, board, boards)
        fleet.set_loss(0)
        away, back_s = board, fleet.now_s + TAKEOVER_S
        watch.run_for(0.5)
        board.power_on()
        watch.run_for(1.5)
        mid_move.append(abs(left_to_m(fleet, board) - planned_m[board.name]) > 0.01)
        watch.wait_for(lambda b=board: b.holds_m, f"camera {board.name!r} to report again")
        watch.run_for(max(back_s - fleet.now_s, HAND_OVER_S))
    if len(boards) > 2:  # two boards settle their border in one move
        assert any(mid_move), "every cut came after the borders had stopped"
    set_links(fleet.mend_link, away, boards)
    watch.wait_for(
        lambda: loads_m(fleet) == pytest.approx(planned_m, rel=0.005),
        "every camera to get its share back",
    )
    watch.run_for(2 * HAND_OVER_S)
    fleet.settle()
    assert loads_m(fleet) == pytest.approx(planned_m, rel=0.005)


@pytest.mark.watchline(trajectory="df")
def test_each_mount_really_tilts_to_the_end_of_its_stretch(fleet, boards):
    highest_deg = {name: abs(board.true_angles()[1]) for name, board in boards.items()}
    fleet.settle()
    highest_deg = dict.fromkeys(highest_deg, 0)
    until_s = fleet.now_s + 2 * fleet.plan.static_s
    while fleet.now_s < until_s:
        fleet.run_for(0.05)
        for name, board in boards.items():
            highest_deg[name] = max(highest_deg[name], abs(board.true_angles()[1]))
    for name, camera in fleet.site.cameras.items():
        far_deg = math.degrees(math.atan2(max(boards[name].holds_m.values()), camera.height))
        assert highest_deg[name] == pytest.approx(far_deg, abs=camera.fov / 4), name
