"""The acceptance suite for new boards. With no bench file it runs on a rig: see docs/hil.md."""

import math

import numpy as np
import pytest

from watchline.planning.deaths import deaths_of
from watchline.site import mount_of, scale_of
from watchline_core.link import HOLD_DOWN_MS

HAND_OVER_S = 3.0  # six reports: by then both ends of an edge have told of a hand-over
TAKEOVER_S = 9.0  # for neighbours to give a board up, and share out its ground


def first_of_three(fleet):
    if len(fleet.boards) < 3:
        pytest.skip("it takes three boards")
    return next(iter(fleet.boards.values()))


def scaled_m(fleet, name, holds_m):
    """Loads are compared on the edges' scales. On the ground a ring has many best partitions."""
    return sum(scale_of(fleet.site).from_ground(name, to, m) for to, m in holds_m.items())


def loads_m(fleet):
    return {name: scaled_m(fleet, name, board.holds_m) for name, board in fleet.boards.items()}


def planned_loads_m(fleet):
    return {name: scaled_m(fleet, name, holds_m) for name, holds_m in fleet.plan.holds_m.items()}


def left_to_m(fleet, board):
    """How much of a camera's edges its neighbours do not hold."""
    held_m = {name: each.holds_m.get(board.name, 0) for name, each in fleet.boards.items()}
    edges = fleet.site.edges_at[board.name]
    left_m = {to: edge.length_m - held_m.get(to, 0) for to, edge in edges.items()}
    return scaled_m(fleet, board.name, left_m)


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
        # A camera at a dead end is given up whenever its neighbour is, and so may be held down.
        has_dead_end = any(len(fleet.site.edges_at[name]) == 1 for name in fleet.site.cameras)
        self._held_s = HOLD_DOWN_MS / 1000 if has_dead_end else 0

    def wait_for(self, condition, what, timeout_s=60):
        self._fleet.wait_for(lambda: self.look() or condition(), what, timeout_s + self._held_s)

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
    assert loads_m(fleet) == pytest.approx(planned_loads_m(fleet), rel=0.005)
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
def test_one_dead_link_moves_no_border(fleet):
    board = first_of_three(fleet)
    fleet.settle()
    before_m = loads_m(fleet)
    fleet.cut_link(board.name, next(n for n in fleet.site.edges_at[board.name] if n in before_m))
    fleet.run_for(TAKEOVER_S + 3)
    assert loads_m(fleet) == pytest.approx(before_m, rel=0.005)


@pytest.mark.watchline(trajectory="df")
def test_neighbours_cover_for_a_board_that_they_cannot_hear(fleet):
    lost = first_of_three(fleet)
    fleet.settle()
    neighbours = [name for name in fleet.site.edges_at[lost.name] if name in fleet.boards]
    reaches_m = [fleet.site.reach_m(name, lost.name) - 0.001 for name in neighbours]
    set_links(fleet.cut_link, lost, fleet.boards)
    fleet.wait_for(
        lambda: all(
            fleet.boards[name].holds_m[lost.name] > reach_m
            for name, reach_m in zip(neighbours, reaches_m, strict=True)
        ),
        "the neighbours to take over all that they reach",
        timeout_s=10,
    )
    set_links(fleet.mend_link, lost, fleet.boards)
    fleet.wait_for(
        lambda: loads_m(fleet) == pytest.approx(planned_loads_m(fleet), rel=0.005),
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
    assert healed.uncovered_m == pytest.approx(fleet.site.blind_m([dead.name]), abs=0.001)
    can_heal = deaths_of(fleet.site, fleet.plan)[dead.name].dynamic_s < math.inf
    assert healed.dynamic_s < math.inf or not can_heal, healed.reason
    dead.power_on()
    fleet.settle()
    # Survivors that could not heal have broken the promise for the whole run.
    assert fleet.measure(None if can_heal else fleet.now_s).verdict == "held"
    causes = [lapse.cause for lapse in fleet.measure(since_s=0).lapses]
    is_junction = len(fleet.site.edges_at[dead.name]) > 2  # then its return may be a lapse too
    assert causes == ["dead"] or (is_junction and causes == ["dead", "dead"])


@pytest.mark.watchline(trajectory="df", algorithm="gossip")
def test_power_cuts_while_borders_move_leave_no_hole(fleet, boards):
    """Each board loses its radio with its power, or its neighbours would mend a hole unseen.

    They give it up in the end, and its return sets the borders moving for the next cut. Gossip
    on a bad radio keeps them moving for several reports, so that the cut can come in time.
    """
    if len(boards) < 2:
        pytest.skip("it takes two boards")
    watch, planned_m, mid_move = HoleWatch(fleet), planned_loads_m(fleet), []
    *_, away = boards.values()
    away.power_on()  # skips now on a bench with no switch
    watch.wait_for(lambda: all(board.holds_m for board in boards.values()), "every board to report")
    set_links(fleet.cut_link, away, boards)
    watch.run_for(TAKEOVER_S)
    for board in boards.values():
        before_m = board.load_m
        is_off_plan = abs(loads_m(fleet)[board.name] - planned_m[board.name]) > 0.1
        fleet.set_loss(0.4)
        set_links(fleet.mend_link, away, boards)
        if is_off_plan:  # a limit of reach may have kept it from taking anything over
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


def sights(fleet, name, holds_m):
    """Unit lines of sight to the ground that a camera holds, as (east, north, down)."""
    site, (x, y) = fleet.site, fleet.site.pole(name)
    places = [site.place(name, to, m) for to in holds_m for m in np.linspace(0, holds_m[to], 2000)]
    lines = np.array([(east - x, north - y, site.cameras[name].height) for east, north in places])
    return lines / np.linalg.norm(lines, axis=1, keepdims=True)


@pytest.mark.watchline(trajectory="df")
def test_each_mount_really_follows_its_stretch_to_the_end(fleet, boards):
    angles_deg = {name: [board.true_angles()] for name, board in boards.items()}  # or it skips
    fleet.settle()
    angles_deg = {name: [] for name in angles_deg}
    until_s = fleet.now_s + 2 * fleet.plan.static_s
    while fleet.now_s < until_s:
        fleet.run_for(0.05)
        for name, board in boards.items():
            angles_deg[name].append(board.true_angles())
    for name, camera in fleet.site.cameras.items():
        wanted = sights(fleet, name, boards[name].holds_m)
        pans, tilts = np.radians(angles_deg[name]).T
        short_deg = math.degrees(math.acos(wanted[:, 2].min()) - abs(tilts).max())
        # The last stop of a camera that steps may be a quarter of its picture from the end.
        assert abs(short_deg) <= camera.fov / (2 if camera.steps else 4), name
        if not mount_of(fleet.site, name).is_plain:  # its pan must follow the edge too
            bearings, out = pans + math.radians(fleet.plan.headings_deg[name]), np.sin(tilts)
            found = np.array([out * np.sin(bearings), out * np.cos(bearings), np.cos(tilts)])
            off_deg = math.degrees(math.acos(min(1, (wanted @ found).max(axis=0).min())))
            # A Pelco-D head turns one axis before the other, and so cuts corners.
            assert off_deg <= camera.fov / (2 if camera.is_measured else 4), name
