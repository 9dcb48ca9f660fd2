"""The acceptance suite for new boards. With no bench file it runs on a rig: see docs/hil.md."""

import math

import pytest


def first_of_three(fleet):
    if len(fleet.boards) < 3:
        pytest.skip("it takes three boards")
    return next(iter(fleet.boards.values()))


def loads_m(fleet):
    return {name: board.load_m for name, board in fleet.boards.items()}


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


@pytest.mark.watchline(trajectory="df")
def test_power_cuts_while_borders_move_leave_no_hole(fleet, boards):
    for board in [*boards.values()] * 2:
        board.cycle_power(0.5)
        fleet.run_for(1.3)
    fleet.settle()
    assert loads_m(fleet) == pytest.approx(fleet.plan.loads_m, rel=0.005)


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
